"""Choosing from the data where periods begin."""

from functools import reduce

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.equipment.members import thinned
from lowtide._methods.search.equipment.stages import has_equipment, has_member_program
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.prune import prune
from lowtide._model.arrays import Bools, Floats
from lowtide._model.plan import DAYS
from lowtide._operations.scheduling.calendar import TimeSlot
from lowtide._solve.run import Run

HOURS = 24
_TIME_SHARE = 0.3  # of a time limit
_MAX_NODES = 1
_SHORTEST = 2  # hours in a period
# The first hour and the length of each stretch that gets a quick plan, longest first.
_STRETCHES = [(0, 24)] + [
    (first, length) for length, step in ((12, 6), (6, 3), (3, 3)) for first in range(0, 24, step)
]


def choose_periods(
    problem: Problem, days: list[list[TimeSlot]], most: int, price: Floats, run: Run
) -> list[TimeSlot]:
    """For each kind of day, given hour by hour, the periods that promise the least energy.

    Quick plans for stretches of several lengths are the candidates. A period is taken to draw the
    watts of the cheapest candidate that is safe in all its hours, and the best cuts follow exactly.
    """
    if most == 1:
        return [_stretch(hours, 0, HOURS) for hours in days]
    candidates = {b"": problem.all_awake()}
    by_members = has_equipment(problem) and has_member_program(problem)
    by_members = by_members and not problem.traffic.counters
    stretches = [_stretch(hours, *stretch) for stretch in _STRETCHES for hours in days]
    quiet = Run(run.seed, run.time_limit and run.time_limit * _TIME_SHARE)
    for done, slot in enumerate(stretches):
        run.report("Choosing periods", 0.25 * done / len(stretches))
        if run.stop_reason or quiet.stop_reason:
            break
        evaluator = Evaluator(slot.of(problem))
        best = Incumbent(evaluator, quiet)
        if not by_members and best.offer(problem.all_awake()):
            prune(evaluator, best, quiet)
        # Going on from a longer stretch's plan, a quieter one can only come out cheaper.
        if any(best.offer(awake) for awake in sorted(candidates.values(), key=problem.watts)):
            (_choose_members if by_members else prune)(evaluator, best, quiet)
        if best.state is not None:
            candidates[best.state.awake.tobytes()] = best.state.awake
    watts = np.array([problem.watts(awake) for awake in candidates.values()])

    periods = []
    for hours in days:
        evaluators = (Evaluator(hour.of(problem)) for hour in hours)
        safe = np.array([[e.try_keep(awake) for awake in candidates.values()] for e in evaluators])
        weights = price[[DAYS.index(day) for day in hours[0].days]].mean(axis=0)
        periods += [_stretch(hours, *cut) for cut in best_cuts(safe, watts, most, weights)]
    return periods


def _choose_members(evaluator: Evaluator, best: Incumbent, run: Run) -> None:
    """Sleeping members one by one seldom empties a card, which is where the watts are."""
    found = thinned(evaluator, evaluator.problem.all_awake(), run, _MAX_NODES, to_beat=best.watts)
    if found.awake is not None:
        best.offer(found.awake)


def best_cuts(
    safe: Bools, watts: Floats, most: int, weights: Floats | None = None
) -> list[tuple[int, int]]:
    """The first hour and length of each period, given `safe[hour, plan]`. Ties go to fewer."""
    weights = np.ones(HOURS) if weights is None else weights
    energy = np.full((HOURS, HOURS + 1), np.inf)
    for first in range(HOURS):
        throughout = np.logical_and.accumulate(np.roll(safe, -first, axis=0))
        cheapest = np.where(throughout, watts, watts.max()).min(axis=1)
        by_length = cheapest * np.cumsum(np.roll(weights, -first))
        energy[first, _SHORTEST:] = by_length[_SHORTEST - 1 :]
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


def _stretch(hours: list[TimeSlot], first: int, length: int) -> TimeSlot:
    return reduce(TimeSlot.joined, (hours[(first + hour) % HOURS] for hour in range(length)))
