"""Moves that wake a link or a few nearby, and sleep what that sets loose."""

from lowtide._model.arrays import Bools
from lowtide._planners.search.board import NOWHERE, Board, any_listed, copy, stroll, trial_holds
from lowtide._planners.search.dice import below, chance
from lowtide._planners.structure_kernels import mark_loose, put_to_sleep
from lowtide._routing.compiled import inlined, kernel, nested

# The chance of each choice.
_SLEEP_ONLY = 0.08
_WAKE_ONLY = 0.1
_WAKE_ANOTHER = 0.55
_SLEEP_ANOTHER = 0.85
_ANY_LOOSE = 0.15


@inlined
def _any_marked(board: Board, marked: Bools) -> int:
    count = 0
    for way in range(len(marked)):
        board.listed[count] = way
        count += marked[way]
    return any_listed(board, count)


@inlined
def _asleep_at(board: Board, router: int) -> int:
    """A sleeping direction into or out of a router."""
    graph, count = board.graph, 0
    for way in graph.out[graph.first[router] : graph.first[router + 1]]:
        for back in range(2):
            board.listed[count] = way ^ back
            count += not board.trial[way ^ back]
    return any_listed(board, count)


@nested
def _wake(board: Board, way: int) -> None:
    """Wake a direction, and extend it through any sleeping routers to awake ones."""
    graph, trial = board.graph, board.trial
    copy(trial, board.before)
    for backwards in range(2):
        step = way ^ backwards
        for _ in range(len(graph.first)):
            trial[step ^ backwards] = True
            trial[step ^ backwards ^ 1] |= not board.demands.one_way
            router, count = graph.tail[step ^ 1], 0
            asleep = board.demands.router_may_sleep[router]
            for slot in range(graph.first[router], graph.first[router + 1]):
                asleep &= not board.before[graph.out[slot]]
                board.listed[count] = graph.out[slot]
                count += graph.neighbour[slot] != graph.tail[step]
            if not (asleep and count):
                break
            step = any_listed(board, count)


@nested
def _sleep_one(board: Board, among: Bools) -> bool:
    """Sleep one of these, unless the trial would then not be connected enough."""
    way = _any_marked(board, among)
    if way == NOWHERE:
        return False
    copy(board.trial, board.before)
    put_to_sleep(board.graph, board.demands, board.trial, way)
    holds = trial_holds(board)
    if not holds:
        copy(board.before, board.trial)
    return holds


@inlined
def _mark_loose_among(board: Board, within: Bools) -> None:
    board.passes[0] += 1
    mark_loose(board.graph, board.demands, board.trial, board.among, board.space)
    for way in range(len(within)):
        board.among[way] &= within[way]


@nested
def exchange(board: Board, router: int) -> bool:
    """Change the trial, starting at this router or else anywhere. False if that led nowhere."""
    dice, kind = board.dice, chance(board.dice)
    any_asleep = False
    for way in range(len(board.among)):
        board.among[way] = not board.awake[way]
        any_asleep |= board.among[way]
    if kind < _SLEEP_ONLY or not any_asleep:
        return _sleep_one(board, board.loose)
    way = _any_marked(board, board.among) if router == NOWHERE else _asleep_at(board, router)
    if way == NOWHERE:
        return False
    while way != NOWHERE:
        _wake(board, way)
        way = _asleep_at(board, stroll(board, way, below(dice, 3)))
        if chance(dice) > _WAKE_ANOTHER:
            break
    if kind > 1 - _WAKE_ONLY:
        return trial_holds(board)

    _mark_loose_among(board, board.awake)
    any_freed = False
    for way in range(len(board.freed)):
        board.freed[way] = board.among[way] and not board.loose[way]
        any_freed |= board.freed[way]
    among = board.freed if any_freed and chance(dice) > _ANY_LOOSE else board.among
    if not _sleep_one(board, among):
        return False
    while any_freed and chance(dice) < _SLEEP_ANOTHER:
        _mark_loose_among(board, board.freed)
        if not _sleep_one(board, board.among):
            break
    return True


@kernel
def wake_some(board: Board, count: int) -> None:
    """Make the trial the set with a few more links awake, half of them near the one before."""
    copy(board.awake, board.trial)
    way = NOWHERE
    for _ in range(count):
        near = way != NOWHERE and chance(board.dice) < 0.5
        way = _asleep_at(board, stroll(board, way, below(board.dice, 4))) if near else NOWHERE
        if way == NOWHERE:
            for other in range(len(board.among)):
                board.among[other] = not board.awake[other]
            way = _any_marked(board, board.among)
        if way != NOWHERE:
            _wake(board, way)
