"""How full each link gets under one plan, worked out when a page asks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._planners.inspection import loads
from lowtide._planners.measure import Measures, measure_state
from lowtide._planners.problem import Problem
from lowtide._routing.kinds import routing_kind

_ROUNDING = 1e-9


class WorstFailure(NamedTuple):
    """`failure` and `matrix` are empty if no failure makes the link fuller than it is anyway."""

    utilization: float
    failure: str = ""
    matrix: str = ""


def today_of(routing: str, policy: Policy) -> Plan:
    """The plan that changes nothing: everything awake, under the IGP."""
    return Plan(routing="igp" if routing_kind(routing).splits else "igp-single", policy=policy)


@dataclass(frozen=True, eq=False)
class Usage:
    network: Network
    traffic: Traffic
    plan: Plan

    @cached_property
    def state(self) -> State:
        return State.of(self.plan, self.network)

    @cached_property
    def awake(self) -> Bools:
        """Indexed `[link, direction]`."""
        return self.state.awake.reshape(-1, 2)

    @cached_property
    def problem(self) -> Problem:
        plan = self.plan
        routing = routing_kind(plan.routing, plan.options)
        return Problem(self.network, self.traffic, plan.policy, plan.power, routing, plan.options)

    @cached_property
    def _utilization(self) -> tuple[Floats, Floats]:
        capacity = self.problem.capacity
        drawn = self.problem.drawn(loads(self.network, self.traffic, self.plan).T)
        used = drawn / np.where(capacity > 0, capacity, np.inf)[:, None]
        return used.max(axis=1).reshape(-1, 2), used.max(axis=0)

    @property
    def peaks(self) -> Floats:
        """The highest utilisation in any matrix, indexed `[link, direction]`."""
        return self._utilization[0]

    @property
    def peak_by_matrix(self) -> Floats:
        return self._utilization[1]

    @cached_property
    def measures(self) -> Measures:
        """This reroutes every failure, which nothing else here does."""
        return measure_state(self.problem, self.state)

    @cached_property
    def worst_failures(self) -> list[WorstFailure]:
        """For each link, the failure after which its fuller direction is fullest."""
        measures, found = self.measures, []
        for link, both in enumerate(measures.failure_utilization.reshape(-1, 2)):
            peak = float(self.peaks[link].max())
            if both.max() <= peak + _ROUNDING:
                found.append(WorstFailure(peak))
            else:
                failure, matrix = measures.worst_cases[2 * link + int(both.argmax())]
                found.append(WorstFailure(float(both.max()), failure or "", matrix))
        return found
