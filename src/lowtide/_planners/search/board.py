"""The state on which compiled moves work, and the small steps that they share."""

from typing import NamedTuple, cast

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._planners.search.dice import Dice, below, new_dice
from lowtide._planners.structure import Structure
from lowtide._planners.structure_kernels import HOLDS, Demands, Space, first_break, mark_loose
from lowtide._routing.compiled import inlined, kernel, nested
from lowtide._routing.igp_kernels import Graph

NOWHERE = cast(int, np.int64(-1))  # a plain -1 would have kernels compiled again for that value


class Board(NamedTuple):
    """A move leads from `awake` to `trial`.

    Of `awake`, the directions in `loose` might be spared, and each router has `surplus` links
    more than the least that it needs. `passes[0]` counts passes over the network, as work.
    """

    graph: Graph
    demands: Demands
    dice: Dice
    awake: Bools
    loose: Bools
    surplus: Ints
    trial: Bools
    passes: Ints
    # Scratch.
    space: Space
    freed: Bools
    among: Bools
    before: Bools
    left: Ints
    listed: Ints


def new_board(structure: Structure, rng: np.random.Generator) -> Board:
    graph = structure.graph
    routers, directions = len(graph.first) - 1, len(graph.tail)
    return Board(
        graph=graph,
        demands=structure.demands,
        dice=new_dice(rng),
        awake=np.zeros(directions, dtype=bool),
        loose=np.zeros(directions, dtype=bool),
        surplus=np.zeros(routers, dtype=np.int64),
        trial=np.zeros(directions, dtype=bool),
        passes=np.zeros(1, dtype=np.int64),
        space=structure.new_space(),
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
def any_listed(board: Board, count: int) -> int:
    """One of the first `count` in `board.listed`, or NOWHERE if there are none."""
    return int(board.listed[below(board.dice, count)]) if count else NOWHERE


@inlined
def trial_holds(board: Board) -> bool:
    board.passes[0] += 2
    return first_break(board.graph, board.demands, board.trial, board.space) == HOLDS


@nested
def stroll(board: Board, way: int, steps: int) -> int:
    """The router at the end of a random walk over awake links, from either end of a direction."""
    graph, trial = board.graph, board.trial
    way ^= below(board.dice, 2)
    for _ in range(steps):
        router, count = graph.tail[way ^ 1], 0
        for onward in graph.out[graph.first[router] : graph.first[router + 1]]:
            board.listed[count] = onward
            count += (trial[onward] or trial[onward ^ 1]) and onward != way ^ 1
        way = any_listed(board, count) if count else way ^ 1
    return int(np.int64(graph.tail[way ^ 1]))


@kernel
def settle(board: Board) -> None:
    """Go on from the trial."""
    demands = board.demands
    copy(board.trial, board.awake)
    mark_loose(board.graph, demands, board.awake, board.loose, board.space)
    board.passes[0] += 2
    protected = len(demands.island) > 1  # a router then needs two links that are not bridges
    for router in range(len(board.surplus)):
        board.surplus[router] = -1 - protected
    for way in range(len(board.awake)):
        counts = not (protected and demands.bridge_today[way >> 1])
        board.surplus[board.graph.tail[way]] += board.awake[way] and counts
