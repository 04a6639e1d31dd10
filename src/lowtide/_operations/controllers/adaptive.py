"""The controller `adaptive`."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from datetime import datetime

import numpy as np

from lowtide._check.audit import audit
from lowtide._model.arrays import Bools
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.choices import TRICKLE, fewest_woken, most_slept
from lowtide._operations.controllers.counters import ByCounters
from lowtide._operations.controllers.protocol import Action, Observation, Setting, move
from lowtide._operations.quiet import judge_for, recorded
from lowtide._operations.remains import Remains
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem


class Adaptive:
    """Follows the schedule, and keeps more links awake while the traffic needs them.

    It wakes the fewest links with which the latest matrix, plus headroom, meets the policy. A
    link sleeps again once it has been awake for the dwell time, and every matrix of that time
    would have fitted without it, with the hysteresis to spare as well. It never sleeps a link
    that the period's plan keeps awake.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting, self._tuning = setting, setting.tuning
        self._terms = setting.schedule.terms
        self._by_counters = ByCounters(setting)
        self._recent: deque[tuple[float, Traffic]] = deque()
        self._held_until = np.full(len(setting.network.tail), -np.inf)

    def next_call(self, now: datetime) -> datetime | None:
        return self._setting.next_turn(now)

    def observe(self, seen: Observation) -> Action | None:
        now, tuning = seen.time.timestamp(), self._tuning
        if seen.traffic is not None:
            self._recent.append((now, seen.traffic))
            while self._recent[0][0] < now - tuning.dwell:
                self._recent.popleft()
        elif seen.loads is not None:
            self._recent.clear()
        period = self._setting.period_due(seen.time, seen.state)
        decide = self._by_matrix if self._recent else self._by_counters.decide
        if action := decide(seen, period):
            woken = action.state.awake & ~seen.heading.awake
            self._held_until[woken] = now + tuning.wake_time + tuning.dwell
        return action

    def _by_matrix(self, seen: Observation, period: int) -> Action | None:
        remains = Remains(self._setting.network, self._terms.policy, seen.failed)
        planned, heading = map(remains.narrowed, (self._setting.states[period], seen.heading))
        awake, now = heading.awake | planned.awake, remains.narrowed(seen.state)
        name = self._setting.named(period)

        rested = self._held_until[remains.up] <= seen.time.timestamp()
        if (free := awake & ~planned.awake & rested).any():
            spare = self._tuning.headroom + self._tuning.hysteresis
            calm = self._problem(remains, (planned, heading), len(self._recent), spare)
            awake = most_slept(judge_for(calm, planned, now), awake, free)

        state = self._fitting(remains, planned, heading, now, awake)
        if (state.awake & ~awake).any():
            reason = "a link is down" if seen.failed else "traffic nears a limit"
        elif np.array_equal(awake, heading.awake) and state.paths is not None:
            reason = f"new paths in {name}"
        else:
            reason = name if (awake & ~heading.awake).any() else f"traffic is calm in {name}"
        if state is heading:
            return None
        return move(seen, remains.widened(state, seen.heading), reason)

    def _fitting(
        self, remains: Remains, planned: State, heading: State, now: State, awake: Bools
    ) -> State:
        """A state that fits the latest matrix, with these links awake and the fewest more."""
        policy, routing = remains.policy, self._setting.routing
        for spare in dict.fromkeys([self._tuning.headroom, 0.0]):
            problem = self._problem(remains, (planned, heading), 1, spare)
            for known in () if routing.follows_metrics else (heading, planned):
                # Paths that still fit stay where they are.
                if np.array_equal(known.awake, awake) and audit(
                    remains.network, problem.traffic, known, policy, routing.name
                ):
                    return known
            judge = judge_for(problem, planned, now)
            if (more := fewest_woken(judge, awake)) is not None:
                return _held(judge, more, planned)
        if self._setting.keeps_metrics:
            return replace(State.today(remains.network), metric=planned.metric)
        judge = Judge(problem)  # nothing fits, and today's network is the best that is left
        return _held(judge, problem.all_awake(), State.today(remains.network))

    def _problem(
        self, remains: Remains, states: tuple[State, ...], matrices: int, spare: float
    ) -> Problem:
        """The question of what is safe for the last few matrices, raised by the share `spare`."""
        latest = [traffic for _, traffic in self._recent][-matrices:]
        cube = np.concatenate([traffic.to_array() for traffic in latest]) * (1 + spare)
        # A demand that is silent for a moment must not lose its path.
        if known := [ends for state in states for ends in state.paths or ()]:
            sources, destinations = np.array(known).T
            cube[:, sources, destinations] = np.maximum(cube[:, sources, destinations], TRICKLE)
        traffic = Traffic.from_array(remains.network, cube)
        traffic = replace(traffic, local_routers=latest[-1].local_routers)
        power, options = self._terms.power, self._terms.options
        return Problem(
            remains.network, traffic, remains.policy, power, self._setting.routing, options
        )


def _held(judge: Judge, awake: Bools, planned: State) -> State:
    """The state that the judge holds. A router that the plan keeps awake stays so."""
    state = recorded(judge, awake)
    return replace(state, routers_awake=state.routers_awake | planned.routers_awake)
