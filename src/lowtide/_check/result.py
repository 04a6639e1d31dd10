"""The checker's verdict, and the violations behind it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from lowtide._model import text
from lowtide._model.plan import Peak, Policy
from lowtide._model.tabular import Tabular
from lowtide._model.traffic import Demand, Proof


@dataclass(frozen=True, kw_only=True)
class Violation:
    """One breach of a policy; docs/concepts/safety.md lists the values of `rule`.

    `source` and `target` are the ends of the direction or demand at fault. An overloaded
    direction is listed once for each failure, with its worst `matrix`; `matrices` counts those in
    which it is over the limit. A path that is too long has its `length`, in hops or seconds.
    An overloaded bundle is listed once, as its first member, with the figures of a live one.
    From link counters, `demands` is a matrix that fits them and gives the overload.
    """

    rule: str
    message: str
    link: str | None = None
    source: str | None = None
    target: str | None = None
    failure: str | None = None
    matrix: str | None = None
    matrices: int | None = None
    load_bps: float | None = None
    limit_bps: float | None = None
    utilization: float | None = None
    length: float | None = None
    demands: tuple[Demand, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class CheckResult(Tabular):
    """The verdict on a plan. `worst_failure` is known where the policy limits it.

    Where it is `proved_for` counters, its peaks are upper bounds, and `proof` has the certificates.
    """

    violations: tuple[Violation, ...]
    policy: Policy
    matrices: int
    failures: int
    peak: Peak | None = None
    worst_failure: Peak | None = None
    assumptions: tuple[str, ...] = ()
    proved_for: str = "matrices"
    proof: Proof | None = field(default=None, repr=False)

    @property
    def safe(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def __bool__(self) -> bool:
        """True only if safe, so that `if check(...)` cannot pass an unsafe plan."""
        return self.safe

    def _rows(self) -> Iterable[Any]:
        return self.violations

    def _caption(self) -> str:
        return "Safe" if self.safe else f"Not safe: {text.count(len(self.violations), 'violation')}"
