"""Simulated annealing over connected sets, in which overload is allowed at a price."""

from __future__ import annotations

import math
from typing import NamedTuple

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best
from lowtide._planners.search.moves import Moves


class Temper(NamedTuple):
    """How a walk behaves. Energy counts in the watts of a typical link.

    The price of an excess of one link's capacity starts at `price`. It is multiplied by `rise`
    at each step while the walk is cheaper than the best plan, and so must be repaired, and falls
    back otherwise.
    """

    temperature: float
    price: float
    rise: float


# Crosses the edge of what is safe every few dozen steps: quick gains while there are many.
BRISK = Temper(temperature=0.2, price=2.0, rise=1.05)
# Stays one link ahead of the best plan for thousands of steps, wearing its overload down.
PATIENT = Temper(temperature=0.05, price=0.35, rise=1.002)

# The neighbourhood is small, so most proposals repeat. One that returns to a set already visited,
# or whose change clearly did too much harm last time, is only seldom tried again.
_RETRY = 0.1
_CLEARLY = 0.1
_FALL = 1.05
_HIGHEST_PRICE = 300.0
_ANY_EXCESS = 0.02  # added to an excess, so that a slight one still costs
_VERIFY_EVERY = 2  # times the work that the last verification took


class Annealer:
    """Walks from set to set, and hands each safe one that draws less to `best`."""

    def __init__(self, judge: Judge, best: Best, run: Run, temper: Temper) -> None:
        self._judge, self._best, self._rng, self._temper = judge, best, run.rng, temper
        self._moves = Moves(judge, run)
        self._verify_at = 0

    def walk(self, start: Bools, patience: int) -> None:
        """Walk until `patience` work passes without a new best."""
        judge, best = self._judge, self._best
        self._price = self._temper.price
        self._harm: dict[bytes, float] = {}
        self._visited: set[int] = set()
        self._settle(start, judge.excess(start))
        began = judge.work
        while judge.work < max(began, best.found_at) + patience and not best.stop_reason:
            best.report("Searching")
            if self._excess == 0 and not self._verified:
                self._verify()
            if (awake := self._moves.propose()) is not None:
                self._consider(awake, self._rng.standard_exponential() * self._temper.temperature)

    def _verify(self) -> None:
        """Verify any new best, and now and then another set, lest the walk stray unawares."""
        judge, before = self._judge, self._judge.work
        if before < self._verify_at and not self._best.is_beaten_by(self._watts):
            return
        if judge.verify():
            self._best.note()
        else:
            self._settle(self._awake, judge.excess(self._awake))
        self._verified = True
        self._verify_at = judge.work + _VERIFY_EVERY * (judge.work - before)

    def _consider(self, awake: Bools, allowance: float) -> None:
        """Accept a set unless its energy is more than `allowance` above the present one's."""
        judge, best = self._judge, self._best
        goal = best.watts - best.typical_watts  # going further ahead earns nothing
        saved = max(self._watts, goal) - max(judge.problem.watts(awake), goal) if best.state else 0
        room = (saved / best.typical_watts + allowance) / self._price
        room += self._excess and self._excess + _ANY_EXCESS
        if room < 0:
            return
        ceiling = max(0.0, room - _ANY_EXCESS)
        change = (awake != self._awake).nonzero()[0].tobytes()
        known = self._harm.get(change, -math.inf) + self._excess > ceiling + _CLEARLY
        if not change or (
            (known or hash(awake.tobytes()) in self._visited) and self._rng.random() > _RETRY
        ):
            return
        excess = judge.excess(awake, ceiling)
        self._harm[change] = excess - self._excess
        if excess <= ceiling:
            self._settle(awake, excess)
        else:
            judge.undo()
        if self._excess > 0 and best.is_beaten_by(self._watts):
            self._price = min(self._price * self._temper.rise, _HIGHEST_PRICE)
        else:
            self._price = max(self._price / _FALL, self._temper.price)

    def _settle(self, awake: Bools, excess: float) -> None:
        judge = self._judge
        judge.keep()
        self._awake, self._excess, self._watts = awake, excess, judge.problem.watts(awake)
        self._verified = False
        self._visited.add(hash(awake.tobytes()))
        self._moves.settle(awake, judge.overload.direction if judge.overload else None)
