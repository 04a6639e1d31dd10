"""The columns that say which matrix or interval each row of a table belongs to."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from lowtide._formats.decode import dates
from lowtide._formats.decode.dialect import DATE_ORDERS
from lowtide._formats.tables.table import Table, tidy
from lowtide._model.errors import InputError
from lowtide._model.traffic import require_size, time_label

COLUMNS = {
    "date": ("date", "day"),
    "time": ("time", "timestamp", "datetime", "dateandtime", "timeofday", "starttime", "ts", "t"),
    "hour": ("hour",),
    "minute": ("minute",),
    "label": ("matrix", "scenario", "snapshot", "interval", "period", "timeslot", "tm"),
}

_NO_DATE = "2001-01-01"  # a Monday


class Timestamp(NamedTuple):
    label: str
    time: datetime | None


class Timestamps:
    """Numbers each way in which a table spells a moment, and reads them once all are known."""

    def __init__(self, table: Table) -> None:
        self.columns, self._source = table.columns(COLUMNS), table.source
        self.notes: dict[str, None] = {}
        self._numbers: dict[object, int] = {}
        self._found: list[tuple[int, str, str, dict[str, datetime]]] = []

    def __len__(self) -> int:
        return len(self._found)

    def of_row(self, line: int, cells: Sequence[str]) -> int:
        spelling = tuple(cells[column.index] for column in self.columns.values())
        if spelling not in self._numbers:
            self._add(line, spelling, spelling)
        return self._numbers[spelling]

    def of_batch(self, lines: Sequence[int], columns: Mapping[int, Sequence[str]]) -> list[int]:
        """The same for many rows, given as their columns."""
        cells = [columns[column.index] for column in self.columns.values()]
        spellings: Sequence[object] = (
            cells[0] if len(cells) == 1 else list(zip(*cells, strict=True)) or [()] * len(lines)
        )
        try:
            return list(map(self._numbers.__getitem__, spellings))
        except KeyError:
            for row, spelling in enumerate(spellings):
                if spelling not in self._numbers:
                    self._add(lines[row], spelling, [column[row] for column in cells])
            return list(map(self._numbers.__getitem__, spellings))

    def _add(self, line: int, spelling: object, cells: Sequence[str]) -> None:
        with self._source.errors_at(line):
            require_size(len(self) + 1, 1)
            parts = dict(zip(self.columns, map(tidy, cells), strict=True))
            label, stamp = parts.pop("label", ""), self._stamp(parts)
            if re.fullmatch(r"\d{1,4}", stamp):  # intervals that are only counted
                label, stamp = f"{label or 'interval'} {stamp}", ""
            if self._found and bool(stamp) != bool(self._found[0][2]):
                raise InputError("some rows have a time and others none", "Fill in every time.")
            self._found.append((line, label, stamp, dates.readings(stamp) if stamp else {}))
        self._numbers[spelling] = len(self) - 1

    def _stamp(self, parts: dict[str, str]) -> str:
        """One text from the date and the time of day, wherever each stands."""
        day, time = parts.get("date", ""), parts.get("time", "")
        if not time and (time := parts.get("hour", "")).isdecimal():
            time = f"{time}:{parts.get('minute', ''):0>2}"
        if not dates.CLOCK.fullmatch(time):
            if day and re.fullmatch(r"\d{1,4}", time):
                raise InputError(f"{time!r} is not a time of day", "Write it like 14:30.")
            return time or day
        if "date" not in parts:
            self.notes[f"Times have no date, so they are put on {_NO_DATE}."] = None
        return f"{re.sub(r'[T ]0?0:00(:00)?$', '', parts.get('date', _NO_DATE))} {time}"

    def read(self) -> list[Timestamp]:
        """Each moment by its number. One order of day and month must fit every date."""
        asked = self._source.dialect.date_order
        orders = list(DATE_ORDERS)
        for line, _, stamp, times in self._found:
            if stamp and not (orders := [order for order in orders if order in times]):
                cause = f"{stamp!r} has day and month in another order than the dates above"
                raise self._source.error(cause, "Write them all alike.", line)
        orders = [asked] if asked in orders else orders
        for line, _, stamp, times in self._found:
            if stamp and len({times[order] for order in orders}) > 1:
                choices = [f"{order} for {times[order]:%d %B %Y}" for order in orders]
                cause = f"the date {stamp!r} is ambiguous: day and month could be either way round"
                raise self._source.error(cause, f"Pass --date-order {', or '.join(choices)}.", line)
        moments = ((label, times.get(orders[0])) for _, label, _, times in self._found)
        return [
            Timestamp(f"{label} {time_label(time)}" if label and time else label, time)
            for label, time in moments
        ]
