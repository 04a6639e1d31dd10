"""pyNTM's model files: tables of interfaces, nodes, demands and LSPs, one after another."""

import re
from collections import defaultdict

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model import text
from lowtide._model.network import Router

_NEEDED = {
    "INTERFACES_TABLE": ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "NODES_TABLE": ("name",),
    "DEMANDS_TABLE": ("source", "dest", "traffic"),
    "RSVP_LSP_TABLE": ("source", "dest"),
}

_Rows = list[tuple[int, dict[str, str]]]


def is_network(source: Source) -> bool:
    return re.search(r"(?m)^[ \t]*INTERFACES_TABLE[\s,;]*$", source.start[:5000]) is not None


def read_network(source: Source) -> NetworkBuilder:
    tables, builder = _tables(source), NetworkBuilder(source, geographic=False)
    for line, row in tables["NODES_TABLE"]:
        builder.add_router_at(row["name"], row.get("lon"), row.get("lat"), line)
    circuits: dict[tuple[str, str, str], LinkRecord] = {}
    unit = builder.bare_capacity(units.MBPS)
    for line, row in tables["INTERFACES_TABLE"]:
        a, b = row["node_object_name"], row["remote_node_object_name"]
        circuit = row.get("circuit_id")
        for end in (a, b):
            builder.routers.setdefault(end, Router(end))
        with source.errors_at(line):
            capacity = units.number(row["capacity"], "capacity")
            metric = units.number(row["cost"], "cost")
        direction = DirectionRecord(capacity * unit, metric, interface=row["name"])
        edge = LinkRecord(None, a, b, direction, None, line)
        if circuit and (first := circuits.pop((circuit, b, a), None)):
            first.join(edge)
            continue
        circuits[circuit or "", a, b] = edge
        builder.add_edge(edge)
    _name_links(builder)
    if lsps := tables["RSVP_LSP_TABLE"]:
        builder.warnings.append(
            f"Left out of the pyNTM model: {text.count(len(lsps), 'RSVP LSP')}. Their traffic "
            "follows Lowtide's routing; --routing mpls places one path for each demand."
        )
    note = "Of a pyNTM model, RSVP settings, IGP shortcuts and the names of demands are left out."
    builder.notes.append(note)
    return builder


def _name_links(builder: NetworkBuilder) -> None:
    """By the interface listed first, unless routers share the names of their interfaces."""
    names = [edge.forward.interface for edge in builder.edges]
    if len(set(names)) == len(names):
        for edge in builder.edges:
            edge.id = edge.forward.interface


is_traffic = is_network


def has_traffic(source: Source) -> bool:
    return is_network(source) and bool(_tables(source)["DEMANDS_TABLE"])


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    matrix, unit = demands.new_matrix(source), demands.bare_unit(None, units.MBPS, "pyNTM models")
    for line, row in _tables(source)["DEMANDS_TABLE"]:
        with source.errors_at(line):
            rate = units.number(row["traffic"], "rate") * unit
            demands.add(matrix, row["source"], row["dest"], rate)


def _tables(source: Source) -> dict[str, _Rows]:
    tables: dict[str, _Rows] = defaultdict(list)
    section, header = "", list[str]()
    for line, content in enumerate(source.text.split("\n"), 1):
        cells = _split(content)
        if not any(cells) or cells[0].startswith("#"):
            continue
        if cells[0] in _NEEDED:
            section, header = cells[0], []
        elif section and not header:
            header = [cell.lower() for cell in cells]
        elif section:
            row = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
            if missing := [name for name in _NEEDED[section] if name not in row]:
                remedy = f"Each row of {section} needs: {', '.join(_NEEDED[section])}."
                raise source.error(f"the row has no {missing[0]}", remedy, line)
            tables[section].append((line, row))
    return tables


def _split(content: str) -> list[str]:
    """At tabs, as pyNTM writes, or else at what a spreadsheet or editor has made of them."""
    delimiter = next((mark for mark in "\t;," if mark in content), None)
    return [cell.strip().strip('"') for cell in content.split(delimiter)]
