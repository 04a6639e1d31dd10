"""The best safe plan so far, and the rule for when to stop looking for a better one."""

import math
from collections.abc import Iterator

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.parameters import STOPPING
from lowtide._methods.search.tactics import tactics
from lowtide._model.arrays import Bools
from lowtide._model.plan import State, links_asleep
from lowtide._solve.bound import forest_bound, meets
from lowtide._solve.run import Run


class Incumbent:
    def __init__(self, evaluator: Evaluator, run: Run) -> None:
        self._evaluator, self._run = evaluator, run
        self.state: State | None = None
        self.watts = math.inf
        self.bound = forest_bound(evaluator.problem)
        self.found_at = 0
        watts = evaluator.problem.meter.direction_watts
        self.typical_watts = float(watts[watts > 0].mean()) if watts.any() else 1.0
        self.typical_watts *= evaluator.problem.unit_size
        self._stage, self._reported_at = "", 0
        links = len(evaluator.problem.network.links)
        self._patience = max(STOPPING.min_patience, STOPPING.patience * links**2)
        self.tactics = tactics(evaluator.problem)
        self._patience *= self.tactics.patience
        if run.time_limit:
            self._patience *= STOPPING.timed_patience

    def is_beaten_by(self, watts: float) -> bool:
        return self.state is None or not meets(self.watts, watts)

    def record(self) -> None:
        """Take what the evaluator has just verified, even at equal watts, to go on from there."""
        problem, routing = self._evaluator.problem, self._evaluator.routing
        watts = problem.watts(routing.awake)
        if meets(watts, self.watts):
            self.state = routing.record(problem.state(routing.awake.copy()))
        if self.watts == math.inf or not meets(self.watts, watts):
            self.watts, self.found_at = watts, self._evaluator.work

    def take(self, state: State) -> None:
        """Take a state that another evaluator has verified, if it draws less."""
        if self.is_beaten_by(watts := self._evaluator.problem.watts(state.awake)):
            self.state, self.watts, self.found_at = state, watts, self._evaluator.work

    def offer(self, awake: Bools) -> bool:
        """Move the evaluator to a set, and take it, if it is safe."""
        if safe := self._evaluator.try_keep(awake):
            self.record()
        return safe

    @property
    def proved(self) -> bool:
        return meets(self.watts, self.bound)

    @property
    def stop_reason(self) -> str | None:
        if self.proved:
            return "optimal"
        return self._run.stop_reason or ("converged" if self._spent() >= 1 else None)

    def until_stalled(self, patience: int) -> Iterator[None]:
        """Go on until `patience` work passes without a gain, or the whole search stops."""
        evaluator, began = self._evaluator, self._evaluator.work
        while evaluator.work < max(began, self.found_at) + patience and not self.stop_reason:
            self.report("Searching")
            yield

    def _spent(self) -> float:
        work = self._evaluator.work
        patience = self._patience * (1 if self.state else self.tactics.patience_without_plan)
        stalled = work / (self.found_at + patience)
        return stalled if self._run.time_limit else max(stalled, work / STOPPING.max_work)

    def report(self, stage: str) -> None:
        recent = self._evaluator.work < self._reported_at + STOPPING.report_every
        if stage == self._stage and recent:
            return
        self._stage, self._reported_at = stage, self._evaluator.work
        so_far = (links_asleep(self.state.awake), self.watts) if self.state else (None, None)
        self._run.report(stage, self._spent(), *so_far)
