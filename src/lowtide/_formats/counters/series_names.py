"""What a monitoring system's name for a series, or its labels, say that it measures."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lowtide._formats.counters.builder import OCTETS, OCTETS_32, OCTETS_64, RATE, SHARE
from lowtide._formats.counters.load_slots import SlotFinder, Slots, reverse
from lowtide._formats.tables.header import RATE_UNIT, is_unit, key, split_unit
from lowtide._formats.traffic.names import RouterNames
from lowtide._model.errors import InputError, unknown

BITS_OR_BYTES = (
    "these rates name no unit, and could be bits or bytes",
    "Name it with --traffic-unit: bit/s or B/s.",
)
_HOST_LABELS = ("instance", "device", "node", "host")
ROUTER_LABELS = ("router", "hostname", "sysName", "source", "agent_host", "target", *_HOST_LABELS)
INTERFACE_LABELS = ("interface", "ifName", "interface_name", "ifDescr", "port", "name", "device")
_LABEL = re.compile(r'([\w.]+) ?[=:] ?(?:"((?:[^"\\]|\\.)*)"|([^,}]*))')
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=HC)(?=[A-Z])")
_WORDS = {
    "out": {"out", "outbound", "outgoing", "output", "tx", "transmit", "sent", "egress"},
    "in": {"in", "inbound", "incoming", "input", "rx", "receive", "received", "ingress"},
}
PART_LABELS = ("queue", "class", "forwardingclass", "trafficclass", "cos", "qos", "family", "afi")
_NO_LOAD = {
    "errors", "error", "errs", "discards", "discarded", "drops", "drop", "dropped", "crc", "fcs",
    "pkts", "packets", "pps", "frames", "protos", "qlen", "len", "speed", "mtu", "status", "power",
    "dbm", "percentile",
}  # fmt: skip
_OF_A_LOAD = {"if", "hc", "octets", "bytes", "bits", "bps", "rate", "traffic", "total", "data"}
_SEPARATORS = re.compile(r"""[\s,;|()\[\]'"]+|(?<=\D):|:(?=\D)""")
_DESCRIPTION = re.compile(r"(?<=\d)\((?![\w/%]{1,8}\)$)[^()]*\)|(?i:\bto [^\s)]+)")
_IN_A_UNIT = re.compile(rf"(?i)\bin (?=(?:{RATE_UNIT}|bytes|octets|percent)\b|%)")
_PER_SECOND = re.compile(rf"(?i)(?<![a-z\d])(?!\w?bits?\b(?!/| per))({RATE_UNIT})(?![a-z\d])")
_TIMES_8 = re.compile(r"\* ?8(?![\d.e])|(?<![\w.])8 ?\*")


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
    needs_unit: bool = False  # as a query with arithmetic does


def quantity_of(name: str) -> Quantity:
    """From a name such as `ifHCOutOctets`, `Inbound (Mbit/s)` or `rate(rx_bytes[5m]) * 8`.

    >>> quantity_of("ifHCInOctets")[:3]
    ('in', 'octets64', '')
    """
    name = re.sub(r'"[^"]*"', "", name[:2000])
    unit = split_unit(name)[1]
    words = _words(name.removesuffix(unit) if is_unit(unit) and unit.lower() != "bytes" else name)
    within = _PER_SECOND.search(name)
    unit = unit if is_unit(unit) and unit.lower() != "bytes" else within[1] if within else ""
    directions = [direction for direction, names in _WORDS.items() if words & names]
    if len(directions) > 1:
        without = _words(_IN_A_UNIT.sub("", name))
        directions = [direction for direction, names in _WORDS.items() if without & names]
    direction = directions[0] if len(directions) == 1 else None
    counts = bool(words & {"octets", "bytes"})
    if words & {"util", "utilization", "utilisation"}:
        return Quantity(direction, SHARE, unit)
    if words & _NO_LOAD or words == {"total"}:
        return Quantity(direction, is_load=False)
    if re.search(r"\b(?:increase|i?delta) ?\(", name) and "/" not in name:
        remedy = "Ask for the counters themselves, or for their rate."
        raise InputError(f"{name[:100]!r} is an amount in each range, not a rate", remedy)
    if "*" in name or re.search(r"\) ?/", name):
        plain = not re.search(r"[*/]", _TIMES_8.sub("", name, count=1))
        return Quantity(direction, RATE, "bit/s" if plain else "", needs_unit=not plain)
    if counts and words & {"rate", "irate", "derivative", "deriv"}:
        return Quantity(direction, RATE, unit or ("bit/s" if "bits" in words else "B/s"))
    if counts and not re.fullmatch(RATE_UNIT, unit, re.I):
        width = OCTETS_64 if "hc" in words else OCTETS_32 if "if" in words else OCTETS
        return Quantity(direction, width)
    return Quantity(direction, RATE, unit)


def _words(name: str) -> set[str]:
    spaced = _CAMEL.sub(" ", name).lower()
    spaced = re.sub(r"\b(if)?(hc)?(in|out)(?=oct|bytes)", r"\1 \2 \3 ", spaced)
    return set(re.findall(r"[a-z]+", spaced))


def sole_direction(name: str) -> str | None:
    """That of a name such as `rx` or `ifHCInOctets`, but not of one such as `Traffic in Spain`."""
    words = _words(name) - _OF_A_LOAD
    return next((way for way, names in _WORDS.items() if words and words <= names), None)


def direction_of_file(stem: str) -> str | None:
    """Grafana names a file after its panel, in whose title `in` may be a preposition."""
    title = re.sub(r"-data-.*", "", stem)
    return sole_direction(title) or quantity_of(re.sub(r"(?i)\bin \w|[()]", " ", title)).direction


def whole_of(name: str, labels: Mapping[str, str]) -> object:
    """What the series of one port's queues or classes have in common, if this is one."""
    others = tuple(sorted(pair for pair in labels.items() if key(pair[0]) not in PART_LABELS))
    return (name, others) if len(others) < len(labels) else None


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
        self._routers, self._slots, self.options = routers, slots, options
        if options.direction not in (None, *_WORDS):
            raise unknown("--counter-direction", str(options.direction), _WORDS)

    def by_labels(self, labels: Mapping[str, str]) -> tuple[int, Slots] | None:
        """The router, and what leaves it. Of several labels, the first that fits counts."""
        options = self.options
        routers = [options.router_label] if options.router_label else ROUTER_LABELS
        interfaces = [options.interface_label] if options.interface_label else INTERFACE_LABELS
        values = ([labels[x] for x in names if x in labels] for names in (routers, interfaces))
        return self._first(*values)

    def by_name(self, name: str) -> tuple[int, Slots] | None:
        """The same from a legend such as `core1 - Te0/0/0/1 out`. Its first router counts."""
        if labels := labels_in(name)[1]:
            return self.by_labels(labels)
        return self._first(*self._parts(name))

    def quantity(self, name: str) -> Quantity:
        """That of a legend, whose router may be `hou1.tx` and whose port may have a description."""
        rest, labels = labels_in(name)
        if labels:
            return quantity_of(rest)
        for router in self._parts(name)[0]:
            rest = re.sub(rf"(?<![^\W_]){re.escape(router)}(?![^\W_])", " ", rest, count=1)
        return quantity_of(_DESCRIPTION.sub(" ", rest))

    def _parts(self, name: str) -> tuple[list[str], list[str]]:
        """A legend's router, if it has one, and all that could be its interface."""
        words = [x for x in _SEPARATORS.split(_DESCRIPTION.sub(" ", name[:500])) if x.strip("-")]
        words = [re.sub(r"(?i)[._-](?:in|out|rx|tx)$", "", word) for word in words]
        phrases = [" ".join(words[i : i + n]) for i in range(len(words)) for n in (3, 2, 1)]
        known = [phrase for phrase in phrases if self._routers.find_heading(phrase) is not None]
        return known[:1], phrases

    def _first(self, routers: list[str], interfaces: list[str]) -> tuple[int, Slots] | None:
        for name in (name for name in routers if self._routers.find_heading(name) is not None):
            router = self._routers[name]
            found = (self._slots.of_interface(router, interface) for interface in interfaces)
            return (router, slots) if (slots := next(filter(None, found), ())) else None
        return None

    def directed(self, slots: Slots, name: str, *said: str | None) -> Slots:
        """What leaves, or what arrives: as the first of these says, or else the user."""
        if (direction := next(filter(None, (*said, self.options.direction)), None)) is None:
            cause = f"the series {name[:100]!r} does not say whether it counts in or out"
            raise InputError(cause, "Put that in its name, or give --counter-direction.")
        return slots if direction == "out" else reverse(slots)
