"""Failures and pairs of them in order of harm: routers cut off, and then the fullest link."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from lowtide._evaluate.counters import CounterProof
from lowtide._evaluate.limits import INTACT, failure_batches, matrix_batches
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.state import State
from lowtide._routing.failures import Failures
from lowtide._routing.igp.domain import spf_for_all
from lowtide._routing.igp.domain_kernels import Routes
from lowtide._routing.reachability import components

_MAX_PAIRS = 500_000


def ranked_failures(problem: Problem, state: State) -> list[str]:
    failures = Failures.of(problem.network, routers=True)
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
        by_routes = problem.routing.is_igp and not problem.network.domain.is_flat
        self._spf = spf_for_all(problem.network, problem.routing.ecmp) if by_routes else None
        self._intact: dict[State, Routes] = {}
        self._today = State.today(problem.network)

    def routers(self, surviving: Bools) -> Bools:
        """A path may lead through an area or a router that the IGP will not use.

        Then those that lose most routes count as cut off, until the rest have all theirs.
        """
        lost = parted(self._network, self._state, surviving)
        if self._spf is None:
            return lost
        rest = self._state.routers_awake & ~lost & ~self._network.domain.is_segment
        missing = ~self._arrives(self._state, surviving) & rest & rest[:, None]
        if missing.any():
            missing &= self._arrives(self._today, surviving)
        while missing.any():
            router = (missing.sum(axis=0) + missing.sum(axis=1)).argmax()
            lost[router], missing[router], missing[:, router] = True, False, False
        return lost

    def _arrives(self, state: State, surviving: Bools) -> Bools:
        assert self._spf is not None
        before, after = map(self._network.bundling.hops, (state.awake, state.awake & surviving))
        if state not in self._intact:
            self._intact[state] = self._spf.routes(before, state.metric)
        arrives = self._intact[state].arrives.copy()
        if len(rows := self._spf.affected(self._intact[state], before, after)):
            arrives[rows] = self._spf.routes(after, state.metric, rows).arrives
        return arrives


def parted(network: Network, state: State, surviving: Bools) -> Bools:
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
    sets = Failures.of_sets([sorted({*np.concatenate([failures[f] for f in c])}) for c in cases])
    cut_off = CutOff(problem, state)
    lost = [
        int(cut_off.routers(~sets.masks(np.array([case]), len(state.awake))[0]).sum())
        for case in range(len(cases))
    ]
    order = np.lexsort((-_peaks(problem, state, sets).round(9), -np.array(lost)))
    return [tuple(failures.names[each] for each in cases[case]) for case in order]


def _peaks(problem: Problem, state: State, failures: Failures) -> Floats:
    """The highest utilisation after each failure."""
    peaks, capacity = np.zeros(len(failures)), np.where(problem.capacity, problem.capacity, np.inf)
    if problem.traffic.counters:
        proof = CounterProof(problem)
        for case in range(len(failures)):
            live = state.awake & ~failures.masks(np.array([case]), len(capacity))[0]
            loads = proof.highest(replace(state, awake=live), INTACT, 0 * problem.capacity)[0]
            peaks[case] = (loads / capacity).max()
        return peaks
    for matrices in matrix_batches(problem):
        routing = problem.route(problem.traffic.select(matrices), state)
        for cases in failure_batches(routing, np.arange(len(failures))):
            loads = problem.drawn(routing.failure_loads(failures, cases)).max(axis=2)
            peaks[cases] = np.maximum(peaks[cases], (loads / capacity).max(axis=1))
    return peaks
