"""The search under `--disruption-free`, where the order of sleep is part of the plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.metropolis import metropolis
from lowtide._methods.search.parameters import DISRUPTION_FREE
from lowtide._model.arrays import Bools
from lowtide._model.plan import State, links_asleep
from lowtide._solve.bound import meets
from lowtide._solve.run import Run

_Move = tuple[list[int], float]  # the steps, and the watts that they leave


def disruption_free_search(problem: Problem, start: State, bound: float, run: Run) -> State:
    """Sleep what more can after the steps of `start`, under its metrics, with no remote change.

    Each move drops a few steps, keeps those of the rest that are still disruption-free, and adds
    all that it can in a noisy order, most watts first.
    """
    annealer = _Annealer(problem, start, bound, run)
    metropolis(annealer, run.rng.standard_exponential)
    return annealer.best


class _Annealer:
    def __init__(self, problem: Problem, start: State, bound: float, run: Run) -> None:
        self._problem, self._start, self._bound, self._run = problem, start, bound, run
        self.evaluator, self.hops = Evaluator(problem, start), problem.next_hops()
        typical = float(problem.meter.direction_watts.mean()) * problem.unit_size
        self.temperature = DISRUPTION_FREE.temperature * typical
        self.best = start
        self.accept(([], problem.watts(start.awake)))

    def moves(self) -> Iterator[_Move]:
        problem, start, run, tuning = self._problem, self._start, self._run, DISRUPTION_FREE
        least, idle, patience = self._watts, 0, tuning.patience * len(problem.network.links)
        while idle < patience and self.work < tuning.max_work:
            if run.stop_reason or meets(least, self._bound):
                return
            idle += 1
            shuffled = run.rng.permutation(self._steps)
            dropped = shuffled[: run.rng.integers(1, tuning.max_dropped + 1)].tolist()
            steps, awake = self.rebuilt([s for s in self._steps if s not in dropped], dropped)
            watts = problem.watts(awake)
            if self.evaluator.excess(awake, 0.0) > 0:
                continue
            if not meets(least, watts):
                if not self.evaluator.verify():
                    continue
                order = (*start.order, *self.hops.directions(steps))
                self.best = replace(problem.state(awake), metric=start.metric, order=order)
                least, idle = watts, 0
                run.report("Ordering", self.work / tuning.max_work, links_asleep(awake), least)
            yield steps, watts

    def is_within(self, move: _Move, allowance: float) -> bool:
        return move[1] <= self._watts + allowance

    def accept(self, move: _Move) -> None:
        self._steps, self._watts = move

    @property
    def work(self) -> int:
        return self.evaluator.work + self.hops.work

    def rebuilt(self, steps: list[int], last: list[int]) -> tuple[list[int], Bools]:
        """The steps that still disrupt nothing and all that can follow, and what is then awake."""
        self.hops.start(self._start.awake, self._start.metric)
        steps = self.hops.flip(steps)
        self.evaluator.move_to(self.hops.awake)
        size, awake = self._problem.unit_size, self.hops.awake
        units = size * np.flatnonzero(self.evaluator.connectivity.removable(awake)[::size])
        preference = self._problem.meter.direction_watts[units] + 1e-9
        noise = self._run.rng.lognormal(0, DISRUPTION_FREE.noise, len(units))
        preference *= noise * ~np.isin(units, last)
        pending = units[np.argsort(-preference, kind="stable")].tolist()
        while not self._run.stop_reason:
            held = [unit for unit in pending if not self._sleep(unit, steps)]
            if len(held) == len(pending):
                break
            pending = held
        return steps, self.hops.awake

    def _sleep(self, unit: int, steps: list[int]) -> bool:
        """Add a step if it is disruption-free and safe. True unless a later step could help."""
        evaluator, fewer = self.evaluator, self.hops.awake
        evaluator.charge(DISRUPTION_FREE.step_work)
        fewer[unit : unit + self._problem.unit_size] = False
        if not evaluator.connectivity.holds(fewer):
            return True
        if not self.hops.flip([unit]):
            return False
        if evaluator.excess(fewer, 0.0) > 0:
            evaluator.undo()
            self.hops.flip([unit])
        else:
            evaluator.keep()
            steps.append(unit)
        return True
