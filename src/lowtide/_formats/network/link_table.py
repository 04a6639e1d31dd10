"""The plain table of links: `id,a,b,capacity,metric,delay_ms,watts,srlg`, and more."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.network import bundle_rows, card_table, down_rows, igp_rows, link_rows, netbox
from lowtide._formats.network.builder import CardRecord, DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._formats.network.risk_groups import groups_cell, groups_in
from lowtide._formats.network.router_table import OWN_FIELDS, RouterRows
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import BARE_RATE, PLACES, has_columns, joined, key
from lowtide._formats.tables.status import STATUS, Statuses
from lowtide._formats.tables.table import Table, find_table, is_total, names_columns
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import MAX_LINKS, Router, require_room

_SIDES = {
    "a": "a aend 1 from src source local",
    "b": "b bend 2 z zend to dst dest destination target remote",
}


def _at_each_end(meaning: str, nouns: str) -> dict[str, tuple[str, ...]]:
    """The names of a pair of columns, such as `port_a`, `a_port` or `local_port`."""
    return {
        f"{meaning}_a": (*joined(_SIDES["a"], nouns), *nouns.split()),
        f"{meaning}_b": joined(_SIDES["b"], nouns),
    }


def _each_way(meaning: str, *nouns: str) -> dict[str, tuple[str, ...]]:
    forward = [name for n in nouns for name in (n, n + "ab", n + "a", "forward" + n)]
    back = [name for n in nouns for name in ("reverse" + n, n + "reverse", n + "ba", n + "b")]
    return {meaning: tuple(forward), f"reverse_{meaning}": tuple(back)}


_METRICS = "metric igpmetric ospfcost isismetric"
_ENDS = _at_each_end("end", PLACES)
COLUMNS = {
    "id": ("linkid", "id", "link", "linkname", "name", "circuit", "circuitid"),
    "a": ("a", "from", "src", "source", *_ENDS["end_a"], "sideadevice"),
    "b": ("b", "to", "dst", "dest", "destination", "target", "z", *_ENDS["end_b"], "neighbor",
          "neighbour", "sidebdevice"),
    **_each_way("capacity", "capacity", "linkcapacity", "bandwidth", "bw", "speed", "linkspeed",
                "cap", *joined("member permember port total aggregate bundle lag",
                               "capacity speed bandwidth"), BARE_RATE),
    **_each_way("metric", "metric", "igpmetric", "igpweight", "igpcost", "ospfcost", "ospfmetric",
                "ospfweight", "isismetric", "isiscost", "ospf", "cost", "weight"),
    **_each_way("delay", "delay", "latency"),
    "length": ("length", "distance", "dist"),
    "length_unit": ("lengthunit",),
    "type_a": ("sideatype",),
    "type_b": ("sidebtype",),
    "unit": ("capacityunit", "unit", "units"),
    "srlg": ("srlg", "srlgs", "srlgid", "srlgids", "srg", "sharedrisk", "sharedrisks",
             *joined("sharedrisk sharedrisklink risk", "group groups")),
    "status": STATUS,
    **_at_each_end("interface", "interface intf ifname if termination"),
    **_at_each_end("port", "port ofport openflowport"),
    **_at_each_end("address", "address ip ipaddress"),
    **_at_each_end("bundle", "bundle bundlename lag lagname portchannel bundleid lagid "
                   "laginterface bundleinterface bundleether ae channelgroup ethtrunk"),
    **_at_each_end("card", card_table.NAMES),
    "members": ("members", "membercount", "nummembers", "numberofmembers", "lagmembers",
                "bundlemembers"),
    "min_links": ("minlinks", "minimumlinks", "minmembers", "minactive", "minactivelinks"),
    "router": ("router",),
    "card": ("card",),
    "parent": ("parent",),
    "level": ("level", "isislevel", "circuittype"),
    **_each_way("level1_metric", "level1metric", "l1metric"),
    **OWN_FIELDS,
}  # fmt: skip

COLUMNS |= {f"interface_{end}": (*COLUMNS[f"interface_{end}"], f"side{end}name") for end in "ab"}
COLUMNS["metric"] += joined("a local az", _METRICS)
COLUMNS["reverse_metric"] += joined("b z remote za", _METRICS)
_FURTHER_SRLGS = re.compile(r"srlg(?:\d+|[abz])|[abz]srlg")
_OF_ROUTERS = ("transit", "overload", "managed", "max_paths", "advertises_level1", "wide_metrics")
_AMOUNTS = ("capacity", "metric", "delay")
_NUMERIC = (*_AMOUNTS, *(f"reverse_{name}" for name in _AMOUNTS), "length", "watts")
_RATES = {"rate": ("rate", "traffic", "demand", "volume", "load")}
_TIMES = {"time": ("time", "timestamp")}
_OF_A_METRIC = ("", "ospf", "isis", "igp")  # what may follow its name, as in "cost (OSPF)"
_METRES = {"": 1e3, "km": 1e3, "m": 1.0, "mi": 1609.344, "miles": 1609.344}
_METRES |= {"kilometers": 1e3, "meters": 1.0, "cm": 0.01, "centimeters": 0.01}
_METRES |= {"ft": 0.3048, "feet": 0.3048, "in": 0.0254, "inches": 0.0254}
_PORT_GBPS = (1, 10, 25, 40, 100, 400, 800)


def find(source: Source) -> Table | None:
    return find_table(source, lambda header: names_columns(header, COLUMNS, "a", "b"))


def is_network(source: Source) -> bool:
    return (table := find(source)) is not None and not is_of_traffic(table)


def is_of_links(table: Table) -> bool:
    """Whether the header has a column that only links have."""
    own = {"any": ("capacity", "linkcapacity", "linkspeed", *COLUMNS["metric"], *COLUMNS["srlg"])}
    return has_columns(table.header, own, "any")


def is_of_traffic(table: Table) -> bool:
    """Whether a table with two routers in each row lists demands, by the look of its header."""
    header = table.header
    only_rate = has_columns(header, _RATES, "rate") and not has_columns(header, COLUMNS, "capacity")
    return not is_of_links(table) and (only_rate or has_columns(header, _TIMES, "time"))


def read_network(source: Source) -> NetworkBuilder:
    table, builder = find(source), NetworkBuilder(source)
    assert table is not None
    below = {cell for _, row in table.sample for cell in row}
    if len(table.header) == 2 and below >= {*table.header}:
        remedy = "Put one above it, such as from,to."
        raise source.error("this row looks like a link, not a header", remedy, table.line)
    table = netbox.between_interfaces(table, table.columns(COLUMNS), builder)
    add_links(table, builder, may_be_directions=True)
    link_rows.warn_of_near_names(builder)
    return builder


def add_links(table: Table, builder: NetworkBuilder, *, may_be_directions: bool = False) -> None:
    """Add a link for each row, or for each pair of rows that turn out to be its directions."""
    _require_few_rows(table)
    reader, down, on_segments = _Reader(table, builder), [], defaultdict(list)
    idle: list[LinkRecord] = []
    statuses = Statuses(table.header, reader.columns.get("status"))
    risks = [i for i, name in enumerate(table.header) if _FURTHER_SRLGS.fullmatch(key(name))]
    for line, cells in table.rows():
        row = {meaning: cells[column.index] for meaning, column in reader.columns.items()}
        if risks:
            lists = (row.get("srlg", ""), *(cells[index] for index in risks))
            row["srlg"] = groups_cell(tuple(dict.fromkeys(chain(*map(groups_in, lists)))))
        with table.source.errors_at(line):
            segment = igp_rows.segment_name(row.get("segment", ""))
            if (row["a"] and row["b"]) or (segment and (row["a"] or row["b"])):
                for end in (row["a"], row["b"]):
                    if end and end not in builder.routers:
                        builder.add_router(Router(end), line)
                if statuses.say_down(cells):
                    down.append(row.get("id") or f"{row['a']}-{row['b']}")
                    idle += [] if segment else [reader.idle_edge(row, line)]
                elif segment:
                    on_segments[segment].append(reader.edge(row, line))
                else:
                    builder.add_edge(reader.edge(row, line))
            elif row.get("router") and row.get("card") and not (row["a"] or row["b"]):
                card = card_table.card_in(cells, reader.columns, reader.decimals)
                builder.cards.append(CardRecord(card, table.source.name, line))
            elif (name := row.get("router")) and not (row["a"] or row["b"]):
                builder.routers[name] = Router(name, **reader.routers.facts(cells))
                builder.geographic = False  # as converted, where every known delay is written out
            elif is_total(next(filter(None, cells), "")):
                reader.note("A row of totals is left out.")
            else:
                raise InputError("a link lacks one of its routers", "Name both ends.")
    if reader.of_members:
        heading = table.header[reader.columns["capacity"].index]
        bundle_rows.read_capacity_of_members(builder, reader.of_members, heading)
    if down:
        reader.note(f"Links that are not in service are left out: {text.some(down)}.")
    builder.notes += [*reader.notes, *reader.decimals.notes]
    used = [*statuses.columns, *risks, *(column.index for column in reader.columns.values())]
    builder.notes += table.unused(used, "the network")
    if not reader.columns.keys() & {"area", "level"}:
        igp_rows.warn_of_unread(builder, [x for i, x in enumerate(table.header) if i not in used])
    bundle_rows.spell_alike(builder)
    back = [table.header[x.index] for name, x in reader.columns.items() if "reverse" in name]
    may_pair = may_be_directions and not any("reverse" in key(heading) for heading in back)
    if may_pair:
        link_rows.match_neighbours(builder, idle)
    lost = down_rows.apply(builder, idle) if idle else Counter()
    bundle_rows.drop_rows_of_wholes(builder)
    igp_rows.read_areas_and_levels(builder, rows := [*builder.edges, *chain(*on_segments.values())])
    if may_be_directions:
        link_rows.add_joined_groups(builder, rows)
    if may_pair:
        link_rows.split_listed_groups(builder)
        (link_rows.pair_by_interface if back else link_rows.pair_mirror_images)(builder)
    if "capacity" in reader.columns:
        bundle_rows.share_totals(builder, table.header[reader.columns["capacity"].index], lost)
    igp_rows.add_segments(builder, on_segments)


def _require_few_rows(table: Table) -> None:
    """Counting rows takes a moment, where reading them all would take many seconds."""
    if table.delimiter and table.source.data.count(b"\n") > MAX_LINKS:
        pairs = table.columns(COLUMNS)["a"].index, table.columns(COLUMNS)["b"].index
        rows = (row for _, batch in table.batches() for row in batch if len(row) > max(pairs))
        listed = Counter((row[pairs[0]], row[pairs[1]]) for row in rows)
        links = sum(n / (1 + ((b, a) in listed)) for (a, b), n in listed.items() if a and b)
        with table.source.errors_at():
            require_room(0, int(links))


class _Reader:
    def __init__(self, table: Table, builder: NetworkBuilder) -> None:
        self.columns, self._builder = table.columns(COLUMNS), builder
        self._title_unit = table.title_unit
        if "metric" in self.columns and key(self.columns["metric"].unit) not in _OF_A_METRIC:
            del self.columns["metric"]  # a cost in money, say
        if "bundle_a" in self.columns and self.columns["bundle_a"].unit:
            del self.columns["bundle_a"]  # a lag in milliseconds, say
        self.of_members: list[LinkRecord] = []  # whose capacity may be of each member, or of all
        numeric = [self.columns[name].index for name in _NUMERIC if name in self.columns]
        self.decimals = Decimals(table, numeric)
        self.routers = RouterRows(table, self.columns)
        self.notes: dict[str, None] = {}

    def note(self, note: str) -> None:
        self.notes[note] = None

    def edge(self, row: dict[str, str], line: int) -> LinkRecord:
        counts = set()
        for name in {"capacity", "reverse_capacity"} & row.keys():
            count, row[name] = bundle_rows.count_and_rate(row[name])
            if named := units.line_rate(row[name]):
                row[name] = f"{named:.0f} bit/s"
            counts |= {count} - {None}
        plain = {name: self.decimals.plain(row[name]) for name in _NUMERIC if row.get(name)}
        forward = self._direction(DirectionRecord(), plain, row.get("unit", ""), "")
        if forward.delay is None and "length" in plain:
            forward.delay = self._delay_along(plain["length"], row.get("length_unit", ""))
        backward = self._direction(replace(forward), plain, row.get("unit", ""), "reverse_")
        for end, direction in (("a", forward), ("b", backward)):
            direction.interface = row.get(f"interface_{end}") or None
            direction.card = card_table.card_or_none(row.get(f"card_{end}", ""))
            port = row.get(f"port_{end}", "")
            if re.fullmatch(r"\d+(\.0+)?", port):
                direction.port = units.whole(port, "port")
            else:  # many call an interface a port
                direction.interface = direction.interface or port or None
            if address := row.get(f"address_{end}"):
                direction.address = units.address(address, "address")
        edge = LinkRecord(row.get("id"), row["a"], row["b"], forward, backward, line)
        if "watts" in plain:
            edge.watts = units.watts(plain["watts"], self.columns["watts"].unit)
        edge.srlgs = groups_in(row.get("srlg", ""))
        edge.keep = units.truth(row.get("keep") or "no", "keep")
        edge.far_card = backward.card
        edge.area, edge.level = row.get("area") or None, row.get("level") or None
        if of_routers := [name for name in _OF_ROUTERS if row.get(name)]:
            warning = f"The column {of_routers[0]} describes routers, and is ignored for links."
            self._builder.source.warnings[f"{warning} Give it with --routers."] = None
        if cell := row.get("level1_metric"):
            forward.level1_metric = units.whole(cell, "level 1 metric")
        if cell := row.get("reverse_level1_metric", cell):
            backward.level1_metric = units.whole(cell, "level 1 metric")
        self._bundle(edge, row, counts)
        return edge

    def idle_edge(self, row: dict[str, str], line: int) -> LinkRecord:
        """Of a link that is out of service, only what bears on others. Its faults do not matter."""
        with suppress(InputError):
            return self.edge({name: row[name] for name in down_rows.CELLS if name in row}, line)
        return LinkRecord(row.get("id"), row["a"], row["b"], DirectionRecord(), DirectionRecord())

    def _bundle(self, edge: LinkRecord, row: dict[str, str], counts: set[int | None]) -> None:
        """`counts` has the number of members in each capacity that is written like 4x100G."""
        near, far = (bundle_rows.bundle_name(row.get(f"bundle_{end}", "")) for end in "ab")
        edge.bundle, edge.bundle_b = near or far, far
        if cell := row.get("min_links"):
            edge.min_links = max(1, units.whole(cell, "min_links"))
        if cell := row.get("members"):
            listed = units.whole(cell, "number of members")
            edge.counted = listed > 1 and not counts
            if edge.counted and edge.forward.capacity:
                self.of_members.append(edge)
            counts = counts | {listed}
        if len(counts) > 1:
            both = " and ".join(sorted(map(str, counts)))
            raise InputError(f"the row gives both {both} as its number of members", "Correct one.")
        edge.members = next(iter(counts), None)
        if edge.members is not None and not 1 <= edge.members <= bundle_rows.MAX_MEMBERS:
            remedy = f"Give 1 to {bundle_rows.MAX_MEMBERS}."
            raise InputError(f"the bundle has {edge.members} members", remedy)
        if (edge.members or 1) == 1:
            bundle_rows.require_single_ports(edge)

    def _direction(
        self, direction: DirectionRecord, plain: dict[str, str], row_unit: str, prefix: str
    ) -> DirectionRecord:
        if cell := plain.get(f"{prefix}capacity"):
            value, unit = units.quantity(cell, "capacity")
            unit = unit or row_unit or self._unit(prefix, "capacity")
            if units.counts_bytes(unit) and value * units.rate_unit(unit) / 8e9 in _PORT_GBPS:
                cause = f"{value:g} {unit} counts bytes, but looks like a port's speed in bits"
                raise InputError(cause, "Write it in Gbit/s.")
            direction.capacity = value * (units.rate_unit(unit) if unit else self._bare(value))
        if cell := plain.get(f"{prefix}metric"):
            direction.metric = units.number(cell, "metric")
        if cell := plain.get(f"{prefix}delay"):
            value, unit = units.quantity(cell, "delay")
            if not (unit := unit or self._unit(prefix, "delay")):
                self.note("Delays without a unit are read as milliseconds.")
            direction.delay = value * units.time_unit(unit or "ms")
        return direction

    def _unit(self, prefix: str, meaning: str) -> str:
        own = self.columns[prefix + meaning].unit
        return own or (self.columns[meaning].unit if meaning in self.columns else "")

    def _bare(self, capacity: float) -> float:
        if self._title_unit and not self._builder.source.dialect.capacity_unit:
            self.note(f"Capacities are read as {self._title_unit}, as the table's title says.")
            return units.rate_unit(self._title_unit)
        if capacity >= 1e6 and not self._builder.source.dialect.capacity_unit:
            read = text.rate(capacity * units.MBPS)
            cause = f"the capacity {capacity:.0f} names no unit, and as Mbit/s is {read}"
            if capacity >= 1e7:
                raise InputError(cause, "Name its unit with --capacity-unit, such as bit/s.")
            self._builder.source.warnings[f"Check this: {cause} (--capacity-unit)."] = None
        return self._builder.bare_capacity(units.MBPS)

    def _delay_along(self, length: str, beside: str) -> float:
        value, unit = units.quantity(length, "length")
        unit = (unit or beside or self.columns["length"].unit).lower()
        if unit not in _METRES:
            raise InputError(f"{unit!r} is not a unit of length", "Use km, m or miles.")
        self.note(f"Delays not given are the length, in {unit or 'km'}, at 200 km a millisecond.")
        return value * _METRES[unit] / units.FIBRE_SPEED
