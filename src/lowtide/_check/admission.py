"""The accepted requests of an admission, against the policy's limits at every moment."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.network import Network
from lowtide._model.plan import Policy, all_awake, direction_position
from lowtide._model.results import AdmissionDecision, events
from lowtide._model.traffic import Traffic, traffic_on


class AdmissionChecker:
    """Keeps its own account of the accepted paths, as they come and go."""

    def __init__(self, network: Network, policy: Policy) -> None:
        self._network, self._policy = network, policy
        self._capacity = Capacity(network, traffic_on(network, None), policy)
        self._loads = np.zeros((len(network.tail), 1))
        self._longest = cache(partial(_delay_limit, network, policy))

    def _path(self, decision: AdmissionDecision) -> list[int]:
        network, routers = self._network, decision.routers
        hops = zip(decision.links, routers[:-1], routers[1:], strict=True)
        return [network.bundling.hop[direction_position(network, *hop)] for hop in hops]

    def take(self, decision: AdmissionDecision) -> list[str]:
        """Book an accepted path, and say what is wrong with it."""
        network, policy, request = self._network, self._policy, decision.request
        path, routers, ends = (
            self._path(decision),
            decision.routers,
            (request.source, request.target),
        )
        delay = 0.0 if network.delay is None else network.delay[path].sum()
        rate = np.array([request.rate_bps])
        room = self._capacity.has_room(self._loads, rate, policy.max_util, all_awake(network))
        self._loads[path] += rate
        faults = {
            "joins other routers": (routers[0], routers[-1]) != ends,
            "has a loop": len(set(routers)) < len(routers),
            "is too long": len(path) > (policy.max_hops or len(path))
            or delay > self._longest(*ends) * SLACK,
            "overloads a link": not room[path].all(),
        }
        return [f"the path from {ends[0]} to {ends[1]} {x}" for x, found in faults.items() if found]

    def release(self, decision: AdmissionDecision) -> None:
        self._loads[self._path(decision)] -= decision.request.rate_bps


def admission_faults(
    network: Network, decisions: Sequence[AdmissionDecision], policy: Policy
) -> Iterator[str]:
    accepted = [decision for decision in decisions if decision.accepted]
    checker = AdmissionChecker(network, policy)
    for _, starts, index in events([decision.request for decision in accepted]):
        if starts:
            yield from checker.take(accepted[index])
        else:
            checker.release(accepted[index])


def _delay_limit(network: Network, policy: Policy, source: str, target: str) -> float:
    most = policy.max_delay or np.inf
    if policy.max_stretch and network.delay is not None:
        pair = Traffic.from_demands(network, {(source, target): 1.0})
        today = ShortestPaths(network, pair, all_awake(network), network.metric)
        most = min(most, today.longest(network.delay)[0] * policy.max_stretch)
    return most
