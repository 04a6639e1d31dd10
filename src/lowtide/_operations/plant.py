"""A simulated network that obeys a controller, with links that take time to wake."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lowtide._check.forwarding import remote_changes
from lowtide._model.arrays import Bools
from lowtide._model.power import Meter
from lowtide._model.state import State
from lowtide._operations.controllers.protocol import Setting
from lowtide._operations.figures import links_changing


@dataclass
class Tally:
    """What has happened since the last reading. The first five are sums over seconds."""

    seconds: float = 0.0
    joules: float = 0.0
    link_joules: float = 0.0
    links_asleep: float = 0.0
    directions_asleep: float = 0.0
    changes: int = 0
    remote_fib_changes: int = 0


class Plant:
    """Times are seconds on any steady clock.

    A link draws power from the moment it is told to wake. The state asked for comes into force as
    a whole once all its links are ready, and only then does anything go to sleep.
    """

    def __init__(self, setting: Setting, state: State, now: float) -> None:
        self._setting, self._now = setting, now
        self.meter = Meter(setting.schedule.terms.power, setting.network)
        self.state = state
        self.pending: State | None = None
        self.up = np.ones(len(state.awake), dtype=bool)
        """The directions that have not failed."""
        self._ready_at = np.full(len(state.awake), now)
        self._tally = Tally()

    @property
    def _powered(self) -> Bools:
        return self.state.awake | (self.pending or self.state).awake

    def ask(self, state: State) -> None:
        """Head for a state, instead of any that is still pending."""
        before = self._powered
        self._ready_at[state.awake & ~before] = self._now + self._setting.tuning.wake_time
        self.pending = state
        self._count(before)
        self.advance(self._now)

    def advance(self, until: float) -> None:
        if self.pending is not None:
            ready = float(self._ready_at[self.pending.awake].max(initial=self._now))
            if ready <= until:
                self._draw(ready)
                self._switch(self.pending)
        self._draw(until)

    def reading(self) -> Tally:
        tally, self._tally = self._tally, Tally()
        return tally

    def _switch(self, state: State) -> None:
        setting, before = self._setting, self._powered
        if setting.routing.follows_metrics:
            self._tally.remote_fib_changes += remote_changes(
                setting.network,
                *(replace(s, awake=s.awake & self.up) for s in (self.state, state)),
                split=setting.routing.splits,
            )
        self.state, self.pending = state, None
        self._count(before)

    def _count(self, before: Bools) -> None:
        self._tally.changes += links_changing(before, self._powered)

    def _draw(self, until: float) -> None:
        seconds, self._now = until - self._now, until
        powered, tally = self._powered, self._tally
        routers = self.state.routers_awake | (self.pending or self.state).routers_awake
        ways_awake = powered.reshape(-1, 2).sum(axis=1)
        tally.seconds += seconds
        tally.joules += seconds * self.meter.watts(powered, routers)
        tally.link_joules += seconds * self.meter.link_watts(powered)
        tally.links_asleep += seconds * int((ways_awake == 0).sum())
        tally.directions_asleep += seconds * int((ways_awake == 1).sum())
