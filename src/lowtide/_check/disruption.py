"""Whether a plan's links sleep without disturbing the rest of the network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._check.forwarding import changed_entries, forwarding_tables
from lowtide._check.result import Violation
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State, direction_ref


def disruptions(
    network: Network, state: State, policy: Policy, routing: str
) -> Iterator[Violation]:
    """Each step that changes a table at a router other than its link's ends.

    It starts from the whole network with the plan's metrics, and follows the plan's order and
    then the network's. Waking in reverse passes through the same states, so this covers it too.
    """
    if not policy.disruption_free:
        return
    if not routing.startswith("igp"):
        raise InputError(f"--disruption-free means nothing under {routing} routing", "Use igp.")
    split, awake = routing == "igp", np.ones_like(state.awake)
    before = forwarding_tables(network, replace(state, awake=awake), split=split)
    for way in (*state.order, *range(len(awake))):
        if state.awake[way] or not awake[way]:
            continue
        awake[way] = False
        if policy.sleep != "directions":
            awake[way ^ 1] = False
        after = forwarding_tables(network, replace(state, awake=awake), split=split)
        changed = changed_entries(network, before, after)
        changed[[network.tail[way], network.head[way]]] = False
        before = after
        if changed.any():
            step = direction_ref(network, way)
            routers = [
                network.router_names[router] for router in np.flatnonzero(changed.any(axis=1))
            ]
            yield Violation(
                rule="disruption",
                message=(
                    f"when link {step.link} ({step.source} -> {step.target}) goes to sleep, the "
                    f"forwarding table also changes at {text.some(routers)}"
                ),
                **vars(step),
            )
