"""`lowtide reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from lowtide._cli import console
from lowtide._cli.flags import Json, option
from lowtide._cli.sweep import SweepOptions


def reproduce(
    study: Annotated[
        str,
        typer.Argument(metavar="STUDY", help="ruiz2015, okonor2017, maaloul2018 or sabahi2018."),
    ],
    data: Annotated[Path, option("The folder of public data sets.", "DIR", envvar="LOWTIDE_DATA")],
    running: SweepOptions,
    out: Annotated[Path | None, option("Save CSV files, plots and a page here.", "DIR")] = None,
    quick: Annotated[bool, option("Run only a small sample.", name="--quick")] = False,
    json: Json = False,
) -> None:
    """Rerun a paper's experiments: published beside measured."""
    from lowtide._formats.decode.output import make_folder
    from lowtide._report.findings_files import write_findings
    from lowtide._report.terminal.findings import findings_text
    from lowtide._studies.reproduce import reproduce as run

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
