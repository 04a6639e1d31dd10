"""How full each link gets, and how long each path, worked out when a page asks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.summary import Peak
from lowtide._model.traffic import Traffic
from lowtide._operations.remains import Remains
from lowtide._planners.loads import all_loads, utilization
from lowtide._planners.measure import measure_state
from lowtide._planners.problem import Problem
from lowtide._report.wording import ROUNDING
from lowtide._routing.kinds import routing_kind
from lowtide._routing.protocol import PathLengths


class Spell(NamedTuple):
    """A state, the matrices during which it is in force, and the links that are down then."""

    state: State
    matrices: Ints
    failed: frozenset[int] = frozenset()


class WorstFailure(NamedTuple):
    """`failure` and `matrix` are empty if no failure makes the link fuller than it is anyway."""

    utilization: float
    failure: str = ""
    matrix: str = ""


class Extremes(NamedTuple):
    """The worst failure of each link and of all, and each demand's longest path, if it has one."""

    by_link: list[WorstFailure]
    worst_failure: Peak
    paths: PathLengths


@dataclass(frozen=True, eq=False)
class Usage:
    """A network over a series: one spell for a plan, and many for a schedule or a replay.

    `plan` gives the policy, routing and power model of all of them.
    """

    network: Network
    traffic: Traffic
    plan: Plan
    spells: Sequence[Spell]

    @classmethod
    def of(cls, network: Network, traffic: Traffic, plan: Plan) -> Usage:
        return cls(
            network, traffic, plan, [Spell(State.of(plan, network), np.arange(len(traffic)))]
        )

    @classmethod
    def today(cls, network: Network, traffic: Traffic, routing: str, policy: Policy) -> Usage:
        """Everything awake, under the IGP."""
        igp = "igp" if routing_kind(routing).splits else "igp-single"
        return cls.of(network, traffic, Plan(routing=igp, policy=policy))

    @cached_property
    def loaded(self) -> bool:
        return self.matrices > 0 and bool(self.traffic.rates.any())

    @property
    def matrices(self) -> int:
        return sum(len(spell.matrices) for spell in self.spells)

    @cached_property
    def awake(self) -> Bools:
        """Indexed `[spell, link, direction]`."""
        return np.array([spell.state.awake.reshape(-1, 2) for spell in self.spells])

    @cached_property
    def ever_awake(self) -> Bools:
        """Indexed `[link, direction]`."""
        return np.asarray(self.awake.any(axis=0))

    @cached_property
    def problem(self) -> Problem:
        return self._problem(self.network, self.traffic, self.plan.policy)

    def _problem(self, network: Network, traffic: Traffic, policy: Policy) -> Problem:
        plan = self.plan
        routing = routing_kind(plan.routing, plan.options)
        return Problem(network, traffic, policy, plan.power, routing, plan.options)

    def _routed(self) -> Iterator[tuple[Problem, State, Ints, Ints]]:
        """Each spell on the links that are up, and where its matrices and directions belong."""
        for state, matrices, failed in self.spells:
            if len(matrices):
                remains = Remains(self.network, self.plan.policy, failed)
                traffic = self.traffic.select(matrices)
                problem = self._problem(remains.network, traffic, remains.policy)
                yield problem, remains.narrowed(state), matrices, np.flatnonzero(remains.up)

    @cached_property
    def _utilization(self) -> tuple[Floats, Floats]:
        by_way, by_matrix = np.zeros(len(self.network.tail)), np.zeros(len(self.traffic))
        for problem, state, matrices, ways in self._routed():
            used = utilization(problem, all_loads(problem, state))
            by_way[ways] = np.maximum(by_way[ways], used.max(axis=1))
            by_matrix[matrices] = used.max(axis=0)
        return by_way.reshape(-1, 2), by_matrix

    @property
    def peaks(self) -> Floats:
        """The highest utilisation in any matrix, indexed `[link, direction]`."""
        return self._utilization[0]

    @property
    def peak_by_matrix(self) -> Floats:
        return self._utilization[1]

    @cached_property
    def extremes(self) -> Extremes:
        """This reroutes every failure, which nothing else here does."""
        by_link = [WorstFailure(peak) for peak in self.peaks.max(axis=1).tolist()]
        worst, longest = [], np.zeros((2, len(self.traffic.sources)))
        for problem, state, _, ways in self._routed():
            measures = measure_state(problem, state)
            worst.append(measures.worst_failure)
            active = problem.traffic.rates.any(axis=0)
            longest[:, active] = np.maximum(longest[:, active], measures.paths)
            for way, (failure, matrix) in sorted(measures.worst_cases.items()):
                link, share = ways[way] // 2, float(measures.failure_utilization[way])
                if share > by_link[link].utilization + ROUNDING:
                    by_link[link] = WorstFailure(share, failure or "", matrix)
        return Extremes(
            by_link, max(worst, key=lambda peak: peak.utilization), PathLengths(*longest)
        )
