"""Which matrices a schedule leaves to its controller, and what it expects of the coming week."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.prune import prune
from lowtide._model.arrays import Floats, Ints
from lowtide._model.plan import DAYS, minute_of_week, zone
from lowtide._model.traffic import Traffic, in_utc, series
from lowtide._solve.run import Run

HALF_LIFE = timedelta(weeks=2)  # of a matrix's weight


def recency(traffic: Traffic) -> Floats:
    """The weight of each matrix: 1 for the latest."""
    times = [in_utc(time) for time in series.times_of(traffic, "schedule")]
    latest = max(times)
    return 0.5 ** np.array([(latest - time) / HALF_LIFE for time in times])


def difficulty(problem: Problem) -> Floats:
    """Each matrix's peak utilisation under a lean plan, which shows what would hold links awake."""
    usual = problem.traffic.select([np.argsort(problem.traffic.totals)[len(problem.traffic) // 2]])
    routed = replace(problem, routing=problem.routing.today)
    evaluator, run = Evaluator(replace(routed, traffic=usual)), Run()
    if (best := Incumbent(evaluator, run)).offer(problem.all_awake()):
        prune(evaluator, best, run)
    return np.asarray(utilization(problem, all_loads(routed, best.state)).max(axis=0))


def covered(matrices: Ints, hardness: Floats, weights: Floats, coverage: float) -> Ints:
    """The easiest matrices that together have this share of the weight."""
    order = matrices[np.argsort(hardness[matrices], kind="stable")]
    before = np.cumsum(weights[order]) - weights[order]
    return np.sort(order[before < coverage * weights[order].sum()])


def usual_week(
    traffic: Traffic, timezone: str, groups: Sequence[Sequence[str]]
) -> tuple[float, ...]:
    """The total for each hour of the week, with a mean of 1: the weighted median of like days."""
    minutes = [minute_of_week(time, zone(timezone)) for time in traffic.times or ()]
    day, hour = np.divmod(np.array(minutes) // 60, 24)
    weights, week = recency(traffic), np.zeros((7, 24))
    for group in groups:
        days = [DAYS.index(name) for name in group]
        medians = {}
        for own in np.unique(hour).tolist():
            alike = np.flatnonzero(np.isin(day, days) & (hour == own) & (traffic.totals > 0))
            if len(alike):
                medians[own] = traffic.totals[covered(alike, traffic.totals, weights, 0.5)].max()
        hours, totals = list(medians), list(medians.values())
        week[days] = np.interp(range(24), hours, totals, period=24) if medians else 1
    return tuple((week / week.mean()).round(4).ravel().tolist())
