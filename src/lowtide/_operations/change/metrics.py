"""The order of metric steps."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.plan import Config, Step
from lowtide._operations.change.ramp import next_metric, pairs_crossing
from lowtide._operations.change.sequence import StepSequence, many

_REFUSALS_FOR_EACH_DIRECTION = 30
_REFUSALS_IN_A_BATCH = 12
_REFUSALS_FROM_ONE_END = 100


def change_metrics(sequence: StepSequence, goal: Ints) -> None:
    """Bring each direction that is up to its goal. Metrics that fall come first.

    Room is scarcest at the two ends of a change, so both halves are searched from their end towards
    the middle, where every metric is low. Failing that, any direction may move at any time.
    """
    first, change = sequence.now, sequence.change
    up = change.network.bundling.is_up(first.up)
    last = replace(first, metric=np.where(up, goal, first.metric))
    low, way = np.minimum(first.metric, last.metric), None
    if not change.order and (falls := _way(sequence, first, low, _REFUSALS_FROM_ONE_END)):
        rises = _way(sequence, last, low, _REFUSALS_FROM_ONE_END)
        way = rises and falls + rises[-2::-1]
    patience = _REFUSALS_FOR_EACH_DIRECTION * int((first.metric != last.metric).sum())
    if not (way := way or _way(sequence, first, last.metric, patience)):
        raise sequence.dead_end()
    sequence.steps += [Step("metric", before, after) for before, after in pairwise(way)]


def _way(sequence: StepSequence, first: Config, goal: Ints, patience: int) -> list[Config] | None:
    """The configs from the first to these metrics, by depth-first search.

    Changes that cannot interact share a step. Where the checker refuses one, fewer or other
    directions move instead, and at a dead end the search backs up.
    """
    change, network = sequence.change, sequence.change.network
    hop = network.bundling.hop
    directions = np.flatnonzero(network.bundling.hops(first.up) & (first.metric != goal)).tolist()
    drains, rises = goal == change.drain_metric, goal > first.metric
    directions.sort(key=lambda direction: (drains[direction], rises[direction]))
    places = {hop[direction]: place for place, direction in enumerate(change.order)}
    directions.sort(key=lambda direction: places.get(direction, -1))
    refused = Counter[int]()  # a direction that overloads something waits for the others

    def moves(config: Config) -> Iterator[Config]:
        @cache
        def furthest(direction: int) -> int:
            return next_metric(network, config, direction, int(goal[direction]))

        def moved(some: list[int]) -> Config:
            metric = config.metric.copy()
            metric[some] = [furthest(direction) for direction in some]
            return replace(config, metric=np.where(np.isin(hop, some), metric[hop], config.metric))

        left = [d for d in directions if config.metric[d] != goal[d]]
        sequence.report(len(way), 1 - len(left) / len(directions))
        if network.domain.is_flat and not change.order:
            alike = [d for d in left if rises[d] == rises[left[0]]]
            crossing = zip(alike, pairs_crossing(network, config, alike, goal), strict=True)
            order = sorted(crossing, key=lambda x: (refused[x[0]], -x[1].sum()))
            batch = _apart(order, lambda some: sequence.allows(moved(some), config, quickly=True))
            allowed = many(batch, lambda some: sequence.allows(moved(some), config))
            refused.update({*batch} - {*allowed})
            yield from [moved(allowed)] if allowed else []
        yield from (moved([direction]) for direction in left)

    way, seen, untried = [first], {first.key}, [moves(first)]
    while (way[-1].metric != goal)[directions].any():
        after = next(untried[-1], None)
        if patience < 0 or (after is None and len(untried) == 1):
            return None
        if after is None:
            untried.pop()
            way.pop()
        elif after.key not in seen:
            seen.add(after.key)
            if sequence.allows(after, way[-1]):
                way.append(after)
                untried.append(moves(after))
            else:
                patience -= 1
    return way


def _apart(crossing: list[tuple[int, Bools]], allowed: Callable[[list[int]], bool]) -> list[int]:
    """Of directions and the pairs that cross them, those that may move together, taken in turn."""
    batch, taken, refusals = list[int](), np.zeros_like(crossing[0][1]), 0
    for direction, pairs in crossing:
        if (pairs & taken).any() or refusals > _REFUSALS_IN_A_BATCH:
            continue
        if batch and not allowed([*batch, direction]):
            refusals += 1
            continue
        batch.append(direction)
        taken |= pairs
    return batch
