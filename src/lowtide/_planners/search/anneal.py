"""Simulated annealing over connected sets, in which overload is allowed at a price."""

from __future__ import annotations

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best
from lowtide._planners.search.moves import Moves

# Energy is counted in the watts of a typical link.
_TEMPERATURE = 0.15
_FIRST_PRICE = 5.0  # of an excess of one link's capacity
_PRICE_RANGE = (0.3, 300.0)
_PRICE_STEP = 1.01
_ANY_EXCESS = 0.02  # added to an excess, so that a slight one still costs


class Annealer:
    """Walks from set to set, and hands each safe one that draws less to `best`.

    The price of overload rises while the walk is cheaper than the best plan, and so must be
    repaired, and falls otherwise. That holds the walk along the edge of what is safe.
    """

    def __init__(self, judge: Judge, best: Best, run: Run) -> None:
        self._judge, self._best, self._run = judge, best, run
        self._moves = Moves(judge, run)
        problem = judge.problem
        watts = problem.meter.direction_watts
        self._unit = float(watts[watts > 0].mean()) if watts.any() else 1.0
        self._unit *= 1 if problem.policy.sleep == "directions" else 2

    def walk(self, start: Bools, patience: int) -> None:
        """Walk until `patience` attempts pass without a new best."""
        judge, best, rng = self._judge, self._best, self._run.rng
        self._price = _FIRST_PRICE
        self._settle(start, judge.excess(start))
        left = patience
        while left > 0 and not best.stop_reason:
            left -= 1
            if left % 64 == 0:
                best.report("Searching")
            if self._excess == 0 and best.is_beaten_by(self._watts):
                if judge.verify():
                    best.note()
                    left = patience
                else:
                    self._settle(self._awake, max(judge.excess(self._awake), _ANY_EXCESS))
            if (awake := self._moves.propose()) is not None:
                self._consider(awake, rng.standard_exponential() * _TEMPERATURE)

    def _consider(self, awake: Bools, allowance: float) -> None:
        """Accept a set unless its energy is more than `allowance` above the present one's."""
        judge = self._judge
        saved = (self._watts - judge.problem.watts(awake)) / self._unit
        room = (saved + allowance) / self._price + (self._excess and self._excess + _ANY_EXCESS)
        if room < 0:
            return
        ceiling = max(0.0, room - _ANY_EXCESS)
        excess = judge.excess(awake, ceiling)
        if excess <= ceiling:
            self._settle(awake, excess)
        else:
            judge.undo()
        repairing = self._excess > 0 and self._best.is_beaten_by(self._watts)
        price = self._price * _PRICE_STEP if repairing else self._price / _PRICE_STEP
        self._price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])

    def _settle(self, awake: Bools, excess: float) -> None:
        judge = self._judge
        judge.keep()
        self._awake, self._excess, self._watts = awake, excess, judge.problem.watts(awake)
        self._moves.settle(awake, judge.overload.direction if judge.overload else None)
