"""Checking a schedule: each matrix against the plan in force at its time."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from lowtide._check.result import CheckResult
from lowtide._model import text
from lowtide._model.plan import Peak, Plan, Schedule, clock_notes, coverage_notes
from lowtide._model.traffic import Traffic, as_estimate, proved_for


def check_periods(
    schedule: Plan | Schedule, traffic: Traffic, check: Callable[[Traffic, Plan], CheckResult]
) -> CheckResult:
    """The verdict of `check` on a plan, or on each period, which its violations then name.

    Matrices without times could come at any time, so every plan must fit them all.
    """
    if isinstance(schedule, Plan):
        return check(traffic, schedule)
    notes = clock_notes(schedule.timezone, traffic.times)
    notes += coverage_notes(schedule)
    if traffic.times is None and traffic.rates.any():
        notes.append("The matrices have no times, so every period is checked against all.")
    in_force = np.array([schedule.index_at(time) for time in traffic.times or ()])
    results, unseen = [], []
    for index, period in enumerate(schedule.periods):
        if traffic.times is None or index in in_force:
            own = traffic if traffic.times is None else traffic.select(in_force == index)
            results.append(check(own, period.plan))
        else:
            nothing = replace(as_estimate(traffic.select([0])), rates=0 * traffic.rates[:1])
            results.append(replace(check(nothing, period.plan), assumptions=()))
            unseen.append(period.name)
    if unseen:
        notes.append(f"No matrix falls in {text.some(unseen)}: only connectivity is proved there.")
    assumed = [line for result in results for line in result.assumptions]
    return replace(
        results[0],
        violations=tuple(
            replace(violation, message=f"{period.name}: {violation.message}")
            for period, result in zip(schedule.periods, results, strict=True)
            for violation in result.violations
        ),
        matrices=len(traffic),
        proved_for=proved_for(traffic),
        proof=None,
        peak=_highest(result.peak for result in results),
        worst_failure=_highest(result.worst_failure for result in results),
        assumptions=tuple(dict.fromkeys([*assumed, *notes])),
    )


def _highest(peaks: Iterable[Peak | None]) -> Peak | None:
    return max(filter(None, peaks), key=lambda peak: peak.utilization, default=None)
