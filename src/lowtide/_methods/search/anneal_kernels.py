"""The steps of simulated annealing over connected sets, with a penalty on overload.

Whoever drives a walk asks for `next_trial`, evaluates it, and gives the `answer`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._kernels.jit import inlined, kernel, vectorised
from lowtide._kernels.rng import chance
from lowtide._methods.search.metropolis import excess_cutoff
from lowtide._methods.search.moves.propose import propose
from lowtide._methods.search.moves.state import SearchState, settle, trial_holds
from lowtide._methods.search.parameters import ANNEALING, Temperature
from lowtide._model.arrays import Floats, Ints


class PowerArrays(NamedTuple):
    """A `Meter`, for kernels."""

    direction: Floats
    router: Floats
    card: Ints
    card_watts: float


_NOW = np.dtype(
    [
        ("watts", float),
        ("excess", float),
        ("penalty", float),
        ("best", float),  # the watts of the best plan
        ("typical", float),  # the watts of a typical link
        ("cutoff", float),  # the most excess with which the trial is accepted
        ("hotspot", np.int64),  # an overloaded direction
        ("key", np.int64),  # a hash of the set
        ("change", np.int64),  # a hash of what the trial changes
        ("trials", np.int64),
        ("verified", np.int64),
    ]
)


class Walk(NamedTuple):
    """`now[0]` holds the numbers that change. The hash tables forget whatever collides."""

    state: SearchState
    power: PowerArrays
    temperature: Temperature
    now: Any
    salt: Ints
    visited: Ints
    changes: Ints
    harm: Floats


def new_walk(
    problem: Problem, state: SearchState, temperature: Temperature, rng: np.random.Generator
) -> Walk:
    meter = problem.meter
    card_watts = float(meter.model.card_watts) if meter.card.any() else 0.0
    return Walk(
        state,
        PowerArrays(meter.direction_watts, meter.router_watts, meter.card, card_watts),
        temperature,
        np.zeros(1, dtype=_NOW),
        rng.integers(1, 2**63, len(state.awake)),
        np.zeros(ANNEALING.tabu_size, dtype=np.int64),
        np.zeros(ANNEALING.tabu_size, dtype=np.int64),
        np.zeros(ANNEALING.tabu_size),
    )


@vectorised
def _trial_watts(state: SearchState, power: PowerArrays) -> float:
    graph, awake, watts = state.graph, state.trial, 0.0
    for direction in range(len(awake)):
        watts += power.direction[direction] * awake[direction]
    for router in range(len(power.router)):
        cards, last = 0, -1
        if power.card_watts or state.required.router_may_sleep[router]:
            for direction in graph.out[graph.first[router] : graph.first[router + 1]]:
                if (awake[direction] or awake[direction ^ 1]) and power.card[direction] != last:
                    cards, last = cards + 1, power.card[direction]
        if cards or not state.required.router_may_sleep[router]:
            watts += power.router[router] + power.card_watts * max(cards - 1, 0)
    return watts


@inlined
def is_ahead(walk: Walk) -> bool:
    """Whether the walk draws less than the best plan."""
    return bool(walk.now[0].watts < walk.now[0].best * (1 - 1e-9))


@kernel
def accept(walk: Walk, excess: float, hotspot: int) -> None:
    """Go to the trial."""
    now, state = walk.now[0], walk.state
    settle(state)
    now.watts, now.excess, now.hotspot = _trial_watts(state, walk.power), excess, hotspot
    now.key = now.verified = 0
    for direction in range(len(state.awake)):
        now.key ^= walk.salt[direction] * state.awake[direction]
    walk.visited[now.key & (ANNEALING.tabu_size - 1)] = now.key


@inlined
def _cutoff(walk: Walk, watts: float) -> float:
    """The most excess with which a trial of these watts is accepted, or -1."""
    now, temperature, rng = walk.now[0], walk.temperature, walk.state.rng
    gain = -math.log(1 - chance(rng)) * temperature.value
    if now.best < math.inf:
        goal = now.best - now.typical  # going further ahead earns nothing
        gain += (max(now.watts, goal) - max(watts, goal)) / now.typical
    cutoff = excess_cutoff(gain, now.penalty, now.excess)
    free = temperature.sideways if now.excess else temperature.idle
    if watts < now.watts * (1 - 1e-9) or chance(rng) < free:
        return cutoff
    return min(cutoff, now.excess * (1 - ANNEALING.least_relief)) if now.excess else -1.0


@kernel
def next_trial(walk: Walk) -> bool:
    """Try a few times to make a trial that is worth evaluating against `now.cutoff`."""
    state, now = walk.state, walk.now[0]
    for _ in range(ANNEALING.attempts):
        state.passes[0] += 1
        if not propose(state, now.hotspot, walk.temperature.alternating):
            continue
        now.cutoff, change = _cutoff(walk, _trial_watts(state, walk.power)), 0
        if now.cutoff < 0:
            continue
        for direction in range(len(state.trial)):
            change ^= walk.salt[direction] * (state.trial[direction] ^ state.awake[direction])
        now.change, place, key = change, change & (ANNEALING.tabu_size - 1), now.key ^ change
        harmful = walk.harm[place] + now.excess > now.cutoff + ANNEALING.clear_harm
        known = harmful and walk.changes[place] == change
        known |= walk.visited[key & (ANNEALING.tabu_size - 1)] == key
        is_new = change != 0 and not (known and chance(state.rng) > ANNEALING.tabu_retry)
        if is_new and trial_holds(state):
            return True
    return False


@kernel
def answer(walk: Walk, excess: float, hotspot: int) -> bool:
    """Hear the trial's excess, and say whether the walk goes there."""
    now = walk.now[0]
    place = now.change & (ANNEALING.tabu_size - 1)
    walk.changes[place], walk.harm[place] = now.change, excess - now.excess
    now.trials += 1
    accepted = bool(excess <= now.cutoff)
    if accepted:
        accept(walk, excess, hotspot)
    if now.excess > 0 and is_ahead(walk):
        now.penalty = min(now.penalty * walk.temperature.rise, ANNEALING.max_penalty)
    else:
        now.penalty = max(now.penalty / ANNEALING.penalty_fall, walk.temperature.penalty)
    return accepted
