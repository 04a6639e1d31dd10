"""CSV in which users' text stays text, even in a spreadsheet."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain

import numpy as np

from lowtide._formats.decode.output import write_whole
from lowtide._formats.decode.source import PathLike

# What a spreadsheet would run as a formula, or a reader take for padding or a comment.
_ACTIVE = re.compile(r"'*(?:[=+\-@\s＝＋－＠]|#(?: |$))")  # noqa: RUF001
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Save a table as `csv_text` gives it, whole or not at all."""
    write_whole(path, _lines(header, rows))


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. Give numbers as numbers: text that could be a formula gains a `'`.

    >>> print(csv_text(["name", "load", "up"], [["=1+1", -2.0, True], ["a,b", None, False]]))
    name,load,up
    '=1+1,-2,true
    "a,b",,false
    <BLANKLINE>
    """
    return "".join(_lines(header, rows))


def unguarded(cell: str) -> str:
    """A cell without the `'` that kept it text."""
    return cell[1:] if cell.startswith("'") and _ACTIVE.match(cell) else cell


def cell_text(value: object) -> str:
    """A value in the shortest text that reads back as the same value."""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value)


def _lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    for row in chain([header], rows):
        yield ",".join(map(_field, row)) + "\n"


def _field(value: object) -> str:
    cell = cell_text(value)
    if isinstance(value, int | float | np.number):
        return cell
    if _ACTIVE.match(cell):
        cell = "'" + cell
    # Other delimiters are quoted too, since a spreadsheet may split at any of them.
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
