"""`lowtide replay`."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import ControllerOptions
from lowtide._cli.flags import File, Option, PlanFile, Switch
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import Objective, PowerName, TariffOptions
from lowtide._cli.policy import PolicyOptions, RoutingName
from lowtide._cli.saved_plan import overridden, read_for_plan
from lowtide._model.errors import InputError


def replay(
    *,
    inputs: InputOptions,
    plan_file: PlanFile,
    fail: Annotated[list[str] | None, Option("NAME@TIME")] = None,
    ignore_fingerprint: Switch = False,
    csv: File = None,
    page: ReportOptions,
    json: Switch = False,
    observe: Annotated[str, Option("matrices|counters")] = "matrices",
    costs: TariffOptions,
    objective: Objective = None,
    deciding: ControllerOptions,
    policy: PolicyOptions,
    routing: RoutingName = None,
    power: PowerName = None,
) -> None:
    """Simulate a plan or schedule against recorded traffic.

    A controller sleeps and wakes links as the traffic changes. The result shows the energy saved
    and the intervals in which the safety policy was violated.

    The policy, routing, power model, traffic scale and input options saved in the plan replace the
    defaults shown below. Options that you give override the saved ones.

    fail: Simulate a failure of a link, LAG, SRLG, router or line card from a given time on, such as
        Paris@2025-03-01T14:30. Write NAME@TIME..TIME for a failure that ends.
    csv: Save the results to this CSV file, with one row per traffic interval.
    observe: What the simulated controller can see: full traffic matrices, or only interface
        counters, as on a live network.
    """
    from lowtide._formats.native.intervals_file import write_intervals
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.plan import Schedule, with_plans
    from lowtide._report.terminal.replay import replay_text

    page.prepare(csv, read=[*inputs.files, plan_file, power, *costs.files])
    tuning = deciding.tuning(inputs.counter_error)
    outages = [_outage(written) for written in fail or ()]
    plan = read_plan_or_schedule(plan_file)
    given = inputs.model(counter_error=None)  # which is the controller's here
    if "margin" not in Schedule.of(plan).terms.inputs:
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
    console.show_result(json, result, lambda: replay_text(result))
    console.tell_saved("the intervals", csv)
    page.save(network, traffic, result)


def _outage(written: str) -> lowtide.Outage:
    from lowtide._formats.decode import units

    link, _, times = written.rpartition("@")
    if not link:
        raise InputError(f"--fail is {written!r}", "Write it like ams-lon@2025-03-01T14:30.")
    start, _, end = times.partition("..")
    return lowtide.Outage(link, units.time(start), units.time(end) if end else None)
