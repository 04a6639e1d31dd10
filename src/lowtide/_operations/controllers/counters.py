"""What `adaptive` does when it sees link counters, but no matrix."""

from __future__ import annotations

from dataclasses import replace

from lowtide._model.arrays import Floats
from lowtide._model.state import State
from lowtide._operations.controllers.protocol import Action, Observation, Setting, move


class ByCounters:
    """Wakes everything when a direction nears its limit or a link fails.

    Counters do not tell what waking one link would do, nor what a failure would. The plan returns
    after a dwell time in which no direction was near its limit and, if load caused the alarm,
    none would have been with all the traffic of the plan's sleeping links on top.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._awake_until: float | None = None
        self._overloaded_in: int | None = None

    def decide(self, seen: Observation, period: int) -> Action | None:
        setting, tuning, now = self._setting, self._setting.tuning, seen.time.timestamp()
        planned = setting.states[period]
        overloaded = seen.loads is not None and self._peak(seen.loads) > 1
        if overloaded or seen.failed:
            self._awake_until = now + tuning.wake_time + tuning.dwell
            self._overloaded_in = period if overloaded else self._overloaded_in
            today = State.today(setting.network)
            everything = replace(
                seen.heading,
                awake=today.awake,
                routers_awake=today.routers_awake,
                metric=planned.metric if setting.keeps_metrics else today.metric,
            )
            return move(seen, everything, "a link is down" if seen.failed else "a link is filling")
        if self._awake_until is not None:
            if seen.loads is None:
                return None
            # A new period starts afresh, or a thin link could keep everything awake for ever.
            moved = seen.loads[~planned.awake].sum() if period == self._overloaded_in else 0.0
            if self._peak((seen.loads + moved) * planned.awake, tuning.hysteresis) > 1:
                self._awake_until = max(self._awake_until, now + tuning.dwell)
                return None
            if now < self._awake_until:
                return None
            self._awake_until = self._overloaded_in = None
        return move(seen, planned, setting.named(period))

    def _peak(self, loads: Floats, spare: float = 0.0) -> float:
        """The highest load as a share of its limit, with the headroom and `spare` added."""
        setting = self._setting
        raised = loads * (1 + setting.tuning.headroom + spare)
        return float(setting.utilization(raised).max()) / setting.schedule.terms.policy.max_util
