"""The time profiles of Sabahi Aziz et al., section 4.5."""

from functools import reduce

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._model.errors import NoPlanError
from lowtide._model.plan import DAYS, MINUTES_A_DAY, Plan, State
from lowtide._operations.disruption_free import evaluator_for, recorded
from lowtide._operations.scheduling.calendar import History, TimeSlot, with_every_demand
from lowtide._operations.scheduling.describe import described
from lowtide._operations.scheduling.periods import MethodChoice, plan_each
from lowtide._operations.wake_sleep import fewest_woken
from lowtide._solve.run import Run
from lowtide._sweep.run import Sweep

_MINUTES_A_PART = 120
_PARTS_A_PROFILE = 4


def profile_plans(
    problem: Problem, history: History, choice: MethodChoice, run: Run, sweep: Sweep | None
) -> tuple[list[TimeSlot], list[Plan]]:
    """Twelve plans of two hours, merged into three profiles of eight. All days are alike."""
    slots = history.slots(DAYS, range(0, MINUTES_A_DAY, _MINUTES_A_PART))
    plans = plan_each(problem, slots, choice, run, sweep)
    groups = [slice(at, at + _PARTS_A_PROFILE) for at in range(0, len(slots), _PARTS_A_PROFILE)]
    profiles = [reduce(TimeSlot.joined, slots[group]) for group in groups]
    problem = with_every_demand(problem, profiles)
    parts = zip(profiles, groups, strict=True)
    return profiles, [merged(profile.of(problem), plans[group]) for profile, group in parts]


def merged(problem: Problem, plans: list[Plan]) -> Plan:
    """The plan that sleeps only what sleeps in all of these.

    The paper takes that to be safe. But waking a link can overload another, so it is checked,
    and the fewest more links wake if it is not.
    """
    today, slots = State.today(problem.network), [State.of(plan, problem.network) for plan in plans]
    evaluator = evaluator_for(problem, slots[0] if problem.policy.disruption_free else today, today)
    awake = np.any([slot.awake for slot in slots], axis=0)
    if (safe := fewest_woken(evaluator, awake)) is None:
        raise NoPlanError("no one routing was found for all the matrices of an eight-hour profile")
    return described(problem, recorded(evaluator, safe), plans[0])
