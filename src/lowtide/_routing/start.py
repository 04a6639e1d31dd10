"""Starting a routing of any kind."""

from collections.abc import Callable

from lowtide._model.plan import State
from lowtide._model.routing import DAMOTE, IGPS, MPLS, SDN, RoutingKind
from lowtide._routing.explicit import damote, mpls, sdn
from lowtide._routing.igp import bundled
from lowtide._routing.protocol import Routing, RoutingInput

_STARTS: dict[RoutingKind, Callable[[RoutingInput, State | None], Routing]]
_STARTS = {MPLS: mpls.start, DAMOTE: damote.start, SDN: sdn.start}
_STARTS |= dict.fromkeys(IGPS.values(), bundled.start)


def start_routing(given: RoutingInput, state: State | None = None) -> Routing:
    """Route the traffic in a given state, or else with everything awake."""
    return _STARTS[given.kind](given, state)
