"""Numbers, rates, durations and times, as people write them."""

import ipaddress
import math
import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

from lowtide._formats.decode import dates
from lowtide._model import text as wording
from lowtide._model.errors import InputError

MBPS = 1e6
FIBRE_SPEED = 200_000_000.0  # metres a second
LARGEST = 1e24  # of any number, so that no product of two overflows

_QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)")
_RATE_UNIT = re.compile(
    r"((?:[kmgt]i?)?)(?:(?:bits?|b|bytes?|octets?)"
    r"(ps|[/_ ]?s(?:ec(?:ond)?)?|[_ ]?(?:per|a)[_ ]?s(?:ec(?:ond)?)?|e)?|e|ge?)?"
)
_BYTES = re.compile(r"B(?:ps|[/_ ]s|[_ ](?:per|a)[_ ]?s)|(?i:byte|octet)")
_NAMED_RATES = {"t1": 1.544e6, "ds1": 1.544e6, "e1": 2.048e6, "e3": 34.368e6, "t3": 44.736e6}
_NAMED_RATES |= {"ds3": 44.736e6, "fe": 1e8, "fastethernet": 1e8, "ge": 1e9, "gige": 1e9}
_NAMED_RATES |= {"gbe": 1e9, "gigabitethernet": 1e9, "tengige": 1e10, "fortygige": 4e10}
_NAMED_RATES |= {"hundredgige": 1e11, "fourhundredgige": 4e11, "tengigabitethernet": 1e10}
_NAMED_RATES |= {"otu1": 2.488e9, "otu2": 9.995e9, "otu2e": 1e10, "otu3": 4e10, "otu4": 1e11}
_SONET = re.compile(r"(stm|oc|sts)[- _]?(\d{1,4})c?|(?:sonet|sdh)-(oc|stm)(\d+)|(oc)-(\d+)/stm-\d+")
_ETHERNET = re.compile(r"([\d.]+)(g?)base-.+|.+ \(([\d.]+)([gm])e\)")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_PREFIXES |= {"ki": 2.0**10, "mi": 2.0**20, "gi": 2.0**30, "ti": 2.0**40}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0}
_SECONDS |= {"m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SECONDS |= {"microseconds": 1e-6, "usec": 1e-6, "milliseconds": 1e-3, "msec": 1e-3, "seconds": 1.0}
_WATTS = {"": 1.0, "w": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # each to its ASCII form
_TO_ASCII = _FULL_WIDTH | {0x2212: ord("-")}  # and the typographic minus
_TRUTH = dict.fromkeys(("yes", "y", "true", "1", "1.0", "x", "keep"), True)
_TRUTH |= dict.fromkeys(("no", "n", "false", "0", "0.0", "-"), False)
_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)"
    r"(?:[-_T ]?(\d\d)(?:[-_:h]?(\d\d)(?:[-_:]?(\d\d))?)?)?(?!\d)"
)


def number(text: str, what: str) -> float:
    """A finite number, zero or more."""
    try:
        value = float(text if text.isascii() else text.translate(_TO_ASCII))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"the {what} {text.strip()!r} is not a number", "Correct or remove it.")
    if value < 0:
        raise InputError(f"the {what} {text.strip()} is negative", "Give zero or more.")
    if value > LARGEST:
        raise InputError(f"the {what} {value:g} is too large", "Correct it.")
    return value


def whole(text: str, what: str) -> int:
    if (value := number(text, what)) % 1:
        raise InputError(f"the {what} {text.strip()} is not a whole number", "Correct it.")
    return int(value)


def truth(text: str, what: str) -> bool:
    word = unicodedata.normalize("NFKC", text).strip().rstrip(".").lower()
    if word not in _TRUTH:
        raise InputError(f"{what} is {text!r}", "Write yes or no.")
    return _TRUTH[word]


def address(text: str, what: str) -> str:
    """The text itself, if it is an IP address with or without a prefix length."""
    try:
        ipaddress.ip_interface(text.replace("%", " "))  # a zone could hold any text at all
    except ValueError:
        remedy = "Write it like 192.0.2.1 or 192.0.2.0/24."
        raise InputError(f"the {what} {text!r} is no IP address", remedy) from None
    return text


def watts(text: str, bare: str = "") -> float:
    """Watts, where a number without a unit counts in the unit `bare`, if that is given."""
    value, unit = quantity(text, "power")
    if (unit := unit or bare).lower() not in _WATTS:
        raise InputError(f"{unit!r} is not a unit of power", "Use W or kW.")
    return value * _WATTS[unit.lower()]


def quantity(text: str, what: str) -> tuple[float, str]:
    """A number, zero or more, and the unit written after it, if any."""
    match = _QUANTITY.fullmatch(text.strip()) if len(text) < 1000 else None
    if match is None:
        return number(text, what), ""
    return number(match[1], what), match[2]


@lru_cache(maxsize=64)
def rate_unit(unit: str) -> float:
    """Bit/s in one of this unit.

    >>> rate_unit("G"), rate_unit("kbit/s"), rate_unit("MBITPERSEC"), rate_unit("kB/s")
    (1000000000.0, 1000.0, 1000000.0, 8000.0)
    """
    spelt = re.sub(r"^([kmgt])ige?$", r"\1", unit.strip().lower())
    match = _RATE_UNIT.fullmatch(spelt)
    if match is None or spelt in ("", "e") or (counts_bytes(unit) and match[2] in (None, "s")):
        remedy = "Use bit/s, kbit/s, Mbit/s, Gbit/s or B/s."
        raise InputError(f"{unit!r} is not a unit of bit rate", remedy)
    return _PREFIXES[match[1]] * (8 if counts_bytes(unit) else 1)


def counts_bytes(unit: str) -> bool:
    return _BYTES.search(unit) is not None


def is_size(unit: str) -> bool:
    """Whether this is `MB` or its like: bytes to a dashboard, though people type it for bits."""
    return re.fullmatch(r"(?:[kKMGT]i?)?B(?:/S(?:EC)?|/Sec)?", unit) is not None


def traffic_unit(unit: str) -> float:
    """As `rate_unit`, but a size is bytes a second: of its readings, that is the most traffic.

    >>> traffic_unit("MB"), traffic_unit("Mb"), traffic_unit("MB/S")
    (8000000.0, 1000000.0, 8000000.0)
    """
    return rate_unit(f"{unit.partition('/')[0]}/s" if is_size(unit) else unit)


def line_rate(name: str) -> float | None:
    """Bit/s of a kind of line or port, as standards and NetBox name it.

    >>> line_rate("STM-64"), line_rate("100gbase-x-qsfp28"), line_rate("SFP+ (10GE)")
    (9953280000.0, 100000000000.0, 10000000000.0)
    """
    name = name.strip().lower()[:60]
    if found := _SONET.fullmatch(name):
        kind, size = filter(None, found.groups())
        return int(size) * (155.52e6 if kind == "stm" else 51.84e6)
    if found := _ETHERNET.fullmatch(name):
        return number(found[1] or found[3], "rate") * _PREFIXES[found[2] or found[4] or "m"]
    return _NAMED_RATES.get(re.sub(r"[- ]", "", name))


def given_unit(unit: float | str | None, *, of_capacity: bool = False) -> float | None:
    """Bit/s in the unit that a user gives, as a number or by name."""
    size = (rate_unit if of_capacity else traffic_unit)(unit) if isinstance(unit, str) else unit
    if size is not None and not 0 < size <= LARGEST:
        raise InputError(f"the unit is {size:g} bit/s", "Give one above zero.")
    return size


def bare_note(asked: float | None, usual: float, where: str) -> str:
    """How the bare rates in some kind of file are read."""
    if asked is not None:
        return f"Bare numbers in traffic files count {wording.rate(asked)}, as asked."
    name = wording.rate(usual).removeprefix("1 ")
    return f"Rates in {where} name no unit, and are read as {name} (--traffic-unit)."


def rate(text: str, what: str = "rate", bare: float = MBPS) -> float:
    """Bit/s, where a number without a unit counts in `bare` bit/s.

    >>> rate("100G"), rate("2.5 Gbit/s"), rate("40")
    (100000000000.0, 2500000000.0, 40000000.0)
    """
    if named := line_rate(text):
        return named
    value, unit = quantity(text, what)
    return value * (rate_unit(unit) if unit else bare)


def time_unit(unit: str) -> float:
    """Seconds in one of this unit."""
    if unit.strip().lower() not in _SECONDS:
        raise InputError(f"{unit!r} is not a unit of time", "Use us, ms, s, min, h or d.")
    return _SECONDS[unit.strip().lower()]


def seconds(text: str, what: str, bare: float = 1.0) -> float:
    """Seconds, where a number without a unit counts in `bare` seconds."""
    value, unit = quantity(text, what)
    return value * (time_unit(unit) if unit else bare)


def duration(text: str) -> timedelta:
    """A signed sum of times, each with its unit.

    >>> duration("-1d 12h").total_seconds() / 3600
    -36.0
    """
    term = r"(\d+(?:\.\d+)?)\s*([a-zA-Z]+)\s*"
    if not re.fullmatch(rf"\s*[-+]?(?:{term})+", text):
        raise InputError(f"{text!r} is not a duration", "Write it like 90min, -2h or 123d15h.")
    total = sum(float(value) * time_unit(unit) for value, unit in re.findall(term, text))
    if total > 200 * 365 * 86400:
        raise InputError(f"{text!r} is too long", "Give at most 200 years.")
    return timedelta(seconds=-total if text.strip().startswith("-") else total)


def time(text: str) -> datetime:
    """A date and time, in any usual spelling that can mean only one."""
    first, *others = set(dates.readings(text).values())
    if others:
        raise InputError(f"the date {text!r} is ambiguous", "Write it like 2025-03-01 14:30.")
    return first


def time_in_name(name: str) -> datetime | None:
    """The date and time within a file's name, if it has one.

    >>> time_in_name("TM-2004-03-01-0005.xml")
    datetime.datetime(2004, 3, 1, 0, 5)
    """
    for match in _TIME_IN_NAME.finditer(name):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second)
    return None


def coordinate(text: str | None) -> float | None:
    """A signed number, or None if there is none."""
    if text is None or not text.strip():
        return None
    text = text.strip().translate(_TO_ASCII)
    size = number(text.removeprefix("-"), "coordinate")
    return -size if text.startswith("-") else size
