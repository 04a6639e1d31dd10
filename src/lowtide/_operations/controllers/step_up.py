"""The controller `profiles`, from section 4.5 of Sabahi Aziz et al."""

from lowtide._model.plan import Meter, State
from lowtide._operations.controllers.follow import Follow
from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move

_STEP_UP_ABOVE = 0.9


class StepUp(Follow):
    """Follows the clock, but steps up to the next richer profile above 90% utilisation.

    The profiles are the schedule's plans in order of watts, and then everything awake. The paper
    does not say when to step down again: here that is when the next period begins.
    """

    def __init__(self, setup: ControllerSetup) -> None:
        super().__init__(setup)
        self._meter = Meter(setup.schedule.terms.power, setup.network)
        self._period: int | None = None
        self._raised: State | None = None

    def observe(self, seen: Observation) -> Action | None:
        setup = self._setup
        if (period := setup.period_due(seen.time, seen.state)) != self._period:
            self._period, self._raised = period, None
        state = self._raised or setup.states[period]
        # While links are still waking, the counters say nothing of the step just taken.
        if seen.loads is not None and seen.pending is None:
            peak = setup.utilization(seen.loads).max()
            if peak > _STEP_UP_ABOVE and self._watts(state) <= self._watts(seen.state):
                self._raised = self._richer(seen)
                return move(seen, self._raised, f"utilisation is {peak:.0%}")
        return move(seen, state, setup.named(period))

    def _richer(self, seen: Observation) -> State:
        setup, watts = self._setup, self._watts(seen.state)
        if richer := [state for state in setup.states if self._watts(state) > watts]:
            return min(richer, key=self._watts)
        today = State.today(setup.network)
        if seen.traffic is None:  # with no matrix, there is nothing to make new paths from
            return seen.state if seen.state.paths else today
        return setup.route(setup.network, seen.traffic, None).record(today)

    def _watts(self, state: State) -> float:
        return self._meter.watts(state.awake, state.routers_awake)
