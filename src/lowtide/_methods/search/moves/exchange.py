"""Moves that wake a link or a few nearby, and sleep what that frees."""

from lowtide._evaluate.connectivity_kernels import mark_removable, put_to_sleep
from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._kernels.rng import below, chance
from lowtide._methods.search.moves.state import (
    NOWHERE,
    PASS,
    SearchState,
    any_listed,
    copy,
    random_walk,
    trial_holds,
)
from lowtide._methods.search.parameters import MOVES
from lowtide._model.arrays import Bools


@inlined
def _any_marked(state: SearchState, marked: Bools) -> int:
    count = 0
    for direction in range(len(marked)):
        state.listed[count] = direction
        count += marked[direction]
    return any_listed(state, count)


@inlined
def _asleep_at(state: SearchState, router: int) -> int:
    """A sleeping direction into or out of a router."""
    graph, count = state.graph, 0
    for direction in graph.out[graph.first[router] : graph.first[router + 1]]:
        for back in range(2):
            state.listed[count] = direction ^ back
            count += not state.trial[direction ^ back]
    return any_listed(state, count)


@nested
def _wake(state: SearchState, direction: int) -> None:
    """Wake a direction, and extend it through any sleeping routers to awake ones."""
    graph, trial = state.graph, state.trial
    copy(trial, state.before)
    for backwards in range(2):
        step = direction ^ backwards
        for _ in range(len(graph.first)):
            trial[step ^ backwards] = True
            trial[step ^ backwards ^ 1] |= not state.required.one_way
            router, count = graph.tail[step ^ 1], 0
            asleep = state.required.router_may_sleep[router]
            for slot in range(graph.first[router], graph.first[router + 1]):
                asleep &= not state.before[graph.out[slot]]
                state.listed[count] = graph.out[slot]
                count += graph.neighbour[slot] != graph.tail[step]
            if not (asleep and count):
                break
            step = any_listed(state, count)


@nested
def _sleep_one(state: SearchState, among: Bools) -> bool:
    """Sleep one of these, unless the trial would then not be connected enough."""
    direction = _any_marked(state, among)
    if direction == NOWHERE:
        return False
    copy(state.trial, state.before)
    put_to_sleep(state.graph, state.required, state.trial, direction)
    holds = trial_holds(state)
    if not holds:
        copy(state.before, state.trial)
    return holds


@inlined
def _mark_removable_among(state: SearchState, within: Bools) -> None:
    state.passes[0] += PASS
    mark_removable(state.graph, state.required, state.trial, state.among, state.scratch)
    for direction in range(len(within)):
        state.among[direction] &= within[direction]


@nested
def exchange(state: SearchState, router: int) -> bool:
    """Change the trial, starting at this router or else anywhere. False if that led nowhere."""
    rng, kind = state.rng, chance(state.rng)
    any_asleep = False
    for direction in range(len(state.among)):
        state.among[direction] = not state.awake[direction]
        any_asleep |= state.among[direction]
    if kind < MOVES.sleep_only or not any_asleep:
        return _sleep_one(state, state.removable)
    direction = _any_marked(state, state.among) if router == NOWHERE else _asleep_at(state, router)
    if direction == NOWHERE:
        return False
    while direction != NOWHERE:
        _wake(state, direction)
        direction = _asleep_at(state, random_walk(state, direction, below(rng, 3)))
        if chance(rng) > MOVES.wake_another:
            break
    if kind > 1 - MOVES.wake_only:
        return trial_holds(state)

    _mark_removable_among(state, state.awake)
    any_freed = False
    for direction in range(len(state.freed)):
        state.freed[direction] = state.among[direction] and not state.removable[direction]
        any_freed |= state.freed[direction]
    among = state.freed if any_freed and chance(rng) > MOVES.any_removable else state.among
    if not _sleep_one(state, among):
        return False
    while any_freed and chance(rng) < MOVES.sleep_another:
        _mark_removable_among(state, state.freed)
        if not _sleep_one(state, state.among):
            break
    return True


@kernel
def wake_some(state: SearchState, count: int) -> None:
    """Make the trial the set with a few more links awake, half of them near the one before."""
    copy(state.awake, state.trial)
    direction = NOWHERE
    for _ in range(count):
        if direction != NOWHERE and chance(state.rng) < 0.5:
            direction = _asleep_at(state, random_walk(state, direction, below(state.rng, 4)))
        else:
            direction = NOWHERE
        if direction == NOWHERE:
            for other in range(len(state.among)):
                state.among[other] = not state.awake[other]
            direction = _any_marked(state, state.among)
        if direction != NOWHERE:
            _wake(state, direction)
