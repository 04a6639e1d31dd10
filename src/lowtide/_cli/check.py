"""`lowtide check`."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import Inputs
from lowtide._cli.policy import PolicyOptions, RoutingName
from lowtide._cli.saved_plan import IgnoreFingerprint, PlanFile, overridden, read_for_plan


def check(
    inputs: Inputs,
    plan_file: PlanFile,
    policy: PolicyOptions,
    routing: RoutingName = None,
    explain: Annotated[str | None, option("Also show why this link stays awake.", "LINK")] = None,
    ignore_fingerprint: IgnoreFingerprint = False,
    json: Json = False,
) -> None:
    """Verify a plan or schedule from scratch.

    Its own policy, routing, scale and reading options replace the defaults below. Options that
    you give override them.
    """
    from lowtide._analysis.explain import explain as explain_link
    from lowtide._check.periods import period_violations
    from lowtide._check.verify import check as verify
    from lowtide._formats.schedule_file import read_plan_or_schedule
    from lowtide._model.schedule import Schedule
    from lowtide._report.check_text import check_text, explanation_text

    plan = read_plan_or_schedule(plan_file)
    network, traffic = read_for_plan(
        plan, plan_file, inputs, ignore_fingerprint=ignore_fingerprint, routing=routing
    )
    plan = overridden(plan, network, policy, routing)
    result = verify(network, traffic, plan, ignore_fingerprint=True)
    added = None
    if explain is not None:
        added = period_violations(
            plan, traffic, partial(explain_link, network, link=explain, ignore_fingerprint=True)
        )
    if json:
        more = {} if explain is None else {"explain": {"link": explain, "violations": added}}
        console.show_json(_document(result) | more)
    else:
        schedule = Schedule.of(plan)
        kind = "schedule" if plan is schedule else "plan"
        console.show(check_text(result, schedule.terms.routing, kind))
        if explain is not None and added is not None:
            asleep = all(explain in (x.id for x in p.plan.asleep.links) for p in schedule.periods)
            console.show(explanation_text(explain, asleep, added))
    raise typer.Exit(0 if result.safe else 1)


def _document(result: lowtide.CheckResult) -> dict[str, Any]:
    return {
        "summary": {
            "safe": result.safe,
            "violations": len(result.violations),
            "matrices": result.matrices,
            "proved_for": result.proved_for,
            "failures": result.failures,
            "max_utilization": result.peak and result.peak.utilization,
            "peak": result.peak,
            "worst_failure": result.worst_failure,
        },
        "violations": result.violations,
        "policy": result.policy,
        "assumptions": result.assumptions,
    }
