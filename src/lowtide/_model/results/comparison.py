"""The results of comparing methods."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from lowtide._model.plan import Plan, PlanSummary, Policy
from lowtide._model.tabular import Tabular


@dataclass(frozen=True, kw_only=True)
class MethodResult:
    """One run of one method. `seconds` leaves out compiling and the check.

    `scale` is the factor on the traffic as it was read.

    If the independent checker refuses the plan, `safe` is false, `reason` says why, and `summary`
    describes a plan that must not be used. It is None if the method made no plan at all. Only a
    safe run has a `plan`, which JSON leaves out.
    """

    method: str
    seed: int
    scale: float = 1.0
    safe: bool
    reason: str | None = None
    seconds: float
    metrics_changed: int = 0
    summary: PlanSummary | None = field(default=None, repr=False)
    plan: Plan | None = field(default=None, repr=False, compare=False, metadata={"json": False})


@dataclass(frozen=True, kw_only=True)
class Comparison(Tabular):
    """The results by scale, method and seed, and the settings that they share."""

    results: tuple[MethodResult, ...]
    routing: str
    policy: Policy
    power_model: str
    assumptions: tuple[str, ...] = field(repr=False)

    def _rows(self) -> Iterable[Any]:
        return self.results


def by_scale(results: Iterable[MethodResult]) -> dict[float, list[MethodResult]]:
    """The groups of runs that can be held against each other."""
    groups: dict[float, list[MethodResult]] = {}
    for result in results:
        groups.setdefault(result.scale, []).append(result)
    return groups
