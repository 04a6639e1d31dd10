"""The tab-separated tables of a Cisco WAE plan file. Rates are in Mbit/s and delays in ms."""

import re
from collections import defaultdict
from operator import itemgetter

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder, PortRecord
from lowtide._formats.network.igp_rows import read_areas_and_levels, refuse_or_warn
from lowtide._formats.traffic.builder import Matrix, TrafficBuilder
from lowtide._model.network import Router

_HEADING = re.compile(r"(?m)^<(\w+)>[ \t]*$")
_ENDPOINT = re.compile(r"^(?:nd|if)\{([^|}]*).*\}$")
_NOT_MODELLED = ("LSPs", "SegmentLists", "ExternalEndpoints", "MulticastFlows")
_Row = defaultdict[str, str]
_Tables = defaultdict[str, list[tuple[int, _Row]]]


def is_network(source: Source) -> bool:
    names = set(_HEADING.findall(source.start))
    return bool(names & {"Network", "Nodes", "Circuits", "Demands", "DemandTraffic"})


is_traffic = is_network


def has_traffic(source: Source) -> bool:
    return is_network(source) and bool(_tables(source)["DemandTraffic"])


def _tables(source: Source) -> _Tables:
    tables: _Tables = defaultdict(list)
    name, header = "", list[str]()
    for line, written in enumerate(source.text.split("\n"), 1):
        cells = [cell.strip() for cell in written.split("\t")]
        if found := _HEADING.fullmatch(written):
            name, header = found[1], []
        elif not any(cells) or written.startswith("#"):
            continue
        elif not header:
            header = cells
        else:
            given = {k: v for k, v in zip(header, cells, strict=False) if v != "na"}
            tables[name].append((line, defaultdict(str, given)))
    return tables


def _is_off(row: _Row) -> bool:
    return row["Active"].lower() in ("f", "false")


def _number(cell: str, what: str, unit: float = 1.0) -> float | None:
    return units.number(cell, what) * unit if cell else None


def read_network(source: Source) -> NetworkBuilder:
    tables, builder = _tables(source), NetworkBuilder(source)
    others = [x for x in tables if x.startswith("SRLG") and x not in ("SRLGs", "SRLGCircuits")]
    unmodelled = [f"the table <{name}>" for name in (*_NOT_MODELLED, *others) if tables[name]]
    refuse_or_warn(builder, unmodelled)
    off = {row["Name"] for _, row in tables["Nodes"] if _is_off(row)}
    for line, row in tables["Nodes"]:
        with source.errors_at(line):
            east, north = (units.coordinate(row[name]) for name in ("Longitude", "Latitude"))
            router = Router(
                row["Name"],
                longitude=east,
                latitude=north,
                area=row["ISISArea"] or None,
                transit=row["AvoidTransit"] != "T",
                segment=row["Type"] == "psn",
            )
            if row["Name"] not in off:
                builder.add_router(router, line)
    interfaces = {(row["Node"], row["Interface"]): row for _, row in tables["Interfaces"]}
    risks: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for _, row in tables["SRLGCircuits"]:
        risks[row["NodeA"], row["InterfaceA"]].append(row["SRLG"])
    _add_ports(builder, tables)
    for line, row in tables["Circuits"]:
        ends = [(row[f"Node{end}"], row[f"Interface{end}"]) for end in "AB"]
        if _is_off(row) or off & {node for node, _ in ends}:
            builder.notes.append("Nodes and circuits that are not active are left out.")
            continue
        with source.errors_at(line):
            own = [interfaces.get(end, defaultdict(str)) for end in ends]
            there, back = (_direction(row, name, x) for (_, name), x in zip(ends, own, strict=True))
            edge = LinkRecord(row["Name"] or None, ends[0][0], ends[1][0], there, back, line)
            edge.srlgs = tuple(dict.fromkeys(group for end in ends for group in risks[end]))
            edge.area, edge.level = own[0]["Area"] or None, own[0]["ISISLevel"] or None
            edge.level = "1-2" if edge.level in ("3", "both") else edge.level
            builder.add_edge(edge)
    if len({(edge.area, edge.level) for edge in builder.edges}) == 1:
        for edge in builder.edges:
            edge.area = edge.level = None
    read_areas_and_levels(builder, builder.edges)
    return builder


def _add_ports(builder: NetworkBuilder, tables: _Tables) -> None:
    """In the order of their port circuits, so that a bundle's ends are paired as those are."""
    ports = {(row["Node"], row["Port"]): (line, row) for line, row in tables["Ports"]}
    cabled: dict[tuple[str, str], tuple[bool, str]] = {}
    for _, row in tables["PortCircuits"]:
        ends = [(row[f"Node{end}"], row[f"Port{end}"]) for end in "AB"]
        off = _is_off(row) or any(_is_off(ports[end][1]) for end in ends if end in ports)
        cabled |= dict.fromkeys(ends, (off, row["Capacity"]))
    for place in filter(ports.get, {**cabled, **ports}):
        (line, row), (off, capacity) = ports[place], cabled.get(place, (False, ""))
        with builder.source.errors_at(line):
            speed = _number(capacity or row["Capacity"], "capacity", units.MBPS)
        status = "down" if off or _is_off(row) else None
        port = PortRecord(row["Port"], None, speed, row["Interface"] or None, None, status)
        builder.ports.setdefault(row["Node"], []).append(port)


def _direction(circuit: _Row, name: str, interface: _Row) -> DirectionRecord:
    capacity = _number(circuit["Capacity"] or interface["Capacity"], "capacity", units.MBPS)
    metric = _number(interface["IGPMetric"], "metric")
    delay = _number(circuit["Delay"], "delay", 1e-3)
    written = interface["IPAddress"].partition(";")[0]
    address = units.address(written, "address") if written else None
    return DirectionRecord(capacity, metric, delay, interface=name or None, address=address)


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    """Each traffic level is a matrix, and service classes add up."""
    tables, unit = _tables(source), demands.bare_unit(units.MBPS, units.MBPS, "WAE's tables")
    naming = itemgetter("Name", "Source", "Destination", "ServiceClass")
    off = {naming(row) for _, row in tables["Demands"] if _is_off(row)}
    matrices: dict[str, Matrix] = {}
    for line, row in tables["DemandTraffic"]:
        if (level := row["TrafficLevel"]) not in matrices:
            matrices[level] = matrix = demands.new_matrix(source)
            matrix.label = level or matrix.label
        with source.errors_at(line):
            ends = (_ENDPOINT.sub(r"\1", row[end]) for end in ("Source", "Destination"))
            if naming(row) not in off and (rate := _number(row["Traffic"], "rate", unit)):
                demands.add(matrices[level], next(ends), next(ends), rate)
