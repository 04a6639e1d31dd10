"""`lowtide check`."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Option, PlanFile, Switch
from lowtide._cli.inputs import Fail, InputOptions
from lowtide._cli.policy import PolicyOptions, RoutingName
from lowtide._cli.saved_plan import overridden, read_for_plan
from lowtide._model.errors import InputError


def check(
    inputs: InputOptions,
    plan_file: PlanFile,
    policy: PolicyOptions,
    routing: RoutingName = None,
    explain: Annotated[str | None, Option("LINK")] = None,
    fail: Fail = None,
    wake_table: Switch = False,
    double_failures: Annotated[int | None, Option("N")] = None,
    exhaustive: Switch = False,
    ignore_fingerprint: Switch = False,
    json: Switch = False,
) -> None:
    """Verify a plan or schedule independently, and list any violations.

    The exit code is 1 if the plan is unsafe. The policy, routing, traffic scale and input options
    saved in the plan replace the defaults shown below. Options that you give override the saved
    ones.

    explain: Explain why this link stays awake, by listing the violations if it slept too.
    fail: Check the plan with this link, LAG, SRLG, router or line card (ROUTER:CARD) already down,
        and list the links to wake so that the policy holds again. Repeat it for several.
    wake_table: For each single failure, list the links to wake to meet the safety policy again.
    double_failures: List the N worst double failures (N-2), with the links to wake for each.
    exhaustive: Recompute all routing for every failure, even those that a quicker test shows to be
        safe. This is slower.
    """
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.plan import Plan, Schedule
    from lowtide._operations.check import check as verify
    from lowtide._report.terminal.check import check_text, explanation_text
    from lowtide._report.terminal.what_if import outage_text, wake_table_text

    plan = read_plan_or_schedule(plan_file)
    network, traffic = read_for_plan(
        plan, plan_file, inputs.model(), ignore_fingerprint=ignore_fingerprint, routing=routing
    )
    plan = overridden(plan, network, policy, routing)
    if fail and (explain is not None or wake_table or double_failures is not None):
        cause = "--fail excludes --explain, --wake-table and --double-failures"
        raise InputError(cause, "Ask those apart, or of a plan made with --fail.")
    # Its network has been compared, and a what-if may change capacities.
    one: Any = replace(plan, fingerprint=None) if isinstance(plan, Plan) else plan
    answers: dict[str, lowtide.WakeTable] = {}
    with console.progress_bar("Checking"):
        how: dict[str, Any] = {"fail": fail or (), "exhaustive": exhaustive}
        result = verify(network, traffic, plan, ignore_fingerprint=True, **how)
        if fail:
            outage = lowtide.what_if(network, traffic, one, fail)
        if wake_table:
            answers["wake_table"] = lowtide.wake_table(network, traffic, one)
        if double_failures is not None:
            pairs = lowtide.double_failures(network, traffic, one, count=double_failures)
            answers["double_failures"] = pairs
    added = None
    if explain is not None:
        added = lowtide.explain(network, traffic, plan, explain, ignore_fingerprint=True)
    if json:
        more = {} if explain is None else {"explain": {"link": explain, "violations": added}}
        console.show_json(
            _document(result) | more | answers | ({"what_if": outage} if fail else {})
        )
    else:
        schedule = Schedule.of(plan)
        kind = "schedule" if plan is schedule else "plan"
        console.show(check_text(result, schedule.terms.routing, kind))
        if fail:
            console.show(outage_text(network, outage))
        for name, answer in answers.items():
            console.show(wake_table_text(network, answer, pairs=name == "double_failures"))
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
