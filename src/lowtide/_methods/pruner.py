"""What the greedy methods share: a safe set of awake directions that only shrinks."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem, Solution
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import State, links_asleep
from lowtide._routing.igp.next_hops import NextHops
from lowtide._solve.run import Run


class Pruner:
    """Starts from a given state, or else with everything awake.

    A *unit* is what the policy lets sleep at once: a direction, or a link, which goes by the
    number of its forward direction. If `ordered`, or the policy is disruption-free, units sleep
    only in disruption-free steps, which `order` lists.
    """

    def __init__(
        self, problem: Problem, *, ordered: bool = False, start: State | None = None
    ) -> None:
        self._ordered = ordered or problem.policy.disruption_free
        self.order: list[int] = []
        self.problem, self.evaluator = problem, Evaluator(problem, start)
        self._start = start or State.today(problem.network)
        self.awake = self._start.awake
        self.unit_size = problem.unit_size

    @cached_property
    def hops(self) -> NextHops:
        hops = self.problem.next_hops()
        hops.start(self._start.awake, self._start.metric)
        return hops

    def restart(self, metric: Ints) -> None:
        """Wake everything, under these IGP metrics."""
        self.awake, self.order = self.problem.all_awake(), []
        self.evaluator.move_to(self.awake, metric)
        if self._ordered:
            self.hops.start(self.awake, metric)

    def units(self) -> list[int]:
        """Those that are awake, and may sleep."""
        free = (self.awake & self.problem.may_sleep)[:: self.unit_size]
        return (np.flatnonzero(free) * self.unit_size).tolist()

    def max_in_unit(self, values: Floats) -> Floats:
        """For each direction, the greatest of the values in its unit."""
        return np.repeat(values.reshape(-1, self.unit_size).max(axis=1), self.unit_size)

    def with_asleep(self, unit: int) -> Bools:
        """What is awake once this unit sleeps, and nothing else."""
        fewer = self.awake.copy()
        fewer[unit : unit + self.unit_size] = False
        return fewer

    def without(self, unit: int) -> Bools:
        """The same, but routers that this leaves useless sleep too, with their links."""
        return self.evaluator.connectivity.without(self.awake, unit)

    def allows(self, awake: Bools) -> bool:
        """Whether the policy allows this set, which the evaluator then holds until it is undone."""
        connectivity = self.evaluator.connectivity
        if self._ordered and not (connectivity.holds(awake) and self.hops.can_reach(awake)):
            return False
        return self.evaluator.is_safe(awake)

    def try_keep(self, awake: Bools) -> bool:
        """Move to a smaller set if the policy allows it, and otherwise stay."""
        if allowed := self.allows(awake):
            self.move_to(awake)
        else:
            self.evaluator.undo()
        return allowed

    def move_to(self, awake: Bools) -> None:
        """Move to a smaller set without evaluating it."""
        self.evaluator.move_to(awake)
        self.awake = awake
        if self._ordered:
            self.order += self.hops.reach(awake) or []

    def report(self, run: Run, fraction: float) -> None:
        run.report("Pruning", fraction, links_asleep(self.awake), self.problem.watts(self.awake))

    def solution(self, run: Run) -> Solution:
        state = self.evaluator.routing.record(self.problem.state(self.awake))
        if self._ordered:
            state = replace(state, order=(*self._start.order, *self.hops.directions(self.order)))
        return Solution(state, stop_reason=run.stop_reason or "finished")
