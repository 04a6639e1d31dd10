"""The controller `none`."""

from __future__ import annotations

from datetime import datetime

from lowtide._operations.controllers.protocol import Action, Observation, Setting, move


class Follow:
    """Follows the clock, whatever the traffic does."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting

    def observe(self, seen: Observation) -> Action | None:
        setting = self._setting
        period = setting.period_due(seen.time, seen.state)
        return move(seen, setting.states[period], setting.named(period))

    def next_call(self, now: datetime) -> datetime | None:
        return self._setting.next_turn(now)
