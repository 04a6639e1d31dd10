"""Moves along an alternating path: sleep a link, wake one at its end, sleep one at that one's.

Near the bound most routers have just the links that they need, and an exchange at random seldom
sets any loose. An alternating path leaves each router on it as many links as before, as in Lin
and Kernighan, "An Effective Heuristic Algorithm for the Traveling-Salesman Problem".
"""

from typing import cast

import numpy as np

from lowtide._planners.search.board import NOWHERE, Board, any_listed, copy, trial_holds
from lowtide._planners.search.dice import below, chance
from lowtide._routing.compiled import inlined, nested

_SLEEP = cast(int, np.int64(-1))
_LONGEST = 8  # links woken from each end
# The chance of each choice.
_END_IN_SIGHT = 0.4  # take a link that lets the path end
_END_ON_WAKING = 0.3
_END_AHEAD = 0.7  # with a link more asleep than before


@inlined
def _flip(board: Board, way: int) -> int:
    """Wake or sleep a link, and return the change in links awake."""
    change = -1 if board.trial[way] else 1
    for back in range(2):
        board.trial[way ^ back] = change > 0
        board.left[board.graph.tail[way ^ back]] += change
    return change


@nested
def _next_link(board: Board, router: int, change: int) -> int:
    """A way out of a router that this move has not touched, to wake (1) or to sleep (-1)."""
    graph, demands, count = board.graph, board.demands, 0
    for way in graph.out[graph.first[router] : graph.first[router + 1]]:
        fits = board.awake[way] == board.trial[way] and board.trial[way] == (change < 0)
        if fits and demands.may_sleep[way] and not demands.bridge_today[way >> 1]:
            board.listed[count] = way
            count += 1
            ends = board.left[graph.tail[way ^ 1]] * change < 0
            if ends and chance(board.dice) < _END_IN_SIGHT:
                return int(board.listed[count - 1])
    return any_listed(board, count)


@nested
def alternate(board: Board, router: int) -> bool:
    """Change the trial, starting at this router or else anywhere. False if that led nowhere."""
    tail, dice, left = board.graph.tail, board.dice, board.left
    copy(board.surplus, left)
    first = _next_link(board, below(dice, len(left)) if router == NOWHERE else router, _SLEEP)
    if first == NOWHERE:
        return False
    woken = _flip(board, first)
    for end in range(2):
        way, change = first ^ end ^ 1, -_SLEEP
        for _ in range(2 * _LONGEST):
            spare = left[tail[way ^ 1]]
            if change > 0:
                done = spare >= 0 and (woken == 0 or chance(dice) < _END_AHEAD)
            else:
                done = spare <= 0 or (woken <= 0 and chance(dice) < _END_ON_WAKING)
            onward = NOWHERE if done else _next_link(board, int(np.int64(tail[way ^ 1])), change)
            if onward == NOWHERE:
                break
            woken += _flip(board, onward)
            way, change = onward, -change
        stranded = tail[way ^ 1]
        if left[stranded] < 0 and (end == 1 or stranded != tail[first ^ 1]):
            return False
    return trial_holds(board)
