"""NetworkX graphs."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from lowtide._formats.completion import complete
from lowtide._formats.network_builder import CardRecord, DirectionRecord, NetworkBuilder
from lowtide._formats.source import Source
from lowtide._model.equipment import Router
from lowtide._model.network import Network

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph, *, capacity: float | None = None) -> Network:
    """A network from any kind of NetworkX graph. Directed edges are paired into links.

    Edges may have `id`, `capacity` (bit/s), `metric`, `delay` (seconds), `watts`, `srlgs`, `keep`,
    `bundle`, `min_links`, `area` and `level`, nodes the fields of `Router`, and the graph its
    `cards`. `capacity` here sets that of every link.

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
        edge = builder.add_link(name, str(a), str(b), direction)
        edge.watts, edge.keep = data.get("watts"), bool(data.get("keep"))
        edge.bundle, edge.min_links = data.get("bundle"), data.get("min_links")
        edge.area, edge.level = data.get("area"), data.get("level")
        edge.srlgs = (groups,) if isinstance(groups, str) else tuple(map(str, groups))
    if graph.is_directed():
        builder.take_as_directions()
    builder.cards = [CardRecord(card, "graph") for card in graph.graph.get("cards", ())]
    return complete(builder, capacity)


def _fields(kind: Any, data: dict[str, Any]) -> dict[str, Any]:
    return {f.name: data[f.name] for f in fields(kind) if f.name in data and f.name != "name"}
