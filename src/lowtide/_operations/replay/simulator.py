"""A simulated network that obeys a controller, with links that take time to wake."""

from dataclasses import dataclass, replace

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.plan import Meter, State
from lowtide._model.routing import IgpKind
from lowtide._operations.controllers.protocol import ControllerSetup
from lowtide._operations.figures import links_changing
from lowtide._routing.igp.forwarding import SpfForwarding


@dataclass
class Totals:
    """What has happened since the last reading. The first five are sums over seconds."""

    seconds: float = 0.0
    joules: float = 0.0
    link_joules: float = 0.0
    links_asleep: float = 0.0
    directions_asleep: float = 0.0
    changes: int = 0
    remote_fib_changes: int | None = None  # where there is no IGP


def plus(count: int | None, more: int | None) -> int | None:
    return None if count is None else count + (more or 0)


class Simulator:
    """Times are seconds on any steady clock.

    A link or card draws power from the moment it is told to wake, and a link waits for its cards.
    The state asked for comes into force as a whole once all its links are ready, and only then
    does anything go to sleep.
    """

    def __init__(self, setup: ControllerSetup, state: State, now: float) -> None:
        self._setup, self._now = setup, now
        self.meter = Meter(setup.schedule.terms.power, setup.network)
        self.state = state
        self.pending: State | None = None
        self.up = np.ones(len(state.awake), dtype=bool)
        """The directions that have not failed."""
        self._ready_at = np.full(len(state.awake), now)
        self._card_ready_at = np.full(len(setup.network.cards), now)
        has_fibs = isinstance(setup.routing, IgpKind)
        self._fibs = SpfForwarding(setup.network, state, setup.routing.ecmp) if has_fibs else None
        self._none = Totals(remote_fib_changes=0 if has_fibs else None)
        self._totals = replace(self._none)

    @property
    def _powered(self) -> Bools:
        return self.state.awake | (self.pending or self.state).awake

    def ask(self, state: State) -> None:
        """Head for a state, instead of any that is still pending."""
        before = self._powered
        layout, tuning = self._setup.network.card_layout, self._setup.tuning
        self._card_ready_at[layout.asleep(before)] = self._now + tuning.card_wake_time
        starts = np.full(len(before), self._now)
        for links, ready in zip(layout.links, self._card_ready_at, strict=True):
            np.maximum.at(starts.reshape(-1, 2), links, ready)
        self._ready_at = np.where(state.awake & ~before, starts + tuning.wake_time, self._ready_at)
        self.pending = state
        self._totals.changes += links_changing(before, self._powered)
        self.advance(self._now)

    def advance(self, until: float) -> None:
        if self.pending is not None:
            ready = float(self._ready_at[self.pending.awake].max(initial=self._now))
            if ready <= until:
                self._draw(ready)
                self._switch(self.pending)
        self._draw(until)

    def reading(self) -> Totals:
        totals, self._totals = self._totals, replace(self._none)
        return totals

    def _switch(self, state: State) -> None:
        before, totals = self._powered, self._totals
        if self._fibs:
            ends = (replace(x, awake=x.awake & self.up) for x in (self.state, state))
            old, new = map(self._fibs.at, ends)
            remote = old.changed_entries(new)[~old.ends_of_changes(new)]
            totals.remote_fib_changes = plus(totals.remote_fib_changes, int(remote.sum()))
        self.state, self.pending = state, None
        self._totals.changes += links_changing(before, self._powered)

    def _draw(self, until: float) -> None:
        seconds, self._now = until - self._now, until
        powered, totals = self._powered, self._totals
        routers = self.state.routers_awake | (self.pending or self.state).routers_awake
        awake_count = powered.reshape(-1, 2).sum(axis=1)
        totals.seconds += seconds
        totals.joules += seconds * self.meter.watts(powered, routers)
        totals.link_joules += seconds * self.meter.link_watts(powered)
        totals.links_asleep += seconds * int((awake_count == 0).sum())
        totals.directions_asleep += seconds * int((awake_count == 1).sum())
