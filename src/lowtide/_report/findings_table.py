"""A study's table as the terminal and its page both lay it out."""

from typing import NamedTuple

from lowtide._model.results import Table

HOW_TO_READ = "Each figure is measured; the published one follows in brackets."


class Pivot(NamedTuple):
    """`lines` has, by network and method, the text and measured figure under each of `headings`.

    A text may end with the mark of one of the `footnotes`, which are pairs of mark and note.
    """

    headings: list[str]
    lines: dict[tuple[str, str], list[tuple[str, float | None]]]
    footnotes: list[tuple[str, str]]


def pivot(table: Table) -> Pivot:
    metrics = list(dict.fromkeys(row.metric for row in table.rows))
    notes = dict.fromkeys(row.note for row in table.rows if row.note)
    marks = {note: f"[{number}]" for number, note in enumerate(notes, 1)}
    headings = [table.headings.get(metric, metric) for metric in metrics]
    found = Pivot(headings, {}, [(mark, note) for note, mark in marks.items()])
    for row in table.rows:
        words = "none" if row.measured is None else f"{row.measured:.{table.decimals}f}"
        words += "" if row.published is None else f" ({row.published:g})"
        words += f" {marks[row.note]}" if row.note else ""
        line = found.lines.setdefault((row.network, row.method), [("", None)] * len(metrics))
        line[metrics.index(row.metric)] = words, row.measured
    return found
