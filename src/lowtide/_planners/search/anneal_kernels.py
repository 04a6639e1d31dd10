"""The steps of simulated annealing over connected sets, in which overload is allowed at a price.

Whoever drives a walk asks for `next_trial`, judges it, and gives the `answer`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lowtide._model.arrays import Floats, Ints
from lowtide._planners.problem import Problem
from lowtide._planners.search.board import Board, settle
from lowtide._planners.search.dice import chance
from lowtide._planners.search.moves import propose
from lowtide._routing.compiled import inlined, kernel, nested

# The neighbourhood is small, so most proposals repeat. One that returns to a set already visited,
# or whose change clearly did too much harm last time, is only seldom tried again.
_RETRY = 0.1
_CLEARLY = 0.1
_REMEMBERED = 1 << 16
_ATTEMPTS = 16
_FALL = 1.05
_HIGHEST_PRICE = 300.0
_ANY_EXCESS = 0.02  # added to an excess, so that a slight one still costs


class Temper(NamedTuple):
    """How a walk behaves. Energy counts in the watts of a typical link.

    The price of an excess of one link's capacity starts at `price`. It is multiplied by `rise`
    at each step while the walk is cheaper than the best plan, and so must be repaired, and falls
    back otherwise. A link that stays overloaded gains `pressure` in weight again and again.
    """

    temperature: float
    price: float
    rise: float
    pressure: float = 0.0
    alternating: float = 0.9  # the share of moves of that kind


class Wattage(NamedTuple):
    """A `Meter`, for kernels."""

    direction: Floats
    router: Floats
    card: Ints
    card_watts: float


_NOW = np.dtype(
    [
        ("watts", float),
        ("excess", float),
        ("price", float),
        ("best", float),  # the watts of the best plan
        ("typical", float),  # the watts of a typical link
        ("ceiling", float),  # the most excess with which the trial is accepted
        ("trouble", np.int64),  # an overloaded direction
        ("key", np.int64),  # a hash of the set
        ("change", np.int64),  # a hash of what the trial changes
        ("trials", np.int64),
        ("verified", np.int64),
    ]
)


class Walk(NamedTuple):
    """`now[0]` holds the numbers that change. The hash tables forget whatever collides."""

    board: Board
    wattage: Wattage
    temper: Temper
    now: Any
    salt: Ints
    visited: Ints
    changes: Ints
    harm: Floats


def new_walk(problem: Problem, board: Board, temper: Temper, rng: np.random.Generator) -> Walk:
    meter = problem.meter
    card_watts = float(meter.model.card_watts) if meter.card.any() else 0.0
    return Walk(
        board,
        Wattage(meter.direction_watts, meter.router_watts, meter.card, card_watts),
        temper,
        np.zeros(1, dtype=_NOW),
        rng.integers(1, 2**63, len(board.awake)),
        np.zeros(_REMEMBERED, dtype=np.int64),
        np.zeros(_REMEMBERED, dtype=np.int64),
        np.zeros(_REMEMBERED),
    )


@nested
def _trial_watts(board: Board, wattage: Wattage) -> float:
    graph, awake, watts = board.graph, board.trial, 0.0
    for way in range(len(awake)):
        watts += wattage.direction[way] * awake[way]
    for router in range(len(wattage.router)):
        cards, last = 0, -1
        if wattage.card_watts or board.demands.router_may_sleep[router]:
            for way in graph.out[graph.first[router] : graph.first[router + 1]]:
                if (awake[way] or awake[way ^ 1]) and wattage.card[way] != last:
                    cards, last = cards + 1, wattage.card[way]
        if cards or not board.demands.router_may_sleep[router]:
            watts += wattage.router[router] + wattage.card_watts * max(cards - 1, 0)
    return watts


@inlined
def is_ahead(walk: Walk) -> bool:
    """Whether the walk draws less than the best plan."""
    return bool(walk.now[0].watts < walk.now[0].best * (1 - 1e-9))


@kernel
def accept(walk: Walk, excess: float, trouble: int) -> None:
    """Go to the trial."""
    now, board = walk.now[0], walk.board
    settle(board)
    now.watts, now.excess, now.trouble = _trial_watts(board, walk.wattage), excess, trouble
    now.key = now.verified = 0
    for way in range(len(board.awake)):
        now.key ^= walk.salt[way] * board.awake[way]
    walk.visited[now.key & (_REMEMBERED - 1)] = now.key


@kernel
def next_trial(walk: Walk) -> bool:
    """Try a few times to make a trial that is worth judging against `now.ceiling`."""
    board, now = walk.board, walk.now[0]
    for _ in range(_ATTEMPTS):
        board.passes[0] += 1
        if not propose(board, now.trouble, walk.temper.alternating):
            continue
        gain = -math.log(1 - chance(board.dice)) * walk.temper.temperature
        if now.best < math.inf:
            goal = now.best - now.typical  # going further ahead earns nothing
            watts = _trial_watts(board, walk.wattage)
            gain += (max(now.watts, goal) - max(watts, goal)) / now.typical
        room = gain / now.price + (now.excess + _ANY_EXCESS if now.excess else 0.0)
        now.ceiling, change = max(0.0, room - _ANY_EXCESS), 0
        for way in range(len(board.trial)):
            change ^= walk.salt[way] * (board.trial[way] ^ board.awake[way])
        now.change, place, key = change, change & (_REMEMBERED - 1), now.key ^ change
        harmful = walk.harm[place] + now.excess > now.ceiling + _CLEARLY
        known = harmful and walk.changes[place] == change
        known |= walk.visited[key & (_REMEMBERED - 1)] == key
        if change and room >= 0 and not (known and chance(board.dice) > _RETRY):
            return True
    return False


@kernel
def answer(walk: Walk, excess: float, trouble: int) -> bool:
    """Hear the trial's excess, and say whether the walk goes there."""
    now = walk.now[0]
    place = now.change & (_REMEMBERED - 1)
    walk.changes[place], walk.harm[place] = now.change, excess - now.excess
    now.trials += 1
    accepted = bool(excess <= now.ceiling)
    if accepted:
        accept(walk, excess, trouble)
    if now.excess > 0 and is_ahead(walk):
        now.price = min(now.price * walk.temper.rise, _HIGHEST_PRICE)
    else:
        now.price = max(now.price / _FALL, walk.temper.price)
    return accepted
