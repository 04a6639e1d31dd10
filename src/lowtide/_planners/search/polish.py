"""Where ports draw with load, a last search that counts those watts too."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.draw import Draw
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._planners.search.moves import Moves

_ROUNDS = 24
_ATTEMPTS = 25  # in a round, for each link
_REBUILDS = 8  # tries at a start for a round
_MOST_WORK = 150_000_000
_HEAT = 0.4  # at the start of a round, in the watts of one port at full load


def polish(problem: Problem, found: Solution, run: Run) -> Solution:
    """Anneal among safe sets, from the plan that draws least when idle and from others like it.

    Fewer links make longer paths, so that plan need not draw least under load. The bound stays
    true, since load only adds watts.
    """
    judge = Judge(problem, found.state)
    if not judge.try_keep(found.state.awake):
        return found
    walk = _Walk(judge, found, run)
    for done in range(_ROUNDS):
        run.report("Counting load", done / _ROUNDS)
        starts = (walk.rebuilt() for _ in range(_REBUILDS * (done % 4 > 0)))
        walk.anneal(next((s for s in starts if problem.watts(s) < walk.least), walk.best.awake))
    return replace(found, state=walk.best, stop_reason=run.stop_reason or "converged")


class _Walk:
    def __init__(self, judge: Judge, found: Solution, run: Run) -> None:
        self._judge, self._problem, self._run = judge, judge.problem, run
        self._moves, self._draw = Moves(judge, run), Draw(judge.problem)
        self._known: dict[bytes, float] = {}
        self.best, self.least = found.state, self._draw.watts(judge.routing)

    @property
    def _over(self) -> bool:
        return bool(self._run.stop_reason) or self._judge.work > _MOST_WORK

    def anneal(self, awake: Bools) -> None:
        attempts, watts = _ATTEMPTS * len(self._problem.network.links), self._watts(awake)
        self._moves.settle(awake, None)
        for attempt in range(attempts):
            if self._over:
                return
            heat = _HEAT * self._problem.power.port_load_watts * (1 - attempt / attempts)
            ceiling = watts + heat * self._run.rng.standard_exponential()
            other = self._moves.propose()
            if other is None or self._problem.watts(other) > ceiling:
                continue
            if (tried := self._watts(other)) < ceiling:
                watts = tried
                self._moves.settle(other, None)

    def rebuilt(self) -> Bools:
        """Wake everything, then sleep routers and links in a random order."""
        problem, structure, rng = self._problem, self._judge.structure, self._run.rng
        network, awake = problem.network, problem.all_awake()
        for router in rng.permutation(np.flatnonzero(problem.router_may_sleep)):
            awake = self._if_safe(
                awake & (network.tail != router) & (network.head != router), awake
            )
        if problem.router_may_sleep.any() and (
            problem.routers_awake(awake).sum() > self.best.routers_awake.sum()
        ):
            return awake
        for way in rng.permutation(np.flatnonzero(structure.loose(awake))):
            awake = self._if_safe(structure.without(awake, way), awake)
        return awake

    def _if_safe(self, fewer: Bools, otherwise: Bools) -> Bools:
        safe = (
            not self._over and self._judge.structure.holds(fewer) and self._watts(fewer) < math.inf
        )
        return fewer if safe else otherwise

    def _watts(self, awake: Bools) -> float:
        """The draw of a connected set, or infinity if it is unsafe. Takes it if it is the best."""
        if (key := awake.tobytes()) not in self._known:
            judge = self._judge
            watts = math.inf if judge.excess(awake, 0.0) else self._draw.watts(judge.routing)
            if watts < self.least and judge.verify():
                self.best = judge.routing.record(self._problem.state(awake.copy()))
                self.least = watts
            elif watts < self.least:
                watts = math.inf
            judge.keep() if watts < math.inf else judge.undo()
            self._known[key] = watts
        return self._known[key]
