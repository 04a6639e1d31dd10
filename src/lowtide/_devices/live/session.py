"""One run of the controller: read, decide, change, and fail safe."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.live.crew import Crew
from lowtide._devices.live.driver import DeviceError
from lowtide._devices.live.watch import Watch, explicit_traffic, igp_traffic
from lowtide._model.arrays import Floats
from lowtide._model.change import Config, Pair, Step
from lowtide._model.errors import NoPlanError
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.change import fallback
from lowtide._operations.change.order import change_between, counted_rules, safe_order
from lowtide._operations.controllers.protocol import Action, Controller, Observation, Setting
from lowtide._operations.states import state_key


class Session:
    """`_state` is what the controller believes to be in force, and `_config` what devices hold."""

    def __init__(
        self,
        crew: Crew,
        setting: Setting,
        controller: Controller,
        margin: float,
        stop: threading.Event,
    ) -> None:
        self._crew, self._setting, self._controller = crew, setting, controller
        self._margin, self._stop = margin, stop
        self._network, self._terms, self._events = crew.network, setting.schedule.terms, crew.events
        self._igp = crew.driver.ceiling is not None
        self._watch = Watch(self._network, crew.pace.timeout if self._igp else None)
        self._state = State.today(self._network)
        self._config = Config(self._state.awake, self._state.metric)
        self._planned: dict[Pair, float] = {}  # each demand's highest rate in any period
        for state in setting.states:
            for pair, path in (state.paths or {}).items():
                self._planned[pair] = max(path.rate, self._planned.get(pair, 0.0))
        self._policy = counted_rules(self._terms.policy, self._network, sorted(self._planned))
        self._clock = datetime.now(UTC)
        self._wary_until = -np.inf
        self._said: dict[str, str] = {}
        self._traffic: Traffic | None = None

    def begin(self) -> None:
        """Take up whatever flow entries the switches hold."""
        config = self._crew.driver.read().config
        self._state = State.today(self._network)
        self._config = replace(config, up=self._state.awake, metric=self._state.metric)
        self._watch.forget()

    def _look(self) -> str | None:
        return self._watch.see(self._crew.driver.read(), self._config)

    def rehearse(self) -> None:
        """Say what a round would do, and do none of it."""
        trouble = self._look()
        if trouble is None:
            self._stop.wait(self._crew.pace.interval)
            trouble = self._look()
        if trouble or self._watch.loads is None:
            self._events.add("hold", "Would keep everything awake", trouble or "no counters")
        elif (action := self._decide(self._watch.loads)) is None:
            self._events.add("hold", "Would change nothing", "the controller asks for no change")
        else:
            for step in self._steps(action, self._watch.loads) or ():
                summary = Delta(step).summary(self._network)
                self._events.add(
                    step.action, f"Would {summary[0].lower()}{summary[1:]}", action.reason
                )

    def round(self) -> None:
        if trouble := self._look():
            self._fail_safe(trouble)
        elif self._crew.journal.held.any() and not self._altered:
            self._fail_safe("a link is still to be restored")
        elif cause := self._said.pop("alarm", None):
            self._events.add(
                "clear", "Links may sleep again after the dwell time", f"over: {cause}"
            )
        elif (loads := self._watch.loads) is not None and (action := self._decide(loads)):
            self._act(action, loads)

    @property
    def _altered(self) -> bool:
        return not self._config.up.all() or (self._config.metric != self._network.metric).any()

    def _decide(self, loads: Floats) -> Action | None:
        self._clock = max(self._clock, datetime.now(UTC))
        if self._igp:
            due = self._setting.states[self._setting.period_due(self._clock, self._state)]
            self._traffic = igp_traffic(
                self._network, loads, self._state, ~due.routers_awake, self._margin
            )
        seen = Observation(time=self._clock, state=self._state, loads=loads, traffic=self._traffic)
        return self._controller.observe(seen)

    def _steps(self, action: Action, loads: Floats) -> Sequence[Step] | None:
        """The checked way to the state that the controller asks for, if there is one."""
        network, terms, goal = self._network, self._terms, action.state
        traffic = self._traffic or explicit_traffic(
            network, loads, self._config, self._planned, self._margin
        )
        ceiling = self._crew.driver.ceiling
        change = change_between(
            network, traffic, self._state, goal, self._policy, terms.routing, ceiling
        )
        change = replace(change, start=self._config)
        planned = state_key(goal) in map(state_key, self._setting.states)
        if not self._igp and goal.awake.all() and not planned:  # woken links need traffic too
            routes = fallback.shortest(network, change.goal, self._planned)
            change = replace(
                change,
                policy=replace(change.policy, protect="none", rule_match="wildcard"),
                goal=fallback.routed(network, change.goal, routes, terms.routing),
            )
        try:
            return safe_order(change)
        except NoPlanError as error:
            self._say("hold", f"Leave the change for {action.reason}", str(error), action.reason)
            return None

    def _act(self, action: Action, loads: Floats) -> None:
        goal = action.state
        wakes = bool((goal.awake & ~self._config.up).any())
        barred = (self._config.up & ~goal.awake).any() and time.monotonic() < self._wary_until
        steps = None if barred else self._steps(action, loads)
        if steps is None:
            if wakes:
                self._fail_safe(f"{action.reason}, and no checked change meets that")
            return
        if wakes:
            # The controller starts a period's wake-ups early. If they finish early too, its own
            # clock must not send it back to the period that is ending.
            self._clock += self._setting.wake_time
        try:
            self._crew.carry_out(steps, action.reason, self._stop)
        except DeviceError as error:
            self._recover(str(error), go_back=not wakes)
            return
        self._state, self._config = goal, steps[-1].after if steps else self._config
        self._said.clear()
        self._watch.forget()
        asleep = int((~goal.awake).sum()) // 2
        self._events.add("settled", f"Links asleep: {asleep}", action.reason)

    def _recover(self, error: str, go_back: bool) -> None:
        """Undo a change that failed. One that was to wake links is not undone, but overdone."""
        self._events.add("error", "The change failed", error)
        self._wary_until = time.monotonic() + self._setting.tuning.dwell
        self._watch.forget()
        if go_back:
            try:
                self._crew.roll_back("rolling back", self._stop)
            except DeviceError as second:
                error = f"the rollback failed too: {second}"
            else:
                self._events.add("rolled-back", "The network is as it was before", error)
                return
        self._fail_safe(error)

    def _fail_safe(self, reason: str) -> None:
        """Wake everything, and let nothing sleep until the trouble is a dwell time in the past."""
        self._say("alarm", "Keep everything awake", reason, reason)
        self._reroute(reason)
        self.wake_everything(reason)
        self._wary_until = time.monotonic() + self._setting.tuning.dwell

    def wake_everything(self, reason: str) -> None:
        held = self._crew.journal.held.any()
        try:
            self._crew.wake_everything(reason)
        except DeviceError as error:
            self._events.add("error", "Will try again", str(error))
        if held:
            self._reroute(reason)
        if held or not self._igp:
            self.begin()

    def _reroute(self, reason: str) -> None:
        """Without an IGP, give each demand that has lost its way the shortest one left."""
        if self._igp:
            return
        reading, routing = self._crew.driver.read(), self._terms.routing
        now = replace(reading.config, up=reading.working)
        try:
            steps = fallback.repairs(self._network, now, self._planned, self._policy, routing)
            self._crew.carry_out(steps, reason, threading.Event())
        except (NoPlanError, DeviceError) as error:
            self._say("error", "Cannot reroute", str(error), reason)

    def _say(self, action: str, message: str, reason: str, cause: str) -> None:
        """Log something once, however many rounds its cause lasts."""
        if self._said.get(action) != cause:
            self._said[action] = cause
            self._events.add(action, message, reason)
