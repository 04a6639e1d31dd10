"""Shared-risk groups in a cell of a table."""

import json
import re
from contextlib import suppress

from lowtide._formats.tables.header import key


def groups_in(cell: str) -> tuple[str, ...]:
    """Names separated by `;`, `,` or `|`, or else a list of them, as JSON or Python writes one.

    >>> groups_in("duct-1 bridge-7; Main Street"), groups_in("['a', 'b']"), groups_in("101.0")
    (('duct-1', 'bridge-7', 'Main Street'), ('a', 'b'), ('101',))
    """
    for listed in (cell, cell.replace("'", '"')) if cell.startswith("[") else ():
        with suppress(ValueError, RecursionError):
            return tuple(map(str, json.loads(listed)))
    if key(cell) in ("", "na", "none"):
        return ()
    if re.fullmatch(r"\d+\.0", cell):  # a column of numbers with gaps is saved so
        return (cell.removesuffix(".0"),)
    groups = filter(None, map(str.strip, re.split(r"[;,|\n]", cell)))
    return tuple(name for group in groups for name in _numbered(group))


def _numbered(group: str) -> list[str]:
    """Spaces separate names that are all numbers, or that all end in one, such as `g1 duct-2`."""
    words = group.split()
    shapes = {re.sub(r"\d+", "0", word) for word in words}
    alike = len(shapes) == 1 and "0" in min(shapes)
    return words if alike or all(re.fullmatch(r"\D.*0", shape) for shape in shapes) else [group]


def groups_cell(groups: tuple[str, ...]) -> str:
    """The cell that reads back as these SRLGs."""
    return ";".join(groups) if groups_in(";".join(groups)) == groups else json.dumps(groups)
