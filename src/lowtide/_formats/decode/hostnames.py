"""One router under the names that collectors give it: in another case, with a domain or a port."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from lowtide._model.errors import InputError

_Value = TypeVar("_Value")
_PORT = re.compile(r"\[(.+)\](?::\d+)?|([^:]+):\d{1,5}")
_DOMAIN = re.compile(r"(?:\.[a-z0-9-]+)*\.[a-z][a-z0-9-]*")


def _bare(name: str) -> str:
    found = _PORT.fullmatch(name := unicodedata.normalize("NFC", name).casefold())
    return ((found[1] or found[2]) if found else name).rstrip(".")


def _shorter(bare: str) -> list[str]:
    """A name without more and more of its domain."""
    dots = (found.start() for found in re.finditer(r"\.", bare[:253]))
    return [bare[:dot] for dot in dots if _DOMAIN.fullmatch(bare, dot)][::-1]


class Hostnames:
    """Finds the one known name that a written one can mean.

    >>> names = Hostnames(["A", "r1.lon", "r1.par"])
    >>> names.find("a.example.net:161"), names.find("R1.lon.example.net"), names.find("r1")
    ('A', 'r1.lon', None)
    """

    def __init__(self, names: Iterable[str], addresses: Mapping[str, str | None] = {}) -> None:
        self._names = set(names)
        self._whole: defaultdict[str, set[str]] = defaultdict(set)
        self._longer: defaultdict[str, set[str]] = defaultdict(set)
        self._written: defaultdict[str, set[str]] = defaultdict(set)
        for name in self._names:
            self._whole[_bare(name)].add(name)
            for short in _shorter(_bare(name)):
                self._longer[short].add(name)
        for name, address in addresses.items():
            self._longer[(address or "").partition("/")[0].lower()].add(name)
        self._longer.pop("", None)

    def find(self, written: str) -> str | None:
        if written in self._names:
            return written
        bare = _bare(written)
        as_written = self._whole.get(bare) or self._longer.get(bare)
        found = as_written or next(filter(None, map(self._whole.get, _shorter(bare))), set())
        return min(found) if len(found) == 1 else None

    def claim(self, written: str) -> str | None:
        """As `find`, but it refuses two domains for one name: they may be two routers."""
        name, bare = self.find(written), _bare(written)
        if name is not None and _bare(name) in _shorter(bare):
            for other in self._written[name]:
                if other != bare and other not in _shorter(bare) and bare not in _shorter(other):
                    cause = f"{other!r} and {bare!r} could both be router {name!r}"
                    raise InputError(cause, "Use the network's names, or map them with --rename.")
            self._written[name].add(bare)
        return name

    def rekeyed(self, table: Mapping[str, _Value]) -> dict[str, _Value]:
        """A table of an inventory by the known names, where those are plain and not in it yet."""
        found = {written: self.find(written) for written in table}
        uses = Counter(found.values())
        return {name if (name := found[x]) and uses[name] == 1 else x: table[x] for x in table}
