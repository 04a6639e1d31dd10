"""A study's findings as files: its rows and plotted points as CSV, one page, and its plots."""

from dataclasses import astuple, fields
from pathlib import Path

from lowtide._formats.decode.csv_file import csv_text
from lowtide._formats.decode.output import write_whole
from lowtide._model.results import StudyFindings, StudyRow
from lowtide._report.pages.findings_page import findings_page
from lowtide._report.report import Report


def write_findings(found: StudyFindings, folder: Path, stem: str) -> list[Path]:
    points = (
        (figure.title, name, *point)
        for figure in found.figures
        for name, series in figure.series.items()
        for point in series
    )
    files = {
        f"{stem}.csv": csv_text(
            [field.name for field in fields(StudyRow)], map(astuple, found.rows)
        ),
        f"{stem}-figures.csv": csv_text(("figure", "series", "x", "y"), points),
    }
    for name, content in files.items():
        write_whole(folder / name, content)
    report = Report(findings_page(found, stem))
    page, plots = folder / f"{stem}.html", folder / f"{stem}-figures"
    report.write(page)
    report.write_figures(plots)
    return [*(folder / name for name in files), page, plots]
