"""The checker's verdict on one state, for each matrix apart."""

from typing import NamedTuple

import numpy as np

from lowtide._check.capacity import SLACK
from lowtide._check.state.audit import audit
from lowtide._check.state.peaks import Peaks
from lowtide._check.traffic_set import RoutedMatrices, WorstCase
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.plan import Policy, State
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic

_LOAD_RULES = {"load", "failure-load"}
_WHATEVER_THE_TRAFFIC = {
    "connectivity",
    "failure-connectivity",
    "backup",
    "keep",
    "sleep",
    "metric",
    "disruption",
}


class Verdicts(NamedTuple):
    """One entry for each matrix. `failure_utilization` is zero where the policy has no limit."""

    unsafe: Bools
    utilization: Floats
    failure_utilization: Floats


class _ByMatrix(Peaks):
    """Also notes which matrices are `overloaded`, and the `highest` utilisations of each."""

    by_matrix = True

    def __init__(self, network: Network, traffic: Traffic) -> None:
        super().__init__(network, traffic)
        self.overloaded, self.highest = np.zeros(len(traffic), bool), np.zeros((2, len(traffic)))

    def see(self, case: WorstCase) -> None:
        super().see(case)
        self.overloaded |= isinstance(case, RoutedMatrices) and case.overloaded()

    def _could_count(self, at_most: Floats, place: int, failed: bool) -> bool:
        return bool((at_most > self.highest[int(failed)] * SLACK).any())

    def _take(self, place: int, case: WorstCase) -> Floats:
        used, highest = super()._take(place, case), self.highest[int(bool(case.scenario.failed))]
        np.maximum(highest, used.max(axis=0), out=highest)
        return used


def audit_each(
    network: Network, traffic: Traffic, state: State, policy: Policy, routing: RoutingKind
) -> Verdicts:
    """What `audit` would say of each matrix alone, in one pass wherever that settles it."""
    if len(traffic) == 1 or traffic.counters is None:  # a proof stops at the first bad interval
        peaks = _ByMatrix(network, traffic)
        verdict = audit(network, traffic, state, policy, routing, peaks=peaks)
        rules = {fault.rule for fault in verdict.violations}
        if not rules or len(traffic) == 1 or rules & _WHATEVER_THE_TRAFFIC:
            return Verdicts(np.full(len(traffic), bool(rules)), *peaks.highest)
        if rules <= _LOAD_RULES and routing.fewest_routed(len(traffic)) == 1:
            return Verdicts(peaks.overloaded, *peaks.highest)
    # Other rules depend on which demands are present, and explicit paths move for all at once.
    halves = (
        audit_each(network, traffic.select(half), state, policy, routing)
        for half in np.array_split(np.arange(len(traffic)), 2)
    )
    return Verdicts(*map(np.concatenate, zip(*halves, strict=True)))
