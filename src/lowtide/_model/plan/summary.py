"""The figures that describe a plan."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Peak:
    """The fullest direction, with the matrix and any failure under which it is so."""

    utilization: float
    link: str
    source: str
    target: str
    matrix: str
    failure: str | None = None


@dataclass(frozen=True, kw_only=True)
class PlanSummary:
    """What a plan achieves. "Before" is today; docs/reference/files.md defines each field.

    A plan written by hand has the defaults. The checker trusts none of it.
    """

    routers: int = 0
    links: int = 0
    matrices: int = 0
    estimated: bool = False
    fit_error: float | None = None
    proved_for: str = "matrices"
    links_asleep: int = 0
    directions_asleep: int = 0
    routers_asleep: int = 0
    extended: bool = False
    bundles: int = 0
    bundles_asleep: int = 0
    cards: int = 0
    cards_asleep: int = 0
    card_watts_before: float = 0.0
    card_watts_after: float = 0.0

    power_model: str = ""
    watts_before: float = 0.0
    watts_after: float = 0.0
    saved_percent: float = 0.0
    link_watts_before: float = 0.0
    link_watts_after: float = 0.0
    link_saved_percent: float = 0.0
    router_saved_percent: float = 0.0
    kwh_saved_per_year: float = 0.0
    money_saved_per_year: float | None = None
    co2_kg_saved_per_year: float | None = None
    currency: str = ""

    watts_lower_bound: float = 0.0
    gap_percent: float = 0.0
    proved_optimal: bool = False
    stop_reason: str = ""

    max_utilization_before: float = 0.0
    max_utilization: float = 0.0
    peak: Peak | None = None
    worst_failure_before: Peak | None = None
    worst_failure: Peak | None = None
    max_stretch: float | None = None
    mean_stretch: float | None = None
    max_delay_ms_before: float | None = None
    max_delay_ms: float | None = None
    max_hops_before: int = 0
    max_hops: int = 0
    mean_extra_hops: float = 0.0
    max_extra_hops: int = 0
    algebraic_connectivity_before: float = 0.0
    algebraic_connectivity: float = 0.0
    fairness: float | None = None

    headroom: float = 0.0
    gap_of_saving_percent: float | None = None
    growth_survived_before: float | None = None
    growth_survived: float | None = None
    worst_router_failure_before: Peak | None = None
    worst_router_failure: Peak | None = None
    routers_that_cut_off: tuple[str, ...] = ()
    max_delay_failure_ms_before: float | None = None
    max_delay_failure_ms: float | None = None
    max_added_delay_ms: float | None = None
    max_added_delay_failure_ms: float | None = None
    mean_hops_over_fewest: float = 0.0
    max_hops_over_fewest: int = 0


def with_bound(summary: PlanSummary, bound: float) -> PlanSummary:
    """With these watts as the lower bound, and the gaps to it."""
    after, saved = summary.watts_after, summary.watts_before - summary.watts_after
    return replace(
        summary,
        watts_lower_bound=bound,
        gap_percent=100 * (after - bound) / after if after else 0.0,
        gap_of_saving_percent=100 * (after - bound) / saved if saved > 0 else None,
        proved_optimal=bound == after,
    )
