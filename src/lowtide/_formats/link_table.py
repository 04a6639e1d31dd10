"""The plain table of links: `id,a,b,capacity,metric,delay_ms,watts,srlg`."""

from __future__ import annotations

import re
from collections import Counter

from lowtide._formats import units
from lowtide._formats.draft import Draft, Edge, Way, both_ways
from lowtide._formats.source import Source
from lowtide._formats.table import Table, find_table, has_columns, plain_number
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Router

_COLUMNS = {
    "id": ("id", "linkid", "link", "linkname", "name", "circuit", "circuitid"),
    "a": ("a", "from", "src", "source", "node1", "nodea", "routera", "router1", "aend"),
    "b": ("b", "to", "dst", "dest", "destination", "target", "node2", "nodeb", "routerb", "router2",
          "z", "zend", "bend"),
    "capacity": ("capacity", "linkcapacity", "bandwidth", "bw", "speed", "linkspeed"),
    "metric": ("metric", "igpmetric", "igpweight", "igpcost", "ospfcost", "isismetric",
               "cost", "weight"),
    "delay": ("delay", "latency"),
    "watts": ("watts", "power"),
    "srlg": ("srlg", "srlgs", "sharedriskgroup", "sharedriskgroups"),
    "interface_a": ("interfacea", "interface1"),
    "interface_b": ("interfaceb", "interface2"),
}  # fmt: skip


def is_network(source: Source) -> bool:
    return _find(source) is not None


def _find(source: Source) -> Table | None:
    return find_table(source, lambda header: has_columns(header, _COLUMNS, "a", "b"))


def read_network(source: Source) -> Draft:
    table, draft = _find(source), Draft(source)
    assert table is not None
    columns = table.columns(_COLUMNS)
    unit = {meaning: column.unit for meaning, column in columns.items()}
    with source.blame(table.line):
        bare_rate = units.rate_unit(unit["capacity"]) if unit.get("capacity") else units.MBPS
        bare_delay = units.time_unit(unit["delay"]) if unit.get("delay") else 1e-3

    unitless = set()
    for line, cells in table.rows():
        row = {meaning: cells[column.index] for meaning, column in columns.items()}
        with source.blame(line):
            for end in ("a", "b"):
                if not row[end]:
                    raise InputError("a link lacks one of its routers", "Name both ends.")
                draft.routers.setdefault(row[end], Router(row[end]))
            numbers = {
                meaning: plain_number(row[meaning])
                for meaning in ("capacity", "metric", "delay", "watts")
                if row.get(meaning)
            }
            unitless |= {
                m for m, cell in numbers.items() if cell[-1] in "0123456789." and not unit[m]
            }
            way = Way()
            if "capacity" in numbers:
                way.capacity = units.rate(numbers["capacity"], "capacity", bare_rate)
            if "metric" in numbers:
                way.metric = units.number(numbers["metric"], "metric")
            if "delay" in numbers:
                way.delay = units.seconds(numbers["delay"], "delay", bare_delay)
            forward, backward = both_ways(way)
            forward.interface = row.get("interface_a") or None
            backward.interface = row.get("interface_b") or None
            edge = Edge(row.get("id"), row["a"], row["b"], forward, backward, line)
            if "watts" in numbers:
                edge.watts = units.number(numbers["watts"].rstrip("Ww "), "watts")
            groups = re.split(r"[;,|]", row.get("srlg", ""))
            edge.srlgs = tuple(filter(None, map(str.strip, groups)))
            draft.edges.append(edge)

    if "capacity" in unitless:
        draft.notes.append("Capacities without a unit are read as Mbit/s.")
    if "delay" in unitless:
        draft.notes.append("Delays without a unit are read as milliseconds.")
    used = {column.index for column in columns.values()}
    if unused := [name for index, name in enumerate(table.header) if name and index not in used]:
        draft.notes.append(f"These columns of the network are not used: {text.some(unused)}.")
    _pair_if_directed(draft)
    return draft


def _pair_if_directed(draft: Draft) -> None:
    """Where every row has a mirror image, the rows are directions, not parallel links."""
    listed = Counter((edge.a, edge.b) for edge in draft.edges)
    if listed and all(listed[b, a] == times for (a, b), times in listed.items()):
        for edge in draft.edges:
            edge.backward = None
        draft.notes.append(
            "Every row has a reverse, so rows are read as directions and paired into links. "
            "To list parallel links, give their ends in the same order."
        )
