"""Simulated annealing: walks that hand each safe set that draws less to `best`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.anneal_kernels import (
    Temper,
    Walk,
    accept,
    answer,
    new_walk,
    next_trial,
)
from lowtide._planners.search.best import Best
from lowtide._planners.search.board import NOWHERE, new_board
from lowtide._planners.search.sketch import Sketch, can_sketch, estimate, new_sketch, watch_of
from lowtide._planners.search.sprint import Strain, sprint
from lowtide._routing.compiled import cores, in_parallel

# Crosses the edge of what is safe every few dozen steps: quick gains while there are many.
BRISK = Temper(temperature=0.2, price=2.0, rise=1.05, alternating=0.5)
# Stays one link ahead of the best plan for thousands of steps, wearing its overload down.
PATIENT = Temper(temperature=0.05, price=0.35, rise=1.002)
# Never falls back to the best plan, and bears down on the links that stay overloaded.
DOGGED = Temper(temperature=0.001, price=0.01, rise=1.0, pressure=0.5, alternating=0.97)

_FEW_LINKS = 64  # so few are settled sooner than the kernels for sketches compile
_STEP_WORK = 500
_WALKS = 2  # at once, whatever the cores, so that a seed gives the same plan anywhere
_SPRINT_WORK = 200_000
_VERIFY_EVERY = 4  # times the work that the last verification took


def annealer(judge: Judge, best: Best, run: Run) -> Annealer:
    large = len(judge.problem.network.links) > _FEW_LINKS
    sketching = large and best.state is not None and can_sketch(judge, best.state.awake)
    return (_Sketching if sketching else Annealer)(judge, best, run)


class Annealer:
    """One walk, in which the judge tries every set. It suits any routing and any policy."""

    knows_links = False
    """Whether it sees each link's part in the excess, as a temper with pressure needs."""

    def __init__(self, judge: Judge, best: Best, run: Run) -> None:
        self._judge, self._best, self._rng = judge, best, run.rng
        self._walks: list[Walk] = []
        self._verify_at = 0

    def walk(self, temper: Temper, start: Callable[[], Bools], patience: int) -> None:
        """Walk until `patience` work passes without a new best."""
        judge, best = self._judge, self._best
        self._begin(temper, start)
        began = judge.work
        while judge.work < max(began, best.found_at) + patience and not best.stop_reason:
            best.report("Searching")
            for index, walk in enumerate(self._walks):
                now = walk.now[0]
                if now["excess"] == 0 and not now["verified"]:
                    self._verify(index)
            for walk in self._walks:
                walk.now["best"] = best.watts
            self._advance()

    def _begin(self, temper: Temper, start: Callable[[], Bools]) -> None:
        self._walks = [self._new_walk(temper)]
        self._place(0, start())

    def _new_walk(self, temper: Temper) -> Walk:
        board = new_board(self._judge.structure, self._rng)
        walk = new_walk(self._judge.problem, board, temper, self._rng)
        walk.now["price"], walk.now["typical"] = temper.price, self._best.typical_watts
        return walk

    def _place(self, index: int, awake: Bools) -> None:
        """Put a walk on a set."""
        walk, excess = self._walks[index], self._judge.excess(awake)
        self._judge.keep()
        walk.board.trial[:] = awake
        accept(walk, excess, self._trouble)

    def _advance(self) -> None:
        judge, walk = self._judge, self._walks[0]
        judge.charge(_STEP_WORK)
        if next_trial(walk):
            excess = judge.excess(walk.board.trial.copy(), walk.now[0]["ceiling"])
            if answer(walk, excess, self._trouble):
                judge.keep()
            else:
                judge.undo()

    @property
    def _trouble(self) -> int:
        return self._judge.overload.direction if self._judge.overload else NOWHERE

    def _verify(self, index: int) -> None:
        """Verify any new best, and now and then another set, lest the walk stray unawares."""
        judge, best, before = self._judge, self._best, self._judge.work
        walk = self._walks[index]
        awake, gain = walk.board.awake.copy(), best.is_beaten_by(walk.now[0]["watts"])
        if before < self._verify_at and not gain:
            return
        if safe := self._is_safe(awake):
            best.note()
        for place, other in enumerate(self._walks):
            if not safe:  # the judge now watches more
                self._place(place, other.board.awake.copy())
            elif gain and other is not walk:
                self._place(place, awake)
        walk.now["verified"] = 1
        self._verify_at = judge.work + _VERIFY_EVERY * (judge.work - before)

    def _is_safe(self, awake: Bools) -> bool:
        return self._judge.verify()


class _Sketching(Annealer):
    """Several walks on as many cores, which ask the judge only when a sketch shows no excess."""

    knows_links = True

    def __init__(self, judge: Judge, best: Best, run: Run) -> None:
        super().__init__(judge, best, run)
        self._strains: list[Strain] = []
        self._made: list[Sketch] = []
        self._made_for: object = None

    @property
    def _sketches(self) -> list[Sketch]:
        """One for each walk, of all that the judge now watches."""
        watched = self._judge.limits, frozenset(self._judge.watched_failures)
        if watched != self._made_for:
            watch = watch_of(self._judge)
            self._made, self._made_for = [new_sketch(watch) for _ in range(_WALKS)], watched
        return self._made

    def _begin(self, temper: Temper, start: Callable[[], Bools]) -> None:
        directions = len(self._judge.problem.capacity)
        self._walks = [self._new_walk(temper) for _ in range(_WALKS)]
        self._strains = [
            Strain(np.zeros(directions), np.ones(directions // 2)) for _ in range(_WALKS)
        ]
        for index in range(_WALKS):
            self._place(index, start())

    def _place(self, index: int, awake: Bools) -> None:
        walk, strain, sketch = self._walks[index], self._strains[index], self._sketches[index]
        walk.board.trial[:] = awake
        excess, work = estimate(sketch, walk.board.trial, strain.weight, math.inf)
        strain.over[:] = sketch.over
        self._judge.charge(work)
        accept(walk, excess, NOWHERE)

    def _advance(self) -> None:
        judge, threads = self._judge, min(cores(), _WALKS)
        unverified = max(0, self._verify_at - judge.work) // _WALKS
        work = (_SPRINT_WORK, 4 + len(judge.problem.capacity) // 40, unverified)
        walks = list(zip(self._walks, self._sketches, self._strains, strict=True))

        def share(thread: int) -> int:
            return sum(sprint(*walk, work) for walk in walks[thread::threads])

        judge.charge(_STEP_WORK + in_parallel(share, threads))

    def _is_safe(self, awake: Bools) -> bool:
        safe = self._judge.is_safe(awake)
        self._judge.keep()
        return safe
