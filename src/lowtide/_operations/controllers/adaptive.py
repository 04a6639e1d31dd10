"""The controller `adaptive`."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from datetime import datetime

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.choices import fewest_woken, most_slept
from lowtide._operations.controllers.protocol import Action, Observation, Setting, move
from lowtide._operations.remains import Remains
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem
from lowtide._routing.kinds import routing_kind


class Adaptive:
    """Follows the schedule, and keeps more links awake while the traffic needs them.

    It wakes the fewest links with which the latest matrix, plus headroom, meets the policy. A
    link sleeps again once it has been awake for the dwell time, and every matrix of that time
    would have fitted without it, with the hysteresis to spare as well. It never sleeps a link
    that the period's plan keeps awake.

    Counters alone do not tell what waking a link would do. Without a matrix it therefore wakes
    everything when a direction nears its limit or a link fails.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting, self._tuning = setting, setting.tuning
        self._terms = setting.schedule.terms
        self._recent: deque[tuple[float, Traffic]] = deque()
        self._held_until = np.full(len(setting.network.tail), -np.inf)
        self._alarm_in: int | None = None

    def next_call(self, now: datetime) -> datetime | None:
        return self._setting.next_turn(now)

    def observe(self, seen: Observation) -> Action | None:
        now = seen.time.timestamp()
        if seen.traffic is not None:
            self._recent.append((now, seen.traffic))
            while self._recent[0][0] < now - self._tuning.dwell:
                self._recent.popleft()
        elif seen.loads is not None:
            self._recent.clear()
        period = self._setting.period_due(seen.time, seen.state)
        return self._by_matrix(seen, period) if self._recent else self._by_counters(seen, period)

    def _by_matrix(self, seen: Observation, period: int) -> Action | None:
        tuning, now = self._tuning, seen.time.timestamp()
        remains = Remains(self._setting.network, self._terms.policy, seen.failed)
        planned = remains.narrowed(self._setting.states[period])
        heading = remains.narrowed(seen.heading)
        awake = heading.awake | planned.awake
        reason = f"period {self._setting.schedule.periods[period].name}"

        free = awake & ~planned.awake & (self._held_until[remains.up] <= now)
        if free.any():
            calm = self._judge(remains, planned, len(self._recent), tuning.hysteresis)
            awake = most_slept(calm, awake, free)
            if not (awake & ~heading.awake).any():
                reason = f"traffic is calm in {reason}"

        judge = self._judge(remains, planned, 1, 0.0)
        more = fewest_woken(judge, awake)
        if more is None:
            state = State.today(remains.network)
        else:
            state = judge.routing.record(judge.problem.state(more))
        if more is None or (more != awake).any():
            reason = "a link is down" if seen.failed else "traffic nears a limit"
            woken = np.flatnonzero(remains.up)[state.awake & ~awake]
            self._held_until[woken] = now + tuning.wake_time + tuning.dwell
        return move(seen, remains.widened(state, seen.heading), reason)

    def _judge(self, remains: Remains, start: State, matrices: int, spare: float) -> Judge:
        """A judge of the last few matrices, raised by the headroom and by `spare`."""
        latest = [traffic for _, traffic in self._recent][-matrices:]
        cube = np.concatenate([traffic.to_array() for traffic in latest])
        traffic = Traffic.from_array(remains.network, cube * (1 + self._tuning.headroom + spare))
        traffic = replace(traffic, local_routers=latest[-1].local_routers)
        routing = routing_kind(self._terms.routing)
        problem = Problem(remains.network, traffic, remains.policy, self._terms.power, routing)
        return Judge(problem, start)

    def _by_counters(self, seen: Observation, period: int) -> Action | None:
        tuning, now = self._tuning, seen.time.timestamp()
        planned, today = self._setting.states[period], State.today(self._setting.network)
        if seen.failed or (seen.loads is not None and self._above(seen.loads, 0.0).any()):
            self._held_until[:], self._alarm_in = now + tuning.wake_time + tuning.dwell, period
            return move(seen, today, "a link is down" if seen.failed else "a link nears its limit")
        if self._alarm_in is not None:
            if seen.loads is None:
                return None
            # At worst, all that the sleeping links carry lands on one direction. A new period
            # starts afresh, or a thin link would keep everything awake for ever.
            moved = seen.loads[~planned.awake].sum() if period == self._alarm_in else 0.0
            if (self._above(seen.loads + moved, tuning.hysteresis) & planned.awake).any():
                self._held_until[:] = np.maximum(self._held_until, now + tuning.dwell)
                return None
            if now < self._held_until.max():
                return None
            self._alarm_in = None
        return move(seen, planned, f"period {self._setting.schedule.periods[period].name}")

    def _above(self, loads: Floats, spare: float) -> Bools:
        """The directions that would pass their limit with the headroom and `spare` added."""
        policy, capacity = self._terms.policy, self._setting.network.capacity
        if policy.shared_capacity:
            reverse = np.arange(len(loads)) ^ 1
            loads, capacity = loads + loads[reverse], np.minimum(capacity, capacity[reverse])
        return loads * (1 + self._tuning.headroom + spare) > policy.max_util * capacity
