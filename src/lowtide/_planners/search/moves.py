"""Random small changes to what is awake, each of which keeps the network connected enough."""

from __future__ import annotations

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.alternate import alternate
from lowtide._planners.search.board import NOWHERE, Board, copy, new_board, settle, stroll
from lowtide._planners.search.dice import below, chance
from lowtide._planners.search.exchange import exchange, wake_some
from lowtide._routing.compiled import kernel, spliced

# The chance that a move starts near trouble, and within how many links.
_NEAR_ALTERNATING = (0.9, 14)
_NEAR_EXCHANGING = (0.5, 9)
_STEP_WORK = 350


@spliced
def propose(board: Board, trouble: int, alternating: float) -> bool:
    """Make the trial a neighbour, likely one that differs near the direction in `trouble`.

    `alternating` is the chance of that kind of move. False if the attempt led nowhere.
    """
    copy(board.awake, board.trial)
    alternates = chance(board.dice) < alternating and not board.demands.one_way
    share, reach = _NEAR_ALTERNATING if alternates else _NEAR_EXCHANGING
    near = trouble != NOWHERE and chance(board.dice) < share
    router = stroll(board, trouble, below(board.dice, reach)) if near else NOWHERE
    return alternate(board, router) if alternates else exchange(board, router)


@kernel
def _propose_exchange(board: Board, trouble: int) -> bool:
    return propose(board, trouble, 0.0)


class Moves:
    """Proposes exchanges from the set last given to `settle`."""

    def __init__(self, judge: Judge, run: Run) -> None:
        self._judge, self._board = judge, new_board(judge.structure, run.rng)

    def settle(self, awake: Bools, trouble: int | None) -> None:
        """Start from this set. Moves favour the surroundings of the direction in `trouble`."""
        self._trouble = NOWHERE if trouble is None else trouble
        self._board.trial[:] = awake
        settle(self._board)

    def propose(self) -> Bools | None:
        """A neighbour, or None if this attempt led nowhere."""
        self._judge.charge(_STEP_WORK)
        return self._board.trial.copy() if _propose_exchange(self._board, self._trouble) else None

    def wake_some(self, count: int) -> Bools:
        """The set with a few more links awake, most of them near one another."""
        self._judge.charge(_STEP_WORK * (1 + count))
        wake_some(self._board, count)
        return self._board.trial.copy()
