"""What `adaptive` does when it sees link counters, but no matrix."""

from dataclasses import replace

from lowtide._model.arrays import Floats
from lowtide._model.plan import State
from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move


class ByCounters:
    """Wakes everything when a direction nears its limit or a link fails.

    Counters do not tell what waking one link would do, nor what a failure would. The plan returns
    after a dwell time in which no direction was near its limit and, if load caused the alarm,
    none would have been with all the traffic of the plan's sleeping links on top.
    """

    def __init__(self, setup: ControllerSetup) -> None:
        self._setup = setup
        self._awake_until: float | None = None
        self._overloaded_in: int | None = None

    def decide(self, seen: Observation, period: int) -> Action | None:
        setup, tuning, now = self._setup, self._setup.tuning, seen.time.timestamp()
        planned = setup.states[period]
        overloaded = seen.loads is not None and self._peak(seen.loads) > 1
        if overloaded or seen.failed:
            self._awake_until = now + setup.wake_time.total_seconds() + tuning.dwell
            self._overloaded_in = period if overloaded else self._overloaded_in
            today = State.today(setup.network)
            metric = planned.metric if setup.keeps_metrics else today.metric
            woken = replace(seen.intended, awake=today.awake, routers_awake=today.routers_awake)
            reason = "a link is down" if seen.failed else "a link is filling"
            return move(seen, replace(woken, metric=metric), reason)
        if self._awake_until is not None:
            if seen.loads is None:
                return None
            # A new period starts afresh, or a slow link could keep everything awake for ever.
            moved = seen.loads[~planned.awake].sum() if period == self._overloaded_in else 0.0
            if self._peak((seen.loads + moved) * planned.awake, tuning.hysteresis) > 1:
                self._awake_until = max(self._awake_until, now + tuning.dwell)
                return None
            if now < self._awake_until:
                return None
            self._awake_until = self._overloaded_in = None
        return move(seen, planned, setup.named(period))

    def _peak(self, loads: Floats, spare: float = 0.0) -> float:
        """The highest load as a share of its limit, with the headroom and `spare` added."""
        setup = self._setup
        raised = loads * (1 + setup.tuning.headroom + spare)
        return float(setup.utilization(raised).max()) / setup.schedule.terms.policy.max_util
