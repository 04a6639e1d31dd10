"""An annealing walk on the surrogate's estimates, which never leaves compiled code."""

from typing import NamedTuple

from lowtide._evaluate.surrogate import Surrogate, estimate
from lowtide._kernels.jit import inlined, kernel
from lowtide._kernels.rng import chance
from lowtide._methods.search.anneal_kernels import Walk, answer, is_ahead, next_trial
from lowtide._methods.search.moves.state import NOWHERE
from lowtide._methods.search.parameters import ANNEALING
from lowtide._model.arrays import Floats


class Penalties(NamedTuple):
    """Each direction's excess in the walk's set, and the weight that each link's counts with."""

    over: Floats
    weight: Floats


@inlined
def _draw_hotspot(walk: Walk, penalties: Penalties) -> int:
    """An overloaded direction, the worse the likelier."""
    mark = walk.now[0].excess * chance(walk.state.rng)
    for direction in range(len(penalties.over)):
        mark -= penalties.over[direction] * penalties.weight[direction >> 1]
        if mark < 0:
            return direction
    return NOWHERE


@inlined
def _reweigh(penalties: Penalties, reweigh: float) -> float:
    """Weigh the overloaded links more, so that the walk moves on. Returns the new excess."""
    excess = 0.0
    for link in range(len(penalties.weight)):
        over = penalties.over[2 * link] + penalties.over[2 * link + 1]
        penalties.weight[link] += (
            reweigh * (over > 0) - (penalties.weight[link] - 1) * ANNEALING.weight_decay
        )
        excess += over * penalties.weight[link]
    return excess


@kernel
def anneal_on_surrogate(
    walk: Walk, surrogate: Surrogate, penalties: Penalties, work: tuple[int, int, int]
) -> int:
    """Walk until a set is worth verifying, or the work is spent. Returns the work done.

    `work` is the most to do, what a pass over the network costs, and how much to do before a set
    that is no gain is worth verifying.
    """
    most, pass_work, unverified = work
    now, passes, done = walk.now[0], walk.state.passes, 0
    while done < most:
        if now.excess == 0 and not now.verified and (is_ahead(walk) or done >= unverified):
            break
        passes[0] = 0
        if next_trial(walk):
            excess, effort = estimate(surrogate, walk.state.trial, penalties.weight, now.cutoff)
            done += effort
            if answer(walk, excess, now.hotspot):
                for direction in range(len(penalties.over)):
                    penalties.over[direction] = surrogate.over[direction]
            if walk.temperature.reweigh and now.trials % ANNEALING.reweigh_every == 0:
                now.excess = _reweigh(penalties, walk.temperature.reweigh)
        now.hotspot = _draw_hotspot(walk, penalties)
        done += passes[0] * pass_work
    return done
