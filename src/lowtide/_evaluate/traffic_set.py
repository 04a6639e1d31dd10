"""The highest loads that any of a problem's traffic gives, from matrices or from counters alike."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from lowtide._evaluate.counters import CounterProof
from lowtide._evaluate.limits import SLACK, failure_batches, matrix_batches
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats, Ints
from lowtide._model.plan import State
from lowtide._routing.failures import INTACT, Failures
from lowtide._routing.protocol import Routing

Floor = Callable[[], Floats | float]
"""The utilisation, of each direction or of all, up to which loads are of no interest by now."""
_FIRST_FAILURES = 48


class Highest(NamedTuple):
    """`loads` is indexed `[case, direction]`, and `matrices` finds the matrix of each."""

    cases: Ints
    loads: Floats
    matrices: Callable[[Ints, Ints], Ints]


class TrafficSet(Protocol):
    """In one state, or else today. Once asked, it has the `routing` of some matrices."""

    routing: Routing

    def highest(self, failures: Failures, cases: Ints, floor: Floor) -> Iterator[Highest]:
        """INTACT may be among the cases. A case can come up more than once."""


def traffic_set(problem: Problem, state: State | None) -> TrafficSet:
    return (_CounterSet if problem.traffic.counters else _Matrices)(problem, state)


class _Matrices(TrafficSet):
    def __init__(self, problem: Problem, state: State | None) -> None:
        self._problem, self._state = problem, state

    def highest(self, failures: Failures, cases: Ints, floor: Floor) -> Iterator[Highest]:
        problem, state = self._problem, self._state
        for matrices in matrix_batches(problem):
            traffic = problem.traffic.select(matrices)
            self.routing = problem.route(traffic, state) if state else problem.route_today(traffic)
            if INTACT in cases:
                yield self._of(np.array([INTACT]), self.routing.loads[None], matrices)
            for batch in self._above(floor, failures, cases[cases != INTACT]):
                yield self._of(batch, self.routing.failure_loads(failures, batch), matrices)

    def _of(self, cases: Ints, loads: Floats, matrices: Ints) -> Highest:
        loads = self._problem.drawn(loads)
        most = loads.max(axis=2) if len(matrices) > 1 else loads[:, :, 0]
        return Highest(cases, most, lambda *at: matrices[loads[at].argmax(axis=1)])

    def _above(self, floor: Floor, failures: Failures, cases: Ints) -> Iterator[Ints]:
        """Batches of failures, without those that hit too little traffic to pass a common floor."""
        problem, routing = self._problem, self.routing
        common = len(cases) > _FIRST_FAILURES and np.ndim(floor()) == 0
        if not common or (added := routing.added_at_most(failures)) is None:
            yield from failure_batches(routing, cases)
            return
        hit = added[cases].max(axis=1)
        cases, hit = cases[np.argsort(-hit, kind="stable")], -np.sort(-hit)
        known = routing.awake & (problem.capacity > 0)
        loads, start = problem.drawn(routing.loads).max(axis=1)[known], 0
        while start < len(cases):
            room = (
                (floor() * problem.capacity[known] - loads).min(initial=np.inf) if floor() else -1
            )
            if (end := min(2 * start + _FIRST_FAILURES, int((hit > room).sum()))) <= start:
                return
            yield from failure_batches(routing, cases[start:end])
            start = end


class _CounterSet(TrafficSet):
    """As measured, if that is the state and nothing fails, and otherwise the most possible."""

    def __init__(self, problem: Problem, state: State | None) -> None:
        self._problem, self._state = problem, state or State.today(problem.network)
        self._proof = CounterProof(problem)
        self.routing = problem.route(problem.traffic.select([0]), self._state)

    def highest(self, failures: Failures, cases: Ints, floor: Floor) -> Iterator[Highest]:
        problem, state = self._problem, self._state
        for case in cases.tolist():
            live, known = state.awake.copy(), floor() * problem.capacity * SLACK
            live[[] if case == INTACT else failures[case]] = False
            known = np.where(problem.capacity > 0, known * (case != INTACT), np.inf)
            found = self._measured() if case == INTACT else None
            loads, intervals = found or self._proof.highest(state, live, known)
            yield Highest(np.array([case]), loads[None], partial(_at, intervals))

    def _measured(self) -> tuple[Floats, Ints] | None:
        assert self._problem.traffic.counters is not None
        read, state = self._problem.traffic.counters.readings, self._state
        if len(at := read.positions(self._problem.network)) < len(read.awake):
            return None
        if (state.awake != read.awake[at]).any() or (state.metric != read.metric[at]).any():
            return None
        loads = self._problem.drawn(np.nan_to_num(read.loads.rates[:, at]).T * read.factor)
        return loads.max(axis=1), loads.argmax(axis=1)


def _at(intervals: Ints, cases: Ints, directions: Ints) -> Ints:
    return intervals[directions]
