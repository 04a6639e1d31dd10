"""What a researcher's own method is given, and how its answer becomes a plan."""

from collections.abc import Callable, Iterable

import numpy as np

from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Link
from lowtide._model.plan import DirectionRef, direction_position, link_position
from lowtide._solve.run import Run

AsleepItems = Iterable[str | Link | DirectionRef]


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

    def is_safe(self, asleep: AsleepItems) -> bool:
        """Whether the policy holds with these asleep, for every matrix and failure."""
        awake, pruner = self._awake(asleep), self._pruner
        lawful = (awake | self._problem.may_sleep).all()
        whole = pruner.unit_size == 1 or (awake[::2] == awake[1::2]).all()
        safe = bool(lawful and whole and pruner.allows(awake))
        pruner.evaluator.undo()
        return safe

    def loads(self, asleep: AsleepItems = ()) -> Floats:
        """Bit/s indexed `[matrix, direction]` with these asleep; see `Network` for the order."""
        problem, evaluator = self._problem, self._pruner.evaluator
        state = problem.state(self._awake(asleep))
        loads = np.zeros((len(problem.traffic), len(state.awake)))
        evaluator.routing.update(state.awake)
        for limits, routing in evaluator.all_matrices():
            loads[limits.matrices] = routing.loads.T
        evaluator.undo()
        return loads

    def watts(self, asleep: AsleepItems = ()) -> float:
        """The draw with these asleep, without any part that follows the load."""
        return self._problem.watts(self._awake(asleep))

    def _awake(self, asleep: AsleepItems) -> Bools:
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


CustomMethod = Callable[[Trial], AsleepItems]


def run_custom(method: CustomMethod, problem: Problem, run: Run) -> Solution:
    trial = Trial(problem, run)
    trial._pruner.move_to(trial._awake(method(trial)))
    return trial._pruner.solution(run)
