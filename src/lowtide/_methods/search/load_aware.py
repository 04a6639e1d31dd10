"""Where ports draw with load, a last search that counts those watts too."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.power import MeanPower
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.search.metropolis import metropolis
from lowtide._methods.search.moves.propose import Moves
from lowtide._methods.search.parameters import LOAD_AWARE
from lowtide._model.arrays import Bools
from lowtide._solve.run import Run


def search_load_aware(problem: Problem, found: Solution, run: Run) -> Solution:
    """Anneal among safe sets, from the plan that draws least when idle and from others like it.

    Fewer links make longer paths, so that plan need not draw least under load. The bound stays
    true, since load only adds watts.
    """
    evaluator = Evaluator(problem, found.state)
    if not evaluator.try_keep(found.state.awake):
        return found
    walk = _Annealer(evaluator, found, run)
    for done in range(LOAD_AWARE.rounds):
        run.report("Counting load", done / LOAD_AWARE.rounds)
        attempts = LOAD_AWARE.start_attempts if done % LOAD_AWARE.from_best_every else 0
        starts = (walk.rebuilt() for _ in range(attempts))
        walk.accept(next((s for s in starts if problem.watts(s) < walk.least), walk.best.awake))
        metropolis(walk, run.rng.standard_exponential)
    return replace(found, state=walk.best, stop_reason=run.stop_reason or "converged")


class _Annealer:
    def __init__(self, evaluator: Evaluator, found: Solution, run: Run) -> None:
        self._evaluator, self._problem, self._run = evaluator, evaluator.problem, run
        self._moves, self._power = Moves(evaluator, run), MeanPower(evaluator.problem)
        self.temperature = 0.0
        self._known: dict[bytes, float] = {}
        self.best, self.least = found.state, self._power.watts(evaluator.routing)

    @property
    def _over(self) -> bool:
        return bool(self._run.stop_reason) or self._evaluator.work > LOAD_AWARE.max_work

    def moves(self) -> Iterator[Bools | None]:
        moves = LOAD_AWARE.moves * len(self._problem.network.links)
        first = LOAD_AWARE.temperature * self._problem.power.port_load_watts
        for done in takewhile(lambda _: not self._over, range(moves)):
            self.temperature = first * (1 - done / moves)
            yield self._moves.propose()

    def is_within(self, move: Bools | None, allowance: float) -> bool:
        most = self._current + allowance
        return move is not None and self._problem.watts(move) <= most and self._watts(move) < most

    def accept(self, move: Bools | None) -> None:
        assert move is not None
        self._current = self._watts(move)
        self._moves.settle(move, None)

    def rebuilt(self) -> Bools:
        """Wake everything, then sleep routers and links in a random order."""
        problem, connectivity, rng = self._problem, self._evaluator.connectivity, self._run.rng
        network, awake = problem.network, problem.all_awake()
        for router in rng.permutation(np.flatnonzero(problem.router_may_sleep)):
            elsewhere = (network.tail != router) & (network.head != router)
            awake = self._if_safe(awake & elsewhere, awake)
        more_routers = problem.routers_awake(awake).sum() > self.best.routers_awake.sum()
        if more_routers and problem.router_may_sleep.any():
            return awake
        for direction in rng.permutation(np.flatnonzero(connectivity.removable(awake))):
            awake = self._if_safe(connectivity.without(awake, direction), awake)
        return awake

    def _if_safe(self, fewer: Bools, otherwise: Bools) -> Bools:
        connected = not self._over and self._evaluator.connectivity.holds(fewer)
        return fewer if connected and self._watts(fewer) < math.inf else otherwise

    def _watts(self, awake: Bools) -> float:
        """The draw of a connected set, or infinity if it is unsafe. Takes it if it is the best."""
        if (key := awake.tobytes()) not in self._known:
            evaluator, power = self._evaluator, self._power
            watts = math.inf if evaluator.excess(awake, 0.0) else power.watts(evaluator.routing)
            if watts < self.least and evaluator.verify():
                self.best = evaluator.routing.record(self._problem.state(awake.copy()))
                self.least = watts
            elif watts < self.least:
                watts = math.inf
            evaluator.keep() if watts < math.inf else evaluator.undo()
            self._known[key] = watts
        return self._known[key]
