"""What the greedy methods share: a safe set of awake directions that only shrinks."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._routing.next_hops import NextHops


class Pruner:
    """Starts with everything awake.

    A *part* is what the policy lets sleep at once: a direction, or a link, which goes by the
    number of its forward direction. If `ordered`, or the policy is disruption-free, parts sleep
    only in quiet steps, which `order` lists.
    """

    def __init__(self, problem: Problem, *, ordered: bool = False) -> None:
        self._ordered = ordered or problem.policy.disruption_free
        self.order: list[int] = []
        self.problem, self.judge = problem, Judge(problem)
        self.awake = problem.all_awake()
        self.width = problem.width

    @cached_property
    def hops(self) -> NextHops:
        return self.problem.next_hops()

    def restart(self, metric: Ints) -> None:
        """Wake everything, under these IGP metrics."""
        self.awake, self.order = self.problem.all_awake(), []
        self.judge.move_to(self.awake, metric)
        if self._ordered:
            self.hops.start(self.awake, metric)

    def parts(self) -> list[int]:
        """Those that are awake, and may sleep."""
        free = (self.awake & self.problem.may_sleep)[:: self.width]
        return (np.flatnonzero(free) * self.width).tolist()

    def of_part(self, values: Floats) -> Floats:
        """For each direction, the greatest of the values in its part."""
        return np.repeat(values.reshape(-1, self.width).max(axis=1), self.width)

    def with_asleep(self, part: int) -> Bools:
        """What is awake once this part sleeps, and nothing else."""
        fewer = self.awake.copy()
        fewer[part : part + self.width] = False
        return fewer

    def without(self, part: int) -> Bools:
        """The same, but routers that this leaves useless sleep too, with their links."""
        return self.judge.structure.without(self.awake, part)

    def allows(self, awake: Bools) -> bool:
        """Whether the policy allows this set, which the judge then holds until it is undone."""
        if self._ordered and not (self.judge.structure.holds(awake) and self.hops.can_reach(awake)):
            return False
        return self.judge.is_safe(awake)

    def try_keep(self, awake: Bools) -> bool:
        """Move to a smaller set if the policy allows it, and otherwise stay."""
        if allowed := self.allows(awake):
            self.move_to(awake)
        else:
            self.judge.undo()
        return allowed

    def move_to(self, awake: Bools) -> None:
        """Move to a smaller set without judging it."""
        self.judge.move_to(awake)
        self.awake = awake
        if self._ordered:
            self.order += self.hops.reach(awake) or []

    def report(self, run: Run, fraction: float) -> None:
        asleep = int((~self.awake.reshape(-1, 2).any(axis=1)).sum())
        run.report("Pruning", fraction, asleep, self.problem.watts(self.awake))

    def solution(self, run: Run) -> Solution:
        state = self.judge.routing.record(self.problem.state(self.awake))
        if self._ordered:
            state = replace(state, order=self.hops.directions(self.order))
        return Solution(state, stop_reason=run.stop_reason or "finished")
