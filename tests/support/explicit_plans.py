"""Plans with explicit routing, written out for networks from `network_of`."""

from dataclasses import replace
from itertools import pairwise

from lowtide import FlowRule, Route
from tests.support.networks import sleeping


def by_paths(network, paths, asleep="", **policy):
    """An MPLS plan from words such as "ABD FACD", each the routers of one path."""
    between = {frozenset((link.a, link.b)): link.id for link in network.links}
    routes = tuple(
        Route(
            source=word[0],
            target=word[-1],
            rate_bps=1.0,
            routers=tuple(word),
            links=tuple(between[frozenset(hop)] for hop in pairwise(word)),
        )
        for word in paths.split()
    )
    return replace(sleeping(asleep, **{"protect": "none"} | policy), routing="mpls", paths=routes)


def by_tables(network, paths, asleep="", **policy):
    """The same as an SDN plan, with one rule for each demand at each hop."""
    plan, tables = by_paths(network, paths, asleep, **policy), {}
    for route in plan.paths:
        for router, link in zip(route.routers, route.links, strict=False):
            tables[router] = (*tables.get(router, ()), FlowRule(route.source, route.target, link))
    return replace(plan, routing="sdn", tables=tables)
