"""The controller `s-liwot`: Okonor et al., section III-B."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.plan import State, zone
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.counters import ByCounters
from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move
from lowtide._operations.disruption_free import sleep_order
from lowtide._routing.igp.bundled_next_hops import next_hops_of

WAKE_LIMIT = 0.9
OFF_PEAK_HOURS = 8  # the paper does not say; its baselines divide the day in three


class StubWakeUp:
    """Wakes stub links for the largest flows on congested directions, and resets once a day.

    A direction is congested above 90%, or the policy's limit if that is lower. As in the paper,
    the woken links sleep again when the off-peak period begins. Stub status changes as links wake,
    so each is tested in its turn, also at the reset. Congestion that no stub relieves stays, and
    failures are not provided for.
    """

    def __init__(self, setup: ControllerSetup) -> None:
        setup.routing.require_igp(f"s-liwot does not work on {setup.routing.name}", "Use adaptive.")
        self._setup, self._policy = setup, setup.schedule.terms.policy
        self._hops = next_hops_of(setup.network, self._policy, ecmp=setup.routing.ecmp)
        self._by_counters = ByCounters(setup)
        self._woken: list[int] = []
        self._reset_at: datetime | None = None
        self._period: int | None = None
        self._first_seen: datetime | None = None
        self._clock = zone(setup.schedule.timezone)
        self._traffic_by_hour, self._matrices_by_hour = np.zeros((2, 24))

    def next_call(self, now: datetime) -> datetime | None:
        return min(filter(None, (self._reset_at, self._setup.next_turn(now))), default=None)

    def observe(self, seen: Observation) -> Action | None:
        setup = self._setup
        period, due = setup.period_due(seen.time, seen.state), self._is_reset_due(seen)
        if seen.loads is not None and seen.traffic is None:  # the flows are then unknown
            return self._by_counters.decide(seen, period)
        before, self._period = self._period, period
        # Live routers start with everything awake, and trouble puts them back there.
        unwoken = int((~setup.states[period].awake).sum()) - len(self._woken) * self._hops.unit_size
        if before not in (None, period) or (unwoken > 0 and seen.intended.awake.all()):
            self._woken.clear()
            return move(seen, setup.states[period], setup.named(period))

        up = ~np.isin(np.arange(len(seen.state.awake)) // 2, list(seen.failed))
        self._hops.start(seen.intended.awake & up, seen.intended.metric)
        if due and self._woken and not seen.failed:
            self._reset()
            reason = "the daily reset"
        elif seen.traffic is not None:
            self._relieve(seen.traffic, seen.intended, up)
            reason = "a link is congested"
        awake = np.where(up, self._hops.awake, seen.intended.awake)
        if np.array_equal(awake, seen.intended.awake):
            return None
        order = sleep_order(self._hops, awake, setup.states[period], seen.intended)
        return Action(replace(seen.intended, awake=awake, order=order or ()), reason)

    def _is_reset_due(self, seen: Observation) -> bool:
        """Also learns the day's profile, from which the next reset is timed."""
        due = self._reset_at is not None and seen.time >= self._reset_at
        if seen.traffic is not None:
            hour = seen.time.astimezone(self._clock).hour
            self._traffic_by_hour[hour] += seen.traffic.totals[0]
            self._matrices_by_hour[hour] += 1
        self._first_seen = self._first_seen or seen.time
        if due or self._reset_at is None:
            self._reset_at = self._off_peak_after(seen.time)
        return due

    def _off_peak_after(self, now: datetime) -> datetime:
        """When the quietest eight hours next begin. Until a day has been seen, that is midnight."""
        hour, known = 0, np.flatnonzero(self._matrices_by_hour)
        if len(known) and now - (self._first_seen or now) >= timedelta(days=1):
            means = self._traffic_by_hour[known] / self._matrices_by_hour[known]
            profile = means[np.searchsorted(known, np.arange(24), "right") - 1]
            hour = min(range(24), key=lambda h: np.roll(profile, -h)[:OFF_PEAK_HOURS].sum())
        local = now.astimezone(self._clock)
        day = local.date() + timedelta(days=local.hour >= hour)
        return datetime.combine(day, time(hour), self._clock).astimezone(UTC)

    def _is_stub(self, unit: int) -> bool:
        return bool(self._hops.stubs()[list(self._hops.directions([unit]))].all())

    def _reset(self) -> None:
        """The last to wake sleeps first, which retraces the steps."""
        hops = self._hops
        held = [u for u in self._woken[::-1] if not (self._is_stub(u) and hops.flip([u]))]
        self._woken = held[::-1]

    def _relieve(self, traffic: Traffic, state: State, up: Bools) -> None:
        setup, hops = self._setup, self._hops
        start = replace(state, awake=hops.awake)
        routing = setup.route(setup.network, traffic, start)
        asleep = up & ~hops.awake & state.routers_awake[setup.network.head]
        limit = min(WAKE_LIMIT, self._policy.max_util)
        while (congested := setup.utilization(routing.loads[:, 0]) > limit).any():
            if (unit := self._wake_one(traffic, congested, asleep & ~hops.awake, state)) is None:
                return
            self._woken.append(unit)
            routing.update(hops.awake)

    def _wake_one(
        self, traffic: Traffic, congested: Bools, asleep: Bools, state: State
    ) -> int | None:
        """Wake the first stub that takes a flow, largest first, off all congested directions."""
        hops, rates, tail = self._hops, traffic.rates[0], self._setup.network.tail
        ends = traffic.sources, traffic.destinations
        flows = np.flatnonzero(hops.crossing(*ends, congested) & (rates > 0))
        for flow in flows[np.argsort(-rates[flows], kind="stable")]:
            for direction in np.flatnonzero(asleep & (tail == traffic.sources[flow])).tolist():
                unit = direction - direction % hops.unit_size
                if not (self._is_stub(unit) and hops.flip([unit])):
                    continue
                if not hops.crossing(*ends, congested)[flow] and self._may_stay(state):
                    return unit
                hops.flip([unit])
        return None

    def _may_stay(self, state: State) -> bool:
        """Under a disruption-free policy, the rest must still be able to wake in such steps."""
        everything = np.ones_like(state.awake)
        return not self._policy.disruption_free or self._hops.can_reach(everything, state.order)
