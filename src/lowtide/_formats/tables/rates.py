"""The rates in one or more columns of a traffic table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from lowtide._formats import units
from lowtide._formats.demands import Demands
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.table import Table, tidy
from lowtide._model.arrays import Floats


class Rates:
    """Reads cells as bit/s, in the unit of the cell, else of its column, else of the title."""

    def __init__(self, table: Table, columns: Iterable[int], demands: Demands) -> None:
        self.decimals = Decimals(table, columns)
        self._title_unit, self._demands = table.title_unit, demands

    def one(self, cell: str, column_unit: str) -> float:
        value, unit = units.quantity(self.decimals.plain(cell), "rate")
        return value * (units.rate_unit(unit) if unit else self._bare(column_unit))

    def many(self, cells: Sequence[str], column_unit: str) -> Floats:
        with suppress(ValueError):
            values = np.fromiter(map(float, self._with_points(cells)), float, len(cells))
            if values.min() >= 0 and values.max() <= units.LARGEST:
                return values * self._bare(column_unit)
        return np.array([self.one(tidy(cell), column_unit) for cell in cells])

    def _with_points(self, cells: Sequence[str]) -> Iterable[str]:
        if self.decimals.point_is_decimal:
            return cells
        if self.decimals.mark == "," and "." not in (joined := "\0".join(cells)):
            return joined.replace(",", ".").split("\0")
        return map(self.decimals.plain, map(tidy, cells))

    def _bare(self, column_unit: str) -> float:
        if column_unit:
            return units.rate_unit(column_unit)
        if self._title_unit and self._demands.unit is None:
            self._demands.note(f"Rates are read as {self._title_unit}, as the table's title says.")
            return units.rate_unit(self._title_unit)
        return self._demands.bare_unit(None, units.MBPS, "tables")
