"""`--report` and `--figures`, for each command that has them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lowtide._cli import console

if TYPE_CHECKING:
    from lowtide._model.network import Network
    from lowtide._model.traffic import Traffic
    from lowtide._report.report import Result


@dataclass(frozen=True)
class ReportOptions:
    report: Annotated[
        Path | None, typer.Option(help="Save a report, as one HTML file.", metavar="FILE")
    ] = None
    figures: Annotated[
        Path | None, typer.Option(help="Save the report's figures as SVG and PNG.", metavar="DIR")
    ] = None

    def prepare(self, *inputs: Path, beside: Path | None = None) -> None:
        """Refuse places that cannot be written, before any work. `beside` is another output."""
        from lowtide._formats.output import make_folder, require_writable
        from lowtide._model.errors import InputError

        if self.figures:
            make_folder(self.figures)
            require_writable(self.figures / "map.svg")
        if self.report:
            require_writable(self.report, inputs)
            if beside and beside.resolve() == self.report.resolve():
                cause = "two outputs have this name"
                raise InputError(cause, "Give the report its own.", file=str(self.report))

    def save(self, network: Network, traffic: Traffic, result: Result) -> None:
        if not self.report and not self.figures:
            return
        from lowtide._report.report import fresh_report

        with console.progress_bar("Writing the report"):
            made = fresh_report(network, traffic, result)
            if self.report:
                made.write(self.report)
            if self.figures:
                made.write_figures(self.figures)
        if self.figures:
            console.tell(f"Saved {len(made.figures)} figures as SVG and PNG in {self.figures}.")
        if self.report:
            console.tell(f"Saved the report as {self.report}. Open it in a browser.")
