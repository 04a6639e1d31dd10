"""`lowtide replay`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import ControllerOptions
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import PowerName
from lowtide._cli.policy import PolicyOptions, RoutingName
from lowtide._cli.saved_plan import IgnoreFingerprint, PlanFile, overridden, read_for_plan
from lowtide._cli.tariff import Objective, TariffOptions
from lowtide._model.errors import InputError


def replay(
    *,
    inputs: InputOptions,
    plan_file: PlanFile,
    fail: Annotated[
        list[str] | None, option("Take equipment down, for good or up to ..TIME.", "NAME@TIME")
    ] = None,
    ignore_fingerprint: IgnoreFingerprint = False,
    csv: Annotated[Path | None, option("Save each interval as a row.", "FILE")] = None,
    page: ReportOptions,
    json: Json = False,
    observe: Annotated[str, option("What the controller sees.", "matrices|counters")] = "matrices",
    costs: TariffOptions,
    objective: Objective = None,
    deciding: ControllerOptions,
    policy: PolicyOptions,
    routing: RoutingName = None,
    power: PowerName = None,
) -> None:
    """Run a plan or schedule against a series of matrices.

    It shows what is saved, and when the policy breaks. The plan's own policy, routing, power
    model, scale and reading options replace the defaults below. Options that you give override
    them.
    """
    from lowtide._formats.native.intervals_file import write_intervals
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.plan import Schedule, with_plans
    from lowtide._report.terminal.replay import replay_text

    page.prepare(csv, read=[*inputs.files, plan_file, power, *costs.files])
    tuning, outages = (
        deciding.tuning(inputs.counter_error),
        [_outage(written) for written in fail or ()],
    )
    plan = read_plan_or_schedule(plan_file)
    given = inputs.model(counter_error=None)  # which is the controller's here
    if not {"margin", "counter_error"} & Schedule.of(plan).terms.inputs.keys():
        given = given._estimated()
    network, traffic = read_for_plan(plan, plan_file, given, ignore_fingerprint=ignore_fingerprint)
    plan = overridden(plan, network, policy, routing)
    if power:
        model = lowtide.read_power(power)
        plan = with_plans(plan, lambda one: replace(one, power=model))
    with console.progress_bar() as progress:
        result = lowtide.replay(
            network,
            traffic,
            plan,
            controller=deciding.controller,
            tuning=tuning,
            outages=outages,
            ignore_fingerprint=True,
            observe=observe,
            tariff=costs.tariff(inputs.timezone),
            objective=objective,
            progress=progress,
        )
    if csv:
        write_intervals(result, csv)
    if json:
        console.show_json(result)
    else:
        console.show(replay_text(result))
    if csv:
        console.tell(f"Saved the intervals as {csv}.")
    page.save(network, traffic, result)


def _outage(written: str) -> lowtide.Outage:
    from lowtide._formats.decode import units
    from lowtide._model.results import Outage

    link, _, times = written.rpartition("@")
    if not link:
        raise InputError(f"--fail is {written!r}", "Write it like ams-lon@2025-03-01T14:30.")
    start, _, end = times.partition("..")
    return Outage(link, units.time(start), units.time(end) if end else None)
