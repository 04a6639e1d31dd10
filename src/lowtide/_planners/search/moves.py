"""Random small changes to what is awake, each of which keeps the network connected enough."""

from __future__ import annotations

import random

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run

# The chance of each choice in a move.
_SLEEP_ONLY = 0.08
_WAKE_ONLY = 0.1
_WAKE_ANOTHER = 0.55
_SLEEP_ANOTHER = 0.85
_ANY_LOOSE = 0.15
_NEAR = 0.5
_STEP_WORK = 350


class Moves:
    """Proposes neighbours of the set last given to `settle`.

    Most moves exchange: they wake a link or a few nearby, and sleep what that sets loose.
    """

    def __init__(self, judge: Judge, run: Run) -> None:
        problem = judge.problem
        self._judge, self._structure = judge, judge.structure
        self._random = random.Random(int(run.rng.integers(2**63)))
        self._one_way = problem.policy.sleep == "directions"
        self._tail, self._head = problem.network.tail.tolist(), problem.network.head.tolist()
        self._free = problem.router_may_sleep.tolist()
        self._out: list[list[int]] = [[] for _ in problem.network.routers]
        for way, router in enumerate(self._tail):
            self._out[router].append(way)

    def settle(self, awake: Bools, trouble: int | None) -> None:
        """Start from this set. Moves favour the surroundings of the direction in `trouble`."""
        self._awake, self._trouble = awake, trouble
        self._loose = self._structure.loose(awake)
        self._asleep = (~awake).nonzero()[0]

    def propose(self) -> Bools | None:
        """A neighbour, or None if this attempt led nowhere."""
        chance = self._random.random
        self._judge.charge(_STEP_WORK)
        kind = chance()
        if kind < _SLEEP_ONLY or not len(self._asleep):
            return self._sleep_one(self._awake, self._loose)
        awake = self._awake.copy()
        if self._trouble is not None and chance() < _NEAR:
            way = self._asleep_near(awake, self._trouble, 8)
        else:
            way = int(self._asleep[self._random.randrange(len(self._asleep))])
        while way is not None:
            self._wake(awake, way)
            way = self._asleep_near(awake, way, 2) if chance() < _WAKE_ANOTHER else None
        if kind > 1 - _WAKE_ONLY:
            return awake if self._structure.holds(awake) else None

        loose = self._structure.loose(awake) & self._awake
        freed = loose & ~self._loose
        fewer = self._sleep_one(awake, freed if freed.any() and chance() > _ANY_LOOSE else loose)
        while fewer is not None and chance() < _SLEEP_ANOTHER:
            fewest = self._sleep_one(fewer, self._structure.loose(fewer) & freed)
            if fewest is None:
                break
            fewer = fewest
        return fewer

    def wake_some(self, count: int) -> Bools:
        """The set with a few more links awake, most of them near one another."""
        self._judge.charge(_STEP_WORK * (1 + count))
        awake, way = self._awake.copy(), None
        for _ in range(count if len(self._asleep) else 0):
            if way is not None:
                way = self._asleep_near(awake, way, 3) if self._random.random() < _NEAR else None
            if way is None:
                way = int(self._random.choice(self._asleep))
            self._wake(awake, way)
        return awake

    def _sleep_one(self, awake: Bools, among: Bools) -> Bools | None:
        self._judge.charge(_STEP_WORK)
        ways = among.nonzero()[0]
        if not len(ways):
            return None
        fewer = self._structure.without(awake, ways[self._random.randrange(len(ways))])
        return fewer if self._structure.holds(fewer) else None

    def _asleep_near(self, awake: Bools, way: int, steps: int) -> int | None:
        """A sleeping direction at the end of a short random walk from either end of this one."""
        choice = self._random.choice
        router = choice((self._tail[way], self._head[way]))
        for _ in range(self._random.randint(1, steps)):
            if onward := [out for out in self._out[router] if awake[out]]:
                router = self._head[choice(onward)]
        asleep = [w for out in self._out[router] for w in (out, out ^ 1) if not awake[w]]
        return choice(asleep) if asleep else None

    def _wake(self, awake: Bools, way: int) -> None:
        """Wake a direction, and extend it through any sleeping routers to awake ones."""
        path = [way]
        for backwards in (0, 1):
            step = way ^ backwards
            while self._is_asleep(awake, self._head[step]) and len(path) < len(self._out):
                behind = self._tail[step]
                onward = [out for out in self._out[self._head[step]] if self._head[out] != behind]
                if not onward:
                    break
                step = self._random.choice(onward)
                path.append(step ^ backwards)
        awake[path] = True
        if not self._one_way:
            awake[np.array(path) ^ 1] = True

    def _is_asleep(self, awake: Bools, router: int) -> bool:
        return self._free[router] and not any(awake[out] for out in self._out[router])
