"""The checker's verdict on one state, for each matrix apart."""

from typing import NamedTuple

import numpy as np

from lowtide._check.audit import audit
from lowtide._check.capacity import Capacity
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.routing import RoutingKind
from lowtide._model.state import State
from lowtide._model.traffic import Traffic

_LOAD_RULES = {"load", "failure-load"}
_WHATEVER_THE_TRAFFIC = {"connectivity", "failure-connectivity", "keep", "sleep", "disruption"}


class Verdicts(NamedTuple):
    """One entry for each matrix. `failure_utilization` is zero where the policy has no limit."""

    unsafe: Bools
    utilization: Floats
    failure_utilization: Floats


def audit_each(
    network: Network, traffic: Traffic, state: State, policy: Policy, routing: RoutingKind
) -> Verdicts:
    """What `audit` would say of each matrix alone, in one pass wherever that settles it."""
    capacity = Capacity(network, traffic, policy)
    rules = {
        fault.rule for fault in audit(network, traffic, state, policy, routing, capacity).violations
    }
    if not rules or len(traffic) == 1 or rules & _WHATEVER_THE_TRAFFIC:
        return Verdicts(np.full(len(traffic), bool(rules)), *capacity.highest)
    if rules <= _LOAD_RULES and routing.is_igp:
        return Verdicts(capacity.overloaded, *capacity.highest)
    # Other rules depend on which demands are present, and explicit paths move for all at once.
    halves = (
        audit_each(network, traffic.select(half), state, policy, routing)
        for half in np.array_split(np.arange(len(traffic)), 2)
    )
    return Verdicts(*map(np.concatenate, zip(*halves, strict=True)))
