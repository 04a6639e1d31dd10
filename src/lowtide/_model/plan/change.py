"""A change to a running network: the configurations that its devices pass through."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import MAX_METRIC, MAX_OSPF_METRIC, Network
from lowtide._model.plan.paths import Paths, Tables
from lowtide._model.plan.policy import Policy
from lowtide._model.plan.state import State
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic

Pair = tuple[int, int]
Action = Literal[
    "pin", "power-on", "wake", "metric", "make", "move", "break", "rules", "shut", "power-off"
]

_OPPOSITES: dict[Action, Action] = {"wake": "shut", "make": "break", "power-on": "power-off"}
_OPPOSITES |= {after: before for before, after in _OPPOSITES.items()}
# One above IS-IS's would take a link out of routing altogether, and some routers refuse it.
DRAIN_METRICS = {"ospf": MAX_OSPF_METRIC, "isis": MAX_METRIC - 1}


class Tunnel(NamedTuple):
    """A label path. Each pair of routers has a usual one, and a `spare` for use in a change."""

    source: int
    target: int
    directions: tuple[int, ...]
    spare: bool = False

    @property
    def pair(self) -> Pair:
        return self.source, self.target


@dataclass(frozen=True, eq=False)
class Config:
    """All that the devices are told. Of the `tunnels`, those that are `steered` carry traffic.

    The members of a bundle all have its metric. `cards_off` lists the outermost ones only.
    """

    up: Bools
    metric: Ints
    tunnels: frozenset[Tunnel] = frozenset()
    steered: frozenset[Tunnel] = frozenset()
    tables: Tables = field(default_factory=dict)
    cards_off: frozenset[int] = frozenset()

    @classmethod
    def of(
        cls, network: Network, state: State, routing: RoutingKind, drain_metric: int | None
    ) -> Config:
        """The config for a state.

        Under an IGP a sleeping adjacency is left drained, so that bringing it up by hand moves no
        traffic. Only the cards that the state names are powered off.
        """
        up, lineage = network.bundling.is_up(state.awake), network.card_layout.lineage
        off = frozenset(
            c for c in state.named_cards if not {*lineage[c][1:]} & {*state.named_cards}
        )
        metric = np.where(up, state.metric, drain_metric or state.metric)
        if routing.flow_tables:
            tables = {router: rules for router, rules in (state.tables or {}).items() if rules}
            return cls(state.awake, metric, tables=tables, cards_off=off)
        paths = routing.paths_in_use(state.paths) or {}
        tunnels = frozenset(Tunnel(*pair, path.directions) for pair, path in paths.items())
        return cls(state.awake, metric, tunnels, tunnels, cards_off=off)

    def state(self, network: Network) -> State:
        """Its links and metrics, with every router awake."""
        return State(self.up, np.ones(len(network.routers), dtype=bool), self.metric)

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for equal configs."""
        tables = tuple(sorted(self.tables.items()))
        return (
            self.up.tobytes(),
            self.metric.tobytes(),
            self.tunnels,
            self.steered,
            tables,
            self.cards_off,
        )


@dataclass(frozen=True)
class Step:
    """Changes that devices may make in any order. All must have settled before the next step.

    The bundles' directions in `pinned` get their present metric as a fixed one.
    """

    action: Action
    before: Config
    after: Config
    pinned: tuple[int, ...] = ()

    def undone(self) -> Step:
        return Step(_OPPOSITES.get(self.action, self.action), self.after, self.before)


@dataclass(frozen=True, kw_only=True)
class Change:
    """From one config to another, under a policy.

    `drain_metric` is the metric of a drained link, or None where the devices run no IGP. Flow
    tables must keep delivering the `demands`. `backups` are those of the plans at either end.
    Metric steps take the directions in `order` last and in that order, unless the checker objects.
    """

    network: Network
    traffic: Traffic
    policy: Policy
    routing: RoutingKind
    drain_metric: int | None
    start: Config
    goal: Config
    demands: tuple[Pair, ...] = ()
    backups: tuple[Mapping[str, Paths], ...] = ()
    order: tuple[int, ...] = ()
