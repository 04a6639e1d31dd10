"""The accepted requests of an admission, against the policy's limits at every moment."""

from collections.abc import Iterator, Sequence

import numpy as np

from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.shortest import ShortestPaths
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.requests import AdmissionDecision, events
from lowtide._model.state import all_awake, direction_position
from lowtide._model.traffic import Traffic


def admission_faults(
    network: Network, decisions: Sequence[AdmissionDecision], policy: Policy
) -> Iterator[str]:
    accepted = [decision for decision in decisions if decision.accepted]
    requests = [decision.request for decision in accepted]
    pairs = Traffic.from_demands(network, {(r.source, r.target): 1.0 for r in requests})
    capacity, delay_limits = Capacity(network, pairs, policy), _delay_limits(network, pairs, policy)
    delay = np.zeros(len(network.tail)) if network.delay is None else network.delay
    loads = np.zeros((len(network.tail), 1))
    for _, starts, index in events(requests):
        request, routers = requests[index], accepted[index].routers
        hops = zip(accepted[index].links, routers[:-1], routers[1:], strict=True)
        path = [network.bundling.hop[direction_position(network, *hop)] for hop in hops]
        rate = np.array([request.rate_bps])
        if not starts:
            loads[path] -= rate
            continue
        name = f"the path from {request.source} to {request.target}"
        if (routers[0], routers[-1]) != (request.source, request.target):
            yield f"{name} joins other routers"
        if len(set(routers)) < len(routers):
            yield f"{name} has a loop"
        longest = delay_limits[request.source, request.target] * SLACK
        if len(path) > (policy.max_hops or len(path)) or delay[path].sum() > longest:
            yield f"{name} is too long"
        if not capacity.has_room(loads, rate, policy.max_util, all_awake(network))[path].all():
            yield f"{name} overloads a link"
        loads[path] += rate


def _delay_limits(network: Network, pairs: Traffic, policy: Policy) -> dict[tuple[str, str], float]:
    most = np.full(len(pairs.sources), policy.max_delay or np.inf)
    if policy.max_stretch and network.delay is not None:
        today = ShortestPaths(network, pairs, all_awake(network), network.metric)
        most = np.minimum(most, today.longest(network.delay) * policy.max_stretch)
    names = network.router_names
    ends = zip(pairs.sources, pairs.destinations, most, strict=True)
    return {(names[source], names[target]): limit for source, target, limit in ends}
