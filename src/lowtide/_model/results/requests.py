"""Requests for label-switched paths (LSPs), and the answers to them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from lowtide._model.errors import InputError
from lowtide._model.plan import Policy
from lowtide._model.tabular import Tabular


@dataclass(frozen=True)
class Request:
    """A path wanted for `rate_bps`, from `start` to `end` in seconds, or for ever with no end."""

    source: str
    target: str
    rate_bps: float
    _: KW_ONLY
    start: float = 0.0
    end: float | None = None
    id: str | None = None

    def __post_init__(self) -> None:
        if self.source == self.target:
            raise InputError(f"a request joins {self.source!r} to itself", "Remove it.")
        if not 0 <= self.rate_bps < math.inf:
            raise InputError(f"a request is for {self.rate_bps:g} bit/s", "Give zero or more.")
        if not math.isfinite(self.start) or not (self.end is None or self.end > self.start):
            raise InputError("a request must end after it starts", "Correct its times.")


@dataclass(frozen=True, eq=False)
class AdmissionDecision:
    """The answer to one request: its path, or why it has none.

    `reason` is `capacity`, `path-limit` or `no-path`. `woken` names the links that had to wake.
    """

    request: Request
    accepted: bool
    routers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    woken: tuple[str, ...] = ()
    reason: str | None = None
    message: str | None = None


@dataclass(frozen=True, kw_only=True)
class AdmissionSummary:
    """docs/how-to/mpls.md defines each field. Only the method `exact` has bounds."""

    requests: int
    accepted: int
    accepted_percent: float
    accepted_bps: float
    directions: int
    directions_asleep_percent: float
    rho: float
    max_utilization: float
    accepted_upper_bound: int | None = None
    awake_lower_bound: int | None = None
    gap_percent: float | None = None
    proved_optimal: bool = False
    stop_reason: str = "finished"


@dataclass(frozen=True, kw_only=True)
class Admission(Tabular):
    """The answers to a list of requests, in the list's order."""

    method: str
    seed: int
    policy: Policy
    summary: AdmissionSummary
    decisions: tuple[AdmissionDecision, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)

    def _rows(self) -> Iterable[Any]:
        return self.decisions


def events(requests: Sequence[Request]) -> list[tuple[float, bool, int]]:
    """Each start and end as (time, is a start, request), in order. At one time, ends go first."""
    starts = [(request.start, True, index) for index, request in enumerate(requests)]
    ends = [(r.end, False, i) for i, r in enumerate(requests) if r.end not in (None, math.inf)]
    return sorted([*starts, *ends])


def rho(asleep_percent: float, accepted_percent: float) -> float:
    """Links asleep for each point of acceptance lost, as Ruiz-Rivera et al. define it.

    >>> rho(40, 90), rho(40, 100)
    (4.0, 40)
    """
    return asleep_percent / (100 - accepted_percent) if accepted_percent < 100 else asleep_percent
