"""A study's findings, as the terminal shows them."""

from __future__ import annotations

from rich.console import Group

from lowtide._model.findings import StudyFindings, StudyRow, Table
from lowtide._report.screen import bullets, literal, section, table


def findings_text(found: StudyFindings) -> Group:
    return Group(
        literal(found.title, "bold"),
        literal("Each figure is measured; the published one follows in brackets."),
        *(_table(part) for part in found.tables if part.rows),
        section("Notes", bullets(found.notes)) if found.notes else Group(),
    )


def _table(part: Table) -> Group:
    metrics = list(dict.fromkeys(row.metric for row in part.rows))
    notes = list(dict.fromkeys(row.note for row in part.rows if row.note))
    lines: dict[tuple[str, str], dict[str, StudyRow]] = {}
    for row in part.rows:
        lines.setdefault((row.network, row.method), {})[row.metric] = row

    def cell(row: StudyRow | None) -> str:
        if row is None:
            return ""
        measured = "none" if row.measured is None else f"{row.measured:.{part.decimals}f}"
        published = "" if row.published is None else f" ({row.published:g})"
        return measured + published + (f" [{notes.index(row.note) + 1}]" if row.note else "")

    grid = table(
        ("Network", "Method", *(part.headings.get(metric, metric) for metric in metrics)),
        (
            (*names, *(cell(rows.get(metric)) for metric in metrics))
            for names, rows in lines.items()
        ),
    )
    grid.columns[0].no_wrap = grid.columns[1].no_wrap = True
    footnotes = [(f"[{number}]", note) for number, note in enumerate(notes, 1)]
    return section(part.title, grid, *([table(None, footnotes)] if notes else []))
