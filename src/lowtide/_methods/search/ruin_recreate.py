"""A walk among safe sets: wake a few links, then prune again in a noisy order."""

from collections.abc import Iterator

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.metropolis import metropolis
from lowtide._methods.search.moves.propose import Moves
from lowtide._methods.search.parameters import RECREATING
from lowtide._methods.search.prune import load_per_watt
from lowtide._model.arrays import Bools
from lowtide._solve.run import Run


class RuinAndRecreate:
    """Suits problems where capacity binds widely: nearly all its tries fail fast."""

    def __init__(self, evaluator: Evaluator, best: Incumbent, run: Run) -> None:
        self._evaluator, self._best, self._rng = evaluator, best, run.rng
        self._moves = Moves(evaluator, run)
        self.temperature = best.typical_watts * RECREATING.temperature

    def walk(self, awake: Bools, patience: int) -> None:
        """Search from a set until `patience` work passes without a new incumbent."""
        self._awake, self._patience = awake, patience
        self._moves.settle(awake, None)
        metropolis(self, self._rng.standard_exponential)

    def moves(self) -> Iterator[Bools | None]:
        return (self._rebuild(self._awake) for _ in self._best.until_stalled(self._patience))

    def is_within(self, move: Bools | None, allowance: float) -> bool:
        watts = self._evaluator.problem.watts
        cheap = move is not None and watts(move) <= watts(self._awake) + allowance
        return cheap and self._evaluator.verify()

    def accept(self, move: Bools | None) -> None:
        assert move is not None
        self._best.record()
        self._awake = move
        self._moves.settle(move, None)

    def _rebuild(self, start: Bools) -> Bools | None:
        """Another set without excess, which the evaluator then holds, or None."""
        evaluator, connectivity = self._evaluator, self._evaluator.connectivity
        awake = self._moves.wake_some(int(self._rng.integers(1, RECREATING.max_woken + 1)))
        if not connectivity.holds(awake):
            return None
        excess = evaluator.excess(awake)
        evaluator.keep()
        removable = connectivity.removable(awake)
        for direction in self._order(start, awake, removable):
            fewer = connectivity.without(awake, direction) if removable[direction] else None
            if fewer is None or not connectivity.holds(fewer):
                continue
            if (now := evaluator.excess(fewer, excess)) <= excess:
                evaluator.keep()
                awake, excess, removable = fewer, now, connectivity.removable(fewer)
            else:
                evaluator.undo()
            if self._best.stop_reason:
                break
        return awake if excess == 0 and (awake != start).any() else None

    def _order(self, start: Bools, awake: Bools, removable: Bools) -> list[int]:
        """What to try: the lightly loaded first, roughly, and last what has just woken."""
        rank = load_per_watt(self._evaluator) * self._rng.lognormal(size=len(awake))
        directions = np.argsort(rank)
        if self._evaluator.problem.policy.sleep != "directions":
            directions = directions[directions % 2 == 0]
        directions = directions[removable[directions]]
        retried = self._evaluator.connectivity.removable(start)[directions]
        directions = directions[~retried | (np.cumsum(retried) <= RECREATING.max_retried)]
        return [*directions[start[directions]].tolist(), *directions[~start[directions]].tolist()]
