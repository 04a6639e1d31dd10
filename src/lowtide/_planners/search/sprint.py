"""An annealing walk on a sketch's estimates, which never leaves compiled code."""

from typing import NamedTuple

from lowtide._model.arrays import Floats
from lowtide._planners.search.anneal_kernels import Walk, answer, is_ahead, next_trial
from lowtide._planners.search.board import NOWHERE
from lowtide._planners.search.dice import chance
from lowtide._planners.search.sketch import Sketch, estimate
from lowtide._routing.compiled import inlined, kernel

_PRESS_EVERY = 32  # trials
_RELIEF = 0.01  # the share of its added weight that a link then loses


class Strain(NamedTuple):
    """Each direction's excess in the walk's set, and the weight that each link's counts with."""

    over: Floats
    weight: Floats


@inlined
def _draw_trouble(walk: Walk, strain: Strain) -> int:
    """An overloaded direction, the worse the likelier."""
    mark = walk.now[0].excess * chance(walk.board.dice)
    for way in range(len(strain.over)):
        mark -= strain.over[way] * strain.weight[way >> 1]
        if mark < 0:
            return way
    return NOWHERE


@inlined
def _press(strain: Strain, pressure: float) -> float:
    """Weigh the overloaded links more, so that the walk moves on. Returns the new excess."""
    excess = 0.0
    for link in range(len(strain.weight)):
        over = strain.over[2 * link] + strain.over[2 * link + 1]
        strain.weight[link] += pressure * (over > 0) - (strain.weight[link] - 1) * _RELIEF
        excess += over * strain.weight[link]
    return excess


@kernel
def sprint(walk: Walk, sketch: Sketch, strain: Strain, work: tuple[int, int, int]) -> int:
    """Walk until a set is worth verifying, or the work is spent. Returns the work done.

    `work` is the most to do, what a pass over the network costs, and how much to do before a set
    that is no gain is worth verifying.
    """
    most, pass_work, unverified = work
    now, passes, done = walk.now[0], walk.board.passes, 0
    while done < most:
        if now.excess == 0 and not now.verified and (is_ahead(walk) or done >= unverified):
            break
        passes[0] = 0
        if next_trial(walk):
            excess, effort = estimate(sketch, walk.board.trial, strain.weight, now.ceiling)
            done += effort
            if answer(walk, excess, now.trouble):
                for way in range(len(strain.over)):
                    strain.over[way] = sketch.over[way]
            if walk.temper.pressure and now.trials % _PRESS_EVERY == 0:
                now.excess = _press(strain, walk.temper.pressure)
        now.trouble = _draw_trouble(walk, strain)
        done += passes[0] * pass_work
    return done
