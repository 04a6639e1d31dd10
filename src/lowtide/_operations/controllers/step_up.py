"""The controller `profiles`, from section 4.5 of Sabahi Aziz et al."""

from __future__ import annotations

from datetime import datetime

from lowtide._model.power import Meter
from lowtide._model.state import State
from lowtide._operations.controllers.protocol import Action, Observation, Setting, move

_STEP_UP_ABOVE = 0.9


class StepUp:
    """Follows the clock, but steps up to the next richer profile above 90% utilisation.

    The profiles are the schedule's plans in order of watts, and then everything awake. The paper
    does not say when to step down again: here that is when the next period begins.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._meter = Meter(setting.schedule.terms.power, setting.network)
        self._period: int | None = None
        self._raised: State | None = None

    def next_call(self, now: datetime) -> datetime | None:
        return self._setting.next_turn(now)

    def observe(self, seen: Observation) -> Action | None:
        setting = self._setting
        if (period := setting.period_due(seen.time, seen.state)) != self._period:
            self._period, self._raised = period, None
        state = self._raised or setting.states[period]
        # While links are still waking, the counters say nothing of the step just taken.
        if seen.loads is not None and seen.pending is None:
            peak = setting.utilization(seen.loads).max()
            if peak > _STEP_UP_ABOVE and self._watts(state) <= self._watts(seen.state):
                self._raised = self._richer(seen)
                return move(seen, self._raised, f"utilisation is {peak:.0%}")
        return move(seen, state, setting.named(period))

    def _richer(self, seen: Observation) -> State:
        setting, watts = self._setting, self._watts(seen.state)
        if richer := [state for state in setting.states if self._watts(state) > watts]:
            return min(richer, key=self._watts)
        today = State.today(setting.network)
        if setting.routing.follows_metrics:
            return today
        if seen.traffic is None:  # with no matrix, there is nothing to make new paths from
            return seen.state
        policy = setting.schedule.terms.policy
        return setting.routing.start(setting.network, seen.traffic, policy, None).record(today)

    def _watts(self, state: State) -> float:
        return self._meter.watts(state.awake, state.routers_awake)
