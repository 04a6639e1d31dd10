"""Tables of link loads: a row for each reading, or a column for each direction."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from lowtide._formats import demand_table, units
from lowtide._formats.counters import BARE, OCTETS, RATE, Counters
from lowtide._formats.names import RouterNames
from lowtide._formats.source import Source
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import BARE_RATE, Column, has_columns, key
from lowtide._formats.tables.table import Table, find_table, is_total
from lowtide._formats.tables.timestamps import Timestamp, Timestamps
from lowtide._model import text
from lowtide._model.errors import InputError, suggest

_COLUMNS = {
    "link": ("link", "linkid", "id", "circuit", "circuitid"),
    "from": (*demand_table.COLUMNS["source"], "router", "device", "hostname", "node"),
    "to": (*demand_table.COLUMNS["destination"], "neighbor", "neighbour"),
    "interface": ("interface", "ifname", "ifdescr", "port"),
    "out": ("out", "outbound", "tx", "loadab", "outrate", "load", "rate", "traffic", "throughput",
            "value", "utilization", "utilisation", "util", BARE_RATE),
    "in": ("in", "inbound", "rx", "loadba", "inrate", "reverseload"),
    "unit": demand_table.COLUMNS["unit"],
    "octets out": ("outoctets", "ifhcoutoctets", "ifoutoctets", "txbytes", "outbytes"),
    "octets in": ("inoctets", "ifhcinoctets", "ifinoctets", "rxbytes", "inbytes"),
}  # fmt: skip
_VALUES = ("out", "in", "octets out", "octets in")
_NAMING = ("link", "from", "to", "interface")
_NOT_MEASURED = ("", "na", "nan", "null", "none", "u")
_OUTSIDE = "*"

_Slots = tuple[int, ...]
_Reading = tuple[object, _Slots, Column, bool]  # counter, slots, column, whether it counts octets


class LoadReader:
    """Reads tables into `counters`."""

    def __init__(self, counters: Counters, routers: RouterNames) -> None:
        self._counters, self._routers, self._network = counters, routers, counters.network
        self._between: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self._by_interface: dict[tuple[int, str], int] = {}
        self._bundles: dict[object, _Slots] = {}
        self._other_interfaces: dict[str, None] = {}
        self._other_columns: dict[str, None] = {}
        network = self._network
        for index, direction in enumerate(network.directions):
            tail, head = int(network.tail[index]), int(network.head[index])
            self._between[tail, head].append(index)
            self._by_interface[tail, _folded(direction.interface or "")] = index
            link = network.links[index // 2]
            if name := (link.bundle_b if index % 2 else None) or link.bundle:
                for place in ((tail, _folded(name)), (tail, head, _folded(name))):
                    self._bundles[place] = (*self._bundles.get(place, ()), index)

    def find(self, source: Source) -> Table | None:
        return find_table(source, _is_long) or find_table(
            source, lambda header: demand_table.is_wide(header, self._routers)
        )

    def read(self, table: Table) -> None:
        source, timestamps, first = table.source, Timestamps(table), len(self._counters.timestamps)
        columns = table.columns(_COLUMNS) if _is_long(table.header) else {}
        with source.errors_at(table.line):
            wide = [] if columns else list(self._wide(table, timestamps))
        numeric = [columns[name] for name in _VALUES if name in columns] or [x[2] for x in wide]
        decimals, named = Decimals(table, [c.index for c in numeric]), {}
        naming = {name: column.index for name, column in columns.items() if name in _NAMING}
        for line, cells in table.rows():
            if is_total(start := next(filter(None, cells))) and self._routers.find(start) is None:
                continue
            try:
                names = tuple(cells[index] for index in naming.values())
                if names not in named:
                    row = dict(zip(naming, names, strict=True))
                    named[names] = wide or list(self._long(row, columns))
                timestamp = first + timestamps.of_row(line, cells)
                beside = cells[columns["unit"].index] if "unit" in columns else ""
                beside = "" if beside.isdecimal() else beside  # Junos numbers subinterfaces so
                for counter, slots, column, octets in named[names]:
                    cell = cells[column.index]
                    if cell[:1].isdecimal() or key(cell) not in _NOT_MEASURED:
                        unit = beside or column.unit or self._title_unit(table)
                        kind, value = self._value(decimals.plain(cell), unit, slots, octets)
                        self._counters.add(counter, slots, kind, timestamp, value)
            except InputError as error:
                raise error.at(source.name, line) from None
        in_name = units.time_in_name(PurePath(source.name).name)
        self._counters.timestamps += [
            Timestamp("", time or in_name) if time or not label else Timestamp(label, None)
            for label, time in timestamps.read()
        ]
        used = [column.index for column in (*columns.values(), *timestamps.columns.values())]
        unused = table.unused(used, "the link loads")
        self._counters.note(*timestamps.notes, *decimals.notes, *(unused if columns else ()))

    @property
    def notes(self) -> list[str]:
        left_out = {
            "Interfaces on no link of the network": self._other_interfaces,
            "Columns of link loads that name no direction": self._other_columns,
        }
        return [f"{k} are left out: {text.some(list(v))}." for k, v in left_out.items() if v]

    def _title_unit(self, table: Table) -> str:
        if self._counters.unit or not table.title_unit:
            return ""
        self._counters.note(f"Bare link loads are read as {table.title_unit}, as the title says.")
        return table.title_unit

    def _value(self, cell: str, column_unit: str, slots: _Slots, octets: bool) -> tuple[str, float]:
        if octets:
            return OCTETS, units.number(cell, "count of octets")
        value, unit = units.quantity(cell, "load")
        if (unit := unit or column_unit) != "%":
            return (RATE, value * units.rate_unit(unit)) if unit else (BARE, value)
        capacity = self._network.capacity
        if slots[0] >= len(capacity) or not capacity[list(slots)].all():
            raise InputError("a percentage needs a link of known capacity", "Give a rate.")
        return RATE, value / 100 * float(capacity[list(slots)].sum())

    def _wide(self, table: Table, timestamps: Timestamps) -> Iterator[_Reading]:
        timed = {column.index for column in timestamps.columns.values()}
        for index, heading in enumerate(table.header):
            if not heading or index in timed:
                continue
            if pair := self._routers.pair(heading):
                slots = self._directions(pair.start, pair.end)
                yield heading, slots, Column(index, pair.unit), False
            else:
                self._other_columns[heading] = None

    def _long(self, row: dict[str, str], columns: dict[str, Column]) -> Iterator[_Reading]:
        out, back = self._slots(row)
        both_given = "in" in columns or "octets in" in columns
        for name in _VALUES:
            if name in columns and (slots := back if name.endswith("in") else out):
                column, heading = columns[name], (name, *row.values())
                yield heading, slots, column, name.startswith("octets")
                if not both_given and not row.get("from") and not row.get("to"):
                    self._counters.note("A load that names only its link is taken for both ways.")
                    yield heading, back, column, name.startswith("octets")

    def _slots(self, row: dict[str, str]) -> tuple[_Slots, _Slots]:
        """Where the traffic out of a row's first router goes, and where that into it does."""
        network, start, end = self._network, row.get("from", ""), row.get("to", "")
        if _OUTSIDE in (start, end):
            enters = len(network.tail) + self._routers[end if start == _OUTSIDE else start]
            directions = (enters,), (enters + len(network.routers),)
            return directions if start == _OUTSIDE else (directions[1], directions[0])
        if (link := row.get("link", "")) in network.link_index:
            forward = 2 * network.link_index[link]
            for direction in (forward, forward + 1):
                ends = (start, network.tail[direction]), (end, network.head[direction])
                if all(self._routers[name] == router for name, router in ends if name):
                    return (direction,), (direction ^ 1,)
            raise InputError(f"link {link!r} does not join these routers", "Correct the row.")
        if members := self._bundle(link, start, end, row.get("interface", "")):
            return members, tuple(direction ^ 1 for direction in members)
        if start and row.get("interface"):
            found = self._by_interface.get((self._routers[start], _folded(row["interface"])))
            if found is not None:
                return (found,), (found ^ 1,)
            if not end:
                self._other_interfaces[f"{start} {row['interface']}"] = None
                return (), ()
        if not (start and end):
            remedy = f"{suggest(link, network.link_index)}Give a link's id, or both its routers."
            raise InputError(f"unknown link {link!r}" if link else "the row names no link", remedy)
        tail, head = self._routers[start], self._routers[end]
        if len(self._between[tail, head]) > 1 and (member := link or row.get("interface")):
            raise InputError(
                f"{member!r} is none of the parallel links between {start} and {end}",
                "Use the network's link ids, or give it the columns interface_a and interface_b.",
            )
        return self._directions(tail, head), self._directions(head, tail)

    def _bundle(self, name: str, start: str, end: str, interface: str) -> _Slots:
        """The members' directions, if a row names a bundle by its interface or its name."""
        network = self._network
        ends = [self._routers[router] for router in (start, end) if router]
        for given in filter(None, map(_folded, (interface, name) if start else ())):
            for spelt in (given, given.removesuffix(".0"), f"{given}.0"):
                if members := self._bundles.get((*ends, spelt)):
                    if len(set(network.bundling.hop[list(members)])) > 1:
                        cause = f"{start} has several bundles called {interface or name}"
                        raise InputError(cause, "Name the neighbour too.")
                    return members
        for first, bundle in network.bundling.bundles.items():
            if name in (bundle.name, bundle.members[0].removesuffix("/1")) and not interface:
                for hop in (2 * first, 2 * first + 1):
                    given_ends = (start, network.tail[hop]), (end, network.head[hop])
                    if all(self._routers[router] == at for router, at in given_ends if router):
                        return tuple(np.flatnonzero(network.bundling.hop == hop).tolist())
        return ()

    def _directions(self, tail: int, head: int) -> _Slots:
        """Those that traffic between two neighbours takes."""
        network = self._network
        if not (directions := self._between[tail, head]):
            raise InputError(
                f"no link joins {network.router_names[tail]!r} to {network.router_names[head]!r}",
                "If this is a traffic matrix, give it without --link-loads.",
            )
        if len(set(network.bundling.hop[directions])) > 1:
            self._counters.note("A load that names only two routers is shared by parallel links.")
        return tuple(d for d in directions if network.metric[d] == network.metric[directions].min())


def _folded(interface: str) -> str:
    """Punctuation stays: `et-0/0/1.1` is not `et-0/0/11`."""
    return "".join(interface.casefold().split())


def _is_long(header: list[str]) -> bool:
    namings = (("link",), ("from", "to"), ("from", "interface"))
    return any(has_columns(header, _COLUMNS, value) for value in _VALUES) and any(
        has_columns(header, _COLUMNS, *naming) for naming in namings
    )
