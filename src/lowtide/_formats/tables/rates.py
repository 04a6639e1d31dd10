"""The rates in one or more columns of a table."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from lowtide._formats.decode import units
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.table import Table, tidy
from lowtide._model.arrays import Floats

_AS_BYTES = "Rates in kB, MB or GB are read as bytes a second. For bits, write Mbit/s or Mb."


class Rates:
    """Reads cells as bit/s. A cell's unit outranks its column's, that `asked`, and the title's."""

    def __init__(self, table: Table, columns: Iterable[int], asked: float | None) -> None:
        self.decimals = Decimals(table, columns)
        self._unit, self._note = asked or units.MBPS, units.bare_note(asked, units.MBPS, "tables")
        if asked is None and (titled := table.title_unit):
            self._unit = units.rate_unit(titled)
            self._note = f"Rates are read as {titled}, as the table's title says."
        self._any_bare, self._warnings = False, table.source.warnings

    @property
    def notes(self) -> list[str]:
        return [*([self._note] if self._any_bare else ()), *self.decimals.notes]

    def one(self, cell: str, column_unit: str) -> float:
        value, unit = units.quantity(self.decimals.plain(cell), "rate")
        return value * (self._named(unit) if unit else self._bare(column_unit))

    def many(self, cells: Sequence[str], column_unit: str) -> Floats:
        with suppress(ValueError):
            values = np.fromiter(map(float, self._with_points(cells)), float, len(cells))
            return self.of_numbers(values, column_unit)
        return np.array([self.one(tidy(cell), column_unit) for cell in cells])

    def of_numbers(self, values: Floats, column_unit: str) -> Floats:
        if not 0 <= values.min() <= values.max() <= units.LARGEST:
            raise ValueError("a rate is out of range")
        return values * self._bare(column_unit)

    def _with_points(self, cells: Sequence[str]) -> Iterable[str]:
        if self.decimals.point_is_decimal:
            return cells
        if self.decimals.mark == "," and "." not in (joined := "\0".join(cells)):
            return joined.replace(",", ".").split("\0")
        return map(self.decimals.plain, map(tidy, cells))

    def _named(self, unit: str) -> float:
        if units.is_size(unit):
            self._warnings[_AS_BYTES] = None
        return units.traffic_unit(unit)

    def _bare(self, column_unit: str) -> float:
        if column_unit:
            return self._named(column_unit)
        self._any_bare = True
        return self._unit
