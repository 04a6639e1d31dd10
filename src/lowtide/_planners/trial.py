"""What a researcher's own method is given, and how its answer becomes a plan."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Link
from lowtide._model.plan import DirectionRef
from lowtide._model.state import direction_position, link_position
from lowtide._planners.loads import all_loads
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run

Sleepers = Iterable[str | Link | DirectionRef]


class Trial:
    """The question put to a method of your own, and quick answers about any candidate.

    Such a method is a function that takes a trial and returns what sleeps: links or their ids, and
    a `DirectionRef` for a single direction. A router that may sleep does so with its last link.
    `network`, `traffic` and `policy` are the input, and `rng` is seeded.

    >>> import lowtide
    >>> def first_safe(trial):
    ...     return [next(link.id for link in trial.network.links if trial.is_safe([link.id]))]
    >>> lowtide.plan(*lowtide.example(), method=first_safe).summary.links_asleep
    1
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self.network, self.traffic, self.policy = problem.network, problem.traffic, problem.policy
        self.rng: np.random.Generator = run.rng
        self._problem, self._run, self._pruner = problem, run, Pruner(problem)

    @property
    def stopped(self) -> bool:
        """Whether the time limit or Ctrl-C asks the method to return what it has."""
        return self._run.stop_reason is not None

    def is_safe(self, asleep: Sleepers) -> bool:
        """Whether the policy holds with these asleep, for every matrix and failure."""
        awake, pruner = self._awake(asleep), self._pruner
        lawful = (awake | self._problem.may_sleep).all()
        whole = pruner.width == 1 or (awake[::2] == awake[1::2]).all()
        safe = bool(lawful and whole and pruner.allows(awake))
        pruner.judge.undo()
        return safe

    def loads(self, asleep: Sleepers = ()) -> Floats:
        """Bit/s indexed `[matrix, direction]` with these asleep; see `Network` for the order."""
        problem, judge = self._problem, self._pruner.judge
        state = problem.state(self._awake(asleep))
        if problem.routing.follows_metrics:
            return all_loads(problem, state).T
        judge.routing.update(state.awake)
        loads = judge.routing.loads.T.copy()
        judge.undo()
        return loads

    def watts(self, asleep: Sleepers = ()) -> float:
        """The draw with these asleep, without any part that follows the load."""
        return self._problem.watts(self._awake(asleep))

    def _awake(self, asleep: Sleepers) -> Bools:
        if isinstance(asleep, str) or not isinstance(asleep, Iterable):
            raise InputError(f"what sleeps is given as {asleep!r}", "Give a list of link ids.")
        awake = self._problem.all_awake()
        for part in asleep:
            if isinstance(part, DirectionRef):
                awake[direction_position(self.network, part.link, part.source, part.target)] = False
            elif isinstance(part, str | Link):
                link = link_position(self.network, part if isinstance(part, str) else part.id)
                awake[2 * link : 2 * link + 2] = False
            else:
                raise InputError(f"{part!r} cannot sleep", "Give a link, its id or a DirectionRef.")
        return awake


OwnMethod = Callable[[Trial], Sleepers]


def run_own(method: OwnMethod, problem: Problem, run: Run) -> Solution:
    trial = Trial(problem, run)
    trial._pruner.move_to(trial._awake(method(trial)))
    return trial._pruner.solution(run)
