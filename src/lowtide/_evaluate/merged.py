"""A problem in which each bundle is one link, for methods that know nothing of members."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Direction, Link, Network, Scenario, single_failures
from lowtide._model.plan import State, renumbered
from lowtide._routing.bundles import live_capacity
from lowtide._routing.failures import Failures


@dataclass(frozen=True, eq=False)
class MergedProblem(Problem):
    """All members of a bundle sleep or wake together, so a set is safe here if it is in `whole`.

    A failure that takes only some members leaves their link with less capacity. A link's watts
    are those of its ports and their shares of the cards, so no bound here holds for `whole`.
    """

    whole: Problem = field(kw_only=True)

    @cached_property
    def hops(self) -> Ints:
        """For each direction here, that of its first member in `whole`."""
        return np.flatnonzero(self.whole.network.bundling.is_hop)

    @cached_property
    def place(self) -> Ints:
        """For each direction of `whole`, its direction here."""
        return np.searchsorted(self.hops, self.whole.network.bundling.hop)

    @cached_property
    def _cases(self) -> tuple[Failures, list[tuple[Ints, Floats]]]:
        """The distinct failures, links first, and the capacity that each leaves."""
        whole, bundling = self.whole, self.whole.network.bundling
        links = single_failures(self.network, routers=False)[: len(self.network.links)]
        cases = {((2 * i, 2 * i + 1), (), ()): scenario for i, scenario in enumerate(links)}
        for scenario in whole.failures.scenarios:
            live = scenario.surviving(whole.network)
            up = bundling.is_up(live)[self.hops]
            thinned = np.flatnonzero(up & (bundling.total(~live)[self.hops] > 0))
            capacity = live_capacity(bundling, whole.capacity, live, whole.policy.imbalance)
            full = self.capacity[thinned]
            left = np.divide(capacity[self.hops[thinned]], full, np.ones(len(full)), where=full > 0)
            key = (np.flatnonzero(~up), thinned, left)
            here = scenario.failed[0]._replace(links=tuple(np.flatnonzero(~up[::2]).tolist()))
            cases.setdefault(tuple(tuple(x.tolist()) for x in key), Scenario((here,)))  # type: ignore[arg-type]
        failures = Failures.of_sets([down for down, _, _ in cases], list(cases.values()))
        return failures, [(np.array(where, np.int64), np.array(left)) for _, where, left in cases]

    @cached_property
    def failures(self) -> Failures:
        return self._cases[0]

    def capacity_left(self, failure: int) -> Floats:
        shares, (thinned, left) = np.ones(len(self.hops)), self._cases[1][failure]
        shares[thinned] = left
        return shares

    @cached_property
    def least_capacity_left(self) -> Floats:
        shares = np.ones(len(self.hops))
        for thinned, left in self._cases[1]:
            np.minimum.at(shares, thinned, left)
        return shares

    def members_of(self, awake: Bools) -> Bools:
        return awake[self.place]

    def expanded(self, state: State) -> State:
        """The same state in `whole`."""
        whole, members = self.whole, [np.flatnonzero(self.place == d) for d in state.order]
        state = replace(
            renumbered(state, self.hops, self.hops),
            awake=self.members_of(state.awake),
            metric=state.metric[self.place],
            order=self._in_steps(members),
        )
        if state.paths is None:
            return state
        return whole.recorded(state)  # with backups for its failures

    def _in_steps(self, members: list[Ints]) -> tuple[int, ...]:
        """Member by member, and where whole links sleep, both directions of each together."""
        if self.unit_size == 2:
            members = [np.column_stack([one, one ^ 1]).ravel() for one in members[::2]]
        return tuple(direction for group in members for direction in group.tolist())


def merged(whole: Problem) -> MergedProblem:
    network, meter, policy = whole.network, whole.meter, whole.policy
    bundling = network.bundling
    capacity = live_capacity(bundling, whole.capacity, whole.all_awake(), policy.imbalance)
    capacity = np.where(bundling.total(whole.capacity == 0) > 0, 0.0, capacity)
    watts = meter.direction_watts.copy()
    for group in meter.groups:
        watts[2 * group.links] += group.watts / len(group.links)
    watts, kept = bundling.total(watts), bundling.total(~whole.may_sleep) > 0

    def direction(index: int) -> Direction:
        delay = None if network.delay is None else float(network.delay[index])
        level1 = network.directions[index].level1_metric
        return Direction(
            float(capacity[index]), int(network.metric[index]), delay, level1_metric=level1
        )

    links = tuple(
        Link(
            link.id,
            link.a,
            link.b,
            direction(2 * index),
            direction(2 * index + 1),
            watts=float(watts[2 * index] + watts[2 * index + 1]),
            keep=bool(kept[2 * index]),
            area=link.area,
            level=link.level,
        )
        for index, link in enumerate(network.links)
        if bundling.is_hop[2 * index]
    )
    routers = tuple(
        replace(router, watts=float(own), keep=not free)
        for router, own, free in zip(
            network.routers, meter.chassis_watts, whole.router_may_sleep, strict=True
        )
    )
    return MergedProblem(
        Network(routers, links, name=network.name, igp=network.igp),
        whole.traffic,
        replace(policy, keep=(), imbalance=0.0),
        whole.power,
        whole.routing,
        whole.options,
        whole.history,
        whole=whole,
    )
