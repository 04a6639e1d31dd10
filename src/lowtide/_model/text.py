"""Quantities and lists as they appear in messages."""

from collections.abc import Sequence


def rate(bps: float) -> str:
    """A rate in the largest unit that keeps it at or above one.

    >>> rate(2.5e9)
    '2.5 Gbit/s'
    """
    for prefix, size in (("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if bps >= size:
            return f"{bps / size:.4g} {prefix}bit/s"
    return f"{bps:.4g} bit/s"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> count(1, "link"), count(2016, "matrix", "matrices")
    ('1 link', '2,016 matrices')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many are left out.

    >>> some(["a", "b", "c"], most=2)
    'a, b and 1 more'
    """
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
