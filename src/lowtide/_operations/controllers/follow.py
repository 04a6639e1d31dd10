"""The controller `none`."""

from datetime import datetime

from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move


class Follow:
    """Follows the clock, whatever the traffic does."""

    def __init__(self, setup: ControllerSetup) -> None:
        self._setup = setup

    def observe(self, seen: Observation) -> Action | None:
        setup = self._setup
        period = setup.period_due(seen.time, seen.state)
        return move(seen, setup.states[period], setup.named(period))

    def next_call(self, now: datetime) -> datetime | None:
        return self._setup.next_turn(now)
