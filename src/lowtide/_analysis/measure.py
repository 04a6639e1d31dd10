"""Peaks, worst failures and path lengths of a routed network, for people to read."""

from dataclasses import dataclass, replace

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._evaluate.traffic_set import Highest, traffic_set
from lowtide._model.arrays import Floats
from lowtide._model.plan import Peak, State, direction_ref
from lowtide._routing.failures import INTACT, Failures
from lowtide._routing.protocol import PathLengths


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

    def see(self, found: Highest, known: Failures) -> None:
        (cases, loads, matrices), traffic = found, self._problem.traffic
        failures = [known.scenario(case).name for case in cases.tolist()]
        highest = loads.max(axis=0)
        used = highest / self._capacity
        fuller = np.flatnonzero(used > self.utilization)
        if self.peak is None and not len(fuller):
            self.peak = self._peak(0.0, 0, failures[0], traffic.labels[0])
        worst = (loads == highest)[:, fuller].argmax(axis=0)
        each = zip(fuller.tolist(), worst.tolist(), matrices(worst, fuller).tolist(), strict=True)
        self.cases |= {d: (failures[case], traffic.labels[matrix]) for d, case, matrix in each}
        np.maximum(self.utilization, used, out=self.utilization)
        if len(fuller) and (self.peak is None or used.max() > self.peak.utilization):
            direction = int(fuller[np.lexsort((worst, -used[fuller]))[0]])
            self.peak = self._peak(float(used[direction]), direction, *self.cases[direction])

    def _peak(self, utilization: float, direction: int, failure: str | None, matrix: str) -> Peak:
        where = vars(direction_ref(self._problem.network, direction))
        return Peak(utilization=utilization, **where, matrix=matrix, failure=failure)


def is_today(problem: Problem, state: State) -> bool:
    same = state.awake.all() and (state.metric == problem.network.metric).all()
    return bool(same) and problem.routing == problem.routing.today


def worst_router_failure(problem: Problem, state: State | None) -> Peak | None:
    """In a state, or else today. The traffic of a failed router is gone with it."""
    problem = replace(problem, policy=replace(problem.policy, protect="node"))
    failures, failed = problem.failures, _PeakTracker(problem)
    routers = np.flatnonzero([each.failed[0].kind == "router" for each in failures.scenarios])
    for variant in (problem, *problem.variants):
        for found in traffic_set(variant, state).highest(failures, routers, failed.utilization.max):
            failed.see(found, failures)
    return failed.peak


def measure(problem: Problem, state: State | None = None, *, paths: bool = True) -> Measurements:
    """In a state, or else today. Without `paths`, their lengths are left empty."""
    intact, failed, failures = _PeakTracker(problem), _PeakTracker(problem), problem.failures
    offered = [traffic_set(variant, state) for variant in (problem, *problem.variants)]
    for each in offered:
        cases = np.arange(INTACT, len(failures))
        for found in each.highest(failures, cases, lambda: failed.utilization):
            (intact if found.cases[0] == INTACT else failed).see(found, failures)
    assert intact.peak is not None
    assert failed.peak is not None
    active, lengths = problem.traffic.rates.any(axis=0), PathLengths(np.zeros(0), np.zeros(0))
    if paths:
        lengths = PathLengths(*(length[active] for length in offered[0].routing.path_lengths()))
    return Measurements(
        intact.utilization, failed.utilization, intact.peak, failed.peak, lengths, failed.cases
    )
