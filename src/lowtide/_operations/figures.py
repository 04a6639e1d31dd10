"""Figures that schedules and replays count alike."""

from __future__ import annotations

from lowtide._model.arrays import Bools
from lowtide._operations.states import both_ways


def links_changing(before: Bools, after: Bools) -> int:
    """The links in which either direction differs."""
    return int(both_ways(before != after).sum()) // 2


def saved_percent(before: float, after: float) -> float:
    """Rounded, so that sums over time leave no dust where nothing is saved."""
    return round(100 * (1 - after / before), 10) + 0.0 if before else 0.0
