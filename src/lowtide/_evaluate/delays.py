"""The limit on delay after a failure."""

from collections.abc import Iterable

import numpy as np

from lowtide._evaluate.limits import SLACK
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Ints
from lowtide._routing.failures import INTACT

_MAX_ACTIVE = 6


class FailureDelays:
    """Tries failures on a routing of its own. `active` has those that last broke the limit."""

    def __init__(self, problem: Problem, limit: float) -> None:
        self._failures, self._routing = problem.failures, problem.route(problem.traffic.select([0]))
        self._limits = np.where(problem.traffic.rates.any(axis=0), limit * SLACK, np.inf)
        self.active: list[int] = []

    @property
    def work(self) -> int:
        return self._routing.work

    def excess(self, awake: Bools, metric: Ints | None, *, verify: bool) -> float:
        """Of the first failure that has any, among the active or else all. It comes first then."""
        cases: Iterable[int] = [INTACT, *range(len(self._failures))] if verify else self.active
        self._routing.update(awake, metric)
        self._routing.keep()
        for failure in cases:
            live = awake.copy()
            if failure != INTACT:
                live[self._failures[failure]] = False
                if np.array_equal(live, awake):
                    continue
            self._routing.update(live, metric)
            delay = self._routing.path_lengths().delay
            self._routing.undo()
            if (over := delay > self._limits).any():
                self.active = [failure, *(x for x in self.active if x != failure)][:_MAX_ACTIVE]
                return float((1 - self._limits[over] / delay[over]).sum())
        return 0.0
