"""The figures of a period's plan, and of a whole week."""

from dataclasses import replace

import numpy as np

from lowtide._analysis.reasons import awake_reasons
from lowtide._analysis.summary import summarise
from lowtide._evaluate.problem import Problem, Solution
from lowtide._model import plan as model
from lowtide._model.arrays import Floats
from lowtide._model.errors import UnsafePlanError
from lowtide._model.network import counts
from lowtide._model.plan import Plan, Schedule, ScheduleSummary, State, Tariff
from lowtide._model.traffic import proved_for
from lowtide._operations.figures import links_changing, saved_percent
from lowtide._planning.plan import checked


def described(problem: Problem, state: State, like: Plan) -> Plan:
    """A checked plan for a state, like one that was made for some or all of these matrices."""
    made, verdict = checked(problem, state, like)
    if not verdict.safe:
        raise UnsafePlanError(f"a period's plan breaks the policy: {verdict.violations[0].message}")
    solution = Solution(state, stop_reason=like.summary.stop_reason.replace("optimal", "finished"))
    summary = summarise(problem, solution, Tariff())
    return replace(made, summary=summary, awake_reasons=awake_reasons(problem, state))


def summarise_week(
    schedule: Schedule, problem: Problem, tariff: Tariff, quarters: Floats
) -> ScheduleSummary:
    network, week = problem.network, schedule.week
    share = np.bincount(week) / model.MINUTES_A_WEEK

    def mean(name: str) -> float:
        return float(share @ [getattr(period.plan.summary, name) for period in schedule.periods])

    awake = [State.of(period.plan, network).awake for period in schedule.periods]
    changes = sum(links_changing(awake[week[at - 1]], awake[week[at]]) for at in schedule.turns)
    before, after = mean("watts_before"), mean("watts_after")
    summaries = (period.plan.summary for period in schedule.periods)
    saved = np.array([summary.watts_before - summary.watts_after for summary in summaries])
    kwh = saved[week].reshape(-1, 15).sum(axis=1) / model.MINUTES_A_WEEK * model.HOURS_A_YEAR / 1000
    money, co2 = model.worth(tariff, kwh, quarters)
    return ScheduleSummary(
        coverage=schedule.coverage,
        matrices_not_covered=len(schedule.not_covered),
        money_saved_per_year=money,
        co2_kg_saved_per_year=co2,
        currency=tariff.currency,
        links=counts(network)[1],
        matrices=len(problem.traffic),
        periods=len(schedule.periods),
        proved_for=proved_for(problem.traffic),
        mean_links_asleep=mean("links_asleep"),
        changes_per_link_per_day=changes / max(1, counts(network)[1]) / 7,
        power_model=problem.meter.name,
        watts_before=before,
        watts_after=after,
        saved_percent=saved_percent(before, after),
        link_saved_percent=mean("link_saved_percent"),
        kwh_saved_per_year=(before - after) * model.HOURS_A_YEAR / 1000,
    )
