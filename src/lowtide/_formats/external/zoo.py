"""GraphML and GML, as the Internet Topology Zoo and graph tools write them."""

import html
import re
from collections import Counter
from typing import NamedTuple

from lowtide._formats.decode import limits, units, xml
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._model import text

_GML_START = re.compile(r'(?:\s*+(?:#.*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[')
_GML_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]\n"]|[^\s\[\]"]+')
_CAPACITY, _METRIC = ("capacity", "bandwidth"), ("metric", "cost", "weight")
_EDGE_FIELDS = ("id", "key", "source", "target", "linkspeedraw", "delay_ms", *_CAPACITY, *_METRIC)


class _Item(NamedTuple):
    """A node or an edge. The names of its attributes are in lower case."""

    values: dict[str, str]
    line: int

    def get(self, *names: str) -> str | None:
        return next((value for name in names if (value := self.values.get(name, "").strip())), None)


def is_graphml(source: Source) -> bool:
    return xml.root_tag(source) == "graphml"


def is_gml(source: Source) -> bool:
    return _GML_START.match(source.start[:20_000]) is not None


def read_graphml(source: Source) -> NetworkBuilder:
    root = xml.parse(source)
    graphs, keys = list(root.all("graph")), list(root.all("key"))
    if len(graphs) != 1:
        raise source.error(f"there are {len(graphs)} graphs", "Give a file with one.", root.line)
    names = {key.attribute("id"): key.attribute("attr.name").lower() for key in keys}

    def items(tag: str) -> list[_Item]:
        own = (key for key in keys if key.attribute("for") in (tag, "all", ""))
        defaults = {names[key.attribute("id")]: x for key in own if (x := key.value("default"))}
        found = []
        for part in graphs[0].all(tag):
            data = {names.get(each.attribute("key"), ""): each.text for each in part.all("data")}
            found.append(_Item(defaults | data | part.attributes, part.line))
        return found

    directed = graphs[0].attribute("edgedefault") == "directed"
    return _builder(source, items("node"), items("edge"), directed)


def read_gml(source: Source) -> NetworkBuilder:
    found: dict[str, list[_Item]] = {"graph": [], "node": [], "edge": []}
    stack, key, line = [_Item({}, 1)], None, 1
    for token in (match[0] for match in _GML_TOKEN.finditer(source.text)):
        unopened = token == "]" and (key or len(stack) == 1)
        if token == '"' or unopened or (token == "[" and not key):
            raise source.error(f"the GML is broken: a stray {token}", "Correct it.", line)
        if token == "[":
            stack.append(_Item({}, line))
            elements = len(found["node"]) + len(found["edge"])
            if len(stack) > limits.DEPTH or elements > limits.ELEMENTS:
                raise source.error("the GML is too large, or nested too deeply", "Split it.", line)
            if (key, len(stack)) in (("graph", 2), ("node", 3), ("edge", 3)):
                found[str(key)].append(stack[-1])
            key = None
        elif token == "]":
            stack.pop()
        elif token[0] not in "#\n":
            if key:
                stack[-1].values[key] = html.unescape(token.strip('"'))
            key = None if key else token.lower()
        line += token.count("\n")
    if len(stack) > 1:
        remedy = "Check that it was saved whole."
        raise source.error("this [ is never closed", remedy, stack[-1].line)
    if len(found["graph"]) > 1:
        cause = f"there are {len(found['graph'])} graphs"
        raise source.error(cause, "Give a file with one.", found["graph"][1].line)
    return _builder(source, found["node"], found["edge"], found["graph"][0].get("directed") == "1")


def _builder(
    source: Source, nodes: list[_Item], edges: list[_Item], directed: bool
) -> NetworkBuilder:
    builder = NetworkBuilder(source)
    names = _add_routers(builder, nodes)
    ids = Counter(edge.get("id") for edge in edges)
    for edge in edges:
        ends = [edge.get("source"), edge.get("target")]
        for end in ends:
            if end not in names:
                cause = f"an edge ends at unknown node {end!r}" if end else "an edge lacks an end"
                raise source.error(cause, "Give it the ids of two nodes.", edge.line)
        with source.errors_at(edge.line):
            direction = _direction(edge, builder)
        name = edge.get("id") if ids[edge.get("id")] == 1 else None
        a, b = (names[str(end)] for end in ends)
        (builder.add_direction if directed else builder.add_link)(name, a, b, direction, edge.line)
    if unused := sorted({name for edge in edges for name in edge.values} - {*_EDGE_FIELDS, ""}):
        builder.notes.append(f"These fields of the links are not used: {text.some(unused, 10)}.")
    return builder


def _add_routers(builder: NetworkBuilder, nodes: list[_Item]) -> dict[str, str]:
    """Name each router by its label, with its id if that is not enough. Returns names by id."""
    source, names = builder.source, {}
    labels = Counter(node.get("label", "id") for node in nodes)
    for node in nodes:
        key, label = node.get("id"), node.get("label", "id")
        if key is None or key in names:
            cause = f"node id {key!r} appears twice" if key else "a node has no id"
            raise source.error(cause, "Give each node its own id.", node.line)
        names[key] = str(label) if labels[label] == 1 else f"{label}#{key}"
        x, y = node.get("longitude", "lon"), node.get("latitude", "lat")
        builder.add_router_at(names[key], x, y, node.line)
    repeated = [str(label) for label, times in labels.items() if times > 1]
    builder.note_of(repeated, "Routers that share a label are named label#id")
    for attribute, value, kind in (("internal", "0", "external"), ("hyperedge", "1", "junction")):
        if marked := sum(node.get(attribute) == value for node in nodes):
            builder.notes.append(f"Read as routers too: {text.count(marked, f'{kind} node')}.")
    return names


def _direction(edge: _Item, builder: NetworkBuilder) -> DirectionRecord:
    direction = DirectionRecord()
    if raw := edge.get("linkspeedraw"):
        direction.capacity = units.number(raw, "LinkSpeedRaw")
    elif given := edge.get(*_CAPACITY):
        value, unit = units.quantity(given, "capacity")
        size = units.rate_unit(unit) if unit else builder.bare_capacity(units.MBPS)
        direction.capacity = value * size
    if metric := edge.get(*_METRIC):
        direction.metric = units.number(metric, "metric")
    if delay := edge.get("delay_ms"):
        direction.delay = units.number(delay, "delay") / 1e3
    return direction
