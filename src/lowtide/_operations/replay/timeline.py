"""Taking a controller through a series, one matrix at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError
from lowtide._model.plan import DegradedNetwork, State, link_outage
from lowtide._model.results import Outage, ReplayAction
from lowtide._model.traffic import Traffic, in_utc, series, time_label
from lowtide._operations.controllers.observed import CounterObserver
from lowtide._operations.controllers.protocol import Controller, ControllerSetup, Observation
from lowtide._operations.replay.simulator import Simulator, Totals, plus
from lowtide._operations.states import link_ids


@dataclass(frozen=True, eq=False, slots=True)
class PlayedInterval:
    """One interval: the state in force at its start, and that once the controller has reacted."""

    before: State
    after: State
    failed: frozenset[int]
    load_watts_today: float
    totals: Totals


class Timeline:
    """Shows the controller each matrix at the start of its interval, and never an earlier look.

    The network starts in the plan of the first period. An outage covers every interval that it
    touches. Through a gap in the series the clock runs on, but no energy is counted.
    """

    def __init__(
        self,
        setup: ControllerSetup,
        controller: Controller,
        traffic: Traffic,
        outages: Sequence[Outage],
        observer: CounterObserver | None = None,
    ) -> None:
        self._observer = observer
        self._setup, self._controller, self._traffic = setup, controller, traffic
        self._labels = series.times_of(traffic, "replay")
        self._starts = [in_utc(time) for time in self._labels]
        lengths = series.durations(traffic, "replay")
        self._ends = [t + timedelta(seconds=s) for t, s in zip(self._starts, lengths, strict=True)]
        self._outages = [(out, link_outage(setup.network, out.link).links) for out in outages]
        for outage in outages:
            if not any(self._touches(outage, index) for index in range(len(traffic))):
                first, last = (time_label(self._labels[end]) for end in (0, -1))
                cause = f"the failure of {outage.link!r} falls in no interval"
                raise InputError(cause, f"The traffic runs from {first} to {last}.")
        first_state = setup.states[setup.schedule.index_at(self._starts[0])]
        self.simulator = Simulator(setup, first_state, self._starts[0].timestamp())
        self.actions: list[ReplayAction] = []
        self._call = controller.next_call(self._starts[0])

    def steps(self) -> Iterator[PlayedInterval]:
        simulator, policy = self.simulator, self._setup.schedule.terms.policy
        today = State.today(self._setup.network)
        failed: frozenset[int] = frozenset()
        for index, (start, end) in enumerate(zip(self._starts, self._ends, strict=True)):
            self._run_until(start, failed, inclusive=True)
            carried = simulator.reading()
            down = (links for outage, links in self._outages if self._touches(outage, index))
            failed = frozenset[int]().union(*down)
            degraded = DegradedNetwork(self._setup.network, policy, failed)
            before, simulator.up = simulator.state, degraded.up
            matrix = self._traffic.select([index])
            loads = self._loads(degraded, before, matrix)
            observer = self._observer
            known = observer.traffic(loads, before, start, failed) if observer else matrix
            self._show(Observation(time=start, state=before, loads=loads, traffic=known), failed)
            after = simulator.pending or simulator.state
            self._run_until(end, failed, inclusive=False)
            totals = simulator.reading()
            totals.changes += carried.changes
            totals.remote_fib_changes = plus(totals.remote_fib_changes, carried.remote_fib_changes)
            watts_today, watts = (self._load_watts(degraded, s, matrix) for s in (today, after))
            totals.joules += watts * totals.seconds
            totals.link_joules += watts * totals.seconds
            yield PlayedInterval(before, after, failed, watts_today, totals)

    def _loads(self, degraded: DegradedNetwork, state: State, matrix: Traffic) -> Floats:
        """What the counters would show."""
        loads = np.zeros(len(degraded.up))
        routed = self._setup.route(degraded.network, matrix, degraded.restrict(state))
        loads[degraded.up] = routed.loads[:, 0]
        return loads

    def _load_watts(self, degraded: DegradedNetwork, state: State, matrix: Traffic) -> float:
        meter = self.simulator.meter
        return meter.load_watts(self._loads(degraded, state, matrix)) if meter.follows_load else 0.0

    def _touches(self, outage: Outage, index: int) -> bool:
        def moment(time: datetime) -> datetime:  # one without a zone is on the traffic's clock
            return in_utc(time.replace(tzinfo=time.tzinfo or self._labels[index].tzinfo))

        begun = moment(outage.start) < self._ends[index]
        return begun and (outage.end is None or self._starts[index] < moment(outage.end))

    def _run_until(self, time: datetime, failed: frozenset[int], *, inclusive: bool) -> None:
        """Let time pass, and tell it to the controller wherever that asked to be told."""
        while self._call and (self._call < time or (inclusive and self._call == time)):
            self.simulator.advance(self._call.timestamp())
            self._show(Observation(time=self._call, state=self.simulator.state), failed)
        self.simulator.advance(time.timestamp())

    def _show(self, seen: Observation, failed: frozenset[int]) -> None:
        seen = replace(seen, pending=self.simulator.pending, failed=failed)
        if action := self._controller.observe(seen):
            network, old, new = self._setup.network, seen.intended.awake, action.state.awake
            wake, sleep = link_ids(network, new & ~old), link_ids(network, old & ~new)
            time, reason = self._as_labelled(seen.time), action.reason
            self.actions.append(ReplayAction(time=time, reason=reason, wake=wake, sleep=sleep))
            self.simulator.ask(action.state)
        self._call = self._controller.next_call(seen.time)

    def _as_labelled(self, time: datetime) -> datetime:
        clock = self._labels[0].tzinfo
        return in_utc(time).replace(tzinfo=None) if clock is None else time.astimezone(clock)
