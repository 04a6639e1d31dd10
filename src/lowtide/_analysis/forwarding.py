"""IGP forwarding tables by name, their differences, and stub links."""

from dataclasses import dataclass
from itertools import compress, product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network
from lowtide._model.plan import DirectionRef, Plan, State, direction_ref
from lowtide._model.routing import routing_kind
from lowtide._routing.igp.forwarding import SpfForwarding
from lowtide._routing.reachability import cheapest_arcs


@dataclass(frozen=True)
class TableChange:
    """One entry that differs, with the links it names before and after.

    `remote` is true if `router` is no end of a link that sleeps, wakes or gets a new metric.
    """

    router: str
    destination: str
    before: tuple[str, ...]
    after: tuple[str, ...]
    remote: bool


def forwarding_tables(
    network: Network, plan: Plan | None = None
) -> dict[str, dict[str, tuple[str, ...]]]:
    """By router and then destination, the ids of the links it sends over: today, or under a plan.

    A bundle is one next hop, and goes by the id of its first member.

    >>> import lowtide, networkx as nx
    >>> ring = lowtide.from_networkx(nx.cycle_graph("ABCD"), capacity=1e9)
    >>> len(lowtide.forwarding_tables(ring)["A"]["C"])
    2
    """
    hops, names = _forwarding(network, plan or Plan()).tables(), network.router_names
    routers = (router.name for router in network.routers if not router.segment)
    tables: dict[str, dict[str, tuple[str, ...]]] = {name: {} for name in routers}
    hops = hops & ~network.domain.is_segment[network.tail]
    for destination, direction in np.argwhere(hops).tolist():
        table, target = tables[names[network.tail[direction]]], names[destination]
        table[target] = (*table.get(target, ()), network.links[direction // 2].id)
    return tables


def table_changes(
    network: Network, after: Plan, before: Plan | None = None
) -> tuple[TableChange, ...]:
    """The entries that differ between a plan and today, or another plan."""
    plans = (before or Plan(routing=after.routing), after)
    old, new = (forwarding_tables(network, plan) for plan in plans)
    was, now = (_forwarding(network, plan) for plan in plans)
    ends = {*compress(network.router_names, was.ends_of_changes(now))}
    entries = (
        (router, target, old[router].get(target, ()), new[router].get(target, ()))
        for router, target in product(old, repeat=2)
    )
    return tuple(TableChange(*e, remote=e[0] not in ends) for e in entries if e[2] != e[3])


def stub_directions(network: Network, plan: Plan | None = None) -> tuple[DirectionRef, ...]:
    """The awake directions over which no router sends anything but the one they leave.

    Such a direction can sleep with no other router's table changing. All others are *transit*.
    Tables decide it, equal-cost next hops included, and not the traffic that happens to flow
    (Okonor et al., "Green link weights for disruption-free energy-aware traffic engineering").

    >>> import lowtide, networkx as nx
    >>> len(lowtide.stub_directions(lowtide.from_networkx(nx.complete_graph("ABC"), capacity=1e9)))
    6
    """
    plan = plan or Plan()
    state, forwarding = State.of(plan, network), _forwarding(network, plan)
    awake = network.bundling.hops(state.awake)
    if routing_kind(plan.routing).ecmp and network.domain.is_flat:
        transit = _ends_a_shortest_path(network, awake, state.metric)
    else:
        hops, receives = forwarding.tables(), np.zeros((len(network.routers),) * 2, bool)
        destinations, directions = np.nonzero(hops)
        receives[destinations, network.head[directions]] = True
        transit = np.asarray((hops & receives[:, network.tail]).any(axis=0))
    return tuple(direction_ref(network, d) for d in np.flatnonzero(awake & ~transit))


def _ends_a_shortest_path(network: Network, awake: Bools, metric: Ints) -> Bools:
    """The directions that end one of two hops. Longer ones consist of such, so SPF stays near."""
    tail, head, up = network.tail, network.head, np.flatnonzero(awake)
    shape = len(awake), len(network.routers)
    into, out_of = (csr_array((np.ones(len(up)), (up, end[up])), shape) for end in (head, tail))
    first, second = (into @ out_of.T).nonzero()
    length, reach = metric[first] + metric[second], np.zeros(len(network.routers))
    np.maximum.at(reach, head[second], length)
    distance, backwards = np.empty((len(reach),) * 2), cheapest_arcs(network, awake, metric).T
    for targets in np.array_split(np.argsort(reach), min(4, len(reach))):
        limit = reach[targets].max()
        distance[targets] = dijkstra(backwards, indices=targets, limit=limit)
    return np.isin(np.arange(len(awake)), second[distance[head[second], tail[first]] == length])


def _forwarding(network: Network, plan: Plan) -> SpfForwarding:
    (kind := routing_kind(plan.routing)).require_igp(
        f"{plan.routing} routing has no IGP forwarding tables",
        "Use igp or igp-single. Explicit paths are in the plan file.",
    )
    return SpfForwarding(network, State.of(plan, network), kind.ecmp)
