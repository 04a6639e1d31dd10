"""The traffic that a plan must hold for, and the worst that any of it does in one scenario."""

from functools import cached_property, partial
from typing import Protocol

import numpy as np

from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.result import Violation
from lowtide._check.routes.forwarding import CheckerForwarding
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import Policy, State
from lowtide._model.traffic import Proof, Traffic


class WorstCase(Protocol):
    """One traffic set under one forwarding, in one scenario. It routes only when asked."""

    scenario: Scenario

    def overloads(self) -> list[Violation]: ...

    def utilization(self, floor: float) -> Floats:
        """Indexed `[direction, matrix]`. Only the highest entry counts, if above `floor`."""


class TrafficSet(Protocol):
    """`demands` has the pairs to forward, with a rate wherever there may be traffic."""

    demands: Traffic

    def under(self, forwarding: CheckerForwarding, scenario: Scenario) -> WorstCase: ...

    def bounded(self, loads: Floats | None) -> Floats | None:
        """A bound on the loads of all its traffic, from one on those of `demands`."""

    def faults(self, state: State) -> list[Violation]:
        """What it forbids a state to do, whatever the loads."""

    def proof(self) -> Proof | None:
        """The certificates behind the answers so far."""


class Matrices:
    """Each of the matrices given."""

    def __init__(self, network: Network, traffic: Traffic, policy: Policy) -> None:
        self.demands, self._capacity = traffic, Capacity(network, traffic, policy)

    def under(self, forwarding: CheckerForwarding, scenario: Scenario) -> "RoutedMatrices":
        return RoutedMatrices(self._capacity, forwarding, scenario)

    def bounded(self, loads: Floats | None) -> Floats | None:
        return loads

    def faults(self, state: State) -> list[Violation]:
        return []

    def proof(self) -> None:
        return None


class RoutedMatrices:
    def __init__(
        self, capacity: Capacity, forwarding: CheckerForwarding, scenario: Scenario
    ) -> None:
        self._capacity, self._forwarding, self.scenario = capacity, forwarding, scenario
        self._excused = partial(forwarding.excused, scenario)

    @cached_property
    def _loads(self) -> Floats:
        return self._forwarding.loads(self.scenario)

    def overloads(self) -> list[Violation]:
        return list(self._capacity.violations(self._loads, self._excused, self.scenario))

    def overloaded(self) -> Bools:
        """For each matrix, whether it gives any of those."""
        allowed = self._capacity.allowed(self._loads, self._excused, self.scenario)
        return ~np.all(self._capacity.drawn(self._loads) <= allowed * SLACK, axis=0)

    def utilization(self, floor: float) -> Floats:
        return self._capacity.utilization(self._loads)
