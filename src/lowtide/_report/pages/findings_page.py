"""The page of a study."""

from __future__ import annotations

from lowtide._model.findings import Figure, StudyFindings, Table
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.figures.words import slug
from lowtide._report.pages.content import Grid, Page, Row, Section, number


def findings_page(found: StudyFindings, study: str) -> Page:
    return Page(
        "Reproduction",
        study,
        found.title,
        lead="Figures are measured with Lowtide, unless they are labelled as published.",
        sections=[
            Section("Figures", [_chart(*item) for item in enumerate(found.figures, 1)]),
            Section("Tables", [_grid(table) for table in found.tables]),
        ],
        assumptions=found.notes,
    )


def _chart(position: int, figure: Figure) -> Chart:
    series = [
        Series(name, [x for x, _ in points], [y for _, y in points])
        for name, points in figure.series.items()
    ]
    return Chart(
        f"{position:02}-{slug(figure.title)}",
        figure.title,
        [Panel(figure.y_label, series, from_zero=False)],
        place_label=figure.x_label,
        bars=figure.bars,
    )


def _grid(table: Table) -> Grid:
    rows: list[Row] = [
        {
            "Network": row.network,
            "Method": row.method,
            "Metric": table.headings.get(row.metric, row.metric),
            "Measured": number(row.measured, f"{{:,.{table.decimals}f}}"),
            "Published": number(row.published, "{:g}"),
            "Note": row.note,
        }
        for row in table.rows
    ]
    return Grid(table.title, rows)
