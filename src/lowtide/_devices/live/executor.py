"""Carrying out steps on live devices: record, apply, confirm, and on error go back."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from lowtide._devices.delta import Delta, links
from lowtide._devices.live.driver import DeviceError, Driver, Reading
from lowtide._devices.live.events import Events
from lowtide._devices.live.journal import Journal
from lowtide._model.arrays import Bools
from lowtide._model.errors import InputError, LowtideError
from lowtide._model.network import Network, card_name
from lowtide._model.plan import Config, Step
from lowtide._model.routing import IGP
from lowtide._operations.change.order import loop_free, safe_order
from lowtide._operations.controllers.protocol import ControllerTuning
from lowtide._operations.states import with_reverses

_DAY = 86_400


@dataclass(frozen=True, kw_only=True)
class ControlPace:
    """How fast `control` goes, in seconds.

    interval: between readings of the counters.
    pause: after a step is confirmed, for packets in flight and for hardware to follow.
    timeout: the longest wait for an answer, for routes to settle, or for a counter to move.
    """

    interval: float = 10.0
    pause: float = 1.0
    timeout: float = 60.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (0 < value <= _DAY or (name, value) == ("pause", 0)):
                raise InputError(f"--{name} is {value:g}", "Give seconds, up to a day.")


class StoppedError(Exception):
    """The controller was told to stop in the middle of a change."""


@dataclass(eq=False)
class Executor:
    network: Network
    driver: Driver
    journal: Journal
    events: Events
    pace: ControlPace
    tuning: ControllerTuning
    _begun: list[Step] = field(default_factory=list)

    def carry_out(self, steps: Sequence[Step], reason: str, stop: threading.Event) -> None:
        """Make each step in turn. After a `DeviceError`, `roll_back` undoes those begun."""
        self._begun = []
        for step in steps:
            if stop.is_set():
                raise StoppedError
            self._begun.append(step)
            delta = Delta(step, self.network)
            self.journal.write(self.journal.held | with_reverses(delta.touched), delta.summary)
            self._make(step, reason, stop)
        if steps:
            # Only these steps' own links are let go: of a silent switch's, nothing is known.
            each = [Delta(step, self.network).touched for step in steps]
            touched = with_reverses(np.any(each, axis=0))
            last = steps[-1].after
            altered = with_reverses(~last.up | (last.metric != self.journal.metric))
            held = self.journal.held & (altered | ~touched)
            self._unset(self.journal.held & ~held, held)
            self.journal.write(held, "nothing")

    def _unset(self, restored: Bools, held: Bools) -> None:
        """Remove the metrics that were not configured at first, once their bundles are whole."""
        free = restored & (self.network.bundling.total(held) == 0)
        if metrics := [metric for metric in self.journal.unset if free[metric[0]]]:
            self.driver.unset(metrics)

    def roll_back(self, reason: str, stop: threading.Event) -> None:
        self.carry_out([step.undone() for step in reversed(self._begun)], reason, stop)

    def _make(self, step: Step, reason: str, stop: threading.Event | None = None) -> None:
        """The journal must already hold the links that the step touches."""
        self.events.add(step.action, Delta(step, self.network).summary, reason)
        self.driver.apply(step)
        self._confirm(step, stop)

    def _confirm(self, step: Step, stop: threading.Event | None = None) -> None:
        """Wait until the devices forward as the step leaves them, and then for the pause."""
        waits = {"wake": self.tuning.wake_time, "power-on": self.tuning.card_wake_time}
        patience = self.pace.timeout + waits.get(step.action, 0.0)
        deadline, delay = time.monotonic() + patience, 0.05
        time.sleep(delay)
        while lag := self._lag(step):
            if stop is not None and stop.is_set():
                raise StoppedError
            if time.monotonic() > deadline:
                raise DeviceError(f"after {patience:g} s, {lag}")
            time.sleep(delay := min(2 * delay, 1))
        time.sleep(self.pace.pause)

    def _lag(self, step: Step) -> str | None:
        """What has not happened yet. Raises if it never will."""
        before, after = step.before, step.after
        if step.action == "power-on":
            return self._starting(before.cards_off - after.cards_off)
        switching = (before.up != after.up).any() or step.action == "power-off"
        unsettled = None if switching else self.driver.unsettled(after)
        if not switching and unsettled is None:
            return None
        reading = self.driver.read()
        if reading.silent and self.driver.drain_metric is not None:
            raise DeviceError(reading.silence)
        if (lost := before.up & after.up & ~reading.working).any():
            raise DeviceError(f"{links(self.network, lost)} went down")
        if (late := after.up & ~reading.working).any():
            return f"{links(self.network, late)} did not come up"
        if (late := before.up & ~after.up & reading.config.up).any():
            return f"{links(self.network, late)} did not go down"
        return unsettled or self.driver.unsettled(after)

    def _starting(self, cards: frozenset[int]) -> str | None:
        absent, layout = self.heard().absent, self.network.card_layout
        for direction in absent:
            for card in cards.intersection(layout.lineage[layout.holder[direction]]):
                return f"{card_name(self.network.cards[card])} did not come up"
        return None

    def _power_on(self, held: Bools, reason: str) -> None:
        """Any card whose links are all held may have been powered off."""
        layout = self.network.card_layout
        off = np.flatnonzero(layout.asleep(~held) & self.driver.powers_cards()).tolist()
        if cards := frozenset(card for card in off if len(layout.links[card])):
            after = Config(~held, self.journal.metric)
            try:
                self._make(Step("power-on", replace(after, cards_off=cards), after), reason)
            except DeviceError as error:  # the links on other cards must wake all the same
                self.events.add("error", "A card did not start", str(error))

    def wake_everything(self, reason: str) -> None:
        """Put back every link that the journal holds: gently if possible, and else at once.

        The devices are asked how they stand, so this is right after a kill at any moment. Links
        whose router cannot be reached stay in the journal, to be tried again.
        """
        held = self.journal.held
        if not held.any():
            return
        self.events.add("wake-all", f"Restore {links(self.network, held)}", reason)
        try:
            self._power_on(held, reason)
            self._wake_gently(held, reason)
        except LowtideError as error:
            self.events.add("force", "Set the original metrics in one step", str(error))
        finally:
            done = self.driver.restore(held, self.journal.metric)
        if self.driver.powers_cards():  # FRR accepts commands for a port that is not there
            done[list(self.driver.read().absent)] = False
        left = with_reverses(held & ~done)
        self._unset(held & ~left, left)
        with suppress(InputError, OSError):  # at worst, the next start restores them again
            self.journal.write(left, "nothing")
        if left.any():
            raise DeviceError(f"{links(self.network, left)} could not be restored")
        self.events.add("awake", "Every link has its original setting", reason)

    def _wake_gently(self, held: Bools, reason: str) -> None:
        """Bring links up drained, and lower each one's metrics as soon as it works."""
        reading, drain_metric = self.heard(), self.driver.drain_metric
        waking = held & ~reading.working
        metric = self.journal.metric
        if drain_metric:
            still_up = self.network.bundling.is_up(~waking)
            metric = np.where(still_up, reading.config.metric, drain_metric)
        asleep = replace(reading.config, up=~waking, metric=metric)
        self.driver.apply(Step("wake", asleep, replace(asleep, up=np.ones_like(held))))
        deadline, delay = time.monotonic() + self.tuning.wake_time + self.pace.timeout, 0.1
        while True:
            reading = self.heard()
            self._lower_metrics(reading, held, reason)
            if not (late := held & ~reading.working).any():
                return
            if time.monotonic() > deadline:
                raise DeviceError(f"{links(self.network, late)} did not come up")
            time.sleep(delay := min(2 * delay, 1))

    def heard(self) -> Reading:
        if (reading := self.driver.read()).silent:
            raise DeviceError(reading.silence)
        return reading

    def _lower_metrics(self, reading: Reading, held: Bools, reason: str) -> None:
        now = replace(reading.config, up=reading.working)
        bundling = self.network.bundling
        ours = (bundling.total(held) > 0) & bundling.is_up(now.up)
        goal = replace(now, metric=np.where(ours, self.journal.metric, now.metric))
        if self.driver.drain_metric is None or goal.key == now.key:
            return
        self._confirm(Step("metric", now, now))
        for step in safe_order(loop_free(self.network, now, goal, IGP, self.driver.drain_metric)):
            self._make(step, reason)
