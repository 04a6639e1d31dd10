"""Keeping a controller's moves disruption-free."""

from dataclasses import replace

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools
from lowtide._model.network import Network
from lowtide._model.plan import Policy, State
from lowtide._model.routing import RoutingKind
from lowtide._routing.igp.bundled_next_hops import next_hops_of
from lowtide._routing.igp.next_hops import NextHops


def sleep_order(hops: NextHops, awake: Bools, *known: State) -> tuple[int, ...] | None:
    """Disruption-free steps from the whole network to this set, helped by known states' orders.

    It leaves `hops` at the set, under the metrics of the first of them.
    """
    hops.start(awake, known[0].metric)
    for state in known:
        if np.array_equal(state.awake, awake) and state.order:
            return state.order
    wakes = hops.reach(np.ones_like(awake), [d for state in known for d in state.order])
    return None if wakes is None else hops.directions(hops.flip(reversed(wakes)))


def disruption_free_order(
    network: Network, start: State, goal: State, policy: Policy, routing: RoutingKind
) -> tuple[int, ...]:
    """What wakes or sleeps between two states, in a disruption-free order if the policy asks.

    It is under the goal's metrics, and empty if none is found, as may be after a failure.
    """
    if not policy.disruption_free:
        return ()
    hops = next_hops_of(network, policy, ecmp=routing.ecmp)
    hops.start(start.awake, goal.metric)
    return hops.directions(hops.reach(goal.awake, (*goal.order, *start.order)) or ())


class DisruptionFreeEvaluator(Evaluator):
    """Also demands disruption-free steps from the state `now` to a set, and on to all awake.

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


def evaluator_for(problem: Problem, planned: State, now: State) -> Evaluator:
    """An evaluator of where a controller may go from the state `now`."""
    if problem.policy.disruption_free:
        return DisruptionFreeEvaluator(problem, planned, now)
    return Evaluator(problem, planned)


def recorded(evaluator: Evaluator, awake: Bools) -> State:
    """The state of the set that an evaluator holds, with its paths or its order."""
    state = evaluator.routing.record(evaluator.problem.state(awake))
    return evaluator.ordered(state) if isinstance(evaluator, DisruptionFreeEvaluator) else state
