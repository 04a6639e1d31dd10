"""`lowtide reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from lowtide._cli import console
from lowtide._cli.flags import Folder, Option, Switch
from lowtide._cli.planning import SweepOptions

_STUDY = "The paper to reproduce: ruiz2015, okonor2017, maaloul2018 or sabahi2018."


def reproduce(
    study: Annotated[str, typer.Argument(metavar="STUDY", help=_STUDY)],
    data: Annotated[Path, Option("DIR", envvar="LOWTIDE_DATA")],
    running: SweepOptions,
    out: Folder = None,
    quick: Switch = False,
    json: Switch = False,
) -> None:
    """Rerun a paper's experiments, and compare with its published results.

    data: Folder that holds the public data sets (topologies and traffic) that the paper uses.
    out: Save the results in this folder, as CSV files, plots and an HTML page.
    quick: Run only a small sample of the experiments, which is much faster.
    """
    from lowtide._formats.decode.output import make_folder
    from lowtide._report.findings_files import write_findings
    from lowtide._report.terminal.findings import findings_text
    from lowtide._studies.reproduce import reproduce as run

    if out:
        make_folder(out)
    with console.progress_bar() as progress:
        found = run(study, data, quick=quick, sweep=running.sweep(), progress=progress)
    document = {"study": study, "rows": found.rows, "notes": found.notes}
    console.show_result(json, document, lambda: findings_text(found))
    if out:
        console.tell(f"Saved {', '.join(map(str, write_findings(found, out, study)))}.")
    elif found.figures:
        console.tell("Add --out DIR to save the plots, and all figures as CSV.")
