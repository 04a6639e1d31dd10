"""The table of routings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from lowtide._model.errors import unknown
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._routing.igp import IgpRouting
from lowtide._routing.protocol import Routing


@dataclass(frozen=True)
class RoutingKind:
    """A way of routing, and how to start it: in a given state, or else with everything awake.

    Where it `follows_metrics`, paths do not depend on the traffic. Matrices can then be routed
    apart, and what is awake settles the loads. `splits` is how today's IGP is taken to route.
    """

    name: str
    start: Callable[[Network, Traffic, Policy, State | None], Routing]
    follows_metrics: bool
    splits: bool = True

    def today(self, network: Network, traffic: Traffic) -> IgpRouting:
        return IgpRouting(network, traffic, split=self.splits)


def _igp(name: str, *, split: bool) -> RoutingKind:
    def start(network: Network, traffic: Traffic, _policy: Policy, state: State | None) -> Routing:
        return IgpRouting(network, traffic, split=split, state=state)

    return RoutingKind(name, start, follows_metrics=True, splits=split)


ROUTINGS = {kind.name: kind for kind in (_igp("igp", split=True), _igp("igp-single", split=False))}


def routing_kind(name: str) -> RoutingKind:
    if name not in ROUTINGS:
        raise unknown("routing", name, ROUTINGS)
    return ROUTINGS[name]
