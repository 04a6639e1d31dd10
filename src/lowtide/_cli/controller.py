"""The options that choose a wake-up controller and tune it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import lowtide
from lowtide._cli.flags import option, span, spare
from lowtide._operations.controllers.table import CONTROLLERS

_tuning = partial(option, section="Controller")


CardWakeTime = Annotated[
    float,
    _tuning("Until a card that is powered on has its ports.", "SPAN", default="300s", parser=span),
]


@dataclass(frozen=True)
class ControllerOptions:
    controller: Annotated[str, _tuning(f"One of {', '.join(CONTROLLERS)}.", "NAME")] = "adaptive"
    wake_time: Annotated[
        float, _tuning("Until a woken link carries traffic.", "SPAN", default="60s", parser=span)
    ] = 60.0
    card_wake_time: CardWakeTime = 300.0
    headroom: Annotated[
        float,
        _tuning("Wake links once traffic this much higher would not fit.", "SHARE", parser=spare),
    ] = 0.1
    hysteresis: Annotated[
        float, _tuning("Sleep them again only with this much more to spare.", "SHARE", parser=spare)
    ] = 0.1
    dwell: Annotated[
        float,
        _tuning("The least that a woken link stays awake.", "SPAN", default="1h", parser=span),
    ] = 3600.0

    max_changes: Annotated[
        float, _tuning("For each link and day, within which it sleeps more than planned.", "N")
    ] = 2.0
    within_plan: Annotated[
        bool, _tuning("Never sleep more than the schedule does.", name="--within-plan")
    ] = False

    def tuning(self, counter_error: float | None) -> lowtide.ControllerTuning:
        from lowtide._operations.controllers.protocol import ControllerTuning

        given: dict[str, Any] = vars(self) | {"controller": None, "counter_error": counter_error}
        return ControllerTuning(**{k: v for k, v in given.items() if v is not None})
