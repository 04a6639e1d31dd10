"""The answers to "what if": outages with what to wake, and the trade-off among policies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from lowtide._model.plan import Asleep, Peak, Plan, PlanSummary
from lowtide._model.tabular import Tabular


@dataclass(frozen=True, kw_only=True)
class WhatIf(Tabular):
    """A plan while some equipment is out. The network without that counts as today's.

    `peak` is the fullest direction then, before anything wakes, and `cut_off` the routers that only
    sleeping links would join to the rest. Once all of `wake` is awake, the checker passes the plan
    again, with its protection against a further failure. It is None if no such set was found.
    `fewest` is true if no smaller set does, and otherwise no single link of it can be spared.
    """

    failed: tuple[str, ...]
    peak: Peak | None
    cut_off: tuple[str, ...]
    wake: Asleep | None
    fewest: bool

    def _rows(self) -> Iterable[Any]:
        wake = self.wake or Asleep()
        yield {
            "failed": self.failed,
            "utilization": self.peak and self.peak.utilization,
            "fullest_link": self.peak and self.peak.link,
            "cut_off": self.cut_off,
            "restored": self.wake is not None,
            "wake_links": (*(x.id for x in wake.links), *(x.link for x in wake.directions)),
            "wake_cards": tuple(f"{card.router}:{card.card}" for card in wake.cards),
            "wake_routers": wake.routers,
            "fewest": self.fewest,
        }


@dataclass(frozen=True, kw_only=True)
class WakeTable(Tabular):
    """Outages, worst first. `left_out` counts those that were not asked for, or not reached."""

    cases: tuple[WhatIf, ...]
    left_out: int = 0

    def _rows(self) -> Iterable[Any]:
        return (row for case in self.cases for row in case._rows())


@dataclass(frozen=True, kw_only=True)
class TradeoffPoint:
    """One policy and its checked plan, or the `reason` why it has none.

    It is `efficient` unless another is better in one of these and worse in none: the saving, the
    peaks with and without a failure, and routers cut off. JSON leaves out the `plan`.
    """

    protect: str
    max_util: float
    headroom: float
    watts_saved: float | None = None
    efficient: bool = False
    reason: str | None = None
    summary: PlanSummary | None = field(default=None, repr=False)
    plan: Plan | None = field(default=None, repr=False, compare=False, metadata={"json": False})


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Tabular):
    """A point for each protection, utilisation limit and headroom."""

    points: tuple[TradeoffPoint, ...]
    power_model: str
    assumptions: tuple[str, ...] = field(repr=False)

    def _rows(self) -> Iterable[Any]:
        return self.points
