"""Failures and pairs of them in order of harm: routers cut off, and then the fullest link."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._evaluate.traffic_set import traffic_set
from lowtide._model.arrays import Bools
from lowtide._model.errors import InputError
from lowtide._model.network import Network, Scenario, single_failures
from lowtide._model.plan import State, named_outage
from lowtide._routing.failures import Failures
from lowtide._routing.igp.forwarding import SpfForwarding
from lowtide._routing.reachability import components

_MAX_PAIRS = 500_000


def ranked_failures(problem: Problem, state: State) -> list[str]:
    failures = Failures.of(single_failures(problem.network, routers=True))
    cases = [(case,) for case in _hitting(failures, state)]
    return [names[0] for names in _ranked(problem, state, failures, cases)]


def ranked_pairs(problem: Problem, state: State) -> list[tuple[str, ...]]:
    """A pair in which one failure holds the other is no double failure."""
    failures, hitting = problem.failures, _hitting(problem.failures, state)
    if len(hitting) ** 2 > 2 * _MAX_PAIRS:
        cause = f"{len(hitting):,} failures make more than {_MAX_PAIRS:,} pairs"
        raise InputError(cause, "Take one out with --fail: the check then covers its pairs.")
    hit = {case: {d for d in failures[case].tolist() if state.awake[d]} for case in hitting}
    pairs = [(a, b) for a, b in combinations(hitting, 2) if hit[a] - hit[b] and hit[b] - hit[a]]
    return _ranked(problem, state, failures, pairs)


class CutOff:
    """The routers that a state leaves without routes, where everything awake would not."""

    def __init__(self, problem: Problem, state: State) -> None:
        self._network, self._state = problem.network, state
        self._planned, self._today = (
            SpfForwarding(problem.network, each, problem.routing.ecmp)
            for each in (state, State.today(problem.network))
        )

    def routers(self, scenario: Scenario) -> Bools:
        """A path may lead through an area or a router that the IGP will not use.

        Then those that lose most routes count as cut off, until the rest have all theirs.
        """
        lost = _apart(self._network, self._state, scenario.surviving(self._network))
        if self._network.domain.is_flat:
            return lost
        rest = self._state.routers_awake & ~lost & ~self._network.domain.is_segment
        missing = ~self._planned.delivered(scenario) & rest & rest[:, None]
        if missing.any():
            missing &= self._today.delivered(scenario)
        while missing.any():
            router = (missing.sum(axis=0) + missing.sum(axis=1)).argmax()
            lost[router], missing[router], missing[:, router] = True, False, False
        return lost


def isolated(network: Network, fail: str | Iterable[str]) -> list[str]:
    """The routers that an outage isolates even with everything awake, apart from failed ones."""
    outage, today = named_outage(network, fail), State.today(network)
    dead = [element.name for element in outage.failed if element.kind == "router"]
    up = network.bundling.is_up(outage.surviving(network))
    left = replace(today, awake=up, routers_awake=~np.isin(network.router_names, dead))
    return list(compress(network.router_names, _apart(network, left, today.awake)))


def _apart(network: Network, state: State, surviving: Bools) -> Bools:
    """The awake routers outside the largest piece of what would otherwise be their component."""
    piece, lost = components(network, surviving & state.awake), state.routers_awake.copy()
    sizes = np.bincount(piece, state.routers_awake)[piece]
    if not piece.any():
        return np.zeros_like(lost)
    today = components(network, surviving)
    by_size = np.argsort(-sizes, kind="stable")
    largest = piece[by_size[np.unique(today[by_size], return_index=True)[1]]]
    return lost & (piece != largest[today]) & ~network.domain.is_segment


def _hitting(failures: Failures, state: State) -> list[int]:
    return [case for case in range(len(failures)) if state.awake[failures[case]].any()]


def _ranked(
    problem: Problem, state: State, failures: Failures, cases: Sequence[tuple[int, ...]]
) -> list[tuple[str, ...]]:
    scenarios = [Scenario(sum((failures.scenarios[f].failed for f in case), ())) for case in cases]
    cut_off, peaks = CutOff(problem, state), np.zeros(len(cases))
    lost = [int(cut_off.routers(scenario).sum()) for scenario in scenarios]
    capacity, every = np.where(problem.capacity, problem.capacity, np.inf), np.arange(len(cases))
    for found in traffic_set(problem, state).highest(Failures.of(scenarios), every, lambda: 0.0):
        peaks[found.cases] = np.maximum(peaks[found.cases], (found.loads / capacity).max(axis=1))
    order = np.lexsort((-peaks.round(9), -np.array(lost)))
    return [tuple(map(str, scenarios[case].failed)) for case in order]
