"""Explicit paths and flow tables by position, and their translation to and from names."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network
from lowtide._model.plan.plan import FlowRule, Route
from lowtide._model.traffic import router_position

WILDCARD = "*"
ANY = -1  # the position that means the wildcard


class Path(NamedTuple):
    """The directions that a demand takes, in order, and the most bit/s that it was placed for."""

    directions: tuple[int, ...]
    rate: float = 0.0


class Rule(NamedTuple):
    source: int
    destination: int
    link: int


Paths = Mapping[tuple[int, int], Path]
"""By the positions of source and destination."""

Tables = Mapping[int, tuple[Rule, ...]]
"""By the position of the router. The first rule that matches wins."""


def link_position(network: Network, link_id: str) -> int:
    if link_id not in network.link_index:
        raise InputError(
            f"the network has no link {link_id!r}",
            f"{suggest(link_id, network.link_index)}`lowtide inspect --links` lists them.",
        )
    return network.link_index[link_id]


def paths_of(routes: Iterable[Route], network: Network) -> Paths:
    """A route whose links do not lead along its routers gets no directions at all.

    Any member of a bundle names the whole of it.
    """
    paths = {}
    for route in routes:
        ends = router_position(network, route.source), router_position(network, route.target)
        if ends in paths:
            raise InputError(
                f"the plan has two paths from {route.source!r} to {route.target!r}", "Remove one."
            )
        visited, directions = [route.source], []
        for index in (link_position(network, link_id) for link_id in route.links):
            link = network.links[index]
            if visited[-1] in (link.a, link.b):
                directions.append(int(network.bundling.hop[2 * index + (visited[-1] != link.a)]))
                visited.append(link.b if visited[-1] == link.a else link.a)
        whole = len(directions) == len(route.links) and list(route.routers) in ([], visited)
        paths[ends] = Path(tuple(directions) if whole else (), route.rate_bps)
    return paths


def routes_of(paths: Paths, network: Network) -> tuple[Route, ...]:
    names, head = network.router_names, network.head.tolist()
    return tuple(
        Route(
            source=names[source],
            target=names[target],
            rate_bps=path.rate,
            routers=(names[source], *(names[head[direction]] for direction in path.directions)),
            links=tuple(network.links[direction // 2].id for direction in path.directions),
        )
        for (source, target), path in sorted(paths.items())
    )


def tables_of(named: Mapping[str, Sequence[FlowRule]], network: Network) -> Tables:
    def hop(link_id: str) -> int:
        return int(network.bundling.hop[2 * link_position(network, link_id)]) // 2

    def position(name: str) -> int:
        return ANY if name == WILDCARD else router_position(network, name)

    return {
        router_position(network, router): tuple(
            Rule(position(r.source), position(r.destination), hop(r.link)) for r in rules
        )
        for router, rules in named.items()
    }


def named_tables(tables: Tables, network: Network) -> dict[str, tuple[FlowRule, ...]]:
    names = (*network.router_names, WILDCARD)
    return {
        names[router]: tuple(
            FlowRule(names[rule.source], names[rule.destination], network.links[rule.link].id)
            for rule in rules
        )
        for router, rules in sorted(tables.items())
    }
