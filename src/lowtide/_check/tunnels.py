"""Tunnels during a change: whether each stands while in use, and what it could carry."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lowtide._check.result import Violation
from lowtide._check.shortest import ShortestPaths
from lowtide._check.transit import distances
from lowtide._model.arrays import Floats
from lowtide._model.change import Config, Pair
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic


def tunnel_faults(network: Network, before: Config, after: Config) -> Iterator[Violation]:
    """Make before break: a tunnel that carries traffic on either side must stand on both."""
    slots: dict[tuple[Pair, bool], tuple[int, ...]] = {}
    for tunnel in sorted(before.tunnels | after.tunnels | before.steered | after.steered):
        source, target = (network.router_names[end] for end in tunnel.pair)
        standing = tunnel in before.tunnels and tunnel in after.tunnels
        ways = list(tunnel.directions)
        fault = None
        if slots.setdefault((tunnel.pair, tunnel.spare), tunnel.directions) != tunnel.directions:
            fault = "takes the labels of one that still stands"
        elif (tunnel in before.steered or tunnel in after.steered) and not standing:
            fault = "carries traffic while it is set up or removed"
        elif tunnel in after.steered - before.steered and not (before.up & after.up)[ways].all():
            fault = "is given traffic while one of its links is down"
        elif tunnel in before.steered and (before.up & ~after.up)[ways].any():
            fault = "carries traffic while one of its links is shut"
        if fault:
            message = f"the tunnel {source} -> {target} {fault}"
            yield Violation(rule="path", message=message, source=source, target=target)


def tunnel_shares(
    network: Network, pairs: Sequence[Pair], configs: Sequence[Config], igp: bool
) -> Floats:
    """The most of each demand that could cross each direction, indexed `[direction, demand]`.

    The configs differ only in what is steered. A demand with no tunnel follows the IGP, if there
    is one, until it meets a router that steers its destination into a tunnel.
    """
    ways: defaultdict[Pair, set[int]] = defaultdict(set)
    for config in configs:
        for tunnel in config.steered:
            ways[tunnel.pair].update(tunnel.directions)
    shares = np.zeros((len(network.tail), len(pairs)))
    for column, pair in enumerate(pairs):
        shares[list(ways[pair]), column] = 1

    always = set.intersection(*({tunnel.pair for tunnel in config.steered} for config in configs))
    loose = [column for column, pair in enumerate(pairs) if igp and pair not in always]
    if not loose:
        return shares
    up, metric = configs[0].up, configs[0].metric
    sources, targets = np.array(pairs)[loose].T
    units = Traffic(network.router_names, sources, targets, np.eye(len(loose)))
    distance = distances(network, up, metric)
    for column, target, routed in zip(
        loose, targets.tolist(), ShortestPaths(network, units, up, metric).loads().T, strict=True
    ):
        share, crossings = shares[:, column] + routed, np.ones(len(routed))
        arriving = np.bincount(network.head, routed, len(network.routers))
        for router in np.flatnonzero(arriving).tolist():
            onward = np.array(sorted(ways[router, target]), dtype=np.int64)
            share[onward] += arriving[router]
            behind = distance[network.tail[onward], target] > distance[router, target]
            crossings[onward[behind & (routed[onward] > 0)]] = 2  # the tunnel doubles back
        shares[:, column] = np.minimum(share, crossings)
    return shares
