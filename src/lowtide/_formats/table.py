"""Delimited text as rows under a header, whatever the delimiter and the header's spelling."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from lowtide._formats.source import Source
from lowtide._model.errors import InputError

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 30  # how far down the header may stand
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+,\d+(?![\d,.])")
_THOUSANDS = re.compile(r"\s*[-+]?[1-9]\d{0,2},\d{3}(?!\d)")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    index: int
    unit: str


@dataclass(frozen=True)
class Table:
    """The rows under `header`, which stands on `line`."""

    source: Source
    delimiter: str
    line: int
    header: list[str]

    def rows(self) -> Iterator[Row]:
        """Each row with its line, padded to the header's width."""
        width = len(self.header)
        for line, cells in _split(self.source, self.delimiter):
            if line <= self.line or cells == self.header:
                continue
            if any(cells[width:]):
                raise self.source.error(
                    f"{len(cells)} cells, where the header has {width}",
                    f"Put quotes round any value that holds {self.delimiter!r}.",
                    line,
                )
            yield line, cells + [""] * (width - len(cells))

    def columns(self, synonyms: Mapping[str, Sequence[str]]) -> dict[str, Column]:
        """The columns by meaning. Of several that could have one, the earliest synonym wins."""
        with self.source.blame(self.line):
            return find_columns(self.header, synonyms)


def find_table(source: Source, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table whose header is the first row that `is_header` accepts."""
    for delimiter in _DELIMITERS:
        try:
            for line, cells in islice(_split(source, delimiter, source.text[: 2**20]), _TITLE_ROWS):
                if is_header(cells):
                    return Table(source, delimiter, line, cells)
        except InputError:
            continue
    return None


def find_columns(header: list[str], synonyms: Mapping[str, Sequence[str]]) -> dict[str, Column]:
    readings = [_readings(cell) for cell in header]
    columns = {}
    for meaning, names in synonyms.items():
        for name in names:
            found = [Column(i, ways[name]) for i, ways in enumerate(readings) if name in ways]
            if len(found) > 1:
                both = " and ".join(repr(header[column.index]) for column in found)
                raise InputError(f"the columns {both} both give the {meaning}", "Remove one.")
            if found:
                columns[meaning] = found[0]
                break
    return columns


def has_columns(header: list[str], synonyms: Mapping[str, Sequence[str]], *meanings: str) -> bool:
    names = {name for cell in header for name in _readings(cell)}
    return all(names.intersection(synonyms[meaning]) for meaning in meanings)


def plain_number(cell: str) -> str:
    """A cell with any decimal comma turned into a point."""
    if "," not in cell:
        return cell
    if _THOUSANDS.match(cell):
        raise InputError(
            f"{cell!r} could have a decimal comma or a thousands separator",
            "Write it with a decimal point, and no separator.",
        )
    return cell.replace(",", ".", 1) if _DECIMAL_COMMA.match(cell) else cell


def _readings(cell: str) -> dict[str, str]:
    """The names that a header cell may stand for, each with the unit that follows it."""
    match = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", cell) or re.fullmatch(
        r"(?i)(.*?)(?:[ _-]in)?[ _-]([kmgt]?(?:bps|b/s|bit/s|bits?|bytes?)|[kmgtw]|[nuµm]?s|sec)",
        cell,
    )
    readings = {_key(cell): ""}
    if match:
        readings[_key(match[1])] = match[2].strip()
    return readings


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _split(source: Source, delimiter: str, text: str | None = None) -> Iterator[Row]:
    reader = csv.reader(
        io.StringIO(text or source.text), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not (
                cells[0].startswith("# ") or (cells[0] == "#" and not any(cells[1:]))
            ):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"the table is broken: {error}", "Check its quotes.", line) from None
