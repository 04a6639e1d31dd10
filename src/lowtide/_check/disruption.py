"""Whether a plan's links sleep without disturbing the rest of the network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._check.forwarding import changed_entries, forwarding_tables
from lowtide._check.result import Violation
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.routing import RoutingKind
from lowtide._model.state import State, direction_ref


def disruptions(
    network: Network, state: State, policy: Policy, routing: RoutingKind
) -> Iterator[Violation]:
    """Each step that changes a table at a router other than its link's ends.

    It starts from the whole network with the plan's metrics, and follows the plan's order and
    then the network's. Waking in reverse passes through the same states, so this covers it too.
    """
    if not policy.disruption_free:
        return
    if not routing.is_igp:
        raise InputError(f"--disruption-free means nothing under {routing.name}", "Use igp.")
    ecmp, awake = routing.ecmp, np.ones_like(state.awake)
    before = forwarding_tables(network, replace(state, awake=awake), ecmp=ecmp)
    for direction in (*state.order, *range(len(awake))):
        if state.awake[direction] or not awake[direction]:
            continue
        awake[direction] = False
        if policy.sleep != "directions":
            awake[direction ^ 1] = False
        after = forwarding_tables(network, replace(state, awake=awake), ecmp=ecmp)
        changed = changed_entries(network, before, after)
        changed[[network.tail[direction], network.head[direction]]] = False
        before = after
        if changed.any():
            step = direction_ref(network, direction)
            routers = [network.router_names[r] for r in np.flatnonzero(changed.any(axis=1))]
            yield Violation(
                rule="disruption",
                message=(
                    f"when link {step.link} ({step.source} -> {step.target}) goes to sleep, the "
                    f"forwarding table also changes at {text.some(routers)}"
                ),
                **vars(step),
            )
