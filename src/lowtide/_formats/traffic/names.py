"""Finding the routers that traffic names."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from lowtide._formats.containers import walk
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.decode.hostnames import Hostnames
from lowtide._formats.decode.source import PathLike, Source
from lowtide._formats.tables.header import split_unit
from lowtide._formats.tables.table import find_table, table_with, tidy
from lowtide._model import text
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network

_BETWEEN = re.compile(r"\s*(?:-+>|=>|[-_ ]to[-_ ]|[-_>:/→ ])\s*", re.I)
_RENAMES = {"old": ("old", "oldname"), "new": ("new", "newname")}


class Pair(NamedTuple):
    """The routers that a column is about, and the unit in its heading."""

    start: int
    end: int
    unit: str


class RouterNames(dict[str, int]):
    """The position of a router by any name that it has in traffic.

    An unknown name raises, unless `unmatched` is a list: it is then added to that.
    """

    def __init__(self, network: Network, rename: Mapping[str, str] | None = None) -> None:
        self._network, self._rename = network, rename or {}
        self._composed = {unicodedata.normalize("NFC", name): name for name in network.router_names}
        loopbacks = {router.name: router.loopback for router in network.routers}
        self._hostnames = Hostnames(network.router_names, loopbacks)
        self.renamed: dict[str, str] = {}
        self.unmatched: list[str] | None = None

    def __missing__(self, written: str) -> int:
        position, name = self.find(written), self._rename.get(tidy(written), tidy(written))
        if position is None and (alike := self._hostnames.claim(name)) is not None:
            position, self.renamed[tidy(written)] = self._network.router_index[alike], alike
        if position is None:
            if not name:
                raise InputError("a router's name is missing", "Fill it in, or remove the row.")
            if self.unmatched is None:
                renamed = f", to which {written!r} is renamed" if name != tidy(written) else ""
                near = suggest(name, self._network.router_names)
                remedy = "Map names to the network's with --rename OLD=NEW, or --rename FILE."
                raise InputError(f"unknown router {name!r}{renamed}", near + remedy)
            self.unmatched.append(name)
        self[written] = position or 0
        return self[written]

    def find(self, written: str) -> int | None:
        index = self._network.router_index
        for name in (written, tidy(written)):
            if self._rename.get(name, name) != name:
                if (position := index.get(self._rename[name])) is not None:
                    self.renamed[name] = self._rename[name]
                return position
            if (position := index.get(self._composed.get(name, name))) is not None:
                return position
        return None

    def find_heading(self, heading: str) -> int | None:
        """As `find`, but also in another letter case, with a domain or a port, or by loopback."""
        if (position := self.find(heading)) is not None:
            return position
        return self._network.router_index.get(self._hostnames.find(heading) or "")

    def pair(self, heading: str) -> Pair | None:
        """The two routers in a heading such as `A->B`, `A_B` or `AB (Gbps)`, if it names two."""
        for find in (self.find, self.find_heading):
            for name, unit in ((heading, ""), split_unit(heading)):
                if len(found := self._pairs(name, find)) > 1:
                    raise InputError(f"{heading!r} could name several pairs", "Write it like A->B.")
                if found:
                    return Pair(*found.pop(), unit)
        return None

    @staticmethod
    def _pairs(name: str, find: Callable[[str], int | None]) -> set[tuple[int, int]]:
        found = set()
        for cut in range(1, len(name) if len(name) < 200 else 0):
            if name[cut - 1] != " " and (start := find(name[:cut])) is not None:
                between = _BETWEEN.match(name, cut)
                for rest in {name[cut:], name[between.end() :] if between else ""}:
                    if (end := find(rest)) is not None:
                        found.add((start, end))
        return found

    @property
    def notes(self) -> list[str]:
        changes = [f"{old} to {new}" for old, new in self.renamed.items()]
        return [f"Renamed in the traffic: {text.some(changes)}."] if changes else []


def read_renames(path: PathLike, dialect: Dialect) -> dict[str, str]:
    """The name in the network, by the name in the traffic."""
    renames: dict[str, str] = {}
    for source in walk(path, dialect):
        for line, names in _rename_rows(source):
            if len(names) != 2:
                raise source.error("a row needs two names", "Give the old and the new.", line)
            if renames.setdefault(names[0], names[1]) != names[1]:
                raise source.error(f"{names[0]!r} is renamed twice", "Remove one row.", line)
    return renames


def _rename_rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    if table := table_with(source, _RENAMES, "old", "new"):
        columns = table.columns(_RENAMES).values()
        rows = [(line, [cells[column.index] for column in columns]) for line, cells in table.rows()]
    elif table := find_table(source, lambda cells: len(list(filter(None, cells))) == 2):
        # Any other header is harmless: it renames a router that no traffic has.
        rows = [(table.line, table.header), *table.rows()]
    else:
        remedy = "Give it the header old,new: the name in the traffic, then that in the network."
        raise source.error("this is no table of names", remedy, 1)
    return ((line, list(filter(None, cells))) for line, cells in rows)
