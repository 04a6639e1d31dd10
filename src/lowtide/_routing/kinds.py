"""The table of routings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module

from lowtide._model.errors import unknown
from lowtide._model.network import Network
from lowtide._model.options import MethodOptions
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._routing.igp import IgpRouting
from lowtide._routing.protocol import Routing

_Start = Callable[[Network, Traffic, Policy, State | None, MethodOptions], Routing]


@dataclass(frozen=True)
class RoutingKind:
    """A way of routing, with its options. `splits` is how today's IGP is taken to route.

    For one with explicit paths, `place` is where the function that starts it lives under
    `lowtide._routing`. That is imported on use.
    """

    name: str
    place: str | None = None
    splits: bool = True
    options: MethodOptions = field(default_factory=MethodOptions)

    @property
    def follows_metrics(self) -> bool:
        """Whether paths ignore the traffic, so that matrices can be routed apart."""
        return self.place is None

    def start(
        self, network: Network, traffic: Traffic, policy: Policy, state: State | None
    ) -> Routing:
        """Route in a given state, or else with everything awake."""
        if self.place is None:
            return IgpRouting(network, traffic, split=self.splits, state=state)
        module, function = self.place.split(":")
        start: _Start = getattr(import_module(f"lowtide._routing.{module}"), function)
        return start(network, traffic, policy, state, self.options)

    def today(self, network: Network, traffic: Traffic) -> IgpRouting:
        return IgpRouting(network, traffic, split=self.splits)


ROUTINGS = {
    kind.name: kind
    for kind in (
        RoutingKind("igp"),
        RoutingKind("igp-single", splits=False),
        RoutingKind("mpls", "engineered:mpls"),
        RoutingKind("damote", "engineered:damote"),
        RoutingKind("sdn", "engineered:sdn"),
    )
}


def routing_kind(name: str, options: MethodOptions | None = None) -> RoutingKind:
    if name not in ROUTINGS:
        raise unknown("routing", name, ROUTINGS)
    return replace(ROUTINGS[name], options=options or MethodOptions())
