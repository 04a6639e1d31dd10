"""The inputs and results of a replay."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from lowtide._model.errors import InputError
from lowtide._model.plan import Policy, Schedule, State
from lowtide._model.tabular import Tabular
from lowtide._model.traffic import in_utc


@dataclass(frozen=True)
class Outage:
    """A link, bundle, card, SRLG or router that is down from `start` up to `end`, or for good."""

    link: str
    start: datetime
    end: datetime | None = None

    def __post_init__(self) -> None:
        if self.end is not None and in_utc(self.end) <= in_utc(self.start):
            raise InputError(f"{self.link!r} is repaired before it fails", "Swap the times.")


@dataclass(frozen=True, kw_only=True, slots=True)
class ReplayInterval:
    """One matrix's share of a replay; docs/how-to/replay.md defines each field."""

    time: datetime
    seconds: float
    period: str
    total_bps: float
    links_asleep: float
    watts_before: float
    watts_after: float
    unsafe: bool
    unsafe_after: bool
    fault: str | None
    max_utilization: float
    max_utilization_after: float
    max_failure_utilization: float | None
    changes: int
    remote_fib_changes: int | None
    asleep: tuple[str, ...]
    failed: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ReplayAction:
    """What a controller asked for at `time`: links, by id, in which anything wakes or sleeps."""

    time: datetime
    reason: str
    wake: tuple[str, ...]
    sleep: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ReplaySummary:
    """A replay in figures; docs/how-to/replay.md defines each field."""

    intervals: int
    days: float
    links: int
    mean_links_asleep: float
    mean_directions_asleep: float
    power_model: str
    kwh_before: float
    kwh_after: float
    saved_percent: float
    link_saved_percent: float
    unsafe_intervals: int
    unsafe_intervals_after: int
    max_utilization: float
    max_utilization_after: float
    changes: int
    changes_per_link_per_day: float
    remote_fib_changes: int | None
    observed: str = "matrices"
    money_saved: float | None = None
    co2_kg_saved: float | None = None
    currency: str = ""


@dataclass(frozen=True, kw_only=True)
class Replay(Tabular):
    """How a plan or schedule fared on a series: in all, in each interval, and action by action."""

    network_name: str
    controller: str
    routing: str
    policy: Policy
    summary: ReplaySummary
    intervals: tuple[ReplayInterval, ...] = field(repr=False)
    actions: tuple[ReplayAction, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    # For the report: what was replayed, and the state in force at the start of each interval.
    _schedule: Schedule = field(repr=False, compare=False, metadata={"json": False})
    _states: tuple[State, ...] = field(repr=False, compare=False, metadata={"json": False})

    def _rows(self) -> Iterable[Any]:
        return self.intervals
