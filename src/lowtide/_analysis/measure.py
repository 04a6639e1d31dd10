"""Peaks, worst failures and path lengths of a routed network, for people to read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lowtide._evaluate.counters import CounterProof
from lowtide._evaluate.limits import (
    INTACT,
    SLACK,
    failure_batches,
    matrix_batches,
    moves_only_what_is_hit,
)
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats, Ints
from lowtide._model.state import State, direction_ref
from lowtide._model.summary import Peak
from lowtide._model.traffic import Traffic
from lowtide._routing.protocol import PathLengths, Routing

_FIRST_FAILURES = 48


@dataclass(frozen=True, eq=False)
class Measurements:
    """`utilization` and `failure_utilization` are the highest of each direction, over all cases.

    `worst_cases` has the failure and matrix of the latter, for each direction that is ever used.
    """

    utilization: Floats
    failure_utilization: Floats
    peak: Peak
    worst_failure: Peak
    paths: PathLengths
    worst_cases: dict[int, tuple[str | None, str]]


class _PeakTracker:
    """The highest utilisation of each direction so far, and the case of the highest of all."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._capacity = np.where(problem.capacity > 0, problem.capacity, np.inf)
        self.utilization = np.zeros(len(problem.capacity))
        self.peak: Peak | None = None
        self.cases: dict[int, tuple[str | None, str]] = {}

    def see(self, loads: Floats, traffic: Traffic, failures: list[str | None]) -> None:
        loads = self._problem.drawn(loads)
        peaks = loads.max(axis=2) if len(traffic) > 1 else loads[:, :, 0]
        self._note(peaks, traffic, lambda *at: loads[at].argmax(axis=1), failures)

    def see_bounds(self, loads: Floats, intervals: Ints, failure: str | None) -> None:
        self._note(loads[None], self._problem.traffic, lambda _, at: intervals[at], [failure])

    def _note(
        self,
        loads: Floats,
        traffic: Traffic,
        matrices: Callable[[Ints, Ints], Ints],
        failures: list[str | None],
    ) -> None:
        """`matrices` gives those of some loads, by their cases and directions."""
        highest = loads.max(axis=0)
        used = highest / self._capacity
        fuller = np.flatnonzero(used > self.utilization)
        if self.peak is None and not len(fuller):
            self.peak = self._peak(0.0, 0, failures[0], traffic.labels[0])
        worst = (loads == highest)[:, fuller].argmax(axis=0)
        found = zip(fuller.tolist(), worst.tolist(), matrices(worst, fuller).tolist(), strict=True)
        self.cases |= {d: (failures[case], traffic.labels[matrix]) for d, case, matrix in found}
        np.maximum(self.utilization, used, out=self.utilization)
        if len(fuller) and (self.peak is None or used.max() > self.peak.utilization):
            direction = int(fuller[np.lexsort((worst, -used[fuller]))[0]])
            self.peak = self._peak(float(used[direction]), direction, *self.cases[direction])

    def _peak(self, utilization: float, direction: int, failure: str | None, matrix: str) -> Peak:
        where = vars(direction_ref(self._problem.network, direction))
        return Peak(utilization=utilization, **where, matrix=matrix, failure=failure)


def measure_today(problem: Problem, *, paths: bool = True) -> Measurements:
    """Without `paths`, their lengths may be left empty."""
    if problem.traffic.counters:
        return _bounded(problem, State.today(problem.network))
    return _measure(problem, problem.route_today, paths=paths)


def is_today(problem: Problem, state: State) -> bool:
    same = state.awake.all() and (state.metric == problem.network.metric).all()
    return bool(same) and problem.routing.is_igp


def measure_state(problem: Problem, state: State) -> Measurements:
    if problem.traffic.counters:
        return _bounded(problem, state)
    return _measure(problem, lambda traffic: problem.route(traffic, state))


def worst_router_failure(problem: Problem, state: State | None) -> Peak | None:
    """In a state, or else today. The traffic of a failed router is gone with it."""
    problem = replace(problem, policy=replace(problem.policy, protect="node"))
    names, failed = problem.failures.names, _PeakTracker(problem)
    routers = np.flatnonzero([name.startswith("router ") for name in names])
    if problem.traffic.counters:
        proof, state = CounterProof(problem), state or State.today(problem.network)
        for failure in routers.tolist():
            highest = failed.peak.utilization if failed.peak else 0.0
            known = np.where(problem.capacity > 0, highest * problem.capacity, np.inf)
            failed.see_bounds(*proof.highest(state, failure, known * SLACK), names[failure])
        return failed.peak
    for matrices in matrix_batches(problem):
        traffic = problem.traffic.select(matrices)
        routing = problem.route(traffic, state) if state else problem.route_today(traffic)
        for cases in _that_could_peak(problem, routing, routers, failed):
            loads = routing.failure_loads(problem.failures, cases)
            failed.see(loads, traffic, [names[case] for case in cases])
    return failed.peak


def _that_could_peak(
    problem: Problem, routing: Routing, cases: Ints, so_far: _PeakTracker
) -> Iterator[Ints]:
    """Batches of failures, without those that hit too little traffic to pass the peak so far."""
    if len(cases) <= _FIRST_FAILURES or not moves_only_what_is_hit(problem):
        yield from failure_batches(routing, cases)
        return
    hit = problem.failures.traffic_hit(routing.loads)[cases].max(axis=1)
    cases, hit = cases[np.argsort(-hit, kind="stable")], -np.sort(-hit)
    known = routing.awake & (problem.capacity > 0)
    loads, start = problem.drawn(routing.loads).max(axis=1)[known], 0
    while start < len(cases):
        peak = so_far.peak.utilization if so_far.peak else -1.0
        room = (peak * problem.capacity[known] - loads).min(initial=np.inf) if peak > 0 else -1.0
        end = min(2 * start + _FIRST_FAILURES, int((hit > room).sum()))
        if end <= start:
            return
        yield from failure_batches(routing, cases[start:end])
        start = end


def _measure(
    problem: Problem, route: Callable[[Traffic], Routing], *, paths: bool = True
) -> Measurements:
    intact, failed = _PeakTracker(problem), _PeakTracker(problem)
    for matrices in matrix_batches(problem):
        traffic = problem.traffic.select(matrices)
        routing = route(traffic)
        intact.see(routing.loads[None], traffic, [None])
        for cases in failure_batches(routing, np.arange(len(problem.failures))):
            names: list[str | None] = [problem.failures.names[case] for case in cases]
            failed.see(routing.failure_loads(problem.failures, cases), traffic, names)
    return _measurements(problem, intact, failed, routing if paths else None)


def _bounded(problem: Problem, state: State) -> Measurements:
    """From link counters: as measured if that is the state, and otherwise the most possible."""
    proof, traffic, counters = CounterProof(problem), problem.traffic, problem.traffic.counters
    assert counters is not None
    intact, failed = _PeakTracker(problem), _PeakTracker(problem)
    same = (state.awake == counters.awake).all() and (state.metric == counters.metric).all()
    if same and counters.origin is None:
        intact.see(np.nan_to_num(counters.measured).T[None], traffic, [None])
    else:
        intact.see_bounds(*proof.highest(state, INTACT, 0 * problem.capacity), None)
    for failure, name in enumerate(problem.failures.names):
        known = np.where(problem.capacity > 0, failed.utilization * problem.capacity, np.inf)
        failed.see_bounds(*proof.highest(state, failure, known * SLACK), name)
    routing = problem.route(traffic.select([0]), state)
    return _measurements(problem, intact, failed, routing)


def _measurements(
    problem: Problem, intact: _PeakTracker, failed: _PeakTracker, routing: Routing | None
) -> Measurements:
    assert intact.peak is not None
    assert failed.peak is not None
    active = problem.traffic.rates.any(axis=0)
    paths = PathLengths(np.zeros(0), np.zeros(0))
    if routing is not None:
        paths = PathLengths(*(length[active] for length in routing.path_lengths()))
    return Measurements(
        intact.utilization, failed.utilization, intact.peak, failed.peak, paths, failed.cases
    )
