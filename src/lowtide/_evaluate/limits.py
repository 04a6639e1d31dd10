"""The load limits for some of the matrices, and how far a routing is above them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats, Ints
from lowtide._model.plan import State
from lowtide._routing.bundles import spread
from lowtide._routing.failures import INTACT
from lowtide._routing.igp.areas import AreaRouting
from lowtide._routing.protocol import Routing

# Half the checker's allowance, so that the two never disagree over rounding.
SLACK = 1 + 5e-10
_ROUNDING = 1e-14  # of total traffic: what a repair may leave on a direction that carries nothing
_FIRST_FAILURES = 32
_MAX_ARRAY = 2_000_000  # numbers in an array made at once, unless that allows too few failures
_FEWEST_FAILURES = 600  # times matrices, in a batch however large, since each has a cost to start


class Overload(NamedTuple):
    """A direction above its limit. `matrix` counts among all the problem's matrices."""

    excess: float
    failure: int
    direction: int
    matrix: int
    load: float


def matrix_batches(problem: Problem) -> list[Ints]:
    """All the matrices, busiest first, in batches small enough to route at once."""
    count, size = len(problem.traffic), _MAX_ARRAY // len(problem.network.routers) ** 2
    if problem.routing.fewest_routed(count) == count:
        return [np.arange(count)]
    size = min(256, max(1, size))
    order = np.argsort(-problem.traffic.totals, kind="stable")
    return [order[start : start + size] for start in range(0, count, size)]


def failure_batches(routing: Routing, cases: Ints) -> Iterator[Ints]:
    size = max(1, _MAX_ARRAY // routing.loads.size, _FEWEST_FAILURES // routing.loads.shape[1])
    return (cases[start : start + size] for start in range(0, len(cases), size))


class Limits:
    """Limits for the chosen matrices. Today's loads are worked out only where they matter."""

    def __init__(self, problem: Problem, matrices: Ints) -> None:
        self._problem, self.matrices = problem, matrices
        self.traffic = problem.traffic.select(matrices)
        capacity = problem.capacity
        self.per_capacity = 1 / np.where(capacity > 0, capacity, capacity.max() or 1.0)
        self._rounding = _ROUNDING * self.traffic.totals
        excused = problem.routing.excused(lambda: problem.drawn(self._today.loads))
        self._intact = self._allow(np.maximum(problem.policy.max_util * capacity[:, None], excused))
        self._after_failure = self._allow(problem.policy.max_util_failure * capacity[:, None])
        self._lowest = self._after_failure * problem.least_capacity_left[:, None]
        self._raised: dict[int, tuple[Ints, Floats]] = {}

    @cached_property
    def _today(self) -> Routing:
        return self._problem.route_today(self.traffic)

    def _allow(self, limit: Floats) -> Floats:
        return limit * SLACK + self._rounding

    def start(self, state: State | None = None) -> Routing:
        """A routing of these matrices, in this state or else with everything awake."""
        return self._problem.route(self.traffic, state)

    def allowed(self, failure: int) -> Floats:
        """The most load, indexed `[direction, matrix]`, when INTACT or after a failure."""
        if failure == INTACT:
            return self._intact
        self._raise_to_today([failure])
        directions, extra = self._raised[failure]
        allowed = self._after_failure.copy()
        allowed[directions] += extra
        return allowed

    def overload(self, routing: Routing) -> Overload | None:
        """The worst overload with nothing failed. Its excess adds up all of them."""
        loads = self._problem.drawn(routing.loads)
        return self._worst(
            loads, self._for_any_choice(routing, loads, loads - self._intact, INTACT), INTACT
        )

    def failure_overloads(self, routing: Routing, cases: Ints) -> list[Overload]:
        """The worst overload after each of these failures that has one."""
        found = []
        for batch in failure_batches(routing, cases):
            loads = self._problem.drawn(routing.failure_loads(self._problem.failures, batch))
            above = np.flatnonzero((loads > self._lowest).any(axis=(1, 2)))
            self._raise_to_today(batch[above].tolist())
            for place in above:
                failure = int(batch[place])
                over = loads[place] - self._after_failure
                directions, extra = self._raised[failure]
                over[directions] -= extra
                over = self._for_any_choice(routing, loads[place], over, failure)
                found.append(self._worst(loads[place], over, failure))
        return [overload for overload in found if overload is not None]

    def first_failure_overloads(self, routing: Routing) -> list[Overload]:
        """Some overloads, if any failure has one. Those that hit most traffic are tried first."""
        problem, failures = self._problem, self._problem.failures
        if len(failures) <= 2 * _FIRST_FAILURES:
            return self.failure_overloads(routing, np.arange(len(failures)))
        added = routing.added_at_most(failures)
        hit = failures.traffic_hit(routing.loads) if added is None else added
        cases = np.argsort(-hit.max(axis=1), kind="stable")
        if added is not None:
            room = (self._lowest - problem.drawn(routing.loads))[routing.awake].min(
                axis=0, initial=np.inf
            )
            cases = cases[(hit[cases] > room).any(axis=1)]
        start, found = 0, list[Overload]()
        while start < len(cases) and not found:
            found = self.failure_overloads(routing, cases[start : 4 * start + _FIRST_FAILURES])
            start = 4 * start + _FIRST_FAILURES
        return found

    @cached_property
    def _choosing(self) -> AreaRouting:
        return AreaRouting(self._problem.network, self.traffic, ecmp=self._problem.routing.ecmp)

    def _for_any_choice(
        self, routing: Routing, loads: Floats, over: Floats, failure: int
    ) -> Floats:
        """Where routers choose among next hops, today's highest load may never occur."""
        problem, bundling = self._problem, self._problem.network.bundling
        if not problem.network.domain.has_choices:
            return over
        live, limit = (
            problem.all_awake(),
            self._allow(problem.policy.max_util * problem.capacity[:, None]),
        )
        if failure != INTACT:
            live[problem.failures[failure]] = False
            limit = self._after_failure * problem.capacity_left(failure)[:, None]
        if (loads <= limit).all():
            return over
        today = self._choosing.assured_loads(
            bundling.hops(live), bundling.hops(live & routing.awake)
        )
        today = problem.drawn(spread(bundling, today, live, problem.policy.imbalance))
        return loads - np.maximum(limit, self._allow(today))

    def _raise_to_today(self, failures: list[int]) -> None:
        """Note how far each failure moves the limits: by today's load, or by lost members."""
        if failures := [failure for failure in failures if failure not in self._raised]:
            loads = self._today.failure_loads(self._problem.failures, np.array(failures))
            for failure, today in zip(failures, self._problem.drawn(loads), strict=True):
                left = self._after_failure * self._problem.capacity_left(failure)[:, None]
                extra = np.maximum(self._allow(today), left) - self._after_failure
                directions = np.flatnonzero(extra.any(axis=1))
                self._raised[failure] = directions, extra[directions]

    def _worst(self, loads: Floats, over: Floats, failure: int) -> Overload | None:
        if over.max() <= 0:
            return None
        share = np.maximum(over.max(axis=1), 0) * self.per_capacity
        direction = int(share.argmax())
        column = int(over[direction].argmax())
        load = float(loads[direction, column])
        return Overload(float(share.sum()), failure, direction, int(self.matrices[column]), load)
