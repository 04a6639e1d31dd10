"""The matrices for which a plan must be safe."""

from dataclasses import replace

import numpy as np

from lowtide._check.capacity import Capacity
from lowtide._check.routes.layers import forwarding_of
from lowtide._model.network import NO_FAILURE, Network
from lowtide._model.plan import Policy, State
from lowtide._model.routing import IGP
from lowtide._model.traffic import Traffic


def planned_for(network: Network, traffic: Traffic, policy: Policy) -> Traffic:
    """All the matrices, or the one whose peak utilisation is lowest today, empty ones aside."""
    if policy.plan_for == "all" or len(traffic) == 1:
        return traffic
    today = forwarding_of(network, traffic, State.today(network), policy, IGP)
    peaks = Capacity(network, traffic, policy).utilization(today.loads(NO_FAILURE)).max(axis=0)
    quietest = int(np.argmin(np.where(traffic.totals > 0, peaks, np.inf)))
    note = (
        f"Only the quietest of {len(traffic):,} matrices counts: {traffic.labels[quietest]}. "
        "At other times a controller must wake links; --plan-for all covers every matrix."
    )
    active = traffic.rates.any(axis=0)
    ends = np.union1d(traffic.sources[active], traffic.destinations[active])
    return replace(
        traffic.select([quietest]),
        notes=(*traffic.notes, note),
        local_routers=traffic.local_routers | {network.router_names[end] for end in ends},
    )
