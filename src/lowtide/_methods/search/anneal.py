"""Simulated annealing: walks that hand each safe set that draws less to `best`."""

import math
from collections.abc import Callable

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.surrogate import Surrogate, active_set, can_estimate, estimate, new_surrogate
from lowtide._kernels.threads import cores, in_parallel
from lowtide._methods.search.anneal_kernels import Walk, accept, answer, new_walk, next_trial
from lowtide._methods.search.anneal_surrogate import Penalties, anneal_on_surrogate
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.moves.state import NOWHERE, new_search_state
from lowtide._methods.search.parameters import ANNEALING, Temperature
from lowtide._model.arrays import Bools
from lowtide._routing.failures import INTACT
from lowtide._solve.run import Run


class Annealer:
    """One walk, in which the evaluator tries every set. It suits any routing and any policy."""

    can_reweigh = False
    """Whether it sees each link's part in the excess, as a temperature with `reweigh` needs."""

    def __init__(self, evaluator: Evaluator, best: Incumbent, run: Run) -> None:
        self._evaluator, self._best, self._rng = evaluator, best, run.rng
        self._walks: list[Walk] = []
        self._verify_at = 0

    def walk(self, temperature: Temperature, start: Callable[[], Bools], patience: int) -> None:
        """Walk until `patience` work passes without a new best."""
        best = self._best
        self._begin(temperature, start)
        for _ in best.until_stalled(patience):
            for index, walk in enumerate(self._walks):
                now = walk.now[0]
                if now["excess"] == 0 and not now["verified"]:
                    self._verify(index)
            for walk in self._walks:
                walk.now["best"] = best.watts
            self._advance()

    def _begin(self, temperature: Temperature, start: Callable[[], Bools]) -> None:
        self._walks = [self._new_walk(temperature)]
        self._place(0, start())

    def _new_walk(self, temperature: Temperature) -> Walk:
        state = new_search_state(self._evaluator.connectivity, self._rng)
        walk = new_walk(self._evaluator.problem, state, temperature, self._rng)
        walk.now["penalty"], walk.now["typical"] = temperature.penalty, self._best.typical_watts
        return walk

    def _place(self, index: int, awake: Bools) -> None:
        """Put a walk on a set."""
        walk, excess = self._walks[index], self._evaluator.excess(awake)
        self._evaluator.keep()
        walk.state.trial[:] = awake
        accept(walk, excess, self._hotspot)

    def _advance(self) -> None:
        evaluator, walk = self._evaluator, self._walks[0]
        evaluator.charge(ANNEALING.step_work)
        if next_trial(walk):
            excess = evaluator.excess(walk.state.trial.copy(), walk.now[0]["cutoff"])
            if answer(walk, excess, self._hotspot):
                evaluator.keep()
            else:
                evaluator.undo()

    @property
    def _hotspot(self) -> int:
        return self._evaluator.overload.direction if self._evaluator.overload else NOWHERE

    def _verify(self, index: int) -> None:
        """Verify any new best, and now and then another set, lest the walk stray unawares."""
        evaluator, best, before = self._evaluator, self._best, self._evaluator.work
        walk = self._walks[index]
        awake, gain = walk.state.awake.copy(), best.is_beaten_by(walk.now[0]["watts"])
        if before < self._verify_at and not gain:
            return
        if safe := self._is_safe(index):
            best.record()
        for place, other in enumerate(self._walks):
            if not safe:  # the active set has grown
                self._place(place, other.state.awake.copy())
            elif gain and other is not walk:
                self._place(place, awake)
        walk.now["verified"] = 1
        self._verify_at = evaluator.work + ANNEALING.verify_every * (evaluator.work - before)

    def _is_safe(self, index: int) -> bool:
        return self._evaluator.verify()


class _SurrogateAnnealer(Annealer):
    """Parallel walks, which ask the evaluator only when the surrogate shows no excess."""

    can_reweigh = True

    def __init__(self, evaluator: Evaluator, best: Incumbent, run: Run) -> None:
        super().__init__(evaluator, best, run)
        evaluator.max_active_failures = ANNEALING.surrogate_failures
        self._penalties: list[Penalties] = []
        self._made: list[Surrogate] = []
        self._made_for: object = None

    @property
    def _surrogates(self) -> list[Surrogate]:
        """One for each walk, over the present active set."""
        current = self._evaluator.limits, frozenset(self._evaluator.active_failures)
        if current != self._made_for:
            active = active_set(self._evaluator)
            self._made = [new_surrogate(active) for _ in range(ANNEALING.walks)]
            self._made_for = current
        return self._made

    def _begin(self, temperature: Temperature, start: Callable[[], Bools]) -> None:
        size = len(self._evaluator.problem.capacity)
        self._walks = [self._new_walk(temperature) for _ in range(ANNEALING.walks)]
        self._penalties = [Penalties(np.zeros(size), np.ones(size // 2)) for _ in self._walks]
        for index in range(ANNEALING.walks):
            self._place(index, start())

    def _place(self, index: int, awake: Bools) -> None:
        walk, penalties = self._walks[index], self._penalties[index]
        surrogate = self._surrogates[index]
        walk.state.trial[:] = awake
        excess, work = estimate(surrogate, walk.state.trial, penalties.weight, math.inf)
        penalties.over[:] = surrogate.over
        self._evaluator.charge(work)
        accept(walk, excess, NOWHERE)

    def _advance(self) -> None:
        evaluator, threads = self._evaluator, min(cores(), ANNEALING.walks)
        unverified = max(0, self._verify_at - evaluator.work) // ANNEALING.walks
        work = (ANNEALING.surrogate_work, 2 + len(evaluator.problem.capacity) // 160, unverified)
        walks = list(zip(self._walks, self._surrogates, self._penalties, strict=True))

        def share(thread: int) -> int:
            return sum(anneal_on_surrogate(*walk, work) for walk in walks[thread::threads])

        evaluator.charge(ANNEALING.step_work + in_parallel(share, threads))

    def _is_safe(self, index: int) -> bool:
        """The failures that have bound this walk are the last to leave the active set."""
        evaluator, surrogate = self._evaluator, self._surrogates[index]
        awake, failures = self._walks[index].state.awake, surrogate.active.failures[surrogate.cases]
        evaluator.active_failures = failures[failures != INTACT].tolist()
        evaluator.move_to(awake)
        return evaluator.connectivity.holds(awake) and evaluator.verify()


def annealer(evaluator: Evaluator, best: Incumbent, run: Run) -> Annealer:
    large = len(evaluator.problem.network.links) > ANNEALING.max_exact_links
    if large and best.tactics.is_plain and best.state and can_estimate(evaluator, best.state.awake):
        return _SurrogateAnnealer(evaluator, best, run)
    return Annealer(evaluator, best, run)
