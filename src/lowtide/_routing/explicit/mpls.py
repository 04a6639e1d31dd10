"""`mpls` routing: CSPF by IGP metric, as a head-end router computes it."""

from lowtide._model.plan import State
from lowtide._model.traffic import demand_ends
from lowtide._routing.explicit.cspf import Cspf
from lowtide._routing.explicit.k_shortest import KShortestPaths, packed
from lowtide._routing.explicit.path_limits import PathLimits
from lowtide._routing.explicit.routing import ExplicitRouting
from lowtide._routing.protocol import RoutingInput


def start(given: RoutingInput, state: State | None) -> ExplicitRouting:
    _, network, traffic, policy, options = given
    limits = PathLimits.of(network, traffic, policy)
    if options.k_paths:
        candidates = KShortestPaths(network, network.metric, options.k_paths)
        first, offsets, directions = packed([candidates.between(*p) for p in demand_ends(traffic)])
        limits = limits._replace(first=first, start=offsets, directions=directions)
    rule = Cspf(network, network.metric, limits)
    return ExplicitRouting(network, traffic, policy, rule, state)
