"""The controller `adaptive`."""

from collections import deque
from dataclasses import replace
from datetime import datetime

import numpy as np

from lowtide._check.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.counters import ByCounters
from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move
from lowtide._operations.degraded import DegradedNetwork
from lowtide._operations.disruption_free import evaluator_for, recorded
from lowtide._operations.wake_sleep import TRICKLE, fewest_woken, most_slept


class Adaptive:
    """Follows the schedule, and keeps more links awake while the traffic needs them.

    It wakes the fewest links with which the latest matrix, plus headroom, meets the policy. A
    link sleeps again once it has been awake for the dwell time, and every matrix of that time
    would have fitted without it, with the hysteresis to spare as well. It never sleeps a link
    that the period's plan keeps awake.
    """

    def __init__(self, setup: ControllerSetup) -> None:
        self._setup, self._tuning = setup, setup.tuning
        self._settings = setup.schedule.terms
        self._by_counters = ByCounters(setup)
        self._recent: deque[tuple[float, Traffic]] = deque()
        self._held_until = np.full(len(setup.network.tail), -np.inf)

    def next_call(self, now: datetime) -> datetime | None:
        return self._setup.next_turn(now)

    def observe(self, seen: Observation) -> Action | None:
        now, tuning = seen.time.timestamp(), self._tuning
        if seen.traffic is not None:
            self._recent.append((now, seen.traffic))
            while self._recent[0][0] < now - tuning.dwell:
                self._recent.popleft()
        elif seen.loads is not None:
            self._recent.clear()
        period = self._setup.period_due(seen.time, seen.state)
        decide = self._by_matrix if self._recent else self._by_counters.decide
        if action := decide(seen, period):
            woken = action.state.awake & ~seen.intended.awake
            self._held_until[woken] = now + self._setup.wake_time.total_seconds() + tuning.dwell
        return action

    def _by_matrix(self, seen: Observation, period: int) -> Action | None:
        degraded = DegradedNetwork(self._setup.network, self._settings.policy, seen.failed)
        planned, intended = map(degraded.restrict, (self._setup.states[period], seen.intended))
        awake, now = intended.awake | planned.awake, degraded.restrict(seen.state)
        name = self._setup.named(period)

        rested = self._held_until[degraded.up] <= seen.time.timestamp()
        if (free := awake & ~planned.awake & rested).any():
            spare = self._tuning.headroom + self._tuning.hysteresis
            calm = self._problem(degraded, (planned, intended), len(self._recent), spare)
            awake = most_slept(evaluator_for(calm, planned, now), awake, free)

        state = self._fitting(degraded, planned, intended, now, awake)
        if (state.awake & ~awake).any():
            reason = "a link is down" if seen.failed else "traffic nears a limit"
        elif np.array_equal(awake, intended.awake) and state.paths is not None:
            reason = f"new paths in {name}"
        else:
            reason = name if (awake & ~intended.awake).any() else f"traffic is calm in {name}"
        if state is intended:
            return None
        return move(seen, degraded.extend(state, seen.intended), reason)

    def _fitting(
        self, degraded: DegradedNetwork, planned: State, intended: State, now: State, awake: Bools
    ) -> State:
        """A state that fits the latest matrix, with these links awake and the fewest more."""
        policy, routing = degraded.policy, self._setup.routing
        for spare in dict.fromkeys([self._tuning.headroom, 0.0]):
            problem = self._problem(degraded, (planned, intended), 1, spare)
            for known in () if routing.is_igp else (intended, planned):
                # Paths that still fit stay where they are.
                if np.array_equal(known.awake, awake) and audit(
                    degraded.network, problem.traffic, known, policy, routing
                ):
                    return known
            evaluator = evaluator_for(problem, planned, now)
            if (more := fewest_woken(evaluator, awake)) is not None:
                return _held(evaluator, more, planned)
        if self._setup.keeps_metrics:
            return replace(State.today(degraded.network), metric=planned.metric)
        evaluator = Evaluator(problem)  # nothing fits, and today's network is the best that is left
        return _held(evaluator, problem.all_awake(), State.today(degraded.network))

    def _problem(
        self, degraded: DegradedNetwork, states: tuple[State, ...], matrices: int, spare: float
    ) -> Problem:
        """The question of what is safe for the last few matrices, raised by the share `spare`."""
        latest = [traffic for _, traffic in self._recent][-matrices:]
        cube = np.concatenate([traffic.to_array() for traffic in latest]) * (1 + spare)
        # A demand that is silent for a moment must not lose its path.
        if known := [ends for state in states for ends in state.paths or ()]:
            sources, destinations = np.array(known).T
            cube[:, sources, destinations] = np.maximum(cube[:, sources, destinations], TRICKLE)
        traffic = Traffic.from_array(degraded.network, cube)
        traffic = replace(traffic, local_routers=latest[-1].local_routers)
        plan, kind = self._settings, self._setup.routing
        return Problem(degraded.network, traffic, degraded.policy, plan.power, kind, plan.options)


def _held(evaluator: Evaluator, awake: Bools, planned: State) -> State:
    """The state that the evaluator holds. A router that the plan keeps awake stays so."""
    state = recorded(evaluator, awake)
    return replace(state, routers_awake=state.routers_awake | planned.routers_awake)
