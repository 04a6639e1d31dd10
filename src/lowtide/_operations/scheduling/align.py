"""Making neighbouring periods alike, so that few links change between them."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.equipment.members import thinned
from lowtide._methods.search.equipment.stages import has_member_program
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import State
from lowtide._operations.disruption_free import recorded
from lowtide._operations.wake_sleep import fewest_woken, most_slept
from lowtide._solve.run import Run

_MINUTES_A_CHANGE = 30  # a change costs as much as this much of the link's sleep saves
_ROUNDS = 3
_MAX_NODES = 50


def aligned(
    problems: list[Problem], states: list[State], week: Ints, price: Floats, *, may_repair: bool
) -> list[State]:
    """Each period's state, or a safe one that costs less in energy and changes together.

    `week` holds the period of each minute, and `price` what its energy counts for. A period may
    take over another's links asleep as they are or, with `may_repair`, after waking what its own
    traffic needs and sleeping what it spares.
    """
    minutes, meetings = np.bincount(week, price) + 1e-9, np.zeros((len(states),) * 2)
    np.add.at(meetings, (week, np.roll(week, 1)), 1)
    meetings += meetings.T
    np.fill_diagonal(meetings, 0)
    states = list(states)

    def cost(period: int, awake: Bools) -> float:
        problem = problems[period]
        changing = np.array([state.awake != awake for state in states])
        changes = meetings[period] @ changing @ problem.meter.direction_watts
        return float(minutes[period] * problem.watts(awake) + _MINUTES_A_CHANGE * changes)

    for _ in range(_ROUNDS):
        before = list(states)
        for period, problem in enumerate(problems):
            evaluator = Evaluator(problem, states[period])
            others = {s.awake.tobytes(): s.awake for s in states if s is not states[period]}
            by_members = may_repair and problem.network.bundling and has_member_program(problem)
            found = _safe_sets(evaluator, list(others.values()), may_repair and not by_members)
            if by_members:
                near = meetings[period] * _MINUTES_A_CHANGE / minutes[period]
                found = chain(found, _with_other_members(evaluator, states, period, near))
            for awake in found:
                if cost(period, awake) < cost(period, states[period].awake) * (1 - 1e-12):
                    states[period] = recorded(evaluator, awake)
        if states == before:
            break
    return states


def _with_other_members(
    evaluator: Evaluator, states: list[State], period: int, near: Floats
) -> Iterator[Bools]:
    """The period's bundles, with the best choice among its members and its neighbours'.

    `near` is the cost of a change towards each other period, in the watts of the link.
    """
    problem, awake = evaluator.problem, np.array([state.awake for state in states])
    extra = (near @ (1 - 2.0 * awake)) * problem.meter.direction_watts
    either = awake[period] | awake[near > 0].any(axis=0)
    up, run = either & problem.network.bundling.is_up(awake[period]), Run()
    found = thinned(evaluator, up, run, _MAX_NODES, extra=extra[::2] + extra[1::2]).awake
    if found is not None and evaluator.try_keep(found):
        yield found


def _safe_sets(evaluator: Evaluator, others: list[Bools], may_repair: bool) -> Iterator[Bools]:
    """Safe sets made from those of other periods. The evaluator holds each as it is yielded."""
    problem = evaluator.problem
    for other in others:
        if evaluator.try_keep(other):
            yield other
        if may_repair and (awake := fewest_woken(evaluator, other, max_sets=100)) is not None:
            yield awake
            yield most_slept(evaluator, awake, awake & problem.may_sleep)
