"""What a user says about files that leave it open."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import TypedDict

from lowtide._formats.decode import zones
from lowtide._model.errors import InputError, unknown

DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")


class DialectOptions(TypedDict, total=False):
    """The keywords that every reader takes."""

    encoding: str | None
    decimal: str | None
    date_order: str | None
    sheet: str | None
    timezone: str | None


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Each option applies only where a file is ambiguous.

    `capacity_unit` is the bit/s in a bare capacity. `names` are those that the file is expected
    to hold, which can tell its code page. `instance`, `area` and `level` choose a part of the IGP.
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    timezone: str | None = None
    capacity_unit: float | None = None
    names: tuple[str, ...] = ()
    instance: str | None = None
    area: str | None = None
    level: str | None = None
    accept_unmodelled: bool = False

    @property
    def zone(self) -> tzinfo | None:
        """That of times which name none."""
        return zones.named(self.timezone) if self.timezone else None

    def __post_init__(self) -> None:
        _ = self.zone
        if self.decimal is not None and self.decimal not in DECIMAL_MARKS:
            raise unknown("--decimal", self.decimal, DECIMAL_MARKS)
        if self.date_order is not None and self.date_order not in DATE_ORDERS:
            raise unknown("--date-order", self.date_order, DATE_ORDERS)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                remedy = "Name one such as cp1252 or gbk."
                raise InputError(f"unknown --encoding {self.encoding!r}", remedy) from None
