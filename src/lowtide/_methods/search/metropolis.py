"""The Metropolis loop that the annealers in Python share. `anneal_kernels` is its compiled twin."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from lowtide._kernels.jit import inlined
from lowtide._methods.search.parameters import ANNEALING

_Move = TypeVar("_Move")


class Chain(Protocol[_Move]):
    """A current solution and its neighbourhood."""

    @property
    def temperature(self) -> float: ...

    def moves(self) -> Iterator[_Move]:
        """Each next move from the current solution, until the search should stop."""

    def is_within(self, move: _Move, allowance: float) -> bool:
        """Whether a move raises the energy by no more than this."""

    def accept(self, move: _Move) -> None: ...


def metropolis(chain: Chain[_Move], exponential: Callable[[], float]) -> None:
    """Accept a move that raises the energy by d with the probability exp(-d / temperature).

    The allowance is drawn first, so that evaluation can stop as soon as a move exceeds it.
    """
    for move in chain.moves():
        if chain.is_within(move, chain.temperature * exponential()):
            chain.accept(move)


@inlined
def excess_cutoff(gain: float, penalty: float, excess: float) -> float:
    """The most excess that a move may leave, or -1 if it fails even with none.

    `gain` is the energy that it saves plus its allowance, and `excess` that before it.
    """
    room = gain / penalty + (excess + ANNEALING.any_excess if excess else 0.0)
    return max(0.0, room - ANNEALING.any_excess) if room >= 0 else -1.0
