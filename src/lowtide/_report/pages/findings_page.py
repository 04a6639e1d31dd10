"""The page of a study."""

from itertools import chain

from lowtide._model.results import Figure, StudyFindings, Table
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.findings_table import HOW_TO_READ, pivot
from lowtide._report.pages.content import Block, Cell, Grid, Page, Row, Section
from lowtide._report.wording import slug


def findings_page(found: StudyFindings, study: str) -> Page:
    tables = Section("Tables", [HOW_TO_READ, *chain.from_iterable(map(_table, found.tables))])
    parts = [tables, Section("Figures", [_chart(*item) for item in enumerate(found.figures, 1)])]
    lead = "Figures are measured with Lowtide, unless they are labelled as published."
    title, notes = found.title, found.notes
    return Page("Reproduction", study, title, lead=lead, sections=parts, assumptions=notes)


def _chart(position: int, figure: Figure) -> Chart:
    series = [
        Series(name, [x for x, _ in points], [y for _, y in points])
        for name, points in figure.series.items()
    ]
    counts = all(isinstance(y, int | None) for one in series for y in one.values)
    name = f"{position:02}-{slug(figure.title)}"
    panel = Panel(figure.y_label, series, whole_numbers=counts, from_zero=False)
    return Chart(name, figure.title, [panel], place_label=figure.x_label, bars=figure.bars)


def _table(table: Table) -> list[Block]:
    headings, lines, footnotes = pivot(table)
    rows: list[Row] = [
        {"Network": network, "Method": method}
        | {heading: Cell(*cell) for heading, cell in zip(headings, cells, strict=True)}
        for (network, method), cells in lines.items()
    ]
    return [Grid(table.title, rows), *(f"{mark} {note}" for mark, note in footnotes)]
