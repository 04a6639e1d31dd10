"""Tables of link loads: a row for each reading, or a column for each direction or series."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from lowtide._formats.counters import series_names
from lowtide._formats.counters.builder import BARE, COUNTS, OCTETS, RATE, SHARE, CounterId, Counters
from lowtide._formats.counters.load_slots import OUTSIDE, SlotFinder, Slots, reverse
from lowtide._formats.counters.series_names import SeriesOptions, labels_in, quantity_of, whole_of
from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.tables import timestamps
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import BARE_RATE, Column, Synonyms, has_columns, joined, key
from lowtide._formats.tables.status import PortStates
from lowtide._formats.tables.table import Table, find_table, is_total
from lowtide._formats.tables.timestamps import Timestamp, Timestamps
from lowtide._formats.traffic import demand_table
from lowtide._formats.traffic.names import RouterNames
from lowtide._model import text
from lowtide._model.errors import InputError

_SHARES = "utilization utilisation util"


def _headings(words: str) -> tuple[str, ...]:
    """Those of one direction's rate. A peak outranks a mean."""
    plain = (*words.split(), *joined(words, f"{_SHARES} traffic bits rate bitrate load"))
    plain += tuple(f"{x}{y}rate" for x in joined(words, "if ifhc") for y in ("octets", "bytes"))
    plain += tuple(f"{x}{y}rate" for x in words.split() for y in ("octets", "bytes"))
    return (*plain, *joined(" ".join(plain), "peak max maximum average avg mean"))


_COLUMNS = {
    "link": ("link", "linkid", "id", "circuit", "circuitid"),
    "from": (*demand_table.COLUMNS["source"], "router", "device", "hostname", "node", "sysname",
             "agenthost", "instance", "host"),
    "to": (*demand_table.COLUMNS["destination"], "neighbor", "neighbour"),
    "interface": ("interface", "ifname", "interfacename", "ifdescr", "port"),
    "series": ("series", "tags"),
    "quantity": ("direction", "dir", "field", "metric", "counter"),
    "part": series_names.PART_LABELS,
    "out": ("out", "outbound", "tx", "loadab", "outrate", "load", "rate", "traffic", "throughput",
            "value", *_SHARES.split(), *_headings("out tx outbound output egress transmit"),
            "nonnegativederivative", "derivative", BARE_RATE),
    "in": ("in", "inbound", "rx", "loadba", "inrate", "reverseload",
           *_headings("in rx inbound input ingress receive")),
    "unit": demand_table.COLUMNS["unit"],
    "octets out": ("ifhcoutoctets", "outoctets", "ifoutoctets", "txbytes", "outbytes", "bytessent"),
    "octets in": ("ifhcinoctets", "inoctets", "ifinoctets", "rxbytes", "inbytes", "bytesrecv"),
}  # fmt: skip
_VALUES = ("out", "in", "octets out", "octets in")
_NAMING = ("link", "from", "to", "interface", "series", "quantity", "part")
_MAY_SAY_WHICH_WAY = ("type", "kind", "name", "measurement", "variable", "oid", "item", "key")
_NOT_MEASURED = ("", "na", "nan", "null", "none", "u", "undefined", "nodata")
_PERCENT = ("%", "pct", "percent")


class _Reading(NamedTuple):
    """One cell of each row."""

    counter: CounterId
    column: int
    unit: str
    needs_unit: bool = False


class LoadReader:
    """Reads tables into `counters`."""

    def __init__(self, counters: Counters, routers: RouterNames, options: SeriesOptions) -> None:
        self._counters, self._routers, self._network = counters, routers, counters.network
        self._slots = SlotFinder(counters.network, routers, counters.note)
        self.namer = series_names.SeriesNamer(routers, self._slots, options)
        labels = {"from": options.router_label, "interface": options.interface_label}
        self._columns = _COLUMNS | {name: (key(x),) for name, x in labels.items() if x}
        self.other_series: dict[str, None] = {}

    def find(self, source: Source) -> Table | None:
        def is_wide(header: list[str]) -> bool:
            timed = any(has_columns(header, timestamps.COLUMNS, name) for name in ("time", "date"))
            named = timed and len(header) > 1 and any(map(self._may_be_series, header))
            return named or demand_table.is_wide(header, self._routers)

        long = find_table(source, self._is_long)
        if long and long.delimiter != " ":  # the words of a legend can look like such a header
            return long
        wide = find_table(source, is_wide)
        return long if long and (wide is None or wide.delimiter == " ") else wide

    def _may_be_series(self, heading: str) -> bool:
        with suppress(InputError):  # reading it in earnest will say what is wrong
            return bool(quantity_of(heading).direction or self.namer.by_name(heading))
        return True

    def _is_long(self, header: list[str]) -> bool:
        has_value = any(has_columns(header, self._columns, value) for value in _VALUES)
        return has_value and _names_links(header, self._synonyms(header))

    def _synonyms(self, header: list[str]) -> dict[str, tuple[str, ...]]:
        """A column called `name` is the interface's only where nothing else names the link."""
        if _names_links(header, self._columns):
            return self._columns
        return self._columns | {"interface": (*self._columns["interface"], "name")}

    def read(self, table: Table, *, needs_unit: bool = False) -> None:
        """`needs_unit` is for RRDtool, which holds rates only, of bytes as often as of bits."""
        source, times, first = table.source, Timestamps(table), len(self._counters.timestamps)
        columns = self._columns_of(table, times) if self._is_long(table.header) else {}
        with source.errors_at(table.line):
            wide = [] if columns else list(self._wide(table, times))
        if needs_unit:
            wide = [x._replace(counter=x.counter._replace(kind=RATE)) for x in wide]
        mirrored = {x.column for x in wide if _is_mirrored(table, x.column)}
        if mirrored:
            self._counters.note("Series that are drawn below the axis are read without their sign.")
        numeric = [columns[name].index for name in _VALUES if name in columns]
        decimals, named = Decimals(table, numeric or [reading.column for reading in wide]), {}
        naming = {name: column.index for name, column in columns.items() if name in _NAMING}
        needs_unit, asked = needs_unit or "Vertical Label" in table.title, self._counters.unit
        states = PortStates(table)
        for line, cells in table.rows():
            if is_total(start := next(filter(None, cells))) and self._routers.find(start) is None:
                continue
            try:
                names = tuple(cells[index] for index in naming.values())
                if names not in named:
                    row = dict(zip(naming, names, strict=True))
                    named[names] = list(self._long(row, table, columns)) if columns else wide
                if states.columns and columns:
                    slots = (reading.counter.slots[0] for reading in named[names])
                    if any(slot < len(self._network.tail) for slot in slots):  # the port of a link
                        states.add(" ".join(filter(None, names)), line, cells)
                timestamp = first + times.of_row(line, cells)
                beside = cells[columns["unit"].index] if "unit" in columns else ""
                beside = "" if beside.isdecimal() else beside  # Junos numbers subinterfaces so
                for counter, index, unit, computed in named[names]:
                    cell = cells[index].removeprefix("-") if index in mirrored else cells[index]
                    if cell[:1].isdecimal() or not _is_gap(cell, counter):
                        unit = beside or unit or self._title_unit(table)
                        counter, value = self._value(decimals.plain(cell), unit, counter)
                        if counter.kind == BARE and (needs_unit or computed) and not asked:
                            raise InputError(*series_names.BITS_OR_BYTES)
                        self._counters.add(counter, timestamp, value)
            except InputError as error:
                raise error.at(source.name, line) from None
        states.require_up()
        in_name = units.time_in_name(PurePath(source.name).name)
        for label, time in times.read():
            stamp = Timestamp("", time or in_name) if time or not label else Timestamp(label, None)
            self._counters.timestamps.append(stamp)
        used = [column.index for column in (*columns.values(), *times.columns.values())]
        unused = table.unused([*used, *states.columns], "the link loads")
        self._counters.note(*times.notes, *decimals.notes, *(unused if columns else ()))

    def _columns_of(self, table: Table, times: Timestamps) -> dict[str, Column]:
        # Beside an interface, ingress and egress are its directions. Otherwise they are routers.
        known = self._synonyms(table.header)
        other = ("from", "to") if has_columns(table.header, known, "interface") else _VALUES
        without = {x: tuple(y for y in known[x] if y not in ("ingress", "egress")) for x in other}
        columns = table.columns(known | without)
        for way in {"out", "in"} & columns.keys():
            if (counts := columns.get(f"octets {way}")) and counts.index == columns[way].index:
                del columns[way]  # `out_bytes` is a count, not `out` in bytes
            elif counts and not times.columns:
                del columns[f"octets {way}"]
        taken = {column.index for column in columns.values()}
        for index, heading in enumerate(table.header if "quantity" not in columns else ()):
            cells = set() if index in taken else set(table.first_cells(index))
            ways = {series_names.sole_direction(cell[:99]) for cell in cells}
            if ways == {"in", "out"} or (any(ways) and key(heading) in _MAY_SAY_WHICH_WAY):
                return columns | {"quantity": Column(index, "")}
        return columns

    @property
    def notes(self) -> list[str]:
        left_out = {
            "Interfaces on no link of the network": self._slots.other_interfaces,
            "Columns or series of link loads that name no direction": self.other_series,
        }
        return [f"{k} are left out: {text.some(list(v))}." for k, v in left_out.items() if v]

    @property
    def warnings(self) -> list[str]:
        others = self._slots.uncounted_units
        warning = "Subinterfaces that share a link's port are left out, though they load it"
        return [f"{warning}: {text.some(others)}. Give the port's own counter."] if others else []

    def _title_unit(self, table: Table) -> str:
        if self._counters.unit or not table.title_unit:
            return ""
        self._counters.note(f"Bare link loads are read as {table.title_unit}, as the title says.")
        return table.title_unit

    def _value(self, cell: str, column_unit: str, counter: CounterId) -> tuple[CounterId, float]:
        """The value, and the counter with the kind that the value has turned out to be."""
        value, unit = units.quantity(cell, "load")
        if counter.kind in COUNTS and not unit:
            if "E+" in cell:
                warning = "Counts written like 9.12E+14 may be rounded, as spreadsheets save them."
                self._counters.warnings[warning] = None
            return counter, value
        if units.is_size(unit or column_unit):
            if counter.kind in COUNTS:
                remedy = "Export it without formatting. If it is a rate, write its unit like MB/s."
                raise InputError(f"the count {cell} is rounded, and so gives no rate", remedy)
            self._counters.warnings["Loads in kB, MB or GB are read as bytes a second."] = None
        if (unit := unit or column_unit).lower() in _PERCENT:
            return counter._replace(kind=RATE), value / 100 * self._counters.capacity(counter)
        if unit:
            return counter._replace(kind=RATE), value * units.traffic_unit(unit)
        return counter._replace(kind=SHARE if counter.kind == SHARE else BARE), value

    def _wide(self, table: Table, times: Timestamps) -> Iterator[_Reading]:
        timed = {column.index for column in times.columns.values()}
        of_file = series_names.direction_of_file(table.source.stem)
        for index, heading in enumerate(table.header):
            if not heading or index in timed:
                continue
            quantity = self.namer.quantity(heading)
            if pair := self._routers.pair(heading):
                slots = self._slots.between(pair.start, pair.end)
                yield _Reading(CounterId(heading, slots, RATE), index, pair.unit)
            elif quantity.is_load and (found := self._named(heading, table)):
                said = quantity.direction or self.namer.options.direction
                slots = self.namer.directed(found[1], heading, said, of_file)
                if not said:
                    self._counters.note(f"Series are read as {of_file}, as their file's name says.")
                whole = whole_of(*labels_in(heading))
                counter = CounterId(heading, slots, quantity.kind, found[0], whole)
                yield _Reading(counter, index, quantity.unit, quantity.needs_unit)
            else:
                self.other_series[heading] = None

    def _named(self, heading: str, table: Table) -> tuple[int, Slots] | None:
        """Cacti names the interface in its title. With rrdtool, often only the file's name does."""
        named = self.namer.by_name(heading)
        if named is None and not re.search(r"\d", re.sub(r"\d+th", "", heading)):
            file = table.source.stem.replace("_", " ")
            return self.namer.by_name(table.title) or self.namer.by_name(file)
        return named

    def _long(
        self, row: dict[str, str], table: Table, columns: dict[str, Column]
    ) -> Iterator[_Reading]:
        name, series = row.get("quantity", "").strip("0123456789."), row.get("series", "")
        said = quantity_of(name) if name else self.namer.quantity(series)
        name = name or labels_in(series)[0]
        if not said.is_load:
            return
        whole = whole_of(name, labels_in(series)[1])
        if "series" in row and not (row.get("from") or row.get("link")):
            if (found := self.namer.by_name(row["series"])) is None:
                self.other_series[row["series"]] = None
                return
            owner: int | None = found[0]
            out, back = found[1], reverse(found[1])
        else:
            start, port = row.get("from", ""), row.get("interface", "")
            owner = self._routers.find_heading(start)
            by_port = port and start not in ("", OUTSIDE) and not (row.get("to") or row.get("link"))
            if by_port and owner is None:  # a monitoring system knows many other devices
                self.other_series[f"{start} {port}"] = None
                return
            out, back = self._slots.of_row(row)
            if port and owner is not None and not self._slots.of_interface(owner, port):
                whole = (owner, name)  # one of the interfaces that lead to this neighbour
        if row.get("part") and not whole:
            whole = tuple(cell for meaning, cell in row.items() if meaning != "part")
        values = [meaning for meaning in _VALUES if meaning in columns]
        for meaning in values:
            column, heading = columns[meaning], (meaning, *row.values())
            own = quantity_of(table.header[column.index])
            slots = back if meaning.endswith("in") else out
            if (name or "series" in row) and values == ["out"] and not own.direction:
                is_field = key(table.header[columns.get("quantity", column).index]) == "field"
                if is_field and not said.direction:
                    self.other_series[name] = None  # such as the state of the interface
                    return
                own = own._replace(kind=said.kind if said.kind != RATE else own.kind)
                forwards = self.namer.directed((0,), name, said.direction) == (0,)
                slots = out if forwards else back
            kind = own.kind if own.kind in (SHARE, *COUNTS) else RATE
            if meaning.startswith("octets") and not own.unit and kind == RATE:
                kind = OCTETS
            unit = column.unit or said.unit or own.unit
            if slots:
                counter = CounterId(heading, slots, kind, owner, whole and (meaning, whole))
                yield _Reading(counter, column.index, unit, said.needs_unit)
                if len(values) == 1 and not any(row.get(x) for x in _NAMING[1:-1]):
                    self._counters.note("A load that names only its link is taken for both ways.")
                    yield _Reading(counter._replace(slots=back), column.index, unit)


def _names_links(header: list[str], synonyms: Synonyms) -> bool:
    namings = (("link",), ("from", "to"), ("from", "interface"), ("series",))
    return any(has_columns(header, synonyms, *naming) for naming in namings)


def _is_gap(cell: str, counter: CounterId) -> bool:
    """Some pollers write -1 for a count that they could not read."""
    return key(cell) in _NOT_MEASURED or (cell == "-1" and counter.kind in COUNTS)


def _is_mirrored(table: Table, column: int) -> bool:
    """Whether no load is above zero, as where a graph draws one direction downwards."""
    cells = set(table.first_cells(column))
    signs = {cell.startswith("-") for cell in cells if re.match(r"-?[0.,]*[1-9]", cell)}
    return signs == {True} and "-1" not in cells
