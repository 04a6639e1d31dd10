"""Tunnels during a change: whether each stands while in use, and what it could carry."""

from collections.abc import Iterator, Sequence

import numpy as np

from lowtide._check.bundles import adjacencies
from lowtide._check.result import Violation
from lowtide._check.routes.fib import distances
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._model.plan import Config, Pair
from lowtide._model.traffic import Traffic


def tunnel_faults(network: Network, before: Config, after: Config) -> Iterator[Violation]:
    """Make before break: a tunnel that carries traffic on either side must stand on both."""
    slots: dict[tuple[Pair, bool], tuple[int, ...]] = {}
    newly_steered = after.steered - before.steered
    was, now = adjacencies(network, before.up), adjacencies(network, after.up)
    for tunnel in sorted(before.tunnels | after.tunnels | before.steered | after.steered):
        source, target = (network.router_names[end] for end in tunnel.pair)
        standing = tunnel in before.tunnels and tunnel in after.tunnels
        directions = list(tunnel.directions)
        fault = None
        if slots.setdefault((tunnel.pair, tunnel.spare), tunnel.directions) != tunnel.directions:
            fault = "takes the labels of one that still stands"
        elif (tunnel in before.steered or tunnel in after.steered) and not standing:
            fault = "carries traffic while it is set up or removed"
        elif tunnel in newly_steered and not (was & now)[directions].all():
            fault = "is given traffic while one of its links is down"
        elif tunnel in before.steered and (was & ~now)[directions].any():
            fault = "carries traffic while one of its links is shut"
        if fault:
            message = f"the tunnel {source} -> {target} {fault}"
            yield Violation(rule="path", message=message, source=source, target=target)


def tunnel_shares(
    network: Network, pairs: Sequence[Pair], configs: Sequence[Config], igp: bool
) -> Floats:
    """The most of each demand that could cross each direction, indexed `[direction, demand]`.

    A demand with no tunnel follows the IGP of the first config, if there is one, until it meets a
    router that steers its destination into a tunnel.
    """
    size, (sources, targets) = len(network.routers), np.array(pairs).T
    steered = {target: np.zeros((len(network.tail), size)) for target in set(targets.tolist())}
    for tunnel in frozenset.union(*(config.steered for config in configs)):
        if tunnel.target in steered:
            steered[tunnel.target][tunnel.directions, tunnel.source] = 1
    shares = np.stack([steered[target][:, source] for source, target in pairs], axis=1)

    always = set.intersection(*({tunnel.pair for tunnel in config.steered} for config in configs))
    on_igp = np.flatnonzero([igp and pair not in always for pair in pairs])
    if not len(on_igp):
        return shares
    up, metric = configs[0].up, configs[0].metric
    units = Traffic(network.router_names, sources[on_igp], targets[on_igp], np.eye(len(on_igp)))
    routed = ShortestPaths(network, units, up, metric).loads()
    distance = distances(network, up, metric)
    arriving = np.zeros((size, len(on_igp)))
    np.add.at(arriving, network.head, routed)
    for target, tunnels in steered.items():
        these = targets[on_igp] == target
        caught = tunnels @ arriving[:, these]
        behind = distance[target, network.tail][:, None] > distance[target]
        doubles_back = ((tunnels * behind) @ arriving[:, these] > 0) & (routed[:, these] > 0)
        total = shares[:, on_igp[these]] + routed[:, these] + caught
        shares[:, on_igp[these]] = np.minimum(total, 1 + doubles_back)
    return shares
