"""Dates and times in their usual spellings."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from lowtide._formats.decode import zones
from lowtide._formats.decode.dialect import DATE_ORDERS
from lowtide._model.errors import InputError

CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?(?P<offset>[-+]\d\d(?::?\d\d)?)?",
    re.I,
)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DATE = re.compile(
    r"(?i)(\d{1,4}|[a-z]{3,9})([-/., ]+)(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{1,4})"
    r"(?:(?:[,.]? |t|_)(.+))?"
)
_YEAR_LAST = re.compile(r"^([A-Za-z]{3} \d\d?) (\d\d:[\d:.]+(?: [A-Z]{2,5})?) (\d{4})$")
_ZONE = re.compile(r"(.*\d:\d\d.*?)(?: [\[(]?|\[)([A-Za-z_]+(?:/[\w+-]+)+|[A-Z]{2,5})[\])]?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


@lru_cache(maxsize=2**14)  # the files of one series repeat the same times
def readings(text: str) -> dict[str, datetime]:
    """The time that a text means under each order of day, month and year in which it is one.

    >>> {order: str(time) for order, time in readings("3/4/2025 2:30 PM").items()}
    {'dmy': '2025-04-03 14:30:00', 'mdy': '2025-03-04 14:30:00'}
    """
    spelt = _WEEKDAY.sub("", " ".join(text.split())).replace(" @ ", " ")
    spelt = _YEAR_LAST.sub(r"\1 \3 \2", spelt)
    if (named := _ZONE.fullmatch(spelt[:100])) and named[2].upper() not in ("AM", "PM"):
        zone, clocks = zones.named(named[2]), readings(named[1]).items()
        return {order: zones.placed(time, zone) for order, time in clocks}
    found: dict[str, datetime] = {}
    if time := _numeric(spelt) or _iso(spelt):
        found = dict.fromkeys(DATE_ORDERS, time)
    elif match := _DATE.fullmatch(spelt):
        parts = match[1], match[3], match[4]
        orders = _orders(parts, match[2])
        for order in orders:
            with suppress(ValueError, OverflowError):
                found[order] = _at(_day(dict(zip(order, parts, strict=True))), match[5])
        if found and len(orders) == 1:
            found = dict.fromkeys(DATE_ORDERS, found[orders[0]])
    found = {order: time for order, time in found.items() if 1900 <= time.year <= 2200}
    if not found:
        raise InputError(f"{text!r} is not a time", "Write it like 2025-03-01 14:30.")
    return found


def _numeric(text: str) -> datetime | None:
    """A spreadsheet's count of days, Unix time, or digits run together."""
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    if re.fullmatch(r"(?:1\d{9}|\d{9})(?:\.\d+)?|1\d{9}(?:\d{3}){1,3}", text):
        seconds = float(text) if float(text) < 1e11 else float(text[:13]) / 1000
        return datetime.fromtimestamp(round(seconds), UTC)
    if re.fullmatch(r"\d{12}|\d{14}", text):
        return _iso(f"{text[:8]}T{text[8:]}")
    return None


def _iso(text: str) -> datetime | None:
    if re.fullmatch(r"\d{8}(?:[T ].*)?|\d{4}-\d\d-\d\d(?:[T ].*)?", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None


def _orders(parts: tuple[str, ...], separator: str) -> tuple[str, ...]:
    if parts[0].isalpha():
        return ("mdy",)
    if len(parts[0]) == 4:
        return ("ymd",)
    if parts[1].isalpha() or "." in separator:
        return ("dmy",)
    return DATE_ORDERS if len(parts[2]) == 2 and "-" in separator else ("dmy", "mdy")


def _day(parts: dict[str, str]) -> date:
    month, year = parts["m"].lower(), int(parts["y"])
    named = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)]
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    return date(year, named[0] if named else int(month), int(parts["d"]))


def _at(day: date, clock: str | None) -> datetime:
    if (match := CLOCK.fullmatch(clock or "0:00")) is None:
        raise ValueError(clock)
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    zone = match["offset"] or ("Z" if match["utc"] else "")
    return datetime.fromisoformat(f"{day}T{hour:02}:{minute:02}:{second:02}{zone}")
