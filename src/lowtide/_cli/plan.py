"""`lowtide plan` and `lowtide demo`."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import File, Option, Switch, spare
from lowtide._cli.help import PLANNING
from lowtide._cli.inputs import OutageOptions
from lowtide._cli.outputs import ReportOptions, warn_unless
from lowtide._cli.planning import MethodName, PlanningOptions
from lowtide._cli.precompile import compiling_ahead

_FREE_SECONDS = 0.7  # in which libraries load


@dataclass(frozen=True, kw_only=True)
class PlanJob:
    """The options that `plan` and `demo` share.

    out: Save the plan to this file as JSON, for use with check, replay, export and control.
    """

    out: File = None
    page: ReportOptions
    json: Switch = False
    method: MethodName = "search"
    headroom: Annotated[float, Option("SHARE", PLANNING, parser=spare)] = 0.0
    planning: PlanningOptions

    def prepare(self, *read: Path | None) -> None:
        warn_unless("JSON", self.out)
        self.page.prepare(self.out, read=[*read, *self.planning.files])

    @compiling_ahead()
    def run(self, network: lowtide.Network, traffic: lowtide.Traffic, started: float) -> None:
        from lowtide._formats.native.plan_file import plan_document, write_plan
        from lowtide._planning import plan as planning
        from lowtide._report.terminal.plan import plan_text

        arguments = self.planning.arguments(network, network._read_with.get("timezone"))
        if (limit := arguments["time_limit"]) and limit > 0:  # reading has used some of it
            reading = max(0.0, time.monotonic() - started - _FREE_SECONDS)
            arguments["time_limit"] = max(limit - reading, limit / 10)
        with console.progress_bar() as progress:
            made = planning.plan(
                network,
                traffic,
                method=self.method,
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
        console.tell_saved("the plan", self.out)
        self.page.save(network, traffic, made)


def plan(inputs: OutageOptions, job: PlanJob) -> None:
    """Find the links, line cards and routers that can safely sleep.

    The result is one plan that meets the safety policy for every traffic matrix given. No device is
    changed: use export or control to apply the plan.
    """
    started = time.monotonic()
    job.prepare(*inputs.files)
    job.run(*inputs.model().read(job.planning.routing_of(job.method)), started)


def demo(job: PlanJob) -> None:
    """Make a plan for a built-in example network, with no input files.

    The example is a fictional backbone with LAGs and line cards, and one day of synthetic traffic.
    """
    from lowtide._example.day import example

    job.prepare()
    job.run(*example(bundled=True), time.monotonic())
