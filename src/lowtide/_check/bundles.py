"""Bundles as routers treat them: one next hop each, whose live members share its load."""

import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network


def _over_members(network: Network, values: Floats | Bools) -> Floats:
    """For each direction, the sum over its bundle. A link outside any is a bundle by itself."""
    hop = network.bundling.hop
    return np.asarray(np.bincount(hop, values, len(hop)), float)[hop]


def carrying(network: Network, live: Bools) -> Bools:
    """The live directions whose bundles have at least their `min_links`."""
    if not network.bundling:
        return live
    return live & (_over_members(network, live) >= network.bundling.min_links)


def adjacencies(network: Network, live: Bools) -> Bools:
    """One direction for each adjacency that is up: of a bundle, its first member's."""
    hop = network.bundling.hop
    return np.bincount(hop, live, len(hop)) >= network.bundling.min_links


def member_shares(network: Network, live: Bools, imbalance: float) -> Floats:
    """The share of its bundle's load that each direction may get: any could be the fullest."""
    count = _over_members(network, live)
    weight = network.bundling.weight * (live & (count >= network.bundling.min_links))
    total = _over_members(network, weight)
    return weight / np.where(total > 0, total, 1) * (1 + imbalance * (count > 1))


def on_members(network: Network, loads: Floats, live: Bools, imbalance: float) -> Floats:
    """The loads of adjacencies, indexed `[direction, matrix]`, as their live members carry them."""
    if not network.bundling:
        return loads
    return loads[network.bundling.hop] * member_shares(network, live, imbalance)[:, None]


def to_members(network: Network, live: Bools, imbalance: float) -> csr_array:
    """The matrix by which `on_members` multiplies."""
    share = member_shares(network, live, imbalance)
    rows, starts = np.flatnonzero(share), np.append(0, np.cumsum(share > 0))
    return csr_array((share[rows], network.bundling.hop[rows], starts), (len(live),) * 2)
