"""One port under the names that vendors, their MIBs and their neighbours give it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Generic, TypeVar

_Value = TypeVar("_Value")
# Port types as Cisco, Arista, Juniper, Huawei, H3C and Nokia spell them. The first is canonical.
_KINDS = (
    "ethernet e et eth",
    "fastethernet fa fas fe",
    "gigabitethernet gi gig gige ge",
    "twogigabitethernet tw",
    "tengigabitethernet te ten tengig tengige tengi xe xge 10ge xgigabitethernet",
    "twentyfivegigabitethernet twe tf twentyfivegige wge 25ge",
    "fortygigabitethernet fo for fortygig fortygige fge 40ge",
    "fiftygigabitethernet fi fif fiftygige 50ge",
    "hundredgigabitethernet hu hun hundredgig hundredgige hge 100ge",
    "twohundredgigabitethernet th twohundredgige 200ge",
    "fourhundredgigabitethernet fh fou fourhundredgige fhge 400ge",
    "eighthundredgigabitethernet eh eighthundredgige 800ge",
    "bundleether be",
    "portchannel po",
    "bridgeaggregation bagg",
    "routeaggregation ragg",
    "serial se",
    "vlan vl vlanif",
)
_KIND = {name: names.split()[0] for names in _KINDS for name in names.split()}
_NAME = re.compile(r"(\d*[a-z][a-z-]*?)[ -]?(\d[\d/:.-]*)")

_BUNDLE = re.compile(
    r"(?:bundleether|portchannel|(?:bridge|route)aggregation|ethtrunk|ae|lag|bond)(\d+(?:\.\d+)?)"
)


@lru_cache(maxsize=2**16)
def canonical(name: str) -> str:
    """A name with its kind spelt in one way. Punctuation stays: `et-0/1.1` is not `et-0/11`.

    >>> canonical("Te0/0/0/1") == canonical("TenGigE 0/0/0/1")
    True
    """
    name = name.casefold().partition(",")[0].strip()
    if found := _NAME.fullmatch(name):
        kind = found[1].replace("-", "")
        return _KIND.get(kind, kind) + found[2].replace("-", "/")
    return "".join(name.split())


def without_unit_0(name: str) -> str:
    """The canonical name, in which a Junos unit 0 is the same as its port."""
    return canonical(name).removesuffix(".0")


def is_bundle(name: str) -> bool:
    return _BUNDLE.fullmatch(canonical(name)) is not None


def bundle_number(name: str) -> str:
    """One spelling for a bundle at one router, which many tables give by its number alone.

    >>> {bundle_number(name) for name in ("Bundle-Ether7", "BE7", "ae7.0", "7")}
    {'7'}
    """
    name = without_unit_0(name)
    return found[1] if (found := _BUNDLE.fullmatch(name)) else name


class Interfaces(Generic[_Value]):
    """Something about each of one router's interfaces, by any of its names that is unique."""

    def __init__(self, named: Iterable[tuple[str, _Value]] = ()) -> None:
        self._by: defaultdict[tuple[str, str], list[_Value]] = defaultdict(list)
        for name, value in named:
            self.add(name, value)

    def add(self, name: str, value: _Value) -> None:
        self._by["exact", name].append(value)
        self._by["alike", without_unit_0(name)].append(value)
        if "." in name:
            self._by["port", canonical(name).rpartition(".")[0]].append(value)

    def find(self, name: str, *, or_its_unit: bool = False) -> _Value | None:
        """Junos's unit 0 is its port. `or_its_unit` lets a port match its only subinterface."""
        alike = canonical(name)
        places = [("exact", name), ("alike", alike.removesuffix(".0")), ("port", alike)]
        for place in places[: 2 + or_its_unit]:
            if found := self._by.get(place):
                return found[0] if len(found) == 1 else None
        return None
