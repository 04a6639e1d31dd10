"""The TOTEM toolbox's XML: a domain, and intra-domain traffic matrices."""

from dataclasses import replace

from lowtide._formats.decode import units, xml
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model import text
from lowtide._model.errors import InputError

_KBPS = 1e3


def is_network(source: Source) -> bool:
    return xml.root_tag(source) == "domain"


def is_traffic(source: Source) -> bool:
    return xml.root_tag(source) == "TrafficMatrixFile"


def read_network(source: Source) -> NetworkBuilder:
    root, builder = xml.parse(source), NetworkBuilder(source)
    bandwidth, delay = _unit(source, root, "bandwidth"), _unit(source, root, "delay") or 1e-3
    bandwidth = bandwidth or builder.bare_capacity(_KBPS)
    for node in root.all("topology/nodes/node"):
        x, y = node.attribute("longitude", "location"), node.attribute("latitude", "location")
        builder.add_router_at(node.attribute("id"), x, y, node.line)
    _turn_upright(builder)

    igp = {link.attribute("id"): link for link in root.all("igp/links/link")}
    down = {node.attribute("id") for node in root.all("topology/nodes/node") if _is_down(node)}
    left_out: set[frozenset[str]] = set()
    for link in root.all("topology/links/link"):
        name = link.attribute("id")
        tail, head = link.attribute("node", "from"), link.attribute("node", "to")
        if _is_down(link) or down & {tail, head}:
            left_out.add(frozenset((tail, head)))
            continue
        routed = igp.get(name, link)
        capacity = _number(source, link, "bw", "capacity", bandwidth)
        metric = _number(source, routed, "static/metric", "metric")
        seconds = _number(source, link, "delay", "delay", delay)
        if capacity is None:
            capacity = _number(source, routed, "static/mbw", "capacity", bandwidth)
        direction = DirectionRecord(capacity, metric, seconds, link.attribute("if", "from") or None)
        groups = tuple(group.text.strip() for group in link.all("srlgs/srlg"))
        builder.add_direction(name, tail, head, direction, link.line).srlgs = groups
    if left_out:
        pairs = sorted(" and ".join(sorted(pair)) for pair in left_out)
        builder.notes.append(f"Links marked DOWN are left out, between {text.some(pairs)}.")
    return builder


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    root = xml.parse(source)
    unit = demands.bare_unit(_unit(source, root, "bandwidth"), _KBPS, "TOTEM files")
    if next(root.all("IntraTM"), None) is None:
        raise source.error("there is no IntraTM element", "Give an intra-domain matrix.", root.line)
    date = next(root.all("info/date"), None)
    with source.errors_at(date.line if date else None):
        matrix = demands.new_matrix(source, units.time(date.text) if date else None)
    for sender in root.all("IntraTM/src"):
        start = sender.attribute("id")
        with source.errors_at(sender.line):
            demands.routers[start]
        for end in sender.all("dst"):
            try:
                rate = units.number(end.text, "rate") * unit
                demands.add(matrix, start, end.attribute("id"), rate)
            except InputError as error:
                raise error.at(source.name, end.line) from None


def _turn_upright(builder: NetworkBuilder) -> None:
    """TOTEM draws latitude down the screen, so files made for it negate northern latitudes."""
    latitudes = {name: r.latitude for name, r in builder.routers.items() if r.latitude}
    if latitudes and max(latitudes.values()) < 0:
        for name, latitude in latitudes.items():
            builder.routers[name] = replace(builder.routers[name], latitude=-latitude)
        builder.notes.append(
            "Every latitude is negative, and TOTEM draws them down the screen, so they are read "
            "as north. For a network in the south, give its places with --routers."
        )


def _is_down(element: xml.Element) -> bool:
    return (element.value("status") or "").upper() == "DOWN"


def _unit(source: Source, root: xml.Element, kind: str) -> float | None:
    for unit in root.all("info/units/unit"):
        if unit.attribute("type") == kind:
            with source.errors_at(unit.line):
                read = units.rate_unit if kind == "bandwidth" else units.time_unit
                return read(unit.attribute("value"))
    return None


def _number(
    source: Source, parent: xml.Element, path: str, what: str, unit: float = 1.0
) -> float | None:
    for element in parent.all(path):
        with source.errors_at(element.line):
            return units.number(element.text, what) * unit
    return None
