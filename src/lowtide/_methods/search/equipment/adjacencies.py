"""Annealing over which adjacencies stay up, on an estimate of the members and cards they need."""

import math
import random
from collections.abc import Iterator
from functools import cache

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.limits import Limits
from lowtide._evaluate.merged import MergedProblem
from lowtide._methods.search.metropolis import metropolis
from lowtide._methods.search.parameters import ADJACENCIES
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import limits_failure_loads
from lowtide._routing.failures import INTACT
from lowtide._solve.run import Run


def promising_sets(
    problem: MergedProblem, matrices: Ints, starts: list[Bools], run: Run
) -> list[Bools]:
    """Connected sets near these starts, those with the lowest estimates first."""
    matrices = matrices[: ADJACENCIES.max_numbers // (len(problem.failures) * len(problem.hops))]
    if not len(matrices):
        return []
    annealer = _Annealer(_Estimate(problem, matrices), run)
    for turn in range(ADJACENCIES.rounds):
        annealer.accept(starts[turn % len(starts)])
        metropolis(annealer, run.rng.standard_exponential)
    found = sorted((watts, key) for key, watts in annealer.known.items() if watts < math.inf)
    return [np.frombuffer(key, dtype=bool).copy() for _, key in found]


class _Estimate:
    """The watts of a set with its fewest members, as if those were equal and could use any card."""

    def __init__(self, problem: MergedProblem, matrices: Ints) -> None:
        self.problem, meter = problem, problem.whole.meter
        limits = Limits(problem, matrices)
        self.routing = limits.start()
        protected = limits_failure_loads(problem.policy)
        self._cases = np.flatnonzero(np.diff(problem.failures.first) * protected)
        self._per_limit = 1 / np.maximum(1e-300, list(map(limits.allowed, (INTACT, *self._cases))))
        spare = problem.policy.max_util_failure * problem.capacity[:, None]
        self._per_spare = protected / np.where(spare > 0, spare, np.inf)
        adjacency = problem.place[::2] // 2
        self._size = np.bincount(adjacency)
        self._fewest = problem.whole.network.bundling.min_links[problem.hops[::2]]
        self._port_watts = np.bincount(problem.place // 2, meter.direction_watts) / self._size
        self.held = np.zeros((len(meter.groups), len(self._size)))
        for index, group in enumerate(meter.groups):
            np.add.at(self.held[index], adjacency[group.links], 1)
        self._tier = np.zeros((len(meter.tiers), len(meter.groups)))
        for tier, groups in enumerate(meter.tiers):
            self._tier[tier, groups] = 1
        self._card_watts = np.array([group.watts for group in meter.groups])
        self._tier_watts = self._tier @ self._card_watts / self._tier.sum(axis=1)
        self._ports = (self._tier * self.held.sum(axis=1)).max(axis=1, initial=1)
        on_tier = self._tier @ self.held
        self._elsewhere = np.where(on_tier > 0, self._size - on_tier, np.inf)

    def watts(self, awake: Bools) -> float:
        members = self._members(awake)
        if (members > self._size).any():
            return math.inf
        forced = self._tier @ ((self._size - self.held < members).any(axis=1) * self._card_watts)
        cards = np.maximum(members - self._elsewhere, 0).sum(axis=1) / self._ports
        cards = ADJACENCIES.whole_cards * np.ceil(cards) + (1 - ADJACENCIES.whole_cards) * cards
        routers = self.problem.meter.router_watts @ self.problem.routers_awake(awake)
        card_watts = np.maximum(forced, cards * self._tier_watts).sum()
        return float(members @ self._port_watts + card_watts + routers)

    def _members(self, awake: Bools) -> Floats:
        routing = self.routing
        routing.update(awake)
        routing.keep()
        loads = routing.loads[None]
        if len(self._cases):
            after = routing.failure_loads(self.problem.failures, self._cases)
            loads = np.concatenate([loads, after])
        count = self._count((loads * self._per_limit).max(axis=0))
        surviving = self._count(routing.loads * self._per_spare)
        spare = np.minimum(surviving + 1, self._size) * (surviving > self._fewest)
        return np.max([count, spare, self._fewest], axis=0) * awake[::2]

    def _count(self, shares: Floats) -> Floats:
        return np.ceil(shares.reshape(len(self._size), -1).max(axis=1) * self._size - 1e-6)


class _Annealer:
    def __init__(self, estimate: _Estimate, run: Run) -> None:
        self._estimate, self._run = estimate, run
        self._random = random.Random(int(run.rng.integers(2**63)))  # quicker, one number at a time
        # In a small network most proposals repeat.
        self._spare, self._changed = cache(self._find_spare), cache(self._change)
        self._connectivity = Connectivity(estimate.problem)
        self.known: dict[bytes, float] = {}
        self.temperature, self._work = 0.0, 0

    def moves(self) -> Iterator[Bools]:
        problem, tuning = self._estimate.problem, ADJACENCIES
        moves = tuning.moves * len(problem.network.links)
        member = problem.meter.direction_watts.sum() / len(problem.whole.network.links)
        for done in range(moves):
            if self._run.stop_reason or self._work + self._estimate.routing.work > tuning.max_work:
                return
            self.temperature = tuning.temperature * member * (1 - done / moves)
            yield self._proposed()

    def _proposed(self) -> Bools:
        """Wake up to two adjacencies, and sleep one or two, or all those of one card."""
        held, key, draw = self._estimate.held, self._awake.tobytes(), self._random
        woken = self._some(self._asleep)
        if len(held) and draw.random() < ADJACENCIES.whole_card:
            chosen = tuple(np.flatnonzero(held[draw.randrange(len(held))]).tolist())
        else:
            chosen = self._some(self._spare(key, woken))
        return self._changed(key, woken, chosen)

    def _some(self, links: list[int]) -> tuple[int, ...]:
        return tuple(self._random.sample(links, min(self._random.randrange(3), len(links))))

    def _find_spare(self, key: bytes, woken: tuple[int, ...]) -> list[int]:
        """The links of a set that connectivity might spare, once some others are awake."""
        removable = self._connectivity.removable(self._changed(key, woken, ()))
        return list(np.flatnonzero((removable & np.frombuffer(key, bool))[::2]).tolist())

    def _change(self, key: bytes, woken: tuple[int, ...], chosen: tuple[int, ...]) -> Bools:
        awake = np.frombuffer(key, bool).copy()
        awake.reshape(-1, 2)[list(woken)] = True
        for link in chosen:
            if self._estimate.problem.may_sleep[2 * link]:
                awake = self._connectivity.without(awake, 2 * link)
        return awake

    def is_within(self, move: Bools, allowance: float) -> bool:
        return self._watts(move) <= self._now + allowance

    def accept(self, move: Bools) -> None:
        self._awake, self._now = move, self._watts(move)
        self._asleep: list[int] = np.flatnonzero(~move[::2]).tolist()

    def _watts(self, awake: Bools) -> float:
        self._work += ADJACENCIES.move_work
        if (key := awake.tobytes()) not in self.known:
            connected = self._connectivity.holds(awake)
            self.known[key] = self._estimate.watts(awake) if connected else math.inf
        return self.known[key]
