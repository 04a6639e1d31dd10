"""Decimal commas and thousands separators in a table."""

import re
from collections.abc import Iterable

from lowtide._formats.decode.dialect import DECIMAL_MARKS
from lowtide._formats.tables.table import Table
from lowtide._model.errors import InputError

_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '\u2019\u00a0\u2009\u202f]\d{3})+(?!\d)")
_DIGITS = re.compile(r"[-+]?[\d.,]+")
_EXPONENT = re.compile(r"\d(?:\.\d+)?[eE][-+]?\d+")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,]|[eE][-+]?\d)")
_SURELY = {
    ".": re.compile(r"[-+]?(?:\d*\.\d*|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)"),
    ",": re.compile(r"[-+]?(?:\d+,\d+|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)"),
}
_NAMES = {mark: name for name, mark in DECIMAL_MARKS.items()}


class Decimals:
    """Reads the numbers in some columns of a table.

    Most numbers show their own decimal mark. For those like `1,250` it is the one that the user
    names, or else the one that the table's other numbers have. `mark` is that, if known.
    """

    def __init__(self, table: Table, columns: Iterable[int]) -> None:
        self.notes: dict[str, None] = {}
        wanted, source = set(columns), table.source
        cells = {row[i] for _, row in table.sample for i in wanted if i < len(row)}
        shown = {_mark(_joined(cell)) for cell in cells} - {None}
        self._asked = DECIMAL_MARKS.get(source.dialect.decimal or "") if table.delimiter else None
        self.mark = self._asked or (next(iter(shown)) if len(shown) == 1 else None)
        if source.sheet:  # its true numbers say nothing of how its text was typed
            self.mark = self._asked
        # Semicolons are the sign of a country where a point may separate thousands.
        no_sign_of_commas = "," not in shown and table.delimiter != ";"
        self.point_is_decimal = self.mark == "." or (self.mark is None and no_sign_of_commas)
        either = sorted(cell for cell in cells if _EITHER.match(cell) and "." in cell)
        guessed = self.point_is_decimal and not self.mark
        if either and guessed and table.delimiter in ("\t", "|", " "):
            warning = f"{either[0]!r} is read with a decimal point, not as thousands (--decimal)."
            source.warnings[warning] = None

    def plain(self, cell: str) -> str:
        """The cell with a decimal point and no separators. Any unit after the number stays."""
        if self.point_is_decimal and cell.replace(".", "", 1).isdecimal():
            return cell
        if _EXPONENT.fullmatch(cell):
            return cell
        cell = _joined(cell)
        either = _EITHER.match(cell)
        mark = self._settle(cell, either[1]) if either else _mark(cell)
        if mark is None or (digits := _DIGITS.match(cell)) is None:
            return cell
        number = digits[0].replace("," if mark == "." else ".", "").replace(",", ".")
        return number + cell[digits.end() :]

    def _settle(self, cell: str, separator: str) -> str:
        if separator == "." and self.point_is_decimal:
            return "."
        if self.mark is None:
            name, other = _NAMES[separator], _NAMES["," if separator == "." else "."]
            cause = f"{cell!r} could have a decimal {name} or a thousands separator"
            remedy = f"Pass --decimal {name} for the first, or --decimal {other} for the second."
            raise InputError(cause, remedy)
        if separator != self.mark and not self._asked:
            note = (
                f"A {_NAMES[separator]} before three digits is read as a thousands separator, "
                f"since other numbers have a decimal {_NAMES[self.mark]} (--decimal)."
            )
            self.notes[note] = None
        return self.mark


def _joined(cell: str) -> str:
    """Without the spaces or apostrophes that separate thousands."""
    spaced = _SPACED.match(cell)
    return re.sub(r"[^-+\d]", "", spaced[0]) + cell[spaced.end() :] if spaced else cell


def _mark(cell: str) -> str | None:
    """The decimal mark that a number shows by itself."""
    if _EITHER.match(cell) or (digits := _DIGITS.match(cell)) is None:
        return None
    if re.fullmatch(r"[-+]?\d+[.,]\d+", digits[0]):
        return "." if "." in digits[0] else ","
    return next((mark for mark, shape in _SURELY.items() if shape.fullmatch(digits[0])), None)
