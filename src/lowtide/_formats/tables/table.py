"""Delimited text as rows under a header, whatever the delimiter and whatever stands round them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, islice
from typing import Any, Self

from lowtide._formats.decode.csv_file import cell_text, unguarded
from lowtide._formats.decode.source import Source, count_lines
from lowtide._formats.tables import header as headers
from lowtide._formats.tables.header import Column, Synonyms, has_columns, key
from lowtide._model import text
from lowtide._model.errors import InputError

_DELIMITERS = ",;\t| "
_START = 2**21  # characters in which to look for the header
_TITLE_ROWS = 30  # how far down the header may stand
_BATCH = 500  # few enough rows to die before the garbage collector looks at them
_SAMPLE_ROWS = 500
_TOTALS = ("total", "totals", "grandtotal", "subtotal", "sum")
_ANNOTATIONS = ("#group", "#datatype", "#default")  # InfluxDB's
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:e[-+]?\d+)? ?(?:[kmgt](?:b[\w/]*|e)?)?", re.I)
_RULE = re.compile(r":?[-=]+:?|")
_PADDING = " \t\n\u00a0\u2007\u202f\u3000\u200b"
_UNIT_IN_TITLE = re.compile(
    rf"(?<![\w.])(?<!\d )(?![kmgt]?bits?\b(?![/ ](?:s|per)))({headers.RATE_UNIT})\b", re.I
)

Row = tuple[int, list[str]]
Batch = tuple[Sequence[int], list[list[str]]]


@dataclass(frozen=True)
class Table:
    """The rows under `header`, which stands on `line`.

    `title` is the text above the header, and `sample` the first rows. `units` is the row of
    units under the header, if there is one. With no `delimiter`, the sample is all there is.
    """

    source: Source
    delimiter: str
    line: int
    header: list[str]
    sample: list[Row] = field(default_factory=list, repr=False)
    title: str = ""
    units: Row | None = None

    @classmethod
    def of_records(cls, source: Source, records: Sequence[tuple[int, Mapping[str, Any]]]) -> Self:
        """Objects from a structured file, each with its line (0 if unknown), as a table."""
        header = list(dict.fromkeys(name for _, record in records for name in record))
        if len(header) > 1000:
            raise source.error("there are over 1,000 kinds of field", "Remove those not needed.")
        rows = [(line, [cell_text(row.get(name)) for name in header]) for line, row in records]
        return cls(source, "", 0, header, rows)

    def rows(self) -> Iterator[Row]:
        """Each row with its line, trimmed and padded to the header's width."""
        if not self.delimiter:
            yield from self.sample
            return
        for batch in self.batches():
            yield from self.tidied(batch)

    def batches(
        self, shortcut: Callable[[int], int] | None = None, blocks: Iterator[str] | None = None
    ) -> Iterator[Batch]:
        """The rows as they are written, many at a time, for readers that must be fast.

        Up to the first quote below the header, `shortcut` is offered each block of text by its
        first line, and counts the lines that it takes: all or none. `blocks` replace the source's.
        """
        last, line = self.units[0] if self.units else self.line, 1
        blocks = blocks or self.source.blocks()
        for block in blocks:
            texts: Iterable[str] = [block]
            if shortcut is None or '"' in block.split("\n", max(0, last + 1 - line))[-1]:
                texts = chain(texts, blocks)  # a quoted cell may run on into the next block
            elif line > last and (taken := shortcut(line)):
                line += taken
                continue
            content = chain.from_iterable(map(io.StringIO, texts))
            for lines, rows in _batches(self.source, content, self.delimiter, line=line):
                above = sum(number <= last for number in lines) if lines[0] <= last else 0
                if above < len(rows):
                    yield lines[above:], rows[above:]
            line += count_lines(block)

    def tidied(self, batch: Batch) -> Iterator[Row]:
        """A batch without empty rows, comments and repeats of the header."""
        width = len(self.header)
        for line, cells in _filled(batch):
            if cells == self.header or cells[0] in _ANNOTATIONS:
                continue
            if _is_comment(cells) and not (self._ids_have_hashes and len(cells) == width):
                if len(cells) == width and _has_number(cells[1:]):
                    warning = f"{self.source.stem}, line {line}: a row is skipped as a comment."
                    self.source.warnings[warning] = None
                continue
            cells = list(map(unguarded, cells))
            if any(cells[width:]):
                cause = f"{len(cells)} cells, where the header has {width}"
                remedy = f"Put quotes round any value that holds {self.delimiter!r}."
                raise self.source.error(cause, remedy, line)
            yield line, cells[:width] + [""] * (width - len(cells))

    @cached_property
    def _ids_have_hashes(self) -> bool:
        """Whether rows are numbered like `#1`, so that `# 2` is no comment."""
        return all(row[0].startswith("#") for _, row in self.sample)

    def columns(self, synonyms: Synonyms) -> dict[str, Column]:
        """The columns by meaning, each with the unit in its header or under it."""
        with self.source.errors_at(self.line):
            columns = headers.find_columns(self.header, synonyms)
        under = dict(enumerate(self.units[1] if self.units else ()))
        return {
            meaning: Column(column.index, column.unit or under.get(column.index, ""))
            for meaning, column in columns.items()
        }

    def first_cells(self, index: int) -> list[str]:
        """The cells of one column in the sample."""
        return [row[index] for _, row in self.sample if index < len(row)]

    def holds_numbers(self, index: int) -> bool:
        """Whether any of the first cells in a column starts with a digit."""
        return any(cell[:1].isdecimal() for cell in self.first_cells(index))

    def unused(self, indices: Iterable[int], of: str) -> list[str]:
        """A note that names the other columns, if there are any."""
        used = set(indices)
        names = [name for index, name in enumerate(self.header) if name and index not in used]
        return [f"These columns of {of} are not used: {text.some(names)}."] if names else []

    @cached_property
    def title_unit(self) -> str:
        """The unit of rate that the title names, as in "Traffic in Gbit/s", if it names one."""
        found = {unit.lower(): unit for unit in _UNIT_IN_TITLE.findall(self.title)}
        return found.popitem()[1] if len(found) == 1 else ""


def find_table(source: Source, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table whose header is the first row that `is_header` accepts."""
    start = source.start[:_START]
    if start.lstrip().startswith(("{", "<?xml")) or (len(start) == _START and "\n" not in start):
        return None
    found: list[Table] = []
    for delimiter in "," if source.sheet else _DELIMITERS:
        if delimiter == " " and found:
            break  # the words of a title can look like a header
        rows = _first_rows(source, start, delimiter, 2 * _TITLE_ROWS)
        for place, (line, cells) in enumerate(rows[:_TITLE_ROWS]):
            header = _header(cells, delimiter)
            if is_header(header) and not _remarks_on(rows[place:], is_header):
                rows = _first_rows(source, start, delimiter, _SAMPLE_ROWS)
                below = [row for row in rows[place + 1 :] if not _is_comment(row[1])]
                for above, row in rows[:place]:
                    if len(row) == len(header) > 2 and all(row) and _has_number(row):
                        warning = f"{source.stem}, line {above}: a row above the header is skipped."
                        source.warnings[warning] = None
                title = " ".join(cell for _, above in rows[:place] for cell in above)
                found.append(Table(source, delimiter, line, header, below, title, _units(below)))
                break
    return max(found, key=lambda table: len(table.header), default=None)


def table_with(source: Source, synonyms: Synonyms, *needed: str) -> Table | None:
    """The table whose header has all the needed columns."""
    return find_table(source, lambda header: has_columns(header, synonyms, *needed))


def lacking(source: Source, synonyms: Synonyms, *needed: str) -> InputError | None:
    """The error for a table whose header lacks just one of the needed columns, if this is one."""

    def missing(header: list[str]) -> list[str]:
        return [meaning for meaning in needed if not has_columns(header, synonyms, meaning)]

    def is_header(cells: list[str]) -> bool:
        return len(missing(cells)) == 1 and not any(re.fullmatch(r"[\d.,]+", x) for x in cells)

    if (table := find_table(source, is_header)) is None:
        return None
    (meaning,) = missing(table.header)
    cause = f"the header has no column for the {meaning}"
    return source.error(cause, f"Add one, or rename one to {meaning!r}.", table.line)


def _has_number(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in cells if len(cell) < 40)


def names_columns(header: list[str], synonyms: Synonyms, *meanings: str) -> bool:
    """As `has_columns`, unless it is a row of data whose routers are called A and B, say."""
    return has_columns(header, synonyms, *meanings) and not _has_number(header)


def is_total(cell: str) -> bool:
    return key(cell) in _TOTALS


def tidy(cell: str) -> str:
    return unguarded(cell.strip(_PADDING))


def _header(cells: list[str], delimiter: str) -> list[str]:
    """A row as a header, which may be written as a comment. A column may be called `#`."""
    if cells[0] != "#":
        cells = [cells[0].lstrip("# "), *cells[1:]]
    elif delimiter == " ":
        cells = cells[1:]
    return list(map(unguarded, cells))


def _remarks_on(rows: list[Row], is_header: Callable[[list[str]], bool]) -> bool:
    """Whether the first row is a comment that only describes the real header under it."""
    return _is_comment(rows[0][1]) and any(
        is_header(cells) and not _is_comment(cells) for _, cells in rows[1:_TITLE_ROWS]
    )


def _units(below: list[Row]) -> Row | None:
    line, cells = below[0] if below else (0, [])
    units = [cell.strip("()[]-") for cell in cells]
    named = [unit for unit in units if unit and key(unit) not in ("unit", "units")]
    # Routers may be called K or W, but then a number stands beside them.
    if any(len(unit) > 1 for unit in named) and all(map(headers.is_unit, named)):
        return line, units
    return None


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or (cells[0] == "#" and not any(cells[1:]))


def _first_rows(source: Source, start: str, delimiter: str, most: int) -> list[Row]:
    rows: list[Row] = []
    if delimiter in start or delimiter == ",":
        with suppress(InputError):  # reading the whole table will report it
            for batch in _batches(source, io.StringIO(start), delimiter, size=1):
                rows += _filled(batch)
                if len(rows) >= most:
                    break
    return rows


def _filled(batch: Batch) -> Iterator[Row]:
    for line, row in zip(*batch, strict=True):
        cells = [cell.strip(_PADDING) for cell in row]
        if not all(map(_RULE.fullmatch, cells)):
            yield line, cells


def _batches(
    source: Source, lines: Iterable[str], delimiter: str, size: int = _BATCH, line: int = 1
) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        first, rows = reader.line_num + line, list[list[str]]()
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            cause = f"the table is broken: {error}"
            raise source.error(cause, "Check its quotes.", first + len(rows)) from None
        if not rows:
            return
        if reader.line_num - first + line == len(rows) and "\n" not in "".join(rows[-1]):
            yield range(first, first + len(rows)), rows
            continue
        spans = [1 + sum(cell.count("\n") for cell in row) for row in rows]
        starts = list(accumulate(spans[:-1], initial=first))
        if starts[-1] + spans[-1] - line > reader.line_num:  # it has swallowed the rest of the file
            raise source.error("a quote is never closed", "Close or remove it.", starts[-1])
        yield starts, rows
