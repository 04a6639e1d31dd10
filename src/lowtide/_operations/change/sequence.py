"""The steps found so far, each passed by the checker."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from lowtide._check.change.sequence import ChangeChecker
from lowtide._model.errors import NoPlanError
from lowtide._model.plan import Action, Change, Config, Step

_Move = TypeVar("_Move")
Reporter = Callable[[str, float], None]

_REFUSALS = 16  # after so many, a batch is large enough: the rest can go in the next step


class StepSequence:
    """`obstacle` is the reason for which the checker last refused a step."""

    def __init__(self, change: Change, progress: Reporter | None = None) -> None:
        self._progress = progress
        self.change, self.checker = change, ChangeChecker(change)
        self.steps: list[Step] = []
        self.obstacle = ""

    @property
    def now(self) -> Config:
        return self.steps[-1].after if self.steps else self.change.start

    def report(self, step: int, fraction: float) -> None:
        if self._progress:
            self._progress(f"Verifying metric step {step}", fraction)

    def allows(
        self, after: Config | None, before: Config | None = None, *, quickly: bool = False
    ) -> bool:
        """Whether the checker passes a step. `quickly` leaves out the state that it ends in."""
        if after is None:
            return False
        faults = self.checker.in_transit if quickly else self.checker.step
        if fault := next(faults(before or self.now, after), None):
            self.obstacle = fault.message
        return fault is None

    def batch(
        self, moves: Sequence[_Move], result: Callable[[list[_Move]], Config | None]
    ) -> list[_Move]:
        """Many of the moves that can be made in one step, or `NoPlanError` if none can."""
        likely = many(moves, lambda some: self.allows(result(some), quickly=True))
        for candidates in (likely, moves) if likely else ():
            if found := many(candidates, lambda some: self.allows(result(some))):
                return found
        raise self.dead_end()

    def take(self, action: Action, after: Config) -> None:
        """Add a step to which there is no alternative, unless it changes nothing."""
        if after.key != self.now.key:
            if not self.allows(after):
                raise self.dead_end()
            self.steps.append(Step(action, self.now, after))

    def dead_end(self) -> NoPlanError:
        return NoPlanError(
            f"found no safe order: on the way, {self.obstacle}. Change at a quieter time, go by "
            "way of another plan, or loosen the policy for the change"
        )


def many(moves: Sequence[_Move], allowed: Callable[[list[_Move]], bool]) -> list[_Move]:
    """Moves that are allowed together, found by halving the groups that are refused."""
    batch: list[_Move] = []
    groups, refusals = deque([list(moves)]), 0
    while groups and not (batch and refusals > _REFUSALS):
        group = groups.popleft()
        if group and allowed(batch + group):
            batch += group
            continue
        refusals += 1
        if len(group) > 1:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return batch
