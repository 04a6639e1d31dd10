"""A matrix for a network that has none."""

import math
from dataclasses import replace

import numpy as np

from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.memory import require_memory
from lowtide._model.network import Network
from lowtide._model.plan import all_awake
from lowtide._model.traffic import Traffic
from lowtide._routing.igp.bundled import igp_routing
from lowtide._routing.reachability import components

PEAK = 0.3


def gravity(network: Network, *, peak: float = PEAK) -> Traffic:
    """One synthetic matrix, for studies. It is marked `estimated`.

    Each router weighs as much as the capacity of its links, and each pair that has a path
    exchanges traffic in proportion to the product of its weights. The whole is scaled until
    the fullest direction, under today's IGP, is used to the share `peak`.

    >>> import lowtide
    >>> network, _ = lowtide.example()
    >>> traffic = gravity(network, peak=0.5)
    >>> round(lowtide.inspect(network, traffic).summary.max_utilization, 6)
    0.5
    """
    if not (math.isfinite(peak) and peak > 0):
        raise InputError(f"--gravity-peak is {peak:g}", "Give a share above zero, such as 0.3.")
    require_memory(len(network.routers))
    known = network.capacity > 0
    if not known.any():
        raise InputError("--gravity needs capacities", "Set them with --capacity, such as 10G.")
    weight = np.bincount(network.tail, network.capacity, len(network.routers))
    weight[network.domain.is_segment] = 0
    component = components(network, all_awake(network))
    matrix = np.outer(weight, weight) / weight.sum() * (component[:, None] == component)
    np.fill_diagonal(matrix, 0)
    loads = igp_routing(network, Traffic.from_array(network, matrix)).loads[:, 0]
    fullest = (loads[known] / network.capacity[known]).max()
    if not fullest:
        raise InputError("no path uses a link of known capacity", "Set them with --capacity.")
    matrix *= peak / fullest
    note = (
        f"A gravity model, weighted by each router's capacity, gives {text.rate(matrix.sum())} "
        f"in all, which fills the busiest direction to {peak * 100:g}% (--gravity-peak)."
    )
    traffic = Traffic.from_array(network, matrix)
    return replace(traffic, labels=("the gravity matrix",), notes=(note,), estimated=True)
