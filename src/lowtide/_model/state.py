"""A network's condition as arrays, and its translation to and from a plan's names."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import MAX_METRIC, Network
from lowtide._model.plan import Asleep, DirectionRef, LinkRef, MetricChange, Plan
from lowtide._model.traffic import router_position


@dataclass(frozen=True, eq=False)
class State:
    """Which directions and routers are awake, and the metric of each direction."""

    awake: Bools
    routers_awake: Bools
    metric: Ints

    @classmethod
    def today(cls, network: Network) -> State:
        return cls(
            np.ones(len(network.tail), dtype=bool),
            np.ones(len(network.routers), dtype=bool),
            network.metric,
        )

    @classmethod
    def of(cls, plan: Plan, network: Network) -> State:
        """The state that a plan describes. A sleeping router takes its links with it."""
        state = cls.today(network)
        awake, routers_awake, metric = state.awake, state.routers_awake, state.metric.copy()
        for link in plan.asleep.links:
            direction = direction_position(network, link.id, link.a, link.b)
            awake[[direction, direction ^ 1]] = False
        for way in plan.asleep.directions:
            awake[direction_position(network, way.link, way.source, way.target)] = False
        for router in plan.asleep.routers:
            routers_awake[router_position(network, router)] = False
        for change in plan.metrics:
            if not 1 <= change.metric <= MAX_METRIC:
                raise InputError(f"the plan gives link {change.link!r} metric {change.metric}")
            direction = direction_position(network, change.link, change.source, change.target)
            metric[direction] = change.metric
        awake &= routers_awake[network.tail] & routers_awake[network.head]
        return cls(awake, routers_awake, metric)

    def into(self, plan: Plan, network: Network) -> Plan:
        """A copy of the plan that describes this state."""
        both_asleep = ~self.awake.reshape(-1, 2).any(axis=1)
        alone = ~self.awake & ~np.repeat(both_asleep, 2)
        links = (network.links[index] for index in np.flatnonzero(both_asleep))
        asleep = Asleep(
            links=tuple(LinkRef(link.id, link.a, link.b) for link in links),
            directions=tuple(direction_ref(network, index) for index in np.flatnonzero(alone)),
            routers=tuple(network.router_names[i] for i in np.flatnonzero(~self.routers_awake)),
        )
        metrics = tuple(
            MetricChange(**vars(direction_ref(network, index)), metric=int(self.metric[index]))
            for index in np.flatnonzero(self.metric != network.metric)
        )
        return replace(plan, asleep=asleep, metrics=metrics)


def direction_ref(network: Network, direction: int | np.integer) -> DirectionRef:
    link = network.links[direction // 2]
    source, target = (link.b, link.a) if direction % 2 else (link.a, link.b)
    return DirectionRef(link.id, source, target)


def link_position(network: Network, link_id: str) -> int:
    if link_id not in network.link_index:
        raise InputError(
            f"the network has no link {link_id!r}",
            f"{suggest(link_id, network.link_index)}`lowtide inspect --links` lists them.",
        )
    return network.link_index[link_id]


def direction_position(network: Network, link_id: str, source: str, target: str) -> int:
    index = link_position(network, link_id)
    link = network.links[index]
    if {source, target} != {link.a, link.b}:
        raise InputError(
            f"link {link_id!r} joins {link.a!r} and {link.b!r}, not {source!r} and {target!r}",
            "Check that the plan was made for this network.",
        )
    return 2 * index + (source != link.a)
