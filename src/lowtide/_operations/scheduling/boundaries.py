"""Choosing from the data where periods begin."""

from __future__ import annotations

from functools import reduce

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._operations.scheduling.calendar import Part
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best
from lowtide._planners.search.prune import prune

HOURS = 24
_TIME_SHARE = 0.3  # of a time limit
_SHORTEST = 2  # hours in a period
# The first hour and the length of each stretch that gets a quick plan, longest first.
_STRETCHES = [(0, 24)] + [
    (first, length) for length, step in ((12, 6), (6, 3), (3, 3)) for first in range(0, 24, step)
]


def choose_periods(problem: Problem, days: list[list[Part]], most: int, run: Run) -> list[Part]:
    """For each kind of day, given hour by hour, the periods that promise the least energy.

    Quick plans for stretches of several lengths make a stock. A period is taken to draw the watts
    of the cheapest plan in stock that is safe in all its hours, and the best cuts follow exactly.
    """
    if most == 1:
        return [_stretch(hours, 0, HOURS) for hours in days]
    stock = {b"": problem.all_awake()}
    stretches = [_stretch(hours, *stretch) for stretch in _STRETCHES for hours in days]
    quiet = Run(run.seed, run.time_limit and run.time_limit * _TIME_SHARE)
    for done, part in enumerate(stretches):
        run.report("Choosing periods", 0.25 * done / len(stretches))
        if run.stop_reason or quiet.stop_reason:
            break
        judge = Judge(part.of(problem))
        best = Best(judge, quiet)
        if best.offer(problem.all_awake()):
            prune(judge, best, quiet)
        if best.state is not None:
            stock[best.state.awake.tobytes()] = best.state.awake
    watts = np.array([problem.watts(awake) for awake in stock.values()])

    periods = []
    for hours in days:
        judges = (Judge(hour.of(problem)) for hour in hours)
        safe = np.array([[judge.try_keep(awake) for awake in stock.values()] for judge in judges])
        periods += [_stretch(hours, *cut) for cut in best_cuts(safe, watts, most)]
    return periods


def best_cuts(safe: Bools, watts: Floats, most: int) -> list[tuple[int, int]]:
    """The first hour and length of each period, given `safe[hour, plan]`. Ties go to fewer."""
    energy = np.full((HOURS, HOURS + 1), np.inf)
    for first in range(HOURS):
        throughout = np.logical_and.accumulate(np.roll(safe, -first, axis=0))
        cheapest = np.where(throughout, watts, watts.max()).min(axis=1)
        energy[first, _SHORTEST:] = (cheapest * np.arange(1, HOURS + 1))[_SHORTEST - 1 :]
    energy += 1e-9 * (watts.max() + 1)

    choices = []
    for origin in range(HOURS):
        reached: dict[int, tuple[float, list[tuple[int, int]]]] = {0: (0.0, [])}
        for _ in range(most):
            for covered, (spent, cuts) in list(reached.items()):
                first = (origin + covered) % HOURS
                for length in range(_SHORTEST, HOURS - covered + 1):
                    longer = spent + energy[first, length], [*cuts, (first, length)]
                    reached[covered + length] = min(longer, reached.get(covered + length, longer))
        choices.append(reached[HOURS])
    return sorted(min(choices)[1])


def _stretch(hours: list[Part], first: int, length: int) -> Part:
    return reduce(Part.joined, (hours[(first + hour) % HOURS] for hour in range(length)))
