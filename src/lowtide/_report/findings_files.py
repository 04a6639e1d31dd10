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
    endings = (".csv", "-figures.csv", ".html", "-figures")
    rows_file, points_file, page, plots = (folder / f"{stem}{ending}" for ending in endings)
    header = [field.name for field in fields(StudyRow)]
    write_whole(rows_file, csv_text(header, map(astuple, found.rows)))
    write_whole(points_file, csv_text(("figure", "series", "x", "y"), points))
    report = Report(findings_page(found, stem))
    report.write(page)
    report.write_figures(plots)
    return [rows_file, points_file, page, plots]
