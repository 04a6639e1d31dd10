"""The routings with explicit paths: `mpls`, `damote`, and `sdn` within flow tables."""

from __future__ import annotations

import math

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.options import MethodOptions
from lowtide._model.paths import WILDCARD
from lowtide._model.policy import UNLIMITED, Policy, table_sizes
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._routing.candidates import Candidates, packed
from lowtide._routing.constrained import Bounds, ShortestWithRoom
from lowtide._routing.damote import Damote
from lowtide._routing.explicit import ExplicitRouting
from lowtide._routing.flow_tables import FlowTables
from lowtide._routing.igp import IgpRouting
from lowtide._routing.placement import FIT_SLACK


def mpls(
    network: Network, traffic: Traffic, policy: Policy, state: State | None, options: MethodOptions
) -> ExplicitRouting:
    """Paths are short by IGP metric, as a head-end router computes them."""
    bounds = _bounds(network, traffic, policy)
    if options.k_paths:
        candidates = Candidates(network, network.metric, options.k_paths)
        ends = zip(traffic.sources.tolist(), traffic.destinations.tolist(), strict=True)
        first, start, ways = packed([candidates.between(*pair) for pair in ends])
        bounds = bounds._replace(first=first, start=start, ways=ways)
    rule = ShortestWithRoom(network, network.metric, bounds)
    return ExplicitRouting(network, traffic, policy, rule, state)


def damote(
    network: Network, traffic: Traffic, policy: Policy, state: State | None, options: MethodOptions
) -> ExplicitRouting:
    rule = Damote(network, options.alpha, _bounds(network, traffic, policy))
    return ExplicitRouting(network, traffic, policy, rule, state)


def sdn(
    network: Network, traffic: Traffic, policy: Policy, state: State | None, _: MethodOptions
) -> ExplicitRouting:
    """Paths are short by hops, since each hop may cost a rule."""
    if WILDCARD in network.router_index:
        raise InputError(f"a router is named {WILDCARD}, the wildcard of flow rules", "Rename it.")
    sizes, ways = table_sizes(policy, network, traffic), len(network.tail)
    tables = FlowTables(sizes, ways, wildcard=policy.rule_match == "wildcard")
    hops = np.ones(ways, dtype=np.int64)
    rule = ShortestWithRoom(network, hops, _bounds(network, traffic, policy), tables)
    return ExplicitRouting(network, traffic, policy, rule, state, tables)


def most_delay(network: Network, traffic: Traffic, policy: Policy) -> Floats:
    """The seconds that the policy allows each demand."""
    most = np.full(len(traffic.sources), policy.max_delay or math.inf)
    if policy.max_stretch:
        today = IgpRouting(network, traffic.select([0])).path_lengths().delay
        most = np.minimum(most, today * policy.max_stretch)
    return most * FIT_SLACK


def _bounds(network: Network, traffic: Traffic, policy: Policy) -> Bounds:
    if not (policy.max_delay or policy.max_stretch or policy.max_hops):
        return Bounds.none()
    return Bounds.none()._replace(
        most_delay=most_delay(network, traffic, policy), most_hops=int(policy.max_hops or UNLIMITED)
    )
