"""The steps found so far, each passed by the checker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from lowtide._check.change import ChangeChecker
from lowtide._model.change import Action, Change, Config, Step
from lowtide._model.errors import NoPlanError

_Item = TypeVar("_Item")


class NoSafeOrderError(NoPlanError):
    """Every order that was tried passes through a state that breaks the policy."""


class Trail:
    """`obstacle` is the reason for which the checker last refused a step."""

    def __init__(self, change: Change) -> None:
        self.change, self.checker = change, ChangeChecker(change)
        self.steps: list[Step] = []
        self.obstacle = ""

    @property
    def now(self) -> Config:
        return self.steps[-1].after if self.steps else self.change.start

    def allows(self, after: Config) -> bool:
        if fault := next(self.checker.step(self.now, after), None):
            self.obstacle = fault.message
        return fault is None

    def take(self, action: Action, after: Config) -> None:
        """Add a step to which there is no alternative, unless it changes nothing."""
        if after.key != self.now.key:
            if not self.allows(after):
                raise self.dead_end()
            self.steps.append(Step(action, self.now, after))

    def dead_end(self) -> NoSafeOrderError:
        return NoSafeOrderError(
            f"found no safe order: on the way, {self.obstacle}. Change at a quieter time, go by "
            "way of another plan, or loosen the policy for the change"
        )


def largest_batch(items: Sequence[_Item], allowed: Callable[[list[_Item]], bool]) -> list[_Item]:
    """As many items as are allowed together, found by halving the groups that are refused."""
    batch: list[_Item] = []
    groups = [list(items)]
    while groups:
        group = groups.pop()
        if group and allowed(batch + group):
            batch += group
        elif len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return batch
