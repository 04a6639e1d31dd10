"""Starting a routing of any kind."""

from importlib import import_module

from lowtide._model.state import State
from lowtide._routing.protocol import Routing, RoutingInput


def start_routing(given: RoutingInput, state: State | None = None) -> Routing:
    """Route the traffic in a given state, or else with everything awake."""
    return import_module(f"lowtide._routing.{given.kind.module}").start(given, state)
