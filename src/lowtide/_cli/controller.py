"""The options that choose a wake-up controller and tune it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import lowtide
from lowtide._cli.flags import Option, span, spare
from lowtide._cli.help import CONTROLLER

CardWakeTime = Annotated[float, Option("SPAN", CONTROLLER, default="300s", parser=span)]


@dataclass(frozen=True)
class ControllerOptions:
    """Which controller reacts to traffic and failures, and how readily.

    controller: How to react to traffic: adaptive (wake and sleep links as traffic and failures
        require), none (follow the schedule only), profiles (switch to a plan with more links awake
        above 90% utilisation) or s-liwot (wake links that relieve congestion, after Okonor et al.).
    wake_time: Time that a sleeping link needs from being woken until it carries traffic.
    headroom: The adaptive controller wakes links as soon as a traffic increase of this share, such
        as 10%, would violate the safety policy.
    hysteresis: To avoid flapping, the adaptive controller puts links back to sleep only if the
        traffic would fit with this much extra room on top of --headroom.
    dwell: Hold-down time: a link that the adaptive controller wakes stays awake at least this long.
    max_changes: Budget of sleep and wake changes per link per day, as a network average. Once it is
        used up, the adaptive controller sleeps no more links than the schedule does.
    within_plan: Never put a link to sleep that the plan or schedule keeps awake at that time.
    """

    controller: Annotated[str, Option("NAME", CONTROLLER)] = "adaptive"
    wake_time: Annotated[float, Option("SPAN", CONTROLLER, default="60s", parser=span)] = 60.0
    card_wake_time: CardWakeTime = 300.0
    headroom: Annotated[float, Option("SHARE", CONTROLLER, parser=spare)] = 0.1
    hysteresis: Annotated[float, Option("SHARE", CONTROLLER, parser=spare)] = 0.1
    dwell: Annotated[float, Option("SPAN", CONTROLLER, default="1h", parser=span)] = 3600.0
    max_changes: Annotated[float, Option("N", CONTROLLER)] = 2.0
    within_plan: Annotated[bool, Option(section=CONTROLLER)] = False

    def tuning(self, counter_error: float | None) -> lowtide.ControllerTuning:
        given: dict[str, Any] = vars(self) | {"controller": None, "counter_error": counter_error}
        return lowtide.ControllerTuning(**{k: v for k, v in given.items() if v is not None})
