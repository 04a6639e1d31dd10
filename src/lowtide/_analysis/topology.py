"""Graph measures of the awake network, as Maaloul et al. use them."""

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array
from scipy.sparse.csgraph import laplacian, shortest_path

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.plan import State, all_awake
from lowtide._model.traffic import Traffic


def _neighbours(network: Network, awake: Bools) -> csr_array:
    shape, awake = (len(network.routers),) * 2, network.bundling.hops(awake)
    arcs = csr_array((np.ones(awake.sum()), (network.tail[awake], network.head[awake])), shape)
    return ((arcs + arcs.T) > 0).astype(float)


def algebraic_connectivity(network: Network, state: State) -> float:
    """The second smallest eigenvalue of the awake routers' Laplacian. Parallel links count once."""
    routers = np.flatnonzero(state.routers_awake)
    if len(routers) < 2:
        return 0.0
    matrix = laplacian(_neighbours(network, state.awake)[routers][:, routers].toarray())
    second = float(eigh(matrix, eigvals_only=True, subset_by_index=[1, 1])[0])
    return max(0.0, round(second, 10))  # so that the last bits are the same on any machine


def jain_fairness(utilization: Floats) -> float | None:
    """One if all are equal, and 1/n if one of n has it all. None if nothing is carried.

    >>> jain_fairness(np.array([0.5, 0.5, 0, 0]))
    0.5
    """
    squares = float(utilization @ utilization)
    return float(utilization.sum() ** 2 / (len(utilization) * squares)) if squares else None


def fewest_hops(network: Network, traffic: Traffic) -> Floats:
    """For each demand, with everything awake. Infinite if it has no path."""
    everything = _neighbours(network, all_awake(network))
    return shortest_path(everything, unweighted=True)[traffic.sources, traffic.destinations]
