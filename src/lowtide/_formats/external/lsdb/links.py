"""A database's circuits as the links of a network."""

from collections.abc import Container

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb.circuits import Circuit, End
from lowtide._formats.external.lsdb.database import Database, has_overflowed
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._model import text
from lowtide._model.network import MAX_METRIC, Router


def add_links(
    builder: NetworkBuilder, circuits: list[Circuit], protocol: str, database: Database
) -> None:
    """A segment of two routers is a link."""
    barred, doubted = [], list[str]()
    for circuit in sorted(circuits, key=lambda circuit: sorted(circuit.routers)):
        ends = [(end, _direction(end, database, doubted)) for end in circuit.ends]
        if len(ends) == 2:
            (a, there), (b, back) = ends
            there.capacity = there.capacity or back.capacity
            back.capacity = back.capacity or there.capacity
            edges = [(LinkRecord(None, a.router, b.router, there, back), circuit.ends)]
        else:
            name = f"lan-{circuit.segment}"
            name += "'" * sum(taken.startswith(name) for taken in builder.routers)
            builder.add_router(Router(name, segment=True))
            edges = [
                (LinkRecord(None, end.router, name, own, DirectionRecord(own.capacity, 1)), [end])
                for end, own in ends
            ]
        for edge, within in edges:
            links = [link for end in within for link in end.by_scope.values()]
            scopes = "-".join(sorted({scope for end in within for scope in end.by_scope}))
            edge.area, edge.level = (scopes, None) if protocol == "OSPF" else (None, scopes)
            edge.line = links[0].line
            edge.srlgs = tuple(dict.fromkeys(group for link in links for group in link.srlgs))
            if all(link.metric == MAX_METRIC for link in links) and len(within) == 2:
                barred.append(f"{edge.a}-{edge.b}")
            else:
                builder.add_edge(edge)
    builder.note_of(barred, f"Left out, as IS-IS routes nothing over metric {MAX_METRIC}")
    finding = "These bandwidths are ignored, being what FRR's overflow leaves of a faster port"
    builder.warn_of(dict.fromkeys(doubted), finding)


def _direction(end: End, database: Database, doubted: list[str]) -> DirectionRecord:
    links = [end.by_scope[scope] for scope in sorted(end.by_scope)]
    interface, speed = database.interfaces.get(end.address or "", (None, None))
    advertised = next(filter(None, (link.capacity for link in links)), None)
    if advertised and not speed and has_overflowed(advertised):
        doubted.append(f"{text.rate(advertised)} at {end.router}")
        advertised = None
    direction = DirectionRecord(speed or advertised, links[-1].metric, interface=interface)
    direction.address = end.address and units.address(end.address, "address")
    direction.level1_metric = links[0].metric if links[0].metric != links[-1].metric else None
    return direction


def drop_idle_scopes(builder: NetworkBuilder) -> bool:
    """Leave areas and levels out where they say nothing. Returns whether that is so."""
    directions = [direction for edge in builder.edges for direction in edge.directions]
    scopes = {(edge.area, edge.level) for edge in builder.edges}
    special = any(x.level1_metric or x.metric == MAX_METRIC for x in directions)
    if len(scopes) > 1 or special or any(area not in (None, "0") for area, _ in scopes):
        return False
    for edge in builder.edges:
        edge.area = edge.level = None
    return True


def tied_on_segments(edges: list[LinkRecord], segments: Container[str]) -> list[str]:
    """The routers that can reach one of their segments through another router at no more cost."""
    ports = [edge for edge in edges if edge.b in segments]
    if not ports:
        return []
    import networkx as nx

    graph = nx.MultiDiGraph()
    for edge in edges:
        graph.add_edge(edge.a, edge.b, edge, weight=edge.forward.metric)
        graph.add_edge(edge.b, edge.a, weight=0 if edge.b in segments else edge.end(edge.b).metric)
    tied = set()
    for port in ports:
        others = nx.restricted_view(graph, [], [(port.a, port.b, port)])
        if port.b in nx.single_source_dijkstra_path_length(others, port.a, port.forward.metric):
            tied.add(port.a)
    return sorted(tied)
