"""Loads over every matrix that fits the link counters."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from lowtide._evaluate.limits import SLACK, Overload
from lowtide._evaluate.problem import Problem
from lowtide._evaluate.worst_case import Counted, new_tableau, worst_cases
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import State
from lowtide._model.traffic import LINK_LOCAL_RATE, LINK_LOCAL_SHARE
from lowtide._routing import bundles
from lowtide._routing.failures import INTACT
from lowtide._routing.igp.shares import PairShares, Shares, seen_by_counters

_MAX_CACHED = 12_000_000  # entries of today's shares, over all failures
_CALL_WORK = 900
_UNKNOWN = 1e30  # the load where the simplex method gave up


class CounterProof:
    """Tries one failure at a time, or INTACT."""

    def __init__(self, problem: Problem) -> None:
        assert problem.traffic.counters is not None
        network, counters = problem.network, problem.traffic.counters
        self._problem, self._network, readings = problem, network, counters.readings
        self._shares, unexplained = PairShares(network, problem.routing.ecmp), counters.unexplained
        # Each direction with load that no route explains is a column of its own, after the pairs.
        self._stray, capacity = np.flatnonzero(unexplained), readings.network.capacity
        local = LINK_LOCAL_SHARE * readings.network.bundling.total(capacity)
        self._moves = (unexplained > np.minimum(local, LINK_LOCAL_RATE))[self._stray]
        seen = seen_by_counters(self._shares, readings)
        seen = hstack([seen, eye_array(seen.shape[0], format="csc")[:, self._stray]], format="csr")
        # The kernel expects each direction's own counter in its place, and all others after those.
        self._own = readings.network.bundling.hop[readings.positions(network)]
        rows = np.append(self._own, np.setdiff1d(np.flatnonzero(np.diff(seen.indptr)), self._own))
        once = np.append(network.bundling.is_hop, np.ones(len(rows) - len(self._own)))
        seen = csr_array(seen[rows].T * once)
        seen.eliminate_zeros()
        bounds = np.array(counters.bounds[:, rows], order="C")
        highest = bounds.max(axis=0)
        room, pair = (
            highest[seen.indices] / seen.data,
            np.repeat(np.arange(seen.shape[0]), np.diff(seen.indptr)),
        )
        tightest = np.append(np.lexsort((room, pair)), 0)[seen.indptr[:-1]]
        wanted = (np.diff(seen.indptr) > 0) & (np.append(room, 0)[tightest] > 0)
        self._shares.wanted = wanted[: len(self._shares.wanted)]
        by_pair = Shares(seen.indptr.astype(np.int64), seen.indices.astype(np.int64), seen.data)
        self._counted = Counted(by_pair, tightest, bounds, highest)
        self._tableau = new_tableau(self._counted)
        self._today: dict[int, Shares] = {}
        self._cached = self._work = 0
        self._breaches = np.zeros(len(problem.failures))

    @property
    def work(self) -> int:
        return self._work + self._shares.work

    def likeliest_first(self) -> list[int]:
        """All the failures, those that broke a set most often first."""
        return list(np.argsort(-self._breaches, kind="stable").tolist())

    def overload(
        self, awake: Bools, metric: Ints | None, failure: int, cutoff: float = math.inf
    ) -> Overload | None:
        """The worst, with the excess of all that were found before that passed `cutoff`."""
        found = self.overloads(awake, metric, failure, cutoff)
        return max(found)._replace(excess=sum(each.excess for each in found)) if found else None

    def overloads(
        self, awake: Bools, metric: Ints | None, failure: int, cutoff: float = math.inf
    ) -> list[Overload]:
        loads, limits, intervals, member = self._worst(awake, metric, failure, cutoff)
        if not len(hops := np.flatnonzero(loads)):
            return []
        self._breaches[failure] += failure != INTACT
        capacity = self._problem.capacity[member]
        excess = (loads - limits) / np.where(capacity > 0, capacity, capacity.max() or 1.0)
        columns = (column[hops].tolist() for column in (excess, member, intervals, loads))
        return [Overload(over, failure, *rest) for over, *rest in zip(*columns, strict=True)]

    def matrix_for(self, awake: Bools, metric: Ints | None, overload: Overload) -> Floats:
        """One that fits the counters and gives this overload, indexed `[source, destination]`."""
        hop, work = self._network.bundling.hop[overload.direction], self._tableau
        loads, limits, intervals, _ = self._worst(awake, metric, overload.failure, 0.0, only=hop)
        pairs, rates = work.pairs[: work.size[0]], np.zeros(len(work.rates))
        rates[pairs] = work.rates[pairs]
        gain = work.planned[pairs] - work.today[pairs]
        if gain @ rates[pairs] < 1e-6 * loads[hop]:  # no worse than today, as yet
            seen, bounds = self._counted.seen, self._counted.bounds[intervals[hop]]
            entries = (slice(seen.first[pair], seen.first[pair + 1]) for pair in pairs)
            room = np.array([(bounds[seen.columns[at]] / seen.values[at]).min() for at in entries])
            share, best = (1 - limits[hop] / loads[hop]) / 2, (gain * room).argmax()
            rates *= 1 - share
            rates[pairs[best]] += share * room[best]
        return rates[: len(self._shares.wanted)].reshape(len(self._network.routers), -1).T

    def highest(self, state: State, live: Bools, known: Floats) -> tuple[Floats, Ints]:
        """Each direction's highest load and its interval, or zero if that is not above `known`."""
        share = bundles.shares(self._network.bundling, live, self._problem.policy.imbalance)
        hop, factors = self._network.bundling.hop, np.zeros((len(live), 4))
        most = self._network.bundling.highest(share)
        factors[:, 0], factors[:, 1] = (
            most,
            most[np.arange(len(live)) ^ 1] * self._problem.policy.shared_capacity,
        )
        part = share / np.where(most > 0, most, 1)
        limits = -self._network.bundling.highest(
            -np.divide(known, part, np.full(len(live), np.inf), where=part > 0)
        )
        up = self._network.bundling.hops(live)
        planned = self._with_stray(self._shares.by_direction(up, state.metric), up)
        loads, intervals = self._run(planned, planned, factors, limits, -1.0)
        return loads[hop] * part, intervals[hop]

    def _live(self, awake: Bools, failure: int) -> Bools:
        live = awake.copy()
        if failure != INTACT:
            live[self._problem.failures[failure]] = False
        return live

    def _worst(
        self,
        awake: Bools,
        metric: Ints | None,
        failure: int,
        cutoff: float,
        only: int | None = None,
    ) -> tuple[Floats, Floats, Ints, Ints]:
        """By adjacency: the load and limit of its fullest member, the interval, and that member."""
        problem, network, policy = self._problem, self._network, self._problem.policy
        live, surviving = self._live(awake, failure), self._live(problem.all_awake(), failure)
        limits, member = policy.max_util * problem.capacity, np.arange(len(live))
        if failure != INTACT:
            limits = policy.max_util_failure * problem.capacity * problem.capacity_left(failure)
        factors = np.zeros((len(live), 4))
        factors[:, 0], factors[:, 2] = live, 1.0
        if bundling := network.bundling:
            planned, today = bundles.shares(bundling, np.array([live, surviving]), policy.imbalance)
            room = np.divide(limits, planned, np.full(len(live), np.inf), where=planned > 0)
            fullest = bundling.highest(np.where(room == -bundling.highest(-room), member, -1))
            member, limits = fullest, limits[fullest]
            factors[:, 0], factors[:, 2] = planned[member], today[member]
        if policy.shared_capacity:
            factors[:, 1::2] = factors[np.arange(len(live)) ^ 1, ::2]
        limits = limits * SLACK
        factors[~bundling.is_hop if only is None else np.arange(len(live)) != only] = 0
        metric = network.metric if metric is None else metric
        up, up_today = bundling.hops(live), bundling.hops(surviving)
        shares, before = (
            self._shares.by_direction(up, metric),
            self._shares_today(failure, up_today),
        )
        same = bool(
            len(self._stray) and (up == up_today).all() and (metric == network.metric).all()
        )
        shares, before = self._with_stray(shares, up), self._with_stray(before, up_today, same)
        loads, intervals = self._run(shares, before, factors, limits, cutoff)
        return loads, limits, intervals, member

    def _with_stray(self, shares: Shares, up: Bools, lands_anywhere: bool = True) -> Shares:
        """Load that no route explains stays on its link. Once that is down, it may be on any."""
        if not len(self._stray):
            return shares
        stays = up[:, None] & (self._own[:, None] == self._stray)
        moved = up[:, None] & ~stays.any(axis=0) & self._moves & lands_anywhere
        directions, columns = np.nonzero(stays | moved)
        at = shares.first[directions + 1]
        return Shares(
            shares.first + np.searchsorted(directions, np.arange(len(shares.first))),
            np.insert(shares.columns, at, len(self._shares.wanted) + columns),
            np.insert(shares.values, at, 1.0),
        )

    def _run(
        self, planned: Shares, today: Shares, factors: Floats, limits: Floats, cutoff: float
    ) -> tuple[Floats, Ints]:
        loads, intervals = np.zeros(len(limits)), np.zeros(len(limits), np.int64)
        arguments = factors, limits, float(cutoff), loads, intervals, self._tableau
        self._work += _CALL_WORK + worst_cases(self._counted, planned, today, *arguments)
        return np.minimum(loads, _UNKNOWN), intervals

    def _shares_today(self, failure: int, up: Bools) -> Shares:
        if (shares := self._today.get(failure)) is None:
            shares = self._shares.by_direction(up, self._network.metric)
            if self._cached < _MAX_CACHED:
                self._today[failure], self._cached = shares, self._cached + len(shares.values)
        return shares
