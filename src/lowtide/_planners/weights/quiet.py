"""The search under `--disruption-free`, where the order of sleep is part of the plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.state import State
from lowtide._planners.bound import meets
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run

_PATIENCE = 12  # rounds without a gain, for each link
_MOST_WORK = 200_000_000
_STEP_WORK = 600  # what the Python around one candidate costs
_MOST_DROPPED = 4
_NOISE = 0.4
_HEAT = 0.2  # in the watts of a typical part


def quiet_search(problem: Problem, start: State, bound: float, run: Run) -> State:
    """Sleep what more can after the steps of `start`, each in a quiet step, under its metrics.

    Each round drops a few steps, takes those of the rest that are still quiet, and adds all that
    it can in a noisy order, dearest first.
    """
    search = _Rounds(problem, start, run)
    best, least = start, problem.watts(start.awake)
    unit = float(problem.meter.direction_watts.mean()) * problem.width
    steps: list[int] = []
    watts, left = least, _PATIENCE * len(problem.network.links)
    while left and search.work < _MOST_WORK and not (run.stop_reason or meets(least, bound)):
        left -= 1
        dropped = run.rng.permutation(steps)[: run.rng.integers(1, _MOST_DROPPED + 1)].tolist()
        tried, awake = search.rebuilt([part for part in steps if part not in dropped], dropped)
        drawn = problem.watts(awake)
        if search.judge.excess(awake, 0.0) > 0:
            continue
        if not meets(least, drawn):
            if not search.judge.verify():
                continue
            order = (*start.order, *search.hops.directions(tried))
            best = replace(problem.state(awake), metric=start.metric, order=order)
            least, left = drawn, _PATIENCE * len(problem.network.links)
            asleep = int((~awake.reshape(-1, 2).any(axis=1)).sum())
            run.report("Ordering", search.work / _MOST_WORK, asleep, least)
        if drawn <= watts + _HEAT * unit * run.rng.standard_exponential():
            steps, watts = tried, drawn
    return best


class _Rounds:
    def __init__(self, problem: Problem, start: State, run: Run) -> None:
        self._problem, self._start, self._run = problem, start, run
        self.judge = Judge(problem, start)
        self.hops = problem.next_hops()

    @property
    def work(self) -> int:
        return self.judge.work + self.hops.work

    def rebuilt(self, steps: list[int], last: list[int]) -> tuple[list[int], Bools]:
        """The steps that are still quiet and all that can follow, and what is then awake."""
        self.hops.start(self._start.awake, self._start.metric)
        steps = self.hops.flip(steps)
        self.judge.move_to(self.hops.awake)
        width = self._problem.width
        parts = np.flatnonzero(self.judge.structure.loose(self.hops.awake)[::width]) * width
        liking = self._problem.meter.direction_watts[parts] + 1e-9
        liking *= self._run.rng.lognormal(0, _NOISE, len(parts)) * ~np.isin(parts, last)
        pending = parts[np.argsort(-liking, kind="stable")].tolist()
        while not self._run.stop_reason:
            held = [part for part in pending if not self._sleep(part, steps)]
            if len(held) == len(pending):
                break
            pending = held
        return steps, self.hops.awake

    def _sleep(self, part: int, steps: list[int]) -> bool:
        """Add a step if it is quiet and safe. True unless a later step could make it quiet."""
        judge, fewer = self.judge, self.hops.awake
        judge.charge(_STEP_WORK)
        fewer[part : part + self._problem.width] = False
        if not judge.structure.holds(fewer):
            return True
        if not self.hops.flip([part]):
            return False
        if judge.excess(fewer, 0.0) > 0:
            judge.undo()
            self.hops.flip([part])
        else:
            judge.keep()
            steps.append(part)
        return True
