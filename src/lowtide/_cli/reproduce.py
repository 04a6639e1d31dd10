"""`lowtide reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.sweep import SweepOptions


def reproduce(
    study: Annotated[str, typer.Argument(help="Named after its paper, such as ruiz2015.")],
    data: Annotated[Path, typer.Option(help="The folder of public data sets.", metavar="DIR")],
    running: SweepOptions,
    out: Annotated[
        Path | None, typer.Option(help="Save CSV files and plots in this folder.", metavar="DIR")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Run only a small sample.")] = False,
    json: Json = False,
) -> None:
    """Rerun a paper's experiments, and show its figures beside the measured ones."""
    from lowtide._formats.output import make_folder
    from lowtide._report.findings_files import write_findings
    from lowtide._report.findings_text import findings_text
    from lowtide._studies.frame import reproduce as run

    if out:
        make_folder(out)
    with console.progress_bar() as progress:
        found = run(study, data, quick=quick, sweep=running.sweep(), progress=progress)
    if json:
        console.show_json({"study": study, "rows": found.rows, "notes": found.notes})
    else:
        console.show(findings_text(found))
    if out:
        console.tell(f"Saved {', '.join(map(str, write_findings(found, out, study)))}.")
    elif found.figures:
        console.tell("Add --out DIR to save the plots, and all figures as CSV.")
