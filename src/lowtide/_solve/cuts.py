"""Cuts: sets of directions of which every safe plan must keep enough awake."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.limits import INTACT, Limits
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import is_plain
from lowtide._model.traffic import Traffic
from lowtide._routing.reachability import components


class Cut(NamedTuple):
    """The awake `directions`, each counting its `weight`, must reach `least`.

    That holds only while both of `routers` are awake, if they are given.
    """

    directions: Ints
    weights: Floats
    least: float
    routers: tuple[int, int] | None = None


class Cuts:
    """Finds the cuts that a set of awake directions leaves short."""

    def __init__(self, problem: Problem, connectivity: Connectivity) -> None:
        self._problem, self._connectivity, self._network = problem, connectivity, problem.network
        self._protected = problem.policy.protect != "none"
        self._spare = ~np.repeat(connectivity.bridge_today, 2)
        self._block = components(self._network, self._spare)  # 2-edge-connected components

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
            surviving = everything.copy()
            surviving[self._problem.failures[failure]] = False
            pieces = components(network, awake & surviving)
            if pieces.max() > whole:
                today = connectivity.component[failure]
                yield from self._between(pieces, today, needed, surviving, 1)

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

    def for_capacity(self) -> Iterator[Cut]:
        """Room for the busiest matrix, round each router and across parallel links that bridge."""
        problem, policy = self._problem, self._problem.policy
        if policy.shared_capacity and policy.sleep == "directions":
            return  # no one direction then holds the capacity
        limits = Limits(problem, np.array([problem.traffic.totals.argmax()]))
        for side in self._narrow_sides(limits.traffic):
            yield from self.across(limits, side)

    def across(self, limits: Limits, side: Bools) -> Iterator[Cut]:
        """Room for the first matrix of the limits, out of a set of routers and into it."""
        out = np.flatnonzero(side[self._network.tail] & ~side[self._network.head])
        leaves, enters = side[limits.traffic.sources], side[limits.traffic.destinations]
        if self._problem.policy.shared_capacity:
            yield from self._room(limits, out, leaves != enters)
        else:
            yield from self._room(limits, out, leaves & ~enters)
            yield from self._room(limits, out ^ 1, enters & ~leaves)

    def _room(self, limits: Limits, directions: Ints, crosses: Bools) -> Iterator[Cut]:
        """The demands that cross must fit on these directions, also when one of them fails."""
        policy, traffic = self._problem.policy, limits.traffic
        sources, destinations = traffic.sources[crosses], traffic.destinations[crosses]
        rates = traffic.rates[0, crosses]
        smallest = self._problem.capacity[directions].min(initial=np.inf)
        if rates.sum() <= min(policy.max_util, policy.max_util_failure) * smallest:
            return
        failures = self._failures_of(directions) if policy.protect in ("link", "node") else []
        for failure in (INTACT, *failures):
            component = self._connectivity.component[failure]
            lost = () if failure == INTACT else self._problem.failures[failure]
            usable = directions[~np.isin(directions, lost)]
            if demand := rates[component[sources] == component[destinations]].sum():
                room = limits.allowed(failure)[usable, 0]
                yield Cut(usable, np.minimum(room / demand, 1.0), 1.0)

    def _failures_of(self, directions: Ints) -> list[int]:
        """That of each of these links, and with bundles or cards any other that hits them."""
        if is_plain(self._network):
            return list((directions // 2).tolist())
        failures = self._problem.failures
        hits = np.flatnonzero(np.isin(failures.directions, directions))
        return list(np.unique(np.searchsorted(failures.first, hits, "right") - 1).tolist())

    def _narrow_sides(self, traffic: Traffic) -> Iterator[Bools]:
        network, policy = self._network, self._problem.policy
        size = len(network.routers)
        own = sum(
            np.bincount(end, traffic.rates[0], size)
            for end in (traffic.sources, traffic.destinations)
        )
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
