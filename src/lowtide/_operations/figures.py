"""Figures that schedules and replays count alike."""

from __future__ import annotations

from lowtide._model.arrays import Bools


def links_changing(before: Bools, after: Bools) -> int:
    """The links in which either direction differs."""
    return int((before != after).reshape(-1, 2).any(axis=1).sum())


def saved_percent(before: float, after: float) -> float:
    """Rounded, so that sums over time leave no dust where nothing is saved."""
    return round(100 * (1 - after / before), 10) + 0.0 if before else 0.0
