"""Figures that schedules and replays count alike."""

from lowtide._model.arrays import Bools
from lowtide._operations.states import with_reverses


def links_changing(before: Bools, after: Bools) -> int:
    """The links in which either direction differs."""
    return int(with_reverses(before != after).sum()) // 2


def saved_percent(before: float, after: float) -> float:
    """Rounded, so that sums over time leave no dust where nothing is saved."""
    return round(100 * (1 - after / before), 10) + 0.0 if before else 0.0
