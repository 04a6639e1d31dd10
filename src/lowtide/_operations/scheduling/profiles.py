"""The time profiles of Sabahi Aziz et al., section 4.5."""

from __future__ import annotations

from functools import reduce

import numpy as np

from lowtide._model.errors import NoPlanError
from lowtide._model.plan import Plan
from lowtide._model.schedule import DAYS, MINUTES_A_DAY
from lowtide._model.state import State
from lowtide._operations.choices import fewest_woken
from lowtide._operations.quiet import judge_for, recorded
from lowtide._operations.scheduling.calendar import History, Part, with_every_demand
from lowtide._operations.scheduling.cells import Recipe, plan_each
from lowtide._operations.scheduling.describe import described
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._sweep.mapping import Sweep

_MINUTES_A_PART = 120
_PARTS_A_PROFILE = 4


def profile_plans(
    problem: Problem, history: History, recipe: Recipe, run: Run, sweep: Sweep | None
) -> tuple[list[Part], list[Plan]]:
    """Twelve plans of two hours, merged into three profiles of eight. All days are alike."""
    parts = history.parts(DAYS, range(0, MINUTES_A_DAY, _MINUTES_A_PART))
    plans = plan_each(problem, parts, recipe, run, sweep)
    groups = [slice(at, at + _PARTS_A_PROFILE) for at in range(0, len(parts), _PARTS_A_PROFILE)]
    profiles = [reduce(Part.joined, parts[group]) for group in groups]
    problem = with_every_demand(problem, profiles)
    return profiles, [
        merged(profile.of(problem), plans[group])
        for profile, group in zip(profiles, groups, strict=True)
    ]


def merged(problem: Problem, plans: list[Plan]) -> Plan:
    """The plan that sleeps only what sleeps in all of these.

    The paper takes that to be safe. But waking a link can overload another, so it is checked,
    and the fewest more links wake if it is not.
    """
    today, parts = State.today(problem.network), [State.of(plan, problem.network) for plan in plans]
    judge = judge_for(problem, parts[0] if problem.policy.disruption_free else today, today)
    awake = np.any([part.awake for part in parts], axis=0)
    if (safe := fewest_woken(judge, awake)) is None:
        raise NoPlanError("no one routing was found for all the matrices of an eight-hour profile")
    return described(problem, recorded(judge, safe), plans[0])
