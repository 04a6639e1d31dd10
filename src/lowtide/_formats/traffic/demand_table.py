"""The plain tables of demands: a row for each, a square matrix, or a column for each pair."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lowtide._formats.decode import limits, units
from lowtide._formats.decode.source import Source
from lowtide._formats.tables import header as headers
from lowtide._formats.tables import timestamps
from lowtide._formats.tables.header import BARE_RATE, PLACES, Column, has_columns, joined, key
from lowtide._formats.tables.rates import Rates
from lowtide._formats.tables.table import Batch, Table, find_table, is_total, tidy
from lowtide._formats.tables.timestamps import Timestamps
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._formats.traffic.names import RouterNames
from lowtide._model.arrays import Ints
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    from lowtide._formats.tables.arrow import ParsedAhead

COLUMNS = {
    "source": ("source", "src", "from", "origin", "ingress", "a", "node1",
               *joined("source src from origin ingress", PLACES)),
    "destination": ("destination", "dst", "dest", "to", "target", "egress", "b", "node2",
                    *joined("destination dst dest to target egress", PLACES)),
    "rate": ("rate", "traffic", "demand", "bitrate", "throughput", "volume", "value", "load",
             "bandwidth", "bw", BARE_RATE, "p95", "95thpct", "95thpercentile",
             *joined("peak max p95 avg average mean", "rate traffic demand throughput")),
    "unit": ("unit", "units"),
    "estimated": ("estimated",),
}  # fmt: skip

NEEDED = ("source", "destination", "rate")
_NOTHING = ("", "-", "\u2013", "\u2014")


def find(source: Source, routers: RouterNames) -> Table | None:
    long = find_table(source, _is_long)
    return long or find_table(source, lambda row: _is_square(row, routers) or is_wide(row, routers))


def _is_long(header: list[str]) -> bool:
    return has_columns(header, COLUMNS, *NEEDED)


def _is_square(header: list[str], routers: RouterNames) -> bool:
    known = [name for name in header if routers.find_heading(name) is not None]
    # A row of demands names two routers too, but beside a rate.
    numbers = [name for name in header[1:] if name[:1].isdecimal()]
    if numbers and not set(numbers) & set(known):
        return False
    return len(known) >= 2 and 2 * len(known) + 1 >= len(list(filter(None, header)))


def is_wide(header: list[str], routers: RouterNames) -> bool:
    """Whether a header has a time, and columns that each name two routers."""
    timed = any(has_columns(header, timestamps.COLUMNS, meaning) for meaning in timestamps.COLUMNS)
    return timed and any(map(routers.pair, header))


def read_traffic(table: Table, demands: TrafficBuilder) -> None:
    reader = _Reader(table, demands)
    square = _is_square(table.header, demands.routers)
    # Routers called A and B, after a corner that names the unit, look like the long header.
    if _is_long(table.header) and not (square and table.columns(COLUMNS)["rate"].index == 0):
        reader.long()
    elif square:
        reader.square()
    else:
        reader.wide()
    reader.finish()


class _Reader:
    def __init__(self, table: Table, demands: TrafficBuilder) -> None:
        self._table, self._source, self._demands = table, table.source, demands
        self._routers, self._timestamps = demands.routers, Timestamps(table)
        self._first = len(demands.matrices)
        self._rates = Rates(table, (), demands.unit)

    def long(self) -> None:
        table, columns = self._table, self._table.columns(COLUMNS)
        self._rates = Rates(table, [columns["rate"].index], self._demands.unit)
        if columns["rate"].unit:
            with self._source.errors_at(table.line):
                units.rate_unit(columns["rate"].unit)
        large = len(self._source.data) > limits.ARROW_BYTES and table.delimiter != " "
        bare = self._rates.decimals.point_is_decimal and not columns.keys() - set(NEEDED)
        for batch in self._other_batches(columns) if large and bare else table.batches():
            try:
                self._add_rows(columns, *batch)
            except ValueError:  # some row is no plain demand, so look at each
                rows = [row for row in table.tidied(batch) if not self._is_total(row[1])]
                try:
                    self._add_rows(columns, [row[0] for row in rows], [row[1] for row in rows])
                except InputError:
                    for line, cells in rows:
                        with self._source.errors_at(line):
                            self._add_rows(columns, [line], [cells])
        used = [*columns.values(), *self._timestamps.columns.values()]
        self._demands.note(*table.unused([column.index for column in used], "the traffic"))

    def _other_batches(self, columns: dict[str, Column]) -> Iterator[Batch]:
        """Add the blocks that pyarrow can parse, and give the rows of all others."""
        from lowtide._formats.tables.arrow import Block, ParsedAhead

        layout = self._table.delimiter, len(self._table.header), columns["rate"].index
        ahead = ParsedAhead(self._source.blocks(), lambda text: Block(text, *layout))
        return self._table.batches(partial(self._add_block, columns, ahead), ahead.texts())

    def _add_block(self, columns: dict[str, Column], ahead: "ParsedAhead", line: int) -> int:
        """Add and count the latest block's lines if each is a plain demand, and otherwise none."""

        def routers(end: str) -> Ints:
            names, codes = block.cells(columns[end].index)
            return np.array([self._routers[name] for name in names]).take(codes)

        with suppress(ValueError):
            rate, block = columns["rate"], ahead.block()
            ends = routers("source"), routers("destination")
            rates = self._rates.of_numbers(block.numbers, rate.unit)
            timed = [column.index for column in self._timestamps.columns.values()]
            rows, cells, codes = block.distinct(timed)
            by_column = dict(zip(timed, cells, strict=True))
            matrices = self._timestamps.of_batch((line + rows).tolist(), by_column)
            self._demands.add_many((np.array(matrices) + self._first).take(codes), *ends, rates)
            return len(rates)
        return 0

    def _add_rows(
        self, columns: dict[str, Column], lines: Sequence[int], rows: list[list[str]]
    ) -> None:
        """Add all of these rows or, raising `ValueError`, none."""
        if not rows:
            return
        cells = list(zip(*rows, strict=True))
        if len(cells) != len(self._table.header):
            raise ValueError("the rows are not as wide as the header")
        sources, destinations = (
            np.fromiter(map(self._routers.__getitem__, cells[columns[end].index]), int, len(rows))
            for end in ("source", "destination")
        )
        written, unit = cells[columns["rate"].index], columns["rate"].unit
        if "unit" in columns:
            beside = zip(written, cells[columns["unit"].index], strict=True)
            rates = np.array([self._rates.one(tidy(x), tidy(own) or unit) for x, own in beside])
        else:
            rates = self._rates.many(written, unit)
        for cell in set(cells[columns["estimated"].index]) if "estimated" in columns else ():
            self._demands.estimated |= units.truth(tidy(cell) or "no", "estimated")
        matrices = np.array(self._timestamps.of_batch(lines, dict(enumerate(cells)))) + self._first
        self._demands.add_many(matrices, sources, destinations, rates)

    def square(self) -> None:
        table, times = self._table, self._timestamps
        for meaning, column in list(times.columns.items()):
            if self._routers.find(table.header[column.index]) is not None:
                del times.columns[meaning]  # the heading is a router's name
        timed = {column.index for column in times.columns.values()}
        with self._source.errors_at(table.line):
            corner, heads = self._round_the_square(timed)
        name = table.header[corner]
        named = filter(headers.is_unit, [headers.split_unit(name)[1], name])
        unit = next((unit for unit in named if "b" in unit.lower()), "")
        transposed = re.match(r"(?i)(to|dst|dest\w*)\s*(\\|/|$)", name) is not None
        self._rates = Rates(table, heads, self._demands.unit)
        seen: set[tuple[int, str]] = set()
        for line, cells in table.rows():
            if self._is_total([cells[corner]]):
                continue
            with self._source.errors_at(line):
                timestamp, side = self._timestamps.of_row(line, cells), self._routers[cells[corner]]
                if (timestamp, cells[corner]) in seen:
                    remedy = "Give each matrix a file or sheet of its own, or add a time column."
                    raise InputError(f"{cells[corner]!r} has a second row", remedy)
                seen.add((timestamp, cells[corner]))
                pairs = {i: (end, side) if transposed else (side, end) for i, end in heads.items()}
                self._add_cells(timestamp, cells, pairs, unit)
        sides = " and columns ".join(("sources", "destinations")[:: -1 if transposed else 1])
        self._demands.note(f"In a square matrix, rows are {sides}.")

    def _round_the_square(self, timed: set[int]) -> tuple[int, dict[int, int]]:
        """The column that names each row's router, and the router of each column after it."""
        table, routers = self._table, self._routers
        found = {i: routers.find_heading(name) for i, name in enumerate(table.header)}
        rest = (index for index, router in found.items() if router is None and index not in timed)
        others = {index: list(filter(None, table.first_cells(index))) for index in rest}
        naming = {i: sum(routers.find(cell) is not None for cell in others[i]) for i in others}
        if not any(naming.values()) and (0 not in others or not any(others.values())):
            cause = "a square matrix must start with a corner cell, above the sources' names"
            raise InputError(cause, "Or give a header: source,destination,rate.")
        corner = max(naming, key=naming.__getitem__)
        heads = {index: router for index, router in found.items() if router is not None}
        for index in sorted(others.keys() - {corner}):  # one that holds numbers must be a router's
            if table.holds_numbers(index) and not self._is_total([table.header[index]]):
                heads[index] = routers[table.header[index]]
        self._demands.note(*table.unused([corner, *heads, *timed], "the traffic"))
        return corner, heads

    def wide(self) -> None:
        table, timed = self._table, {column.index for column in self._timestamps.columns.values()}
        by_unit: dict[str, dict[int, tuple[int, int]]] = {}
        with self._source.errors_at(table.line):
            for index, heading in enumerate(table.header):
                if not heading or index in timed or is_total(heading):
                    continue
                if found := self._routers.pair(heading):
                    by_unit.setdefault(found.unit, {})[index] = found.start, found.end
                elif table.holds_numbers(index):
                    remedy = "Write it like A->B. If these are link counters, pass --link-loads."
                    raise InputError(f"the column {heading!r} names no pair of routers", remedy)
        used = [index for pairs in by_unit.values() for index in pairs]
        self._rates = Rates(table, used, self._demands.unit)
        self._demands.note(*table.unused([*used, *timed], "the traffic"))
        for line, cells in table.rows():
            if not self._is_total(cells):
                with self._source.errors_at(line):
                    for unit, pairs in by_unit.items():
                        self._add_cells(self._timestamps.of_row(line, cells), cells, pairs, unit)

    def _add_cells(
        self, timestamp: int, cells: list[str], pairs: dict[int, tuple[int, int]], unit: str
    ) -> None:
        filled = [
            index
            for index, (start, end) in pairs.items()
            if cells[index] not in _NOTHING
            and not (start == end and key(cells[index]) in ("x", "na", "nan"))
        ]
        if any(not cells[index] for index, (start, end) in pairs.items() if start != end):
            self._demands.note("Empty cells in a traffic table are read as no traffic.")
        if filled:
            sources, destinations = np.array([pairs[index] for index in filled]).T
            rates = self._rates.many([cells[index] for index in filled], unit)
            matrices = np.full(len(filled), self._first + timestamp)
            self._demands.add_many(matrices, sources, destinations, rates)

    def _is_total(self, cells: list[str]) -> bool:
        first = next(filter(None, cells), "")
        if total := is_total(first) and self._routers.find(first) is None:
            self._demands.note("Totals in the traffic table are left out.")
        return total

    def finish(self) -> None:
        if not len(self._timestamps):
            remedy = "Add demands."
            raise self._source.error("there are no rows under the header", remedy, self._table.line)
        for label, time in self._timestamps.read():
            matrix = self._demands.new_matrix(self._source, time)
            if time or label:
                matrix.label, matrix.time = label, time
                matrix.joins = (label, time or self._source.name)
        self._demands.note(*self._timestamps.notes, *self._rates.notes)
