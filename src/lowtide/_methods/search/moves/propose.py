"""Random small changes to what is awake."""

from lowtide._evaluate.evaluator import Evaluator
from lowtide._kernels.jit import kernel, spliced
from lowtide._kernels.rng import below, chance
from lowtide._methods.search.moves.alternate import alternate
from lowtide._methods.search.moves.exchange import exchange, wake_some
from lowtide._methods.search.moves.state import (
    NOWHERE,
    SearchState,
    copy,
    new_search_state,
    random_walk,
    settle,
)
from lowtide._methods.search.parameters import MOVES
from lowtide._model.arrays import Bools
from lowtide._solve.run import Run


@spliced
def propose(state: SearchState, hotspot: int, alternating: float) -> bool:
    """Make the trial a neighbour, likely one that differs near the direction in `hotspot`.

    `alternating` is the chance of that kind of move. False if the attempt led nowhere. Unless that
    chance is zero, the caller must still ask whether `trial_holds`, which costs the most.
    """
    copy(state.awake, state.trial)
    alternates = chance(state.rng) < alternating and not state.required.one_way
    share, reach = MOVES.near_alternating if alternates else MOVES.near_exchanging
    near = hotspot != NOWHERE and chance(state.rng) < share
    router = random_walk(state, hotspot, below(state.rng, reach)) if near else NOWHERE
    return alternate(state, router) if alternates else exchange(state, router)


@kernel
def _propose_exchange(state: SearchState, hotspot: int) -> bool:
    return propose(state, hotspot, 0.0)


class Moves:
    """Proposes exchanges from the set last given to `settle`."""

    def __init__(self, evaluator: Evaluator, run: Run) -> None:
        self._evaluator, self._state = evaluator, new_search_state(evaluator.connectivity, run.rng)

    def settle(self, awake: Bools, hotspot: int | None) -> None:
        """Start from this set. Moves favour the surroundings of the direction in `hotspot`."""
        self._hotspot = NOWHERE if hotspot is None else hotspot
        self._state.trial[:] = awake
        settle(self._state)

    def propose(self) -> Bools | None:
        """A neighbour, or None if this attempt led nowhere."""
        self._evaluator.charge(MOVES.work)
        return self._state.trial.copy() if _propose_exchange(self._state, self._hotspot) else None

    def wake_some(self, count: int) -> Bools:
        """The set with a few more links awake, most of them near one another."""
        self._evaluator.charge(MOVES.work * (1 + count))
        wake_some(self._state, count)
        return self._state.trial.copy()
