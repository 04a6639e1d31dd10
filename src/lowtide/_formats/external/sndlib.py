"""SNDlib's networks and demand matrices, in the native format and in XML."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from lowtide._formats.decode import units, xml
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model.errors import InputError

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_NODE = re.compile(r"([^\s()]+)(?:\s*\(\s*([^\s,]+)[\s,]+(\S+?)\s*\))?")
_ENDS = r"([^\s()]+)\s*\(\s*(\S+)\s+(\S+?)\s*\)"
_ROWS = {
    "LINKS": (re.compile(_ENDS + r"\s*(\S+).*"), "id ( source target ) capacity ..."),
    "DEMANDS": (re.compile(_ENDS + r"\s*\S+\s+(\S+).*"), "id ( source target ) unit value limit"),
}


class _Row(NamedTuple):
    """A link with its installed capacity, or a demand with its value."""

    line: int
    id: str
    source: str
    target: str
    value: str


@dataclass
class _Content:
    meta: dict[str, str] = field(default_factory=dict)
    nodes: list[tuple[int, str, str | None, str | None]] = field(default_factory=list)
    rows: dict[str, list[_Row]] = field(default_factory=lambda: {"LINKS": [], "DEMANDS": []})


def is_network(source: Source) -> bool:
    if (tag := xml.root_tag(source)) is not None:
        return tag == "network"
    start = source.start[:5000]
    return start.lstrip().startswith("?SNDlib") or bool(re.search(r"(?m)^NODES\s*\(\s*$", start))


def read_network(source: Source) -> NetworkBuilder:
    content, builder = _read(source), NetworkBuilder(source)
    for line, name, x, y in content.nodes:
        builder.add_router_at(name, x, y, line)
    # The native format does not say what coordinates are, but pixels are whole numbers.
    places = [(r.longitude or 0.0, r.latitude or 0.0) for r in builder.routers.values()]
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for x, y in places)
    builder.geographic = on_earth and any(x % 1 or y % 1 for x, y in places)

    links, unit = content.rows["LINKS"], _unit(source, content)
    listed = Counter((link.source, link.target) for link in links)
    directed = all(listed[target, start] == times for (start, target), times in listed.items())
    if directed and links:
        builder.notes.append("Each link is listed once for each direction, so those are paired.")
    for link in links:
        with source.errors_at(link.line):
            installed = units.number(link.value, "capacity")
        installed *= unit or (builder.bare_capacity(units.MBPS) if installed else 0)
        direction = DirectionRecord(capacity=installed or None)
        add = builder.add_direction if directed else builder.add_link
        add(link.id, link.source, link.target, direction, link.line)
    return builder


is_traffic = is_network


def has_traffic(source: Source) -> bool:
    return is_network(source) and bool(_read(source).rows["DEMANDS"])


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    content = _read(source)
    unit = demands.bare_unit(_unit(source, content), units.MBPS, "SNDlib files")
    matrix = demands.new_matrix(source, units.time_in_name(content.meta.get("time", "")))
    rows = content.rows["DEMANDS"]
    for row in rows:
        try:
            demands.add(matrix, row.source, row.target, units.number(row.value, "rate") * unit)
        except InputError as error:
            raise error.at(source.name, row.line) from None
    pairs = {(row.source, row.target) for row in rows}
    if pairs and not any((target, start) in pairs for start, target in pairs):
        demands.note("No demand has a reverse. Each flows one way only, from source to target.")


def _unit(source: Source, content: _Content) -> float | None:
    with source.errors_at():
        return units.rate_unit(content.meta["unit"]) if content.meta.get("unit") else None


def _read(source: Source) -> _Content:
    return _read_native(source) if xml.root_tag(source) is None else _read_xml(source)


def _read_xml(source: Source) -> _Content:
    root, content = xml.parse(source), _Content()
    for meta in root.all("meta"):
        content.meta = {entry.tag: entry.text.strip() for entry in meta.children}
    for node in root.all("networkStructure/nodes/node"):
        x, y = node.value("coordinates/x"), node.value("coordinates/y")
        content.nodes.append((node.line, node.attribute("id"), x, y))
    for section, path, value, absent in (
        ("LINKS", "networkStructure/links/link", "preInstalledModule/capacity", "0"),
        ("DEMANDS", "demands/demand", "demandValue", ""),
    ):
        for row in root.all(path):
            start, end = row.value("source") or "", row.value("target") or ""
            found = _Row(row.line, row.attribute("id"), start, end, row.value(value) or absent)
            content.rows[section].append(found)
    return content


def _read_native(source: Source) -> _Content:
    content, section, opened, depth = _Content(), "", 0, 0
    for line, raw in enumerate(source.text.split("\n"), 1):
        row = raw.partition("#")[0].strip()
        if not row or row.startswith("?"):
            continue
        if depth == 0:
            if not (heading := _SECTION.match(row)):
                raise source.error("this is outside any section", "Remove it.", line)
            section, opened, depth = heading[1], line, row.count("(") - row.count(")")
        elif row == ")":
            depth -= 1
        elif section == "META":
            key, _, value = row.partition("=")
            content.meta[key.strip()] = value.strip()
        elif section == "NODES":
            if not (node := _NODE.fullmatch(row)):
                raise source.error("this is no node", "Write: id ( longitude latitude ).", line)
            content.nodes.append((line, node[1], node[2], node[3]))
        elif section in _ROWS:
            pattern, shape = _ROWS[section]
            if not (match := pattern.fullmatch(row)):
                raise source.error(f"this is no row of {section}", f"Write: {shape}.", line)
            content.rows[section].append(_Row(line, *match.groups()))
        else:
            depth += row.count("(") - row.count(")")
    if depth:
        raise source.error(f"{section} is never closed", "Check that it was saved whole.", opened)
    return content
