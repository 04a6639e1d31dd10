"""`lowtide plan` and `lowtide demo`."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Json, option, spare
from lowtide._cli.inputs import OutageOptions
from lowtide._cli.outputs import ReportOptions, warn_unless
from lowtide._cli.planning import MethodName, PlanningOptions, choice
from lowtide._cli.precompile import compiling_ahead
from lowtide._cli.tariff import TariffOptions

_FREE_SECONDS = 0.7  # in which libraries load


@dataclass(frozen=True, kw_only=True)
class PlanJob:
    out: Annotated[Path | None, option("Save the plan as JSON.", "FILE")] = None
    page: ReportOptions
    json: Json = False
    method: MethodName = "search"
    headroom: Annotated[
        float, choice("Plan for traffic this much higher.", "SHARE", parser=spare)
    ] = 0.0
    planning: PlanningOptions
    costs: TariffOptions

    def prepare(self, *read: Path | None) -> None:
        warn_unless("JSON", self.out)
        self.page.prepare(self.out, read=[*read, self.planning.power, *self.costs.files])

    @compiling_ahead()
    def run(
        self,
        network: lowtide.Network,
        traffic: lowtide.Traffic,
        started: float,
    ) -> None:
        from lowtide._formats.native.plan_file import plan_document, write_plan
        from lowtide._planning import plan as planning
        from lowtide._report.terminal.plan import plan_text

        arguments = self.planning.arguments(network)
        if (limit := arguments["time_limit"]) and limit > 0:  # reading has used some of it
            reading = max(0.0, time.monotonic() - started - _FREE_SECONDS)
            arguments["time_limit"] = max(limit - reading, limit / 10)
        with console.progress_bar() as progress:
            made = planning.plan(
                network,
                traffic,
                method=self.method,
                tariff=self.costs.tariff(),
                progress=progress,
                headroom=self.headroom,
                **arguments,
            )
        if self.out:
            write_plan(made, self.out)
        if self.json:
            console.show_json(plan_document(made))
        else:
            console.show(plan_text(made, network))
        if self.out:
            console.tell(f"Saved the plan as {self.out}.")
        self.page.save(network, traffic, made)


def plan(inputs: OutageOptions, job: PlanJob) -> None:
    """Find what can sleep: one plan, safe for every matrix given."""
    started = time.monotonic()
    job.prepare(*inputs.files)
    job.run(*inputs.model().read(job.planning.routing_of(job.method)), started)


def demo(job: PlanJob) -> None:
    """Plan the built-in example.

    It is an invented backbone of bundles and line cards, with a synthetic day of traffic.
    """
    from lowtide._example.day import example

    job.prepare()
    job.run(*example(bundled=True), time.monotonic())
