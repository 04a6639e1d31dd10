"""Cuts: sets of directions of which every safe plan must keep enough awake."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.limits import Limits
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import is_plain
from lowtide._model.plan import limits_failure_loads
from lowtide._model.traffic import Traffic
from lowtide._routing.failures import INTACT
from lowtide._routing.reachability import carried, components
from lowtide._solve.rounding import rounded, with_a_spare


class Cut(NamedTuple):
    """The awake `directions`, each counting its `weight`, must reach `least`.

    That holds only while both of `routers` are awake, if they are given.
    """

    directions: Ints
    weights: Floats
    least: float
    routers: tuple[int, int] | None = None

    def is_short(self, share: Floats | Bools) -> bool:
        """Whether directions that are awake by these shares fail it, were its routers awake."""
        return bool(self.weights @ share[self.directions] < self.least - 1e-5)


def surviving(problem: Problem, failure: int) -> Bools:
    """The directions that a failure leaves up."""
    up = problem.all_awake()
    if failure != INTACT:
        up[problem.failures[failure]] = False
    return up


class Cuts:
    """Finds the cuts that a set of awake directions leaves short."""

    def __init__(self, problem: Problem, connectivity: Connectivity) -> None:
        self._problem, self._connectivity, self._network = problem, connectivity, problem.network
        self._protected = problem.policy.protect != "none"
        self._spare = ~np.repeat(connectivity.bridge_today, 2)
        self._block = components(self._network, self._spare)  # 2-edge-connected components
        self._is_plain = is_plain(self._network)
        self._cut_off_by: dict[int, Ints] = {}
        self._limits: dict[int, Limits] = {}
        self.busiest = int(problem.traffic.totals.argmax())

    def around_routers(self) -> Iterator[Cut]:
        """The cuts round each router, and today's bridges."""
        usable = self._problem.all_awake()
        alone = np.arange(len(self._network.routers))
        everyone = np.ones(len(alone), dtype=bool)
        for pieces in (alone, self._block):
            yield from self._between(pieces, self._connectivity.component[-1], everyone, usable, 1)
        if self._protected:
            yield from self._between(alone, self._block, everyone, self._spare, 2)

    def short(self, awake: Bools) -> Iterator[Cut]:
        network, connectivity = self._network, self._connectivity
        needed, everything = self._problem.routers_awake(awake), self._problem.all_awake()
        pieces = components(network, awake)
        yield from self._between(pieces, connectivity.component[-1], needed, everything, 1)
        if not self._protected:
            return
        pieces = components(network, awake & self._spare)
        yield from self._between(pieces, self._block, needed, self._spare, 2)
        pieces = components(network, awake & ~np.repeat(connectivity.bridges(awake), 2))
        yield from self._between(pieces, self._block, needed, self._spare, 2)
        one_way = self._problem.policy.sleep == "directions"
        whole = components(network, awake).max()
        for failure in range(0 if one_way else len(network.links), len(self._problem.failures)):
            up = surviving(self._problem, failure)
            pieces = components(network, awake & up)
            if pieces.max() > whole:
                today = connectivity.component[failure]
                yield from self._between(pieces, today, needed, up, 1)

    def _between(
        self, pieces: Ints, component: Ints, needed: Bools, usable: Bools, least: int
    ) -> Iterator[Cut]:
        """For each piece of a component with needed routers elsewhere: the cuts out and in."""
        tail, head = self._network.tail, self._network.head
        routers = np.flatnonzero(needed)
        routers = routers[np.argsort(self._problem.router_may_sleep[routers], kind="stable")]
        for inside in routers[np.unique(pieces[routers], return_index=True)[1]]:
            side = pieces == pieces[inside]
            others = routers[~side[routers] & (component[routers] == component[inside])]
            if len(others):
                out = np.flatnonzero(usable & side[tail] & ~side[head])
                ends = int(inside), int(others[0])
                yield from (Cut(cut, np.ones(len(out)), least, ends) for cut in (out, out ^ 1))

    def around(self, side: Bools) -> Iterator[Cut]:
        """Two links out of a set of routers, where there are two today."""
        if self._protected:
            everyone = np.ones(len(side), dtype=bool)
            yield from self._between(side * 1, self._block, everyone, self._spare, 2)

    def for_capacity(self) -> Iterator[Cut]:
        """Room for the busiest matrix, round each router and across parallel links that bridge."""
        for side in self._narrow_sides(self._problem.traffic.select([self.busiest])):
            yield from self.across(self.busiest, side)

    def across(self, matrix: int, side: Bools) -> Iterator[Cut]:
        """Room for a matrix, out of a set of routers and into it."""
        if self._problem.policy.shared_capacity and self._problem.policy.sleep == "directions":
            return  # no one direction then holds the capacity
        if matrix not in self._limits:
            self._limits[matrix] = Limits(self._problem, np.array([matrix]))
        limits = self._limits[matrix]
        out = np.flatnonzero(side[self._network.tail] & ~side[self._network.head])
        leaves, enters = side[limits.traffic.sources], side[limits.traffic.destinations]
        if self._problem.policy.shared_capacity:
            yield from self._room(limits, out, leaves != enters)
        else:
            yield from self._room(limits, out, leaves & ~enters)
            yield from self._room(limits, out ^ 1, enters & ~leaves)

    def _room(self, limits: Limits, directions: Ints, crosses: Bools) -> Iterator[Cut]:
        """The demands that cross must fit on these directions, also when one of them fails."""
        policy, rates = self._problem.policy, limits.traffic.rates[0] * crosses
        total, smallest = rates.sum(), self._problem.capacity[directions].min(initial=np.inf)
        if total <= min(policy.max_util, policy.max_util_failure) * smallest:
            return
        failures = self._failures_of(directions) if limits_failure_loads(policy) else []
        down = self._problem.failures.masks(np.array(failures, int), len(self._network.tail))
        lost = down[:, directions]

        def weights(failure: int) -> Floats:
            """The share of the demand that each can carry. Empty if none is left to cross."""
            cut_off = self._cut_off(failure)
            demand = np.delete(rates, cut_off).sum() if len(cut_off) else total
            room = limits.allowed(failure)[directions, 0]
            return np.minimum(room / demand, 1.0) if demand else np.zeros(0)

        if len(intact := weights(INTACT)):
            yield from (Cut(directions, row, 1.0) for row in rounded(intact))
        after = [weights(failure) for failure in failures]
        rows = {key: list(rounded(each)) for key, each in {w.tobytes(): w for w in after}.items()}
        for left, each in zip(~lost, after, strict=True):
            yield from (Cut(directions[left], r[left], 1.0) for r in rows[each.tobytes()] if len(r))
        if after and all(map(len, after)) and lost.any(axis=0).all():
            yield from (Cut(directions, with_a_spare(r), 1.0) for r in rounded(np.max(after, 0)))

    def _cut_off(self, failure: int) -> Ints:
        """The demands that today's network does not carry either, after this failure."""
        problem, network = self._problem, self._network
        component = self._connectivity.component
        if network.domain.is_flat and np.array_equal(component[failure], component[INTACT]):
            failure = INTACT
        if failure not in self._cut_off_by:
            up = surviving(problem, failure)
            lost = ~carried(network, problem.traffic, up) & problem.traffic.rates.any(axis=0)
            self._cut_off_by[failure] = np.flatnonzero(lost)
        return self._cut_off_by[failure]

    def _failures_of(self, directions: Ints) -> list[int]:
        """That of each of these links, and with bundles or cards any other that hits them."""
        if self._is_plain:
            return list((directions // 2).tolist())
        failures = self._problem.failures
        hits = np.flatnonzero(np.isin(failures.directions, directions))
        return list(np.unique(np.searchsorted(failures.first, hits, "right") - 1).tolist())

    def _narrow_sides(self, traffic: Traffic) -> Iterator[Bools]:
        network, policy = self._network, self._problem.policy
        size = len(network.routers)
        own = np.bincount(traffic.sources, traffic.rates[0], size)
        own = own + np.bincount(traffic.destinations, traffic.rates[0], size)
        smallest = np.full(size, np.inf)
        for end in (network.tail, network.head):
            np.minimum.at(smallest, end, self._problem.capacity)
        busy = own > min(policy.max_util, policy.max_util_failure) * smallest
        yield from (np.arange(size) == router for router in np.flatnonzero(busy))
        ends = np.sort(network.tail.reshape(-1, 2), axis=1) @ [size, 1]
        _, first, bundle, members = np.unique(ends, True, True, True)
        merged = np.repeat(np.isin(np.arange(len(ends)), first), 2)
        for link in first[self._connectivity.bridges(merged)[first] & (members > 1)]:
            pieces = components(network, np.repeat(bundle != bundle[link], 2))
            yield pieces == pieces[network.tail[2 * link]]
