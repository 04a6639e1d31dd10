"""What every controller is given, sees and answers."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Protocol

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.defaults import COUNTER_ERROR
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import Schedule, State, minute_of_week, zone
from lowtide._model.routing import RoutingKind, routing_kind
from lowtide._model.traffic import Traffic
from lowtide._operations.states import state_key
from lowtide._routing.protocol import Routing, RoutingInput
from lowtide._routing.start import start_routing

CARD_WAKE_TIME = 300.0  # an assumption: a line card starts in a few minutes
_LONGEST = timedelta(days=8)  # every period of a schedule has begun by then


@dataclass(frozen=True, kw_only=True)
class ControllerTuning:
    """How a controller behaves. Times are in seconds.

    wake_time: how long a link needs from being woken until it carries traffic.
    headroom: `adaptive` wakes links once traffic this much higher would break the policy.
    hysteresis: it sleeps them again only with this much more to spare.
    dwell: the least time that a woken link stays awake, and for which traffic must have been calm.
    card_wake_time: how long a card needs from being powered on until its links can start waking.
    max_changes: `adaptive` sleeps more than its schedule only within this many a link and day.
    within_plan: it never sleeps more than its schedule.
    counter_error: the share by which it raises each counter, where those are all that it sees.
    """

    wake_time: float = 60.0
    headroom: float = 0.1
    hysteresis: float = 0.1
    dwell: float = 3600.0
    card_wake_time: float = CARD_WAKE_TIME
    max_changes: float = 2.0
    within_plan: bool = False
    counter_error: float = COUNTER_ERROR

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < math.inf:
                raise InputError(f"--{name.replace('_', '-')} is {value:g}", "Give zero or more.")
        if max(self.wake_time + self.card_wake_time, self.dwell) > _LONGEST.total_seconds():
            raise InputError("--wake-time or --dwell is over eight days", "Give a shorter time.")


@dataclass(frozen=True, eq=False)
class ControllerSetup:
    """All that a controller knows before its first observation."""

    network: Network
    schedule: Schedule
    tuning: ControllerTuning = field(default_factory=ControllerTuning)

    @cached_property
    def states(self) -> tuple[State, ...]:
        """The state that each period's plan describes."""
        return tuple(State.of(period.plan, self.network) for period in self.schedule.periods)

    @property
    def routing(self) -> RoutingKind:
        return routing_kind(self.schedule.terms.routing)

    def route(self, network: Network, traffic: Traffic, state: State | None) -> Routing:
        """Route traffic as the plans do, on the whole network or one with links down."""
        plan = self.schedule.terms
        given = RoutingInput(self.routing, network, traffic, plan.policy, plan.options)
        return start_routing(given, state)

    @property
    def keeps_metrics(self) -> bool:
        """Whether the plan's metrics stay even when everything has to wake."""
        settings = self.schedule.terms
        return bool(settings.policy.disruption_free or settings.options.tune_metrics)

    @cached_property
    def wake_time(self) -> timedelta:
        """How long the slowest change takes: with the time for cards, if any ever sleeps."""
        cards = any(self.network.card_layout.asleep(state.awake).any() for state in self.states)
        cards |= self.goes_further and bool(self.network.card_layout.may_sleep.any())
        return timedelta(seconds=self.tuning.wake_time + cards * self.tuning.card_wake_time)

    @property
    def goes_further(self) -> bool:
        """Whether `adaptive` may sleep more than the plan. That takes a forecast and an IGP."""
        plans = [period.plan for period in self.schedule.periods]
        bound = self.keeps_metrics or any(x.metrics or x.paths or x.tables for x in plans)
        return bool(self.schedule.forecast) and not (bound or self.tuning.within_plan)

    def rise(self, now: datetime, step: float, seconds: float) -> float:
        """The most that traffic is forecast to grow by within this time, as a factor.

        A poll covers the `step` of seconds that it begins.
        """
        if not (forecast := self.schedule.forecast):
            return 1.0
        first = minute_of_week(now, zone(self.schedule.timezone)) / 60
        hours = first + (step / 2 + np.linspace(0, seconds, 9)) / 3600
        levels = np.interp(hours, np.arange(len(forecast)) + 0.5, forecast, period=len(forecast))
        return float(levels.max() / levels[0]) if levels[0] else 1.0

    def price(self, now: datetime) -> float:
        """What a kWh counts for in the next hours, against the week's mean."""
        if not (weights := self.schedule.weights):
            return 1.0
        hour = minute_of_week(now, zone(self.schedule.timezone)) // 60
        return float(np.take(weights, range(hour, hour + 3), mode="wrap").mean())

    def period_due(self, now: datetime, state: State) -> int:
        """The period to head for: the coming one, if its links must start waking by now."""
        coming = self.schedule.index_at(now + self.wake_time)
        wakes = (self.states[coming].awake & ~state.awake).any()
        return coming if wakes else self.schedule.index_at(now)

    def named(self, period: int) -> str:
        """A period as the reason for an action."""
        return f"period {self.schedule.periods[period].name}"

    def utilization(self, loads: Floats) -> Floats:
        """The share of its capacity that these bit/s take on each direction."""
        capacity = self.network.capacity
        if self.schedule.terms.policy.shared_capacity:
            reverse = np.arange(len(loads)) ^ 1
            loads, capacity = loads + loads[reverse], np.minimum(capacity, capacity[reverse])
        return loads / np.where(capacity > 0, capacity, np.inf)

    def next_turn(self, now: datetime) -> datetime | None:
        """The next moment at which a period begins, or its links must start waking."""
        turns = [
            switch - early
            for early in (timedelta(0), self.wake_time)
            if (switch := next(self.schedule.switches(now + early, now + _LONGEST), None))
        ]
        return min(turns, default=None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Observation:
    """The network at one moment, whose `time` has a zone.

    state: what is in force. A failed link counts as awake or asleep, as it was told to be.
    pending: the state last asked for, if its links are still waking.
    loads: measured bit/s on each direction. None on a call that only tells the time.
    traffic: the one matrix behind those loads, numbered by the network, if known or estimated.
        From counters, it is on the network without the failed links.
    failed: the positions of the links that are down.
    """

    time: datetime
    state: State
    pending: State | None = None
    loads: Floats | None = None
    traffic: Traffic | None = None
    failed: frozenset[int] = frozenset()

    @property
    def intended(self) -> State:
        """The state that the network will be in if the controller does nothing."""
        return self.pending or self.state


@dataclass(frozen=True, eq=False)
class Action:
    """A state to move to, and why. It comes into force as a whole, once its links have woken."""

    state: State
    reason: str


class Controller(Protocol):
    """Built from a `ControllerSetup`, then shown observations in the order of their times."""

    def observe(self, seen: Observation) -> Action | None:
        """The state to head for instead of `seen.intended`, if any."""

    def next_call(self, now: datetime) -> datetime | None:
        """When after `now` it must be told the time, even if nothing new has been measured."""


def move(seen: Observation, state: State, reason: str) -> Action | None:
    """The action that leads to a state, or None if the network is heading there already."""
    same = state is seen.intended or state_key(state) == state_key(seen.intended)
    return None if same else Action(state, reason)
