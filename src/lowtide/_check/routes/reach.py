"""Which routers a path joins, whether or not the IGP would use it."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lowtide._check.bundles import carrying
from lowtide._check.routes.areas import arrivals
from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import State, all_awake
from lowtide._model.traffic import Traffic


def components(network: Network, up: Bools) -> Ints:
    """A label for each router, equal for those that reach each other both ways."""
    size, up = len(network.routers), carrying(network, up)
    graph = csr_array((np.ones(up.sum()), (network.tail[up], network.head[up])), (size, size))
    labels: Ints = connected_components(graph, connection="strong")[1]
    return labels


def splits(network: Network, state: State, scenario: Scenario) -> list[tuple[int, int]]:
    """A pair of routers for each way in which a state is split where today's network is not."""
    surviving = scenario.surviving(network)
    planned = components(network, surviving & state.awake)
    if not planned.any():
        return []
    return separated(components(network, surviving), planned, state.routers_awake)


def routed_today(network: Network, traffic: Traffic) -> Bools:
    """The demands that arrive with everything awake."""
    if network.domain.is_flat:
        component = components(network, all_awake(network))
        return np.asarray(component[traffic.sources] == component[traffic.destinations])
    arrives = arrivals(network, all_awake(network), network.metric)
    return arrives[traffic.destinations, traffic.sources]


def separated(today: Ints, planned: Ints, routers_awake: Bools) -> list[tuple[int, int]]:
    """Awake routers that share a component today but not in the plan: a pair for each split."""
    first_today: dict[int, int] = {}
    first_planned: dict[int, int] = {}
    for router in np.flatnonzero(routers_awake).tolist():
        first_today.setdefault(today[router], router)
        first_planned.setdefault(planned[router], router)
    pairs = ((first_today[today[router]], router) for router in first_planned.values())
    return [(one, other) for one, other in pairs if one != other]
