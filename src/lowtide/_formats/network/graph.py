"""NetworkX graphs."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from lowtide._formats.decode.source import Source
from lowtide._formats.network import card_table
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._formats.network.completion import complete
from lowtide._formats.network.link_table import COLUMNS
from lowtide._formats.tables.header import key
from lowtide._model.network import IgpProcess, Network, Router

if TYPE_CHECKING:
    import networkx as nx

_MEANINGS = ("bundle_a", "bundle_b", "members", "srlg", "card_a", "card_b", "overload")
_OF_TABLES = {name for meaning in _MEANINGS for name in COLUMNS[meaning]}


def from_networkx(graph: "nx.Graph", *, capacity: float | None = None) -> Network:
    """A network from any kind of NetworkX graph. Directed edges are paired into links.

    Edges may have `id`, `capacity` (bit/s), `metric`, `delay` (seconds), `watts`, `srlgs`, `keep`,
    `bundle`, `min_links`, `area` and `level`, nodes the fields of `Router`, and the graph its
    `cards` and `igp`. `capacity` here sets that of every link.

    >>> import networkx as nx
    >>> len(from_networkx(nx.cycle_graph(5), capacity=10e9).links)
    5
    """
    builder = NetworkBuilder(Source(graph.name or "graph", b""))
    for node, data in graph.nodes(data=True):
        builder.add_router(Router(str(node), **_fields(Router, data)))
    for a, b, data in graph.edges(data=True):
        name, groups = str(data["id"]) if "id" in data else None, data.get("srlgs", ())
        direction = DirectionRecord(**_fields(DirectionRecord, data))
        direction.card = _name(direction.card)
        edge = builder.add_link(name, str(a), str(b), direction)
        edge.watts, edge.keep = data.get("watts"), bool(data.get("keep"))
        edge.bundle, edge.min_links = _name(data.get("bundle")), data.get("min_links")
        edge.area, edge.level = _name(data.get("area")), _name(data.get("level"))
        edge.srlgs = (groups,) if isinstance(groups, str) else tuple(map(str, groups))
    if graph.is_directed():
        builder.take_as_directions()
    builder.igp = igp if isinstance(igp := graph.graph.get("igp"), IgpProcess) else None
    builder.cards = card_table.records_of(graph.graph.get("cards", ()), "graph")
    given = {str(name) for *_, data in (*graph.nodes.data(), *graph.edges.data()) for name in data}
    unread = sorted(x for x in given - {"srlgs", "bundle", "card"} if key(x) in _OF_TABLES)
    remedy = "Edges have `bundle`, `srlgs` and `card`, and nodes `transit`."
    builder.warn_of(unread, "These attributes are not read from a graph", remedy)
    return complete(builder, capacity)


def _name(value: object) -> str | None:
    """A number is a name too, even 0. A DataFrame leaves NaN where there is none."""
    if isinstance(value, float):
        return None if math.isnan(value) else f"{value:.15g}"
    return None if value is None else str(value) or None


def _fields(kind: Any, data: dict[str, Any]) -> dict[str, Any]:
    return {f.name: data[f.name] for f in fields(kind) if f.name in data and f.name != "name"}
