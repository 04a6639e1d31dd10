"""What the cells of a header mean, however they are spelt."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from lowtide._model.errors import InputError

Synonyms = Mapping[str, Sequence[str]]

BARE_RATE = "bps"  # the name of a column headed by nothing but a unit of rate
_A_SECOND = r"(?:/s(?:ec(?:ond)?)?|ps|[ _]s(?:ec)?|[ _](?:per|a)[ _]s(?:ec(?:ond)?)?)"
RATE_UNIT = rf"(?:[kmgt]i?)?(?:bps|b/s|bits?{_A_SECOND}?|(?:byte|octet)s?{_A_SECOND})"
_OTHER_UNIT = (
    r"[kmgt]b?|[kmgt]?bytes?|k?w|watts|[nuµμm]?s|m?sec|(?:milli|micro)?seconds|km|%|pct|percent"
)
_WITH_UNIT = (
    re.compile(r"(.*?)\s*[(\[](?:in )?(.*)[)\]]", re.I | re.S),
    re.compile(rf"(.*?)(?:[ _-]in)?[\s_,/-]+({RATE_UNIT}|{_OTHER_UNIT})", re.I | re.S),
    re.compile(r"(.*?)((?:[kmg]|(?-i:(?<=[a-z])T))?bps)", re.I),  # `outbps` is not in Tbit/s
)
_LONGEST = 200
PLACES = "node router device site end pop"  # what a header may call a router


@dataclass(frozen=True)
class Column:
    index: int
    unit: str


def find_columns(header: Sequence[str], synonyms: Synonyms) -> dict[str, Column]:
    """The columns by meaning. Of several that could have one, the earliest synonym wins."""
    readings = [_readings(cell) for cell in header]
    columns = {}
    for meaning, names in synonyms.items():
        for name in names:
            found = [Column(i, units[name]) for i, units in enumerate(readings) if name in units]
            if len(found) > 1:
                both = " and ".join(repr(header[column.index]) for column in found)
                raise InputError(f"the columns {both} both give the {meaning}", "Remove one.")
            if found:
                columns[meaning] = found[0]
                break
    return columns


def has_columns(header: Sequence[str], synonyms: Synonyms, *meanings: str) -> bool:
    names = {name for cell in header for name in _readings(cell)}
    return all(names.intersection(synonyms[meaning]) for meaning in meanings)


def joined(words: str, nouns: str) -> tuple[str, ...]:
    """Each word before and after each noun, as `key` spells them.

    >>> joined("from src", "node")
    ('nodefrom', 'fromnode', 'nodesrc', 'srcnode')
    """
    return tuple(name for n in nouns.split() for w in words.split() for name in (n + w, w + n))


def split_unit(cell: str) -> tuple[str, str]:
    """A header cell's name, and the unit that follows it, if any.

    >>> split_unit("capacity_mbps"), split_unit("Rate (Gbit/s)"), split_unit("cost")
    (('capacity', 'mbps'), ('Rate', 'Gbit/s'), ('cost', ''))
    """
    if re.fullmatch(RATE_UNIT, cell, re.I):
        return "", cell
    for pattern in _WITH_UNIT if len(cell) <= _LONGEST else ():
        if match := pattern.fullmatch(cell):
            return match[1], match[2].strip()
    return cell, ""


def is_unit(cell: str) -> bool:
    return re.fullmatch(rf"{RATE_UNIT}|{_OTHER_UNIT}", cell, re.I) is not None


def key(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@lru_cache(maxsize=4096)
def _readings(cell: str) -> dict[str, str]:
    """The names that a header cell may mean, each with the unit that follows it."""
    name, unit = split_unit(cell)
    return {key(cell): "", key(name) or (BARE_RATE if unit else ""): unit}
