"""Next hops where the IGP has areas or levels, broadcast segments, or routers with no transit."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._check.bundles import adjacencies
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import BACKBONE, Network

_WORSE_KIND = 2.0**44  # more than any path costs


class Hops(NamedTuple):
    """Each next hop: its destination's row, its ends, and the directions that it crosses.

    `onward` is the second of those on a broadcast segment, and else -1. `rank[row, router]` falls
    along every hop, and is NaN where a router has no route.
    """

    row: Ints
    sender: Ints
    receiver: Ints
    over: Ints
    onward: Ints
    rank: Floats


class _Area:
    """The adjacencies of one area or level, and the cost of each router's way to each other."""

    def __init__(self, network: Network, up: Bools, metric: Ints, area: int) -> None:
        domain, size = network.domain, len(network.routers)
        up = adjacencies(network, up) & np.repeat(domain.links[area], 2)
        pairs = [(d, -1) for d in np.flatnonzero(up & ~np.repeat(domain.is_port, 2)).tolist()]
        for segment in np.flatnonzero(domain.is_segment):
            ports = permutations(np.flatnonzero(up & (network.head == segment)).tolist(), 2)
            pairs += [(a, b ^ 1) for a, b in ports if network.tail[a] != network.tail[b]]
        self.over, self.onward = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        self.sender = network.tail[self.over]
        self.receiver = network.head[np.where(self.onward < 0, self.over, self.onward)]
        metric = domain.metric_in(area, metric, network.metric)[self.over]
        self.metric = np.where(metric < domain.unusable_metric, metric, np.inf)
        self.members = np.isin(np.arange(size), self.sender)
        # A path may end at a router with no transit, so it enters a copy that has no way out.
        entry = np.arange(size) + size * ~domain.transit
        cheapest = np.argsort(self.metric, kind="stable")
        ends = entry[self.receiver[cheapest]], self.sender[cheapest]
        first = np.unique(ends[0] * size + ends[1], return_index=True)[1]
        lengths = self.metric[cheapest][first].astype(float)
        self._backwards = csr_array((lengths, (ends[0][first], ends[1][first])), (2 * size,) * 2)
        self._entry = entry

    def costs(self, offers: Floats) -> Floats:
        """Each router's cost to each destination, by way of the routers that offer it."""
        costs, size = offers.copy(), len(self.members)
        exits = np.flatnonzero(np.isfinite(offers).any(axis=0) & self.members)
        for router, way in zip(
            exits, dijkstra(self._backwards, indices=self._entry[exits]), strict=True
        ):
            rows = np.flatnonzero(np.isfinite(offers[:, router]))
            costs[rows] = np.minimum(costs[rows], offers[rows, router, None] + way[:size])
        return costs


def unsure_borders(network: Network, up: Bools, metric: Ints) -> Bools:
    """The IS-IS border routers that have a level 2 adjacency, but reach no other area by it."""
    domain, backbone = network.domain, _Area(network, up, metric, BACKBONE)
    labels, row = np.unique(domain.isis_area, return_inverse=True)
    foreign = np.where(labels[:, None] != domain.isis_area, 0.0, np.inf)
    nearest = backbone.costs(foreign)[row, np.arange(len(row))]
    return domain.is_border & backbone.members & np.isinf(nearest)


def area_hops(
    network: Network, up: Bools, metric: Ints, targets: Ints, ecmp: bool, strict: Sequence[str]
) -> Hops:
    """By RFC 2328 with the border routers of RFC 3509, or by RFC 1195.

    A route within an area beats one learnt in the backbone, which beats any other. `Scenario`
    says what `strict` is.
    """
    domain = network.domain
    areas = [_Area(network, up, metric, area) for area in range(len(domain.links))]
    is_target = targets[:, None] == np.arange(len(network.routers))
    may_enter, joined = is_target | domain.transit, areas[BACKBONE].members
    cost, rank = np.where(is_target, 0.0, np.inf), np.where(is_target, 0.0, np.nan)
    found = []

    def learn(kind: int, offers: dict[int, Floats], listening: Bools) -> None:
        costs = {
            a: areas[a].costs(np.where(may_enter, offer, np.inf)) for a, offer in offers.items()
        }
        best = np.min(list(costs.values()), axis=0)
        new = np.isinf(cost) & np.isfinite(best) & listening
        cost[new], rank[new] = best[new], best[new] + kind * _WORSE_KIND
        for index, within in costs.items():
            area = areas[index]
            shortest = within[:, area.receiver] + area.metric == best[:, area.sender]
            row, arc = np.nonzero(shortest & new[:, area.sender] & may_enter[:, area.receiver])
            found.append(
                (row, area.sender[arc], area.receiver[arc], area.over[arc], area.onward[arc])
            )

    everyone, others = np.ones_like(joined), range(1, len(areas))
    learn(0, {a: np.where(home, cost, np.inf) for a, home in enumerate(domain.home)}, everyone)
    if others and domain.has_levels:
        learn(1, {BACKBONE: np.where(is_target | domain.advertises, cost, np.inf)}, everyone)
        if strict:
            clears = np.isin(network.router_names, strict) & unsure_borders(network, up, metric)
            joined = joined & ~clears
        attached = np.where(joined & domain.transit, 0.0, np.inf) + np.zeros_like(cost)
        learn(2, dict.fromkeys(others, attached), ~joined)
    elif others:
        learn(1, {BACKBONE: cost.copy()}, everyone)
        border = joined | domain.home[BACKBONE]
        learn(2, dict.fromkeys(others, np.where(border, cost, np.inf)), ~joined)
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    row, sender, receiver, over, onward = columns
    kept = np.lexsort((onward, over, sender, row))
    if not ecmp:
        kept = kept[np.unique((row * len(joined) + sender)[kept], return_index=True)[1]]
    return Hops(row[kept], sender[kept], receiver[kept], over[kept], onward[kept], rank)


def arrivals(
    network: Network, up: Bools, metric: Ints, ecmp: bool = True, strict: Sequence[str] = ()
) -> Bools:
    """Whether every way that a router's packets can take arrives: `[destination, router]`."""
    size = len(network.routers)
    hops = area_hops(network, up, metric, np.arange(size), ecmp, strict)
    dropped = np.isnan(hops.rank)
    while (more := dropped[hops.row, hops.receiver] & ~dropped[hops.row, hops.sender]).any():
        dropped[hops.row[more], hops.sender[more]] = True
    return ~dropped
