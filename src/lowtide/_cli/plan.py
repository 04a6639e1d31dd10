"""`lowtide plan` and `lowtide demo`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PlanningOptions, PolicyOptions, TariffOptions
from lowtide._cli.report import ReportOptions

if TYPE_CHECKING:
    from lowtide._model.network import Network
    from lowtide._model.traffic import Traffic


@dataclass(frozen=True)
class Job:
    method: Annotated[
        str, typer.Option(help="See `lowtide methods`.", metavar="NAME", rich_help_panel="Planning")
    ] = "search"
    out: Annotated[Path | None, typer.Option(help="Save the plan as JSON.", metavar="FILE")] = None
    json: Json = False


def plan(
    inputs: Inputs,
    job: Job,
    rules: PolicyOptions,
    planning: PlanningOptions,
    tariff: TariffOptions,
    page: ReportOptions,
) -> None:
    """Find what can sleep: one plan, proved safe for every matrix given."""
    from lowtide._formats.output import require_writable

    if job.out:
        require_writable(job.out, inputs=inputs.files)
    page.prepare(*inputs.files, beside=job.out)
    _run(*inputs.read(), inputs.saved(), job, rules, planning, tariff, page)


def demo(
    job: Job,
    rules: PolicyOptions,
    planning: PlanningOptions,
    tariff: TariffOptions,
    page: ReportOptions,
) -> None:
    """Plan the built-in example: an invented backbone with a synthetic day of traffic."""
    from lowtide._example.day import example

    page.prepare(beside=job.out)
    _run(*example(), {}, job, rules, planning, tariff, page)


def _run(
    network: Network,
    traffic: Traffic,
    read_with: Mapping[str, Any],
    job: Job,
    rules: PolicyOptions,
    planning: PlanningOptions,
    tariff: TariffOptions,
    page: ReportOptions,
) -> None:
    from lowtide._formats.plan_file import plan_document, write_plan
    from lowtide._planners import planning as planner
    from lowtide._planners.summarise import Tariff
    from lowtide._report.plan_text import plan_text

    with console.progress_bar() as progress:
        made = planner.plan(
            network,
            traffic,
            method=job.method,
            tariff=Tariff(tariff.price, tariff.carbon),
            progress=progress,
            **planning.arguments(rules, network),
        )
    made = replace(made, inputs=read_with)
    if job.out:
        write_plan(made, job.out)
    if job.json:
        console.show_json(plan_document(made))
    else:
        console.show(plan_text(made, network))
    if job.out:
        console.tell(f"Saved the plan as {job.out}.")
    page.save(network, traffic, made)
