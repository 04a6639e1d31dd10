"""The order of metric steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.change import Config, Step
from lowtide._operations.change.ramp import next_metric
from lowtide._operations.change.trail import Trail

_REFUSALS_FOR_EACH_DIRECTION = 30


def change_metrics(trail: Trail, goal: Ints) -> None:
    """Bring each direction that is up to its goal, by depth-first search.

    Metrics that fall come first, then those that rise. Where the checker refuses a step, another
    direction moves instead, and at a dead end the search backs up.
    """
    first = trail.now
    ways = np.flatnonzero(first.up & (first.metric != goal)).tolist()
    ways.sort(key=lambda way: (goal[way] == trail.change.ceiling, goal[way] > first.metric[way]))
    places = {way: place for place, way in enumerate(trail.change.order)}
    ways.sort(key=lambda way: places.get(way, -1))

    def moves(config: Config) -> Iterator[Config]:
        for way in ways:
            if config.metric[way] != goal[way]:
                metric = config.metric.copy()
                metric[way] = next_metric(trail.change.network, config, way, int(goal[way]))
                yield replace(config, metric=metric)

    seen, untried = {first.key}, [moves(first)]
    patience = _REFUSALS_FOR_EACH_DIRECTION * len(ways)
    while (trail.now.metric != goal)[ways].any():
        after = next(untried[-1], None)
        if patience < 0 or (after is None and len(untried) == 1):
            raise trail.dead_end()
        if after is None:
            untried.pop()
            trail.steps.pop()
        elif after.key not in seen:
            seen.add(after.key)
            if trail.allows(after):
                trail.steps.append(Step("metric", trail.now, after))
                untried.append(moves(after))
            else:
                patience -= 1
