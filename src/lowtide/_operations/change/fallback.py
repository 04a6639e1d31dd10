"""Shortest paths for switches that run no IGP, and so find no way around trouble themselves."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lowtide._model.errors import NoPlanError
from lowtide._model.network import Network
from lowtide._model.plan import Config, Pair, Policy, State, Step, Tunnel, table_sizes
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import traffic_on
from lowtide._operations.change.order import loop_free, safe_order
from lowtide._operations.change.rules import Needs, delivered, small_table
from lowtide._routing.igp.forwarding import SpfForwarding

DemandPaths = dict[Pair, tuple[int, ...]]


def carried(network: Network, config: Config, pairs: Collection[Pair]) -> DemandPaths:
    """The directions of each demand that the tunnels or tables deliver over links that are up."""
    routes = {
        pair: tuple(2 * link + int(network.tail[2 * link] != at) for at, link in hops.items())
        for pair, hops in delivered(network, config, pairs).items()
    }
    whole = (t for t in config.steered if t.pair in pairs and config.up[list(t.directions)].all())
    return routes | {tunnel.pair: tunnel.directions for tunnel in whole}


def shortest(network: Network, config: Config, pairs: Collection[Pair]) -> DemandPaths:
    """One shortest path for each demand that has one. Those to one destination form a tree."""
    state = replace(State.today(network), awake=config.up)
    targets, directions = np.nonzero(SpfForwarding(network, state, ecmp=False).tables())
    hop = {(int(network.tail[w]), int(t)): int(w) for t, w in zip(targets, directions, strict=True)}
    routes = {}
    for source, target in pairs:
        path, router = [], source
        while (router, target) in hop:
            path.append(hop[router, target])
            router = int(network.head[path[-1]])
        if path:
            routes[source, target] = tuple(path)
    return routes


def routed(network: Network, config: Config, routes: DemandPaths, routing: RoutingKind) -> Config:
    """The config with the tunnels, or the tables, that carry demands along these routes."""
    if not routing.flow_tables:
        tunnels = frozenset(Tunnel(*pair, directions) for pair, directions in routes.items())
        return replace(config, tunnels=tunnels, steered=tunnels)
    needs: defaultdict[int, Needs] = defaultdict(dict)
    for pair, directions in routes.items():
        for direction in directions:
            needs[int(network.tail[direction])][pair] = direction // 2
    tables = {router: small_table(wanted, by_destination=True) for router, wanted in needs.items()}
    return replace(config, tables=tables)


def repairs(
    network: Network, now: Config, pairs: Collection[Pair], policy: Policy, routing: RoutingKind
) -> tuple[Step, ...]:
    """Steps that give each demand that has lost its way the shortest one left, whatever the load.

    Of the policy, only the size of tables counts. Raises `NoPlanError` if they are too small.
    """
    sound, direct = carried(network, now, pairs), shortest(network, now, pairs)
    if direct.keys() <= sound.keys():
        return ()
    sizes = table_sizes(policy, network, traffic_on(network, None))
    for routes in (direct | sound, direct):  # the second needs the fewest rules
        goal = routed(network, now, routes, routing)
        if all(len(rules) <= sizes[router] for router, rules in goal.tables.items()):
            break
    else:
        raise NoPlanError("the tables are too small")
    change = loop_free(network, now, goal, routing, None)
    sized = replace(change.policy, rules=policy.rules)
    try:
        return safe_order(replace(change, policy=sized, demands=tuple(sound)))
    except NoPlanError:  # a moment's disorder costs less than traffic that is lost for good
        return (Step("rules", now, goal),)
