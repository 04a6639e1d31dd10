"""GraphML as Lowtide writes it: one edge for each link, with the fields of the table of links."""

import json
from typing import Any
from xml.etree import ElementTree as Tree

from lowtide._formats.decode import xml
from lowtide._formats.decode.csv_file import cell_text
from lowtide._formats.decode.schema import oldest_fit, require_format
from lowtide._formats.decode.source import Source
from lowtide._formats.network import flat, link_table, router_table
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.tables.table import Table
from lowtide._model.network import IgpProcess, Network, is_plain

FORMAT = "lowtide-graphml/3"

_METRICS = ("metric", "reverse_metric", "level1_metric", "reverse_level1_metric")
_WHOLE = (*_METRICS, "port_a", "port_b", "table_size", "min_links", "max_paths")
_TYPES = dict.fromkeys(_WHOLE, "long") | {"keep": "boolean"}


def network_graphml(network: Network) -> str:
    root = Tree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = Tree.Element("graph", edgedefault="undirected")
    cards = json.dumps(list(map(flat.card_record, network.cards))) if network.cards else None
    version = oldest_fit(FORMAT, not is_plain(network), network.igp)
    igp = network.igp and json.dumps(vars(network.igp))
    about = [{"format": version, "name": network.name, "cards": cards, "igp": igp}]
    _fill(root, "graph", [graph], about)

    numbers = {name: f"n{place}" for place, name in enumerate(network.router_names)}
    nodes = [Tree.SubElement(graph, "node", id=number) for number in numbers.values()]
    routers = [flat.router_record(router) for router in network.routers]
    _fill(root, "node", nodes, [{"label": record.pop("router"), **record} for record in routers])

    links = [flat.link_record(link) for link in network.links]
    edges = [
        Tree.SubElement(graph, "edge", id=f"e{i}", source=numbers[link.a], target=numbers[link.b])
        for i, link in enumerate(network.links)
    ]
    # Other programs turn undirected edges round, so `a` and `b` say which way is forward.
    _fill(root, "edge", edges, [{"link_id": record.pop("id"), **record} for record in links])
    root.append(graph)
    Tree.indent(root)
    content = Tree.tostring(root, encoding="unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{content}\n'


def _fill(
    root: Tree.Element, kind: str, elements: list[Tree.Element], records: list[dict[str, Any]]
) -> None:
    for name in flat.headings(records):
        values = zip(elements, (record.get(name) for record in records), strict=True)
        given = [(element, value) for element, value in values if flat.is_given(value)]
        holds = _TYPES.get(name, "string" if isinstance(given[0][1], str) else "double")
        declared = {"id": f"{kind}_{name}", "for": kind, "attr.name": name, "attr.type": holds}
        Tree.SubElement(root, "key", declared)
        for element, value in given:
            Tree.SubElement(element, "data", key=declared["id"]).text = cell_text(value)


def is_network(source: Source) -> bool:
    return xml.root_tag(source) == "graphml" and ">lowtide-graphml/" in source.text


def read_network(source: Source) -> NetworkBuilder:
    root, builder = xml.parse(source), NetworkBuilder(source, geographic=False)
    names = {key.attribute("id"): key.attribute("attr.name") for key in root.all("key")}

    def record(element: xml.Element) -> dict[str, str]:
        return {names.get(data.attribute("key"), ""): data.text for data in element.all("data")}

    about = next(map(record, root.all("graph")), {})
    require_format(about, FORMAT, source, "Convert the network again.")
    builder.name = about.get("name")
    nodes = list(root.all("graph/node"))
    labels = {n.attribute("id"): record(n).get("label", n.attribute("id")) for n in nodes}
    table = Table.of_records(source, [(node.line, record(node)) for node in nodes])
    router_table.add_records(builder, [labels[node.attribute("id")] for node in nodes], table)

    try:
        records = [(0, {"a": "", "b": ""} | card) for card in json.loads(about.get("cards", "[]"))]
        builder.igp = IgpProcess(**json.loads(about["igp"])) if "igp" in about else None
    except (ValueError, TypeError, RecursionError):
        remedy = "Convert the network again."
        raise source.error("the cards or the IGP cannot be read", remedy) from None
    for edge in root.all("graph/edge"):
        a, b = (labels.get(edge.attribute(end), "") for end in ("source", "target"))
        fields = record(edge)
        turned = (fields.get("a"), fields.get("b")) == (b, a)
        records.append((edge.line, fields | ({} if turned else {"a": a, "b": b})))
    link_table.add_links(Table.of_records(source, records), builder)
    return builder
