"""The state on which compiled moves work, and the small steps that they share."""

from typing import NamedTuple, cast

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.connectivity_kernels import (
    HOLDS,
    Requirements,
    Scratch,
    first_break,
    mark_removable,
)
from lowtide._kernels.graph import Graph
from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._kernels.rng import Rng, below, new_rng
from lowtide._model.arrays import Bools, Ints

NOWHERE = cast(int, np.int64(-1))  # a plain -1 would have kernels compiled again for that value
PASS = 4


class SearchState(NamedTuple):
    """A move leads from `awake` to `trial`.

    Of `awake`, the directions in `removable` might be spared, and each router has `surplus` links
    more than the least that it needs. `passes[0]` counts work: PASS for a traversal of the network,
    and one for a plain loop over it.
    """

    graph: Graph
    required: Requirements
    rng: Rng
    awake: Bools
    removable: Bools
    surplus: Ints
    trial: Bools
    passes: Ints
    # Scratch.
    scratch: Scratch
    freed: Bools
    among: Bools
    before: Bools
    left: Ints
    listed: Ints


def new_search_state(connectivity: Connectivity, rng: np.random.Generator) -> SearchState:
    graph = connectivity.graph
    routers, directions = len(graph.first) - 1, len(graph.tail)
    return SearchState(
        graph=graph,
        required=connectivity.required,
        rng=new_rng(rng),
        awake=np.zeros(directions, dtype=bool),
        removable=np.zeros(directions, dtype=bool),
        surplus=np.zeros(routers, dtype=np.int64),
        trial=np.zeros(directions, dtype=bool),
        passes=np.zeros(1, dtype=np.int64),
        scratch=connectivity.new_scratch(),
        freed=np.zeros(directions, dtype=bool),
        among=np.zeros(directions, dtype=bool),
        before=np.zeros(directions, dtype=bool),
        left=np.zeros(routers, dtype=np.int64),
        listed=np.zeros(directions + 1, dtype=np.int64),
    )


@inlined
def copy(source: Bools | Ints, target: Bools | Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inlined
def any_listed(state: SearchState, count: int) -> int:
    """One of the first `count` in `state.listed`, or NOWHERE if there are none."""
    return int(state.listed[below(state.rng, count)]) if count else NOWHERE


@inlined
def trial_holds(state: SearchState) -> bool:
    state.passes[0] += 2 * PASS
    return first_break(state.graph, state.required, state.trial, state.scratch) == HOLDS


@nested
def random_walk(state: SearchState, direction: int, steps: int) -> int:
    """The router at the end of a random walk over awake links, from either end of a direction."""
    graph, trial = state.graph, state.trial
    direction ^= below(state.rng, 2)
    for _ in range(steps):
        router, count = graph.tail[direction ^ 1], 0
        for onward in graph.out[graph.first[router] : graph.first[router + 1]]:
            state.listed[count] = onward
            count += (trial[onward] or trial[onward ^ 1]) and onward != direction ^ 1
        direction = any_listed(state, count) if count else direction ^ 1
    return int(np.int64(graph.tail[direction ^ 1]))


@kernel
def settle(state: SearchState) -> None:
    """Go on from the trial."""
    required = state.required
    copy(state.trial, state.awake)
    mark_removable(state.graph, required, state.awake, state.removable, state.scratch)
    state.passes[0] += 2 * PASS
    protected = len(required.component) > 1  # a router then needs two links that are not bridges
    for router in range(len(state.surplus)):
        state.surplus[router] = -1 - protected
    for direction in range(len(state.awake)):
        counts = not (protected and required.bridge_today[direction >> 1])
        state.surplus[state.graph.tail[direction]] += state.awake[direction] and counts
