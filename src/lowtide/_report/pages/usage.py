"""How full each link gets, and how long each path, worked out when a page asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lowtide._analysis.measure import measure
from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import DegradedNetwork, Peak, Plan, Policy, State
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic, proved_for
from lowtide._report.wording import ROUNDING
from lowtide._routing.protocol import PathLengths


class StateSpan(NamedTuple):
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
    """A network over a series: one span for a plan, and many for a schedule or a replay.

    `plan` gives the policy, routing and power model of all of them.
    """

    network: Network
    traffic: Traffic
    plan: Plan
    spans: Sequence[StateSpan]

    @classmethod
    def of(cls, network: Network, traffic: Traffic, plan: Plan) -> Self:
        span = StateSpan(State.of(plan, network), np.arange(len(traffic)))
        return cls(network, traffic, plan, [span])

    @classmethod
    def today(cls, network: Network, traffic: Traffic, routing: str, policy: Policy) -> Self:
        """Everything awake, under the IGP."""
        igp = routing_kind(routing).today.name
        return cls.of(network, traffic, Plan(routing=igp, policy=policy))

    @cached_property
    def loaded(self) -> bool:
        return self.matrices > 0 and bool(self.traffic.rates.any())

    @property
    def matrices(self) -> int:
        return sum(len(span.matrices) for span in self.spans)

    @cached_property
    def awake(self) -> Bools:
        """Indexed `[span, link, direction]`."""
        return np.array([span.state.awake.reshape(-1, 2) for span in self.spans])

    @cached_property
    def ever_awake(self) -> Bools:
        """Indexed `[link, direction]`."""
        return np.asarray(self.awake.any(axis=0))

    @cached_property
    def problem(self) -> Problem:
        return self._problem(self.network, self.traffic, self.plan.policy)

    def _problem(self, network: Network, traffic: Traffic, policy: Policy) -> Problem:
        routing = routing_kind(self.plan.routing)
        return Problem(network, traffic, policy, self.plan.power, routing, self.plan.options)

    def _routed(self) -> Iterator[tuple[Problem, State, Ints, Ints]]:
        """Each span on the links that are up, and where its matrices and directions belong."""
        for state, matrices, failed in self.spans:
            if len(matrices):
                degraded = DegradedNetwork(self.network, self.plan.policy, failed)
                traffic = self.traffic.select(matrices)
                problem = self._problem(degraded.network, traffic, degraded.policy)
                yield problem, degraded.restrict(state), matrices, np.flatnonzero(degraded.up)

    @cached_property
    def _utilization(self) -> tuple[Floats, Floats]:
        by_direction, by_matrix = np.zeros(len(self.network.tail)), np.zeros(len(self.traffic))
        for problem, state, matrices, directions in self._routed():
            used = utilization(problem, all_loads(problem, state))
            most = used.max(axis=1)
            # With counters, `used` is for the likeliest matrix only.
            if proved_for(problem.traffic) == "counters":
                most = measure(problem, state).utilization
            by_direction[directions] = np.maximum(by_direction[directions], most)
            by_matrix[matrices] = used.max(axis=0)
        return by_direction.reshape(-1, 2), by_matrix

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
        for problem, state, _, directions in self._routed():
            measures = measure(problem, state)
            worst.append(measures.worst_failure)
            active = problem.traffic.rates.any(axis=0)
            longest[:, active] = np.maximum(longest[:, active], measures.paths)
            for direction, (failure, matrix) in sorted(measures.worst_cases.items()):
                link = directions[direction] // 2
                share = float(measures.failure_utilization[direction])
                if share > by_link[link].utilization + ROUNDING:
                    by_link[link] = WorstFailure(share, failure or "", matrix)
        return Extremes(by_link, max(worst, key=lambda p: p.utilization), PathLengths(*longest))
