"""Moves along an alternating path: sleep a link, wake one at its end, sleep one at that one's.

Near the bound most routers have just the links that they need, and an exchange at random seldom
frees any. An alternating path leaves each router on it as many links as before, as in Lin
and Kernighan, "An Effective Heuristic Algorithm for the Traveling-Salesman Problem".
"""

from typing import cast

import numpy as np

from lowtide._kernels.jit import inlined, nested
from lowtide._kernels.rng import below, chance
from lowtide._methods.search.moves.state import NOWHERE, SearchState, any_listed, copy
from lowtide._methods.search.parameters import MOVES

_SLEEP = cast(int, np.int64(-1))


@inlined
def _flip(state: SearchState, direction: int) -> int:
    """Wake or sleep a link, and return the change in links awake."""
    change = -1 if state.trial[direction] else 1
    for back in range(2):
        state.trial[direction ^ back] = change > 0
        state.left[state.graph.tail[direction ^ back]] += change
    return change


@nested
def _next_link(state: SearchState, router: int, change: int) -> int:
    """A way out of a router that this move has not touched, to wake (1) or to sleep (-1)."""
    graph, required, count = state.graph, state.required, 0
    for direction in graph.out[graph.first[router] : graph.first[router + 1]]:
        fits = state.awake[direction] == state.trial[direction] == (change < 0)
        if fits and required.may_sleep[direction] and not required.bridge_today[direction >> 1]:
            state.listed[count] = direction
            count += 1
            ends = state.left[graph.tail[direction ^ 1]] * change < 0
            if ends and chance(state.rng) < MOVES.end_in_sight:
                return int(state.listed[count - 1])
    return any_listed(state, count)


@nested
def alternate(state: SearchState, router: int) -> bool:
    """Change the trial, starting at this router or else anywhere. False if that led nowhere.

    Each router keeps enough links, but the whole may not be connected enough.
    """
    tail, rng, left = state.graph.tail, state.rng, state.left
    copy(state.surplus, left)
    first = _next_link(state, below(rng, len(left)) if router == NOWHERE else router, _SLEEP)
    if first == NOWHERE:
        return False
    woken = _flip(state, first)
    for end in range(2):
        direction, change = first ^ end ^ 1, -_SLEEP
        for _ in range(2 * MOVES.max_alternations):
            spare = left[tail[direction ^ 1]]
            if change > 0:
                done = spare >= 0 and (woken == 0 or chance(rng) < MOVES.end_ahead)
            else:
                done = spare <= 0 or (woken <= 0 and chance(rng) < MOVES.end_on_waking)
            far_end = int(np.int64(tail[direction ^ 1]))
            onward = NOWHERE if done else _next_link(state, far_end, change)
            if onward == NOWHERE:
                break
            woken += _flip(state, onward)
            direction, change = onward, -change
        stranded = tail[direction ^ 1]
        if left[stranded] < 0 and (end == 1 or stranded != tail[first ^ 1]):
            return False
    return True
