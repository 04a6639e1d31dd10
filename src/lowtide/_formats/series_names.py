"""What a monitoring system's name for a series, or its labels, say that it measures."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lowtide._formats.counters import OCTETS, OCTETS_32, OCTETS_64, RATE, SHARE
from lowtide._formats.load_slots import SlotFinder, Slots, reverse
from lowtide._formats.names import RouterNames
from lowtide._formats.tables.header import RATE_UNIT, is_unit, split_unit
from lowtide._model.errors import InputError, unknown

ROUTER_LABELS = (
    *("router", "hostname", "sysName", "source", "agent_host"),
    *("instance", "device", "node", "host"),
)
INTERFACE_LABELS = ("interface", "ifName", "interface_name", "ifDescr", "port", "name", "device")
_LABEL = re.compile(r'([\w.]+) ?[=:] ?(?:"((?:[^"\\]|\\.)*)"|([^,}]*))')
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=HC)(?=[A-Z])")
_WORDS = {
    "out": {"out", "outbound", "outgoing", "output", "tx", "transmit", "sent", "egress"},
    "in": {"in", "inbound", "incoming", "input", "rx", "receive", "received", "ingress"},
}
_NO_LOAD = {"errors", "discards", "drops", "pkts", "packets", "pps", "errs", "drop", "speed"}
_SEPARATORS = re.compile(r"[\s,;|()\[\]]+|(?<=\D):|:(?=\D)")


class SeriesOptions(NamedTuple):
    """What the user says of series whose names leave it open."""

    router_label: str | None = None
    interface_label: str | None = None
    direction: str | None = None


class Quantity(NamedTuple):
    """`kind` is RATE, or OCTETS and its like for a running count. `unit` is as written."""

    direction: str | None
    kind: str = RATE
    unit: str = ""
    is_load: bool = True


def quantity_of(name: str) -> Quantity:
    """From a name such as `ifHCOutOctets`, `Inbound (Mbit/s)` or `rate(rx_bytes[5m]) * 8`.

    >>> quantity_of("ifHCInOctets")
    Quantity(direction='in', kind='octets64', unit='', is_load=True)
    """
    unit = split_unit(name)[1]
    unit = unit if is_unit(unit) else ""
    spaced = _CAMEL.sub(" ", re.sub(r'"[^"]*"', "", name.removesuffix(unit) if unit else name))
    spaced = re.sub(r"\b(if)?(hc)?(in|out)(?=oct|bytes)", r"\1 \2 \3 ", spaced.lower())
    words = set(re.findall(r"[a-z]+", spaced))
    directions = [direction for direction, names in _WORDS.items() if words & names]
    direction = directions[0] if len(directions) == 1 else None
    counts = bool(words & {"octets", "bytes"})
    if words & {"util", "utilization", "utilisation"}:
        return Quantity(direction, SHARE, unit)
    if words & _NO_LOAD:
        return Quantity(direction, is_load=False)
    if re.search(r"\* ?8\b|\b8 ?\*", name):
        return Quantity(direction, RATE, "" if "/" in re.sub(r'"[^"]*"', "", name) else "bit/s")
    if counts and words & {"rate", "irate", "derivative"}:
        return Quantity(direction, RATE, unit or "B/s")
    if counts and not re.fullmatch(RATE_UNIT, unit, re.I):
        width = OCTETS_64 if "hc" in words else OCTETS_32 if "if" in words else OCTETS
        return Quantity(direction, width)
    return Quantity(direction, RATE, unit)


def labels_in(name: str) -> tuple[str, dict[str, str]]:
    """What stands round the labels in `name{a="b"}`, `name {a: b}` or `a=b,c=d`, and those."""
    if found := re.fullmatch(r"([^{]*)\{(.*)\}(.*)", name[:2000]):
        rest, listed = found[1] + found[3], found[2]
    else:
        rest, listed = ("", name[:2000]) if "=" in name else (name, "")
    return rest, {label: quoted or bare.strip() for label, quoted, bare in _LABEL.findall(listed)}


class SeriesNamer:
    """Finds the router and interface that a series is of, and which way it counts."""

    def __init__(self, routers: RouterNames, slots: SlotFinder, options: SeriesOptions) -> None:
        self._routers, self._slots, self._options = routers, slots, options
        if options.direction not in (None, *_WORDS):
            raise unknown("--counter-direction", str(options.direction), _WORDS)

    def by_labels(self, labels: Mapping[str, str]) -> tuple[int, Slots] | None:
        """The router, and what leaves it. Of several labels, the first that fits counts."""
        options = self._options
        routers = [options.router_label] if options.router_label else ROUTER_LABELS
        interfaces = [options.interface_label] if options.interface_label else INTERFACE_LABELS
        values = ([labels[x] for x in names if x in labels] for names in (routers, interfaces))
        return self._first(*values)

    def by_name(self, name: str) -> tuple[int, Slots] | None:
        """The same from a legend such as `core1 - Te0/0/0/1 out`. Its first router counts."""
        if labels := labels_in(name)[1]:
            return self.by_labels(labels)
        words = [word for word in _SEPARATORS.split(name[:500]) if word.strip("-")]
        words = [re.sub(r"(?i)[._-](?:in|out|rx|tx)$", "", word) for word in words]
        phrases = [" ".join(words[i : i + n]) for i in range(len(words)) for n in (3, 2, 1)]
        known = [phrase for phrase in phrases if self._routers.find_heading(phrase) is not None]
        return self._first(known[:1], phrases)

    def _first(self, routers: list[str], interfaces: list[str]) -> tuple[int, Slots] | None:
        for name in (name for name in routers if self._routers.find_heading(name) is not None):
            router = self._routers[name]
            found = (self._slots.of_interface(router, interface) for interface in interfaces)
            return (router, slots) if (slots := next(filter(None, found), ())) else None
        return None

    def directed(self, slots: Slots, name: str, *said: str | None) -> Slots:
        """What leaves, or what arrives: as the first of these says, or else the user."""
        if (direction := next(filter(None, (*said, self._options.direction)), None)) is None:
            raise InputError(
                f"the series {name[:100]!r} does not say whether it counts in or out",
                "Put that in its name, or give --counter-direction.",
            )
        return slots if direction == "out" else reverse(slots)
