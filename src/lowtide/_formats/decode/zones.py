"""Time zones by name, and the hour that occurs twice."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lowtide._model.errors import InputError

# Hours east of UTC. CST, IST and others that name several zones are not among them.
_ABBREVIATIONS = {
    0: "UTC GMT UT Z WET", 1: "CET WEST BST MEZ WAT", 2: "CEST EET MESZ SAST CAT",
    3: "EEST MSK EAT", 8: "SGT HKT AWST", 9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT",
    11: "AEDT", 12: "NZST", 13: "NZDT", -3: "BRT ADT", -4: "EDT", -5: "EST CDT", -6: "MDT",
    -7: "MST PDT", -8: "PST AKDT", -9: "AKST", -10: "HST",
}  # fmt: skip
_HOURS = {name: hours for hours, names in _ABBREVIATIONS.items() for name in names.split()}


def named(name: str) -> tzinfo:
    """From `Europe/Berlin`, `CEST` or `+02:00`."""
    if name.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[name.upper()]))
    with suppress(ValueError, OSError, ZoneInfoNotFoundError):
        if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", name):
            size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(-size if offset[1] == "-" else size)
        return ZoneInfo(name)
    raise InputError(
        f"the time zone {name!r} is unknown, or could be several",
        "Write it like Europe/Berlin or +02:00, or leave it out of the times and give --timezone.",
    )


def placed(time: datetime, zone: tzinfo | None, *, second: bool = False) -> datetime:
    """A time with its offset in a zone, unless it has one. `second` is for a repeated hour."""
    if zone is None or time.tzinfo is not None:
        return time
    offset = time.replace(tzinfo=zone, fold=second).utcoffset()
    return time.replace(tzinfo=timezone(offset or timedelta()))


def may_occur_twice(time: datetime, zone: tzinfo | None) -> bool:
    """As when clocks go back. With no zone, that is in the small hours of a Sunday in autumn."""
    if time.tzinfo is not None:
        return False
    if zone is None:
        return time.weekday() == 6 and time.hour <= 3 and time.month in (4, 10, 11)
    return placed(time, zone, second=True) > placed(time, zone)
