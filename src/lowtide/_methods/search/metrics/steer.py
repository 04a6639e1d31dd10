"""Changes of one metric that are just large enough to move a demand off an overload."""

import random

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Overload
from lowtide._methods.search.parameters import TUNING
from lowtide._model.arrays import Bools, Ints
from lowtide._routing.igp.next_hops import NextHops
from lowtide._solve.cuts import surviving


class Steering:
    """Compares the paths with and without the overloaded direction, under its failure."""

    def __init__(self, evaluator: Evaluator, chance: random.Random) -> None:
        self._evaluator, self._random = evaluator, chance
        network = evaluator.problem.network
        self._over, self._round = NextHops(network, unit_size=1), NextHops(network, unit_size=1)

    def aim(self, awake: Bools, metric: Ints, overload: Overload) -> None:
        problem, work = self._evaluator.problem, self._over.work
        up = awake & surviving(problem, overload.failure)
        hot = np.arange(len(awake)) == overload.direction
        self._over.start(up, metric)
        self._round.start(up & ~hot, metric)
        self._evaluator.charge(2 * (self._over.work - work))
        traffic, self._metric = problem.traffic, metric
        crossing = self._over.crossing(traffic.sources, traffic.destinations, hot)
        self._rates = np.cumsum(traffic.rates[overload.matrix] * crossing)

    def step(self) -> tuple[int, int] | None:
        """A direction and what to add to its metric, for a demand drawn by its rate.

        The demand's path gets longer, or its way round shorter, until the two tie or swap.
        """
        chance, traffic = self._random, self._evaluator.problem.traffic
        if not self._rates[-1]:
            return None
        demand = np.searchsorted(self._rates, chance.random() * self._rates[-1], "right")
        ends = int(traffic.sources[demand]), int(traffic.destinations[demand])
        taken, other = self._over.path(*ends), self._round.path(*ends)
        if not other:
            return None
        gap = int(self._metric[other].sum() - self._metric[taken].sum())
        gap += not gap or chance.random() < TUNING.steer_all
        steps = [(direction, gap) for direction in taken if direction not in other]
        steps += [(d, -gap) for d in other if d not in taken and self._metric[d] > gap]
        return chance.choice(steps) if steps else None
