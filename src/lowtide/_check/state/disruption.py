"""Whether a plan's links sleep without disturbing the rest of the network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._check.result import Violation
from lowtide._check.routes.fib import fibs
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Policy, State, direction_ref
from lowtide._model.routing import RoutingKind


def disruptions(
    network: Network, state: State, policy: Policy, routing: RoutingKind
) -> Iterator[Violation]:
    """Each step that changes a table at a router other than its link's ends.

    It starts from the whole network with the plan's metrics, and follows the plan's order and
    then the network's. Waking in reverse passes through the same states, so this covers it too.
    """
    if not policy.disruption_free:
        return
    ecmp, awake = routing.ecmp, np.ones_like(state.awake)
    before = fibs(network, replace(state, awake=awake), ecmp=ecmp)
    for direction in (*state.order, *range(len(awake))):
        if state.awake[direction] or not awake[direction]:
            continue
        awake[direction] = False
        if policy.sleep != "directions":
            awake[direction ^ 1] = False
        after = fibs(network, replace(state, awake=awake), ecmp=ecmp)
        changed, before = network.tail[(before != after).any(axis=0)], after
        if len(remote := np.setdiff1d(changed, network.tail[[direction, direction ^ 1]])):
            step = direction_ref(network, direction)
            routers = [network.router_names[router] for router in remote]
            yield Violation(
                rule="disruption",
                message=(
                    f"when link {step.link} ({step.source} -> {step.target}) goes to sleep, the "
                    f"forwarding table also changes at {text.some(routers)}"
                ),
                **vars(step),
            )
