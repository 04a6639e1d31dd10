"""Looking for the cuts that a solution of the bound's program leaves most short of capacity.

It may be a solution of the linear program, in which a link can be partly awake. This only proposes
sets of routers, so it may simplify: `Cuts` writes the rows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats
from lowtide._model.plan import limits_failure_loads
from lowtide._routing.reachability import components

_MAX_NUMBERS = 3_000_000  # starts times routers times links
_FEWEST_STARTS, _STARTS_PER_ROUTER = 3, 3
_NOISE = 0.3
_SHORT = 1e-4


class Separation:
    """Grows a set from each of many routers at once, always by the one that narrows its cut most.

    Today's bridges are always awake, so the routers that they join count as one.
    """

    def __init__(self, problem: Problem, connectivity: Connectivity, matrix: int) -> None:
        network, self._policy = problem.network, problem.policy
        self._merged = merged = components(network, np.repeat(connectivity.bridge_today, 2))
        self._links = np.flatnonzero(~connectivity.bridge_today)
        self._capacity = np.maximum(problem.capacity.reshape(-1, 2).max(axis=1)[self._links], 1e-9)
        size, count = int(merged.max()) + 1, len(self._links)
        ends = merged[network.tail.reshape(-1, 2)[self._links]].ravel()
        self._at = csr_array((np.ones(2 * count), (ends, np.arange(2 * count) // 2)), (size, count))
        self._starts = min(_STARTS_PER_ROUTER * size, _MAX_NUMBERS // max(size * count, 1))
        self._rng = np.random.default_rng(0)  # the bound is the same for every seed
        self.is_affordable = self._starts >= _FEWEST_STARTS and count > 0
        if self.is_affordable:
            traffic = problem.traffic
            pairs = merged[traffic.sources] * size + merged[traffic.destinations]
            rates = np.bincount(pairs, traffic.rates[matrix] * problem.carried, size**2)
            self._rates = rates.reshape(size, size) * (1 - np.eye(size))

    def sides(self, share: Floats) -> Iterator[Bools]:
        """Distinct sets of routers, the worst cut first. Each direction is awake by its `share`."""
        if not self.is_affordable:
            return
        sides, shortfall = self._grown(share.reshape(-1, 2).mean(axis=1)[self._links])
        sides = (sides ^ sides[:, :1])[shortfall > _SHORT]
        sides = sides[np.argsort(-shortfall[shortfall > _SHORT], kind="stable")]
        for side in {side.tobytes(): side for side in sides}.values():
            yield side[self._merged]

    def _grown(self, share: Floats) -> tuple[Bools, Floats]:
        """For each start, the set on its way whose cut was most short, and by what part."""
        rng, rates, starts = self._rng, self._rates, np.arange(self._starts)
        live = np.flatnonzero(share > _SHORT)
        at, share, capacity = self._at[:, live], share[live], self._capacity[live]
        touches, both_ways = at.toarray() > 0, rates + rates.T
        # Each start is after cuts of another width, and gives less weight to slower links.
        slowest, fastest = self._capacity.min(), self._capacity.max()
        width = slowest * (fastest / slowest) ** rng.random((len(starts), 1))
        weight = share * np.minimum(capacity / width, 1)
        weight *= 1 + _NOISE * rng.random(weight.shape)
        degree, own = (at @ weight.T).T, np.array([rates.sum(axis=1), rates.sum(axis=0)])
        side = np.zeros((len(starts), len(rates)), dtype=bool)
        worst, shortfall = side.copy(), np.zeros(len(starts))
        crossing, demand = np.zeros(weight.shape, dtype=bool), np.zeros((2, len(starts)))
        router = rng.integers(len(rates), size=len(starts))
        for _ in range(len(rates) - 1):
            demand += own[:, router] - (both_ways[router] * side).sum(axis=1)
            side[starts, router] = True
            crossing ^= touches[router]
            most = demand.sum(axis=0) if self._policy.shared_capacity else demand.max(axis=0)
            now = self._shortfall(crossing * share, most[:, None] / capacity)
            now[most <= 1e-9 * own.sum()] = 0
            worst[now > shortfall], shortfall = side[now > shortfall], np.maximum(now, shortfall)
            attached = (at @ (crossing * weight).T).T
            gain = np.where(attached > 0, 2 * attached - degree, -len(live))
            router = np.where(side, -np.inf, gain).argmax(axis=1)
        return worst, shortfall

    def _shortfall(self, awake: Floats, utilization: Floats) -> Floats:
        """For each cut, given how far its links are awake and what each alone would carry."""
        policy = self._policy

        def room(limit: float) -> Floats:
            return 1 / np.maximum(np.ceil(utilization / limit), 1)

        least: Floats = (awake * room(policy.max_util)).sum(axis=1)
        if limits_failure_loads(policy):
            weights = room(policy.max_util_failure)
            parts = awake * weights
            least = np.minimum(least, parts.sum(axis=1) - parts.max(axis=1, initial=0))
            least = np.minimum(least, (parts / (1 + weights)).sum(axis=1))
        elif policy.protect != "none":
            least = np.minimum(least, awake.sum(axis=1) / 2)
        return 1 - least
