"""One run of the controller: read, decide, change, and fail safe."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.live.driver import DeviceError
from lowtide._devices.live.executor import Executor
from lowtide._devices.live.monitor import Monitor, explicit_traffic
from lowtide._model.arrays import Floats
from lowtide._model.errors import NoPlanError
from lowtide._model.plan import Config, Pair, State, Step
from lowtide._model.traffic import Traffic
from lowtide._operations.change import fallback
from lowtide._operations.change.order import change_between, counted_rules, safe_order
from lowtide._operations.controllers import protocol
from lowtide._operations.controllers.observed import CounterObserver
from lowtide._operations.controllers.protocol import Action, Observation
from lowtide._operations.states import state_key


class Session:
    """`_state` is what the controller believes to be in force, and `_config` what devices hold."""

    def __init__(
        self,
        executor: Executor,
        setup: protocol.ControllerSetup,
        controller: protocol.Controller,
        observer: CounterObserver,
        margin: float,
        stop: threading.Event,
    ) -> None:
        self._executor, self._setup, self._controller = executor, setup, controller
        self._observer, self._margin, self._stop = observer, margin, stop
        self._network, self._settings = executor.network, setup.schedule.terms
        self._events = executor.events
        self._igp = executor.driver.drain_metric is not None
        self._monitor = Monitor(self._network, executor.pace.timeout if self._igp else None)
        self._state = State.today(self._network)
        self._config = Config(self._state.awake, self._state.metric)
        self._planned: dict[Pair, float] = {}  # each demand's highest rate in any period
        for state in setup.states:
            for pair, path in (state.paths or {}).items():
                self._planned[pair] = max(path.rate, self._planned.get(pair, 0.0))
        self._policy = counted_rules(self._settings.policy, self._network, sorted(self._planned))
        self._clock = datetime.now(UTC)
        self._wary_until = -np.inf
        self._said: dict[str, str] = {}
        self._traffic: Traffic | None = None

    def begin(self) -> None:
        """Take up whatever flow entries the switches hold."""
        config = self._executor.driver.read().config
        self._state = State.today(self._network)
        self._config = replace(config, up=self._state.awake, metric=self._state.metric)
        self._monitor.forget()

    def _look(self) -> str | None:
        return self._monitor.see(self._executor.driver.read(), self._config)

    def dry_run(self) -> None:
        """Say what a round would do, and do none of it."""
        if (fault := self._look()) is None:
            self._stop.wait(self._executor.pace.interval)
            fault = self._look()
        if fault or self._monitor.loads is None:
            self._events.add("hold", "Would keep everything awake", fault or "no counters")
        elif (action := self._decide(self._monitor.loads)) is None:
            self._events.add("hold", "Would change nothing", "the controller asks for no change")
        else:
            for step in self._steps(action, self._monitor.loads) or ():
                what = Delta(step, self._network).summary
                self._events.add(step.action, f"Would {what[0].lower()}{what[1:]}", action.reason)

    def round(self) -> None:
        altered = not self._config.up.all() or (self._config.metric != self._network.metric).any()
        if fault := self._look():
            self._fail_safe(fault)
        elif self._executor.journal.held.any() and not altered:
            self._fail_safe("a link is still to be restored")
        elif cause := self._said.pop("alarm", None):
            self._events.add("clear", "Links may sleep after the dwell time", f"over: {cause}")
        elif (loads := self._monitor.loads) is not None and (action := self._decide(loads)):
            self._act(action, loads)

    def _decide(self, loads: Floats) -> Action | None:
        self._clock = max(self._clock, datetime.now(UTC))
        if self._igp:
            self._traffic = self._observer.traffic(loads, self._state, self._clock, frozenset())
        seen = Observation(time=self._clock, state=self._state, loads=loads, traffic=self._traffic)
        return self._controller.observe(seen)

    def _steps(self, action: Action, loads: Floats) -> Sequence[Step] | None:
        """The checked way to the state that the controller asks for, if there is one."""
        network, routing, goal = self._network, self._setup.routing, action.state
        if not (traffic := self._traffic):
            traffic = explicit_traffic(network, loads, self._config, self._planned, self._margin)
        drain, layout = self._executor.driver.drain_metric, network.card_layout
        empty = np.flatnonzero(layout.asleep(goal.awake) & self._executor.driver.powers_cards())
        # The journal knows a card by its links, so one without any is left alone.
        goal = replace(goal, named_cards=tuple(c for c in empty.tolist() if len(layout.links[c])))
        change = change_between(network, traffic, self._state, goal, self._policy, routing, drain)
        change = replace(change, start=self._config)
        planned = state_key(goal) in map(state_key, self._setup.states)
        if not self._igp and goal.awake.all() and not planned:  # woken links need traffic too
            routes = fallback.shortest(network, change.goal, self._planned)
            policy = replace(change.policy, protect="none", rule_match="wildcard")
            rerouted = fallback.routed(network, change.goal, routes, routing)
            change = replace(change, policy=policy, goal=rerouted)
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
            self._clock += self._setup.wake_time
        try:
            self._executor.carry_out(steps, action.reason, self._stop)
        except DeviceError as error:
            self._recover(str(error), go_back=not wakes)
            return
        self._state, self._config = goal, steps[-1].after if steps else self._config
        self._said.clear()
        self._monitor.forget()
        asleep = int((~goal.awake).sum()) // 2
        self._events.add("settled", f"Links asleep: {asleep}", action.reason)

    def _recover(self, error: str, go_back: bool) -> None:
        """Undo a change that failed. One that was to wake links is not undone, but overdone."""
        self._events.add("error", "The change failed", error)
        self._wary_until = time.monotonic() + self._setup.tuning.dwell
        self._monitor.forget()
        if go_back:
            try:
                self._executor.roll_back("rolling back", self._stop)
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
        self._wary_until = time.monotonic() + self._setup.tuning.dwell

    def wake_everything(self, reason: str) -> None:
        held = self._executor.journal.held.any()
        try:
            self._executor.wake_everything(reason)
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
        reading, routing = self._executor.driver.read(), self._setup.routing
        now = replace(reading.config, up=reading.working)
        try:
            steps = fallback.repairs(self._network, now, self._planned, self._policy, routing)
            self._executor.carry_out(steps, reason, threading.Event())
        except (NoPlanError, DeviceError) as error:
            self._say("error", "Cannot reroute", str(error), reason)

    def _say(self, action: str, message: str, reason: str, cause: str) -> None:
        """Log something once, however many rounds its cause lasts."""
        if self._said.get(action) != cause:
            self._said[action] = cause
            self._events.add(action, message, reason)
