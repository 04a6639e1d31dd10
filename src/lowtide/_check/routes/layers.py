"""The layers of forwarding for one state, put together."""

from lowtide._check.routes.explicit import PathForwarding
from lowtide._check.routes.forwarding import CheckerForwarding, OnMembers
from lowtide._check.routes.igp import IgpForwarding
from lowtide._model.network import Network
from lowtide._model.plan import Policy, State
from lowtide._model.routing import IgpKind, RoutingKind
from lowtide._model.traffic import Traffic


def forwarding_of(
    network: Network, demands: Traffic, state: State, policy: Policy, routing: RoutingKind
) -> CheckerForwarding:
    inner: CheckerForwarding
    if isinstance(routing, IgpKind):
        inner = IgpForwarding(network, demands, state, routing.ecmp)
    else:
        inner = PathForwarding(network, demands, state, policy, by_tables=routing.flow_tables)
    return OnMembers(inner, policy.imbalance)
