"""The files that commands write: `--report` and `--figures`, and the guard on every output."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lowtide._cli import console
from lowtide._cli.flags import File, Folder
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    import lowtide
    from lowtide._report.report import Result

_FORMATS = {".csv", ".html", ".json", ".pdf", ".png", ".svg", ".xlsx", ".yaml"}


def require_places(*outputs: Path | None, read: Iterable[Path | str | None]) -> None:
    """Before any work, refuse outputs that cannot be written or would replace what is `read`."""
    from lowtide._formats.decode.output import require_writable

    inputs, taken = [path for path in read if path], set()
    for output in filter(None, outputs):
        require_writable(output, inputs)
        if output.resolve() in taken:
            raise InputError("two outputs have this name", "Give each its own.", file=str(output))
        taken.add(output.resolve())


def warn_unless(kind: str, output: Path | None) -> None:
    """Say so where a file's extension promises another format than the one that is written."""
    if output and output.suffix.lower() in _FORMATS - {f".{kind.lower()}"}:
        console.warn([f"{output} will hold {kind}, whatever its name says."])


@dataclass(frozen=True)
class ReportOptions:
    """The report that a command can save beside its result.

    report: Save a report with tables and charts to this file, as one HTML page.
    figures: Save the charts of the HTML report in this folder, as SVG and PNG files.
    """

    report: File = None
    figures: Folder = None

    def prepare(self, beside: Path | None, *, read: Iterable[Path | str | None]) -> None:
        """`require_places` for these and the command's other output."""
        from lowtide._formats.decode.output import make_folder

        warn_unless("HTML", self.report)
        if self.figures:
            make_folder(self.figures)
        require_places(beside, self.report, self.figures and self.figures / "map.svg", read=read)

    def save(self, network: lowtide.Network, traffic: lowtide.Traffic, result: Result) -> None:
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
