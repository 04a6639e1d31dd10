"""`sdn` routing: CSPF by hop count, since each hop may cost a flow rule."""

import numpy as np

from lowtide._model.errors import InputError
from lowtide._model.plan import WILDCARD, State, table_sizes
from lowtide._routing.explicit.cspf import Cspf
from lowtide._routing.explicit.flow_tables import FlowTables
from lowtide._routing.explicit.path_limits import PathLimits
from lowtide._routing.explicit.routing import ExplicitRouting
from lowtide._routing.protocol import RoutingInput


def start(given: RoutingInput, state: State | None) -> ExplicitRouting:
    _, network, traffic, policy, _ = given
    if WILDCARD in network.router_index:
        raise InputError(f"a router is named {WILDCARD}, the wildcard of flow rules", "Rename it.")
    sizes, directions = table_sizes(policy, network, traffic), len(network.tail)
    tables = FlowTables(sizes, directions, wildcard=policy.rule_match == "wildcard")
    hops = np.ones(directions, dtype=np.int64)
    rule = Cspf(network, hops, PathLimits.of(network, traffic, policy), tables)
    return ExplicitRouting(network, traffic, policy, rule, state, tables)
