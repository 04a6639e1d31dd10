"""The controller `s-liwot`: Okonor et al., section III-B."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.errors import InputError
from lowtide._model.schedule import zone
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.counters import ByCounters
from lowtide._operations.controllers.protocol import Action, Observation, Setting, move
from lowtide._operations.quiet import sleep_order
from lowtide._routing.igp import IgpRouting
from lowtide._routing.next_hops import NextHops

WAKE_LIMIT = 0.9


class StubWakeUp:
    """Wakes stub links for the largest flows on congested directions, and resets each midnight.

    A direction is congested above 90%, or the policy's limit if that is lower. Stub status changes
    as links wake, so each is tested in its turn, also at the reset. Congestion that no stub
    relieves stays, and failures are not provided for.
    """

    def __init__(self, setting: Setting) -> None:
        if not setting.routing.follows_metrics:
            raise InputError(
                f"s-liwot does not work on {setting.routing.name} routing", "Use adaptive."
            )
        self._setting, self._policy = setting, setting.schedule.terms.policy
        self._hops = NextHops.of(setting.network, self._policy, split=setting.routing.splits)
        self._by_counters = ByCounters(setting)
        self._woken: list[int] = []
        self._reset_at: datetime | None = None
        self._period: int | None = None

    def next_call(self, now: datetime) -> datetime | None:
        return min(filter(None, (self._midnight_after(now), self._setting.next_turn(now))))

    def observe(self, seen: Observation) -> Action | None:
        setting = self._setting
        period = setting.period_due(seen.time, seen.state)
        if seen.loads is not None and seen.traffic is None:  # the flows are then unknown
            return self._by_counters.decide(seen, period)
        before, self._period = self._period, period
        # Live routers start with everything awake, and trouble puts them back there.
        unwoken = int((~setting.states[period].awake).sum()) - len(self._woken) * self._hops.width
        if before not in (None, period) or (unwoken > 0 and seen.heading.awake.all()):
            self._woken.clear()
            return move(seen, setting.states[period], setting.named(period))

        up = ~np.isin(np.arange(len(seen.state.awake)) // 2, list(seen.failed))
        self._hops.start(seen.heading.awake & up, seen.heading.metric)
        due = self._reset_at is not None and seen.time >= self._reset_at
        if due or self._reset_at is None:
            self._reset_at = self._midnight_after(seen.time)
        if due and self._woken and not seen.failed:
            self._reset()
            reason = "the daily reset"
        elif seen.traffic is not None:
            self._relieve(seen.traffic, seen.heading, up)
            reason = "a link is congested"
        awake = np.where(up, self._hops.awake, seen.heading.awake)
        if np.array_equal(awake, seen.heading.awake):
            return None
        order = sleep_order(self._hops, awake, setting.states[period], seen.heading)
        return Action(replace(seen.heading, awake=awake, order=order or ()), reason)

    def _midnight_after(self, now: datetime) -> datetime:
        clock = zone(self._setting.schedule.timezone)
        tomorrow = now.astimezone(clock).date() + timedelta(days=1)
        return datetime.combine(tomorrow, time(), clock).astimezone(UTC)

    def _is_stub(self, part: int) -> bool:
        return bool(self._hops.stubs()[list(self._hops.directions([part]))].all())

    def _reset(self) -> None:
        """The last to wake sleeps first, which retraces the steps."""
        hops = self._hops
        held = [
            part for part in self._woken[::-1] if not (self._is_stub(part) and hops.flip([part]))
        ]
        self._woken = held[::-1]

    def _relieve(self, traffic: Traffic, state: State, up: Bools) -> None:
        setting, hops = self._setting, self._hops
        start = replace(state, awake=hops.awake)
        routing = IgpRouting(setting.network, traffic, split=setting.routing.splits, state=start)
        asleep = up & ~hops.awake & state.routers_awake[setting.network.head]
        limit = min(WAKE_LIMIT, self._policy.max_util)
        while (congested := setting.utilization(routing.loads[:, 0]) > limit).any():
            if (part := self._wake_one(traffic, congested, asleep & ~hops.awake, state)) is None:
                return
            self._woken.append(part)
            routing.update(hops.awake)

    def _wake_one(
        self, traffic: Traffic, congested: Bools, asleep: Bools, state: State
    ) -> int | None:
        """Wake the first stub that takes a flow, largest first, off all congested directions."""
        hops, rates, tail = self._hops, traffic.rates[0], self._setting.network.tail
        ends = traffic.sources, traffic.destinations
        flows = np.flatnonzero(hops.crossing(*ends, congested) & (rates > 0))
        for flow in flows[np.argsort(-rates[flows], kind="stable")]:
            for way in np.flatnonzero(asleep & (tail == traffic.sources[flow])).tolist():
                part = way - way % hops.width
                if not (self._is_stub(part) and hops.flip([part])):
                    continue
                if not hops.crossing(*ends, congested)[flow] and self._may_stay(state):
                    return part
                hops.flip([part])
        return None

    def _may_stay(self, state: State) -> bool:
        """Under a disruption-free policy, the rest must still be able to wake in quiet steps."""
        everything = np.ones_like(state.awake)
        return not self._policy.disruption_free or self._hops.can_reach(everything, state.order)
