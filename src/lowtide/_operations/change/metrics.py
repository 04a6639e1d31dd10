"""The order of metric steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.change import Config, Step
from lowtide._operations.change.ramp import next_metric
from lowtide._operations.change.sequence import StepSequence

_REFUSALS_FOR_EACH_DIRECTION = 30


def change_metrics(sequence: StepSequence, goal: Ints) -> None:
    """Bring each direction that is up to its goal, by depth-first search.

    Metrics that fall come first, then those that rise. Where the checker refuses a step, another
    direction moves instead, and at a dead end the search backs up.
    """
    first, network = sequence.now, sequence.change.network
    hop = network.bundling.hop
    directions = np.flatnonzero(network.bundling.hops(first.up) & (first.metric != goal)).tolist()
    drains, rises = goal == sequence.change.drain_metric, goal > first.metric
    directions.sort(key=lambda direction: (drains[direction], rises[direction]))
    places = {hop[direction]: place for place, direction in enumerate(sequence.change.order)}
    directions.sort(key=lambda direction: places.get(direction, -1))

    def moves(config: Config) -> Iterator[Config]:
        for direction in directions:
            if config.metric[direction] != goal[direction]:
                metric = next_metric(network, config, direction, int(goal[direction]))
                yield replace(config, metric=np.where(hop == direction, metric, config.metric))

    seen, untried = {first.key}, [moves(first)]
    patience = _REFUSALS_FOR_EACH_DIRECTION * len(directions)
    while (sequence.now.metric != goal)[directions].any():
        after = next(untried[-1], None)
        if patience < 0 or (after is None and len(untried) == 1):
            raise sequence.dead_end()
        if after is None:
            untried.pop()
            sequence.steps.pop()
        elif after.key not in seen:
            seen.add(after.key)
            if sequence.allows(after):
                sequence.steps.append(Step("metric", sequence.now, after))
                untried.append(moves(after))
            else:
                patience -= 1
