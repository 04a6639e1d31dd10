"""A network's condition as arrays, and its translation to and from a plan's names."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import MAX_METRIC, Network
from lowtide._model.plan.paths import (
    Paths,
    Tables,
    link_position,
    named_tables,
    paths_of,
    routes_of,
    tables_of,
)
from lowtide._model.plan.plan import Asleep, CardRef, DirectionRef, LinkRef, MetricChange, Plan
from lowtide._model.traffic import router_position


@dataclass(frozen=True, eq=False)
class State:
    """Which directions and routers are awake, and the metric of each direction.

    With explicit routing it also has `paths`, any `backups` by the name of the failure, and any
    flow `tables`. `order` lists directions in the order in which they sleep, where that matters.
    Cards follow their ports, but a plan may also name some as asleep: the `named_cards`.
    """

    awake: Bools
    routers_awake: Bools
    metric: Ints
    paths: Paths | None = None
    backups: Mapping[str, Paths] | None = None
    tables: Tables | None = None
    order: tuple[int, ...] = ()
    named_cards: tuple[int, ...] = ()

    @classmethod
    def today(cls, network: Network) -> Self:
        return cls(all_awake(network), np.ones(len(network.routers), dtype=bool), network.metric)

    @classmethod
    def of(cls, plan: Plan, network: Network) -> Self:
        """The state that a plan describes. A sleeping router or card takes its links with it."""
        state = cls.today(network)
        awake, routers_awake, metric = state.awake, state.routers_awake, state.metric.copy()
        for link in plan.asleep.links:
            direction = direction_position(network, link.id, link.a, link.b)
            awake[[direction, direction ^ 1]] = False
        for ref in plan.asleep.directions:
            awake[direction_position(network, ref.link, ref.source, ref.target)] = False
        for router in plan.asleep.routers:
            routers_awake[router_position(network, router)] = False
        changed: dict[int, int] = {}
        for change in plan.metrics:
            if not 1 <= change.metric <= MAX_METRIC:
                raise InputError(f"the plan gives link {change.link!r} metric {change.metric}")
            direction = direction_position(network, change.link, change.source, change.target)
            hop = int(network.bundling.hop[direction])
            if (
                network.links[hop // 2].bundle
                and changed.setdefault(hop, change.metric) != change.metric
            ):
                cause = f"the plan gives bundle {network.bundling.describe(hop // 2)} two metrics"
                raise InputError(f"{cause} at {change.source}", "A bundle has one each way.")
            metric[network.bundling.hop == hop] = change.metric
        cards = tuple(card_position(network, ref) for ref in plan.asleep.cards)
        for card in cards:
            awake.reshape(-1, 2)[network.card_layout.links[card]] = False
        awake &= routers_awake[network.tail] & routers_awake[network.head]
        return cls(
            awake,
            routers_awake,
            metric,
            paths=None if plan.paths is None else paths_of(plan.paths, network),
            backups={name: paths_of(new, network) for name, new in (plan.backups or {}).items()},
            tables=None if plan.tables is None else tables_of(plan.tables, network),
            order=tuple(direction_position(network, *vars(ref).values()) for ref in plan.order),
            named_cards=cards,
        )

    def into(self, plan: Plan, network: Network) -> Plan:
        """A copy of the plan that describes this state."""
        both_asleep = ~self.awake.reshape(-1, 2).any(axis=1)
        alone = ~self.awake & ~np.repeat(both_asleep, 2)
        links = (network.links[index] for index in np.flatnonzero(both_asleep))
        cards = compress(network.cards, network.card_layout.asleep(self.awake))
        asleep = Asleep(
            links=tuple(LinkRef(link.id, link.a, link.b) for link in links),
            directions=tuple(direction_ref(network, index) for index in np.flatnonzero(alone)),
            routers=tuple(network.router_names[i] for i in np.flatnonzero(~self.routers_awake)),
            cards=tuple(CardRef(card.router, card.name) for card in cards),
        )
        metrics = tuple(
            MetricChange(**vars(direction_ref(network, index)), metric=int(self.metric[index]))
            for index in np.flatnonzero((self.metric != network.metric) & network.bundling.is_hop)
        )
        backups = {name: routes_of(new, network) for name, new in (self.backups or {}).items()}
        return replace(
            plan,
            asleep=asleep,
            metrics=metrics,
            order=tuple(direction_ref(network, d) for d in self.order if not self.awake[d]),
            paths=None if self.paths is None else routes_of(self.paths, network),
            backups=backups or None,
            tables=None if self.tables is None else named_tables(self.tables, network),
        )


def direction_ref(network: Network, direction: int | np.integer) -> DirectionRef:
    link = network.links[direction // 2]
    source, target = (link.b, link.a) if direction % 2 else (link.a, link.b)
    return DirectionRef(link.id, source, target)


def direction_position(network: Network, link_id: str, source: str, target: str) -> int:
    index = link_position(network, link_id)
    link = network.links[index]
    if {source, target} != {link.a, link.b}:
        raise InputError(
            f"link {link_id!r} joins {link.a!r} and {link.b!r}, not {source!r} and {target!r}",
            "Check that the plan was made for this network.",
        )
    return 2 * index + (source != link.a)


def card_position(network: Network, ref: CardRef) -> int:
    if (ref.router, ref.card) not in network.card_layout.index:
        remedy = "Give the table of cards that the plan was made with, as --cards."
        raise InputError(f"router {ref.router!r} has no card {ref.card!r}", remedy)
    return network.card_layout.index[ref.router, ref.card]


def links_asleep(awake: Bools) -> int:
    """The number of links with neither direction awake."""
    return int((~awake.reshape(-1, 2).any(axis=1)).sum())


def all_awake(network: Network) -> Bools:
    """A mask with every direction set."""
    return np.ones(len(network.tail), dtype=bool)


def renumbered(state: State, hops: Ints, positions: Ints) -> State:
    """Paths and rules moved to new `hops`, and the order to new `positions`. -1 drops them."""
    new = hops.tolist()

    def moved(paths: Paths) -> Paths:
        return {
            ends: path._replace(directions=directions)
            for ends, path in paths.items()
            if -1 not in (directions := tuple(new[direction] for direction in path.directions))
        }

    tables = {
        router: tuple(r._replace(link=new[2 * r.link] // 2) for r in rules if new[2 * r.link] >= 0)
        for router, rules in (state.tables or {}).items()
    }
    return replace(
        state,
        order=tuple(int(positions[d]) for d in state.order if positions[d] >= 0),
        paths=state.paths and moved(state.paths),
        backups=state.backups and {name: moved(paths) for name, paths in state.backups.items()},
        tables=state.tables and tables,
    )
