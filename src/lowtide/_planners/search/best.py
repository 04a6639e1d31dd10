"""The best safe plan so far, and the rule for when to stop looking for a better one."""

from __future__ import annotations

import math

from lowtide._model.arrays import Bools
from lowtide._model.state import State
from lowtide._planners.bound import forest_bound, meets
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run

# Without a time limit, effort is counted in work, so that a seed gives the same plan on any
# machine. The most is about half a minute on one core.
_MOST_WORK = 400_000_000
_PATIENCE = 4_000  # work without a gain before giving up, for each link squared
_LEAST_PATIENCE = 8_000_000
_REPORT_EVERY = 200_000
_LOST_PATIENCE = 10
_TIMED_PATIENCE = 50  # times as patient when given a time limit


class Best:
    def __init__(self, judge: Judge, run: Run) -> None:
        self._judge, self._run = judge, run
        self.state: State | None = None
        self.watts = math.inf
        self.bound = forest_bound(judge.problem)
        self.found_at = 0
        watts = judge.problem.meter.direction_watts
        self.typical_watts = float(watts[watts > 0].mean()) if watts.any() else 1.0
        self.typical_watts *= judge.problem.width
        self._stage, self._reported_at = "", 0
        links = len(judge.problem.network.links)
        self._patience = max(_LEAST_PATIENCE, _PATIENCE * links**2)
        if run.time_limit:
            self._patience *= _TIMED_PATIENCE

    def is_beaten_by(self, watts: float) -> bool:
        return self.state is None or not meets(self.watts, watts)

    def note(self) -> None:
        """Take what the judge has just verified, even at equal watts, to go on from there."""
        problem, routing = self._judge.problem, self._judge.routing
        watts = problem.watts(routing.awake)
        if meets(watts, self.watts):
            self.state = routing.record(problem.state(routing.awake.copy()))
        if self.watts == math.inf or not meets(self.watts, watts):
            self.watts, self.found_at = watts, self._judge.work

    def take(self, state: State) -> None:
        """Take a state that another judge has verified, if it draws less."""
        if self.is_beaten_by(watts := self._judge.problem.watts(state.awake)):
            self.state, self.watts, self.found_at = state, watts, self._judge.work

    def offer(self, awake: Bools) -> bool:
        """Move the judge to a set, and take it, if it is safe."""
        if safe := self._judge.try_keep(awake):
            self.note()
        return safe

    @property
    def proved(self) -> bool:
        return meets(self.watts, self.bound)

    @property
    def stop_reason(self) -> str | None:
        if self.proved:
            return "optimal"
        return self._run.stop_reason or ("converged" if self._spent() >= 1 else None)

    def _spent(self) -> float:
        work = self._judge.work
        # With explicit paths, finding any safe plan can be the hard part.
        lost = self.state is None and not self._judge.problem.routing.follows_metrics
        stalled = work / (self.found_at + self._patience * (_LOST_PATIENCE if lost else 1))
        return stalled if self._run.time_limit else max(stalled, work / _MOST_WORK)

    def report(self, stage: str) -> None:
        if stage == self._stage and self._judge.work < self._reported_at + _REPORT_EVERY:
            return
        self._stage, self._reported_at = stage, self._judge.work
        if self.state is None:
            self._run.report(stage, self._spent())
        else:
            asleep = int((~self.state.awake.reshape(-1, 2).any(axis=1)).sum())
            self._run.report(stage, self._spent(), asleep, self.watts)
