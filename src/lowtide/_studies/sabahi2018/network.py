"""A network with the counts of the Extended Abilene of Sabahi Aziz et al."""

from dataclasses import replace
from itertools import combinations

import networkx as nx

from lowtide._model.network import Link, Network, Router

_CORE_ROUTERS = 9
_CORE_LINKS = 2


def extended(abilene: Network) -> Network:
    """Halve the longest links with core routers, and join the nearest that share no neighbour."""
    by_length = sorted(abilene.links, key=lambda link: (-link.forward.metric, link.id))
    links, cores = by_length[_CORE_ROUTERS:], [f"core{i + 1}" for i in range(_CORE_ROUTERS)]
    for core, link in zip(cores, by_length, strict=False):
        direction = replace(link.forward, metric=link.forward.metric // 2, delay=None)
        for end in (link.a, link.b):
            links.append(Link(f"{end}-{core}", end, core, direction, direction))
    graph = nx.Graph((link.a, link.b, {"weight": link.forward.metric}) for link in links)
    apart = sorted(
        (nx.dijkstra_path_length(graph, a, b), a, b)
        for a, b in combinations(cores, 2)
        if set(graph[a]).isdisjoint(graph[b])
    )
    for distance, a, b in apart[:_CORE_LINKS]:
        chord = replace(direction, metric=distance)
        links.append(Link(f"{a}-{b}", a, b, chord, chord))
    routers = (*abilene.routers, *map(Router, cores))
    return replace(abilene, routers=routers, links=tuple(links), name="Extended Abilene")
