"""A study's findings, as the terminal shows them."""

from rich.console import Group

from lowtide._model.results import StudyFindings, Table
from lowtide._report.findings_table import HOW_TO_READ, pivot
from lowtide._report.terminal.screen import bullets, literal, section, table


def findings_text(found: StudyFindings) -> Group:
    return Group(
        literal(found.title, "bold"),
        literal(HOW_TO_READ),
        *(_table(part) for part in found.tables if part.rows),
        section("Notes", bullets(found.notes)) if found.notes else Group(),
    )


def _table(part: Table) -> Group:
    headings, lines, footnotes = pivot(part)
    rows = ((*names, *(words for words, _ in cells)) for names, cells in lines.items())
    grid = table(("Network", "Method", *headings), rows)
    grid.columns[0].no_wrap = grid.columns[1].no_wrap = True
    return section(part.title, grid, *([table(None, footnotes)] if footnotes else []))
