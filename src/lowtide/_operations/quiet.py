"""Keeping a controller's moves disruption-free."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem
from lowtide._routing.next_hops import NextHops


def sleep_order(hops: NextHops, awake: Bools, *known: State) -> tuple[int, ...] | None:
    """Quiet steps from the whole network to this set, helped by the orders of known states.

    It leaves `hops` at the set, under the metrics of the first of them.
    """
    hops.start(awake, known[0].metric)
    for state in known:
        if np.array_equal(state.awake, awake) and state.order:
            return state.order
    wakes = hops.reach(np.ones_like(awake), [way for state in known for way in state.order])
    return None if wakes is None else hops.directions(hops.flip(reversed(wakes)))


def quiet_ways(
    network: Network, start: State, goal: State, policy: Policy, routing: str
) -> tuple[int, ...]:
    """The directions that wake or sleep between two states, in a quiet order if the policy asks.

    It is under the goal's metrics, and empty if none is found, as may be after a failure.
    """
    if not (policy.disruption_free and routing.startswith("igp")):
        return ()
    hops = NextHops.of(network, policy, split=routing == "igp")
    hops.start(start.awake, goal.metric)
    return hops.directions(hops.reach(goal.awake, (*goal.order, *start.order)) or ())


class QuietJudge(Judge):
    """Also demands quiet steps to a set from the state `now`, and from it to the whole network.

    The second keeps every link within reach, whatever the traffic does next.
    """

    def __init__(self, problem: Problem, planned: State, now: State) -> None:
        super().__init__(problem, planned)
        self._known = (planned, now)
        self._hops = problem.next_hops()

    def is_safe(self, awake: Bools) -> bool:
        return (
            super().is_safe(awake)
            and sleep_order(self._hops, awake, *self._known) is not None
            and self._hops.can_reach(self._known[1].awake, self._known[0].order)
        )

    def ordered(self, state: State) -> State:
        return replace(state, order=sleep_order(self._hops, state.awake, *self._known) or ())


def judge_for(problem: Problem, planned: State, now: State) -> Judge:
    """A judge of where a controller may go from the state `now`."""
    if problem.policy.disruption_free:
        return QuietJudge(problem, planned, now)
    return Judge(problem, planned)


def recorded(judge: Judge, awake: Bools) -> State:
    """The state of the set that a judge holds, with its paths or its order."""
    state = judge.routing.record(judge.problem.state(awake))
    return judge.ordered(state) if isinstance(judge, QuietJudge) else state
