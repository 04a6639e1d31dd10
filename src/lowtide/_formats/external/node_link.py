"""Node-link JSON, as NetworkX, D3 and TopoHub write it."""

from collections.abc import Mapping
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.decode.schema import is_json, line_at, parse_json, require_modest
from lowtide._formats.decode.source import Source
from lowtide._formats.network import link_rows, link_table, router_table
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.network.risk_groups import groups_cell
from lowtide._formats.tables.header import has_columns, key
from lowtide._formats.tables.table import Table
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model.errors import InputError

_Record = dict[str, Any]

is_network = is_json


def read_network(source: Source) -> NetworkBuilder:
    document, builder = _parse(source), NetworkBuilder(source)
    graph, section = _graph(document), "links" if "links" in document else "edges"
    nodes, links = (_records(source, document, name) for name in ("nodes", section))
    names = _names(source, nodes)
    table = Table.of_records(source, [(0, _with_position(node)) for node in nodes])
    router_table.add_records(builder, names.values(), table)
    places = [(router.longitude or 0, router.latitude or 0) for router in builder.routers.values()]
    builder.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in places)

    if not any(link.get("delay") for link in links):  # zero throughout is a placeholder
        links = [{k: v for k, v in link.items() if k != "delay"} for link in links]
    records = [(number, _flat(link, graph)) for number, link in enumerate(links, 1)]
    table = Table.of_records(source, records)
    if not has_columns(table.header, link_table.COLUMNS, "a", "b"):
        raise source.error(f"the {section} have no source and target", "Give each both.")
    try:
        _add_links(table, names, builder)
        if document.get("directed"):
            builder.take_as_directions()
        elif "directed" not in document:
            link_rows.pair_mirror_images(builder)
    except InputError as error:  # so far, a link's line is only its place in the list
        listed = document[section]
        step = error.line and (list(listed) if isinstance(listed, dict) else range(len(listed)))
        line = line_at(source, [section, step[error.line - 1]]) if step and error.line else None
        raise source.error(error.cause, error.remedy, line) from None
    for edge in builder.edges:
        edge.line = None
    link_rows.warn_of_near_names(builder)
    return builder


def _add_links(table: Table, names: Mapping[str, str], builder: NetworkBuilder) -> None:
    columns = table.columns(link_table.COLUMNS)
    for number, cells in table.rows():
        for end in (columns["a"].index, columns["b"].index):
            if cells[end] not in names and cells[end] not in builder.routers:
                cause = f"a link ends at {cells[end]!r}, which is no node"
                raise InputError(cause, "List it among the nodes.", line=number)
            cells[end] = names.get(cells[end], cells[end])
    link_table.add_links(table, builder)


def has_traffic(source: Source) -> bool:
    return is_json(source) and bool(_graph(_parse(source)).get("demands"))


is_traffic = has_traffic


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    """TopoHub's `graph.demands`: rates by source, then destination."""
    document = _parse(source)
    names, rows = _names(source, _records(source, document, "nodes")), _graph(document)["demands"]
    if not isinstance(rows, dict) or not all(isinstance(row, dict) for row in rows.values()):
        raise source.error("graph.demands is no table of rates", "Give traffic in another file.")
    matrix, unit = demands.new_matrix(source), demands.bare_unit(None, units.MBPS, "JSON files")
    for start, row in rows.items():
        for end, rate in row.items():
            try:
                value = units.number(str(rate), "rate") * unit
                demands.add(matrix, names.get(start) or start, names.get(end) or end, value)
            except InputError as error:
                line = line_at(source, ["graph", "demands", start, end])
                raise error.at(source.name, line) from None


def _parse(source: Source) -> _Record:
    require_modest(source)
    return parse_json(source, allow_nan=True)


def _graph(document: _Record) -> _Record:
    return document["graph"] if isinstance(document.get("graph"), dict) else {}


def _records(source: Source, document: _Record, name: str) -> list[_Record]:
    listed = document.get(name)
    if isinstance(listed, dict) and all(isinstance(item, dict) for item in listed.values()):
        return [{"id": item.get("_id", label)} | item for label, item in listed.items()]
    if isinstance(listed, list) and all(isinstance(item, dict) for item in listed):
        return listed
    cause = f"the JSON has no list of {name}, each an object"
    remedy = "A network in JSON needs `nodes`, and `links` or `edges`."
    raise source.error(cause, remedy, line_at(source, [name]))


def _names(source: Source, nodes: list[_Record]) -> dict[str, str]:
    """Each router's name by its id: the node's name or label, if those tell all apart."""
    ids = [_text(node.get("id", place)) for place, node in enumerate(nodes)]
    if len(set(ids)) < len(ids):
        raise source.error("two nodes have the same id", "Give each its own.")
    for field in ("name", "label"):
        labels = [_text(node.get(field, "")) for node in nodes]
        if all(labels) and len(set(labels)) == len(labels):
            return dict(zip(ids, labels, strict=True))
    return dict(zip(ids, ids, strict=True))


def _text(value: object) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else str(value).removesuffix(".0" if whole else "").strip()


def _with_position(node: _Record) -> _Record:
    position = node.get("pos")
    if isinstance(position, list) and len(position) == 2 and "longitude" not in node:
        return node | {"longitude": position[0], "latitude": position[1]}
    return node


def _flat(link: _Record, graph: _Record) -> _Record:
    """A link's plain fields, under headings that hold any unit which the graph states."""
    record = {}
    for name, value in link.items():
        unit, is_plain = graph.get(f"{name}_unit"), not isinstance(value, dict | list)
        if key(name) in link_table.COLUMNS["srlg"] and isinstance(value, list):
            record[name] = groups_cell(tuple(map(_text, value)))
        elif name not in ("_id", "key") and (name in ("source", "target") or is_plain):
            record[f"{name} ({unit})" if unit else name] = _text(value)
    return record
