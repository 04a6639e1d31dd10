"""A walk among safe sets: wake a few links, then prune again in a noisy order."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best
from lowtide._planners.search.moves import Moves
from lowtide._planners.search.prune import load_per_watt

_MOST_WOKEN = 8
_MOST_RETRIED = 24  # of the links that were loose already, and held awake by load
_TEMPERATURE = 0.25  # in the watts of a typical link


class Rebuilder:
    """Suits problems where capacity binds widely: nearly all its tries fail fast."""

    def __init__(self, judge: Judge, best: Best, run: Run) -> None:
        self._judge, self._best, self._rng = judge, best, run.rng
        self._moves = Moves(judge, run)

    def walk(self, awake: Bools, patience: int) -> None:
        """Walk until `patience` work passes without a new best."""
        judge, best, watts = self._judge, self._best, self._judge.problem.watts
        self._moves.settle(awake, None)
        began = judge.work
        while judge.work < max(began, best.found_at) + patience and not best.stop_reason:
            best.report("Searching")
            other = self._rebuild(awake)
            allowance = best.typical_watts * _TEMPERATURE * self._rng.standard_exponential()
            if other is not None and watts(other) <= watts(awake) + allowance and judge.verify():
                best.note()
                awake = other
                self._moves.settle(awake, None)

    def _rebuild(self, start: Bools) -> Bools | None:
        """Another set without excess, which the judge then holds, or None."""
        judge, structure = self._judge, self._judge.structure
        awake = self._moves.wake_some(int(self._rng.integers(1, _MOST_WOKEN + 1)))
        if not structure.holds(awake):
            return None
        excess = judge.excess(awake)
        judge.keep()
        loose = structure.loose(awake)
        for way in self._order(start, awake, loose):
            if not loose[way] or not structure.holds(fewer := structure.without(awake, way)):
                continue
            if (now := judge.excess(fewer, excess)) <= excess:
                judge.keep()
                awake, excess, loose = fewer, now, structure.loose(fewer)
            else:
                judge.undo()
            if self._best.stop_reason:
                break
        return awake if excess == 0 and (awake != start).any() else None

    def _order(self, start: Bools, awake: Bools, loose: Bools) -> list[int]:
        """What to try: the lightly loaded first, roughly, and last what has just woken."""
        rank = load_per_watt(self._judge) * self._rng.lognormal(size=len(awake))
        ways = np.argsort(rank)
        if self._judge.problem.policy.sleep != "directions":
            ways = ways[ways % 2 == 0]
        ways = ways[loose[ways]]
        retried = self._judge.structure.loose(start)[ways]
        ways = ways[~retried | (np.cumsum(retried) <= _MOST_RETRIED)]
        return [*ways[start[ways]].tolist(), *ways[~start[ways]].tolist()]
