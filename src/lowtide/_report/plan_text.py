"""A plan, as the terminal shows it."""

from __future__ import annotations

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.summary import PlanSummary
from lowtide._report.cautions import bridge_cautions, load_cautions
from lowtide._report.metrics_text import metrics_text
from lowtide._report.screen import assumptions, cautions, literal, section, table
from lowtide._report.wording import (
    CUT_SHORT,
    bound_terms,
    failure_place,
    matrices_checked,
    place,
    plan_headline,
    policy_rows,
    reason_counts,
    watts,
)

_MOST_ROWS = 40
_STOPS = {"converged": "It stopped by itself.", **CUT_SHORT}


def plan_text(plan: Plan, network: Network) -> Group:
    summary = plan.summary
    checked = matrices_checked(summary.matrices, plan.policy, loaded=summary.max_hops_before > 0)
    stopped = ["The method was interrupted, so this is the best safe plan so far."]
    checked += ", estimated and not measured" if summary.estimated else ""
    headline = f"{plan.network_name}: {plan_headline(summary)} (power model {summary.power_model})."
    return Group(
        literal(headline, "bold green" if summary.watts_after < summary.watts_before else "bold"),
        literal(f"The independent checker has passed this plan for {checked}."),
        cautions(stopped if summary.stop_reason == "interrupted" else ()),
        cautions([*load_cautions([plan]), *bridge_cautions(network, plan.policy)]),
        *_asleep(plan, network),
        *metrics_text(plan, network, _MOST_ROWS),
        section(f"Power, under the model {summary.power_model}", *_power(plan)),
        section("Traffic", *_traffic(summary)),
        section("Shape", *_shape(plan)),
        section("Policy", table(None, policy_rows(plan.policy, plan.routing))),
        assumptions(plan.assumptions),
    )


def _asleep(plan: Plan, network: Network) -> list[RenderableType]:
    def speed(link: str) -> str:
        return text.rate(network.links[network.link_index[link]].forward.capacity)

    rows = [(link.id, f"{link.a} - {link.b}", speed(link.id)) for link in plan.asleep.links]
    rows += [
        (w.link, f"{w.source} -> {w.target} only", speed(w.link)) for w in plan.asleep.directions
    ]
    parts: list[RenderableType] = []
    if rows:
        parts.append(table(("Link", "Between", "Capacity"), rows[:_MOST_ROWS], right=[2]))
    if len(rows) > _MOST_ROWS:
        parts.append(
            literal(f"and {len(rows) - _MOST_ROWS:,} more; --out and --json list them all")
        )
    if plan.asleep.routers:
        parts.append(literal(f"Routers: {text.some(plan.asleep.routers, _MOST_ROWS)}"))
    sections: list[RenderableType] = [section("Asleep", *parts)] if parts else []
    if why := reason_counts(plan.awake_reasons):
        hint = "`lowtide check --explain LINK` shows what holds one link awake."
        sections.append(section("Awake", literal(f"{why}."), literal(hint, "dim")))
    return sections


def _power(plan: Plan) -> list[RenderableType]:
    summary = plan.summary
    rows = [
        (
            "Links",
            watts(summary.link_watts_before),
            watts(summary.link_watts_after),
            f"{summary.link_saved_percent:.1f}%",
        ),
        *_routers(summary),
        (
            "Total",
            watts(summary.watts_before),
            watts(summary.watts_after),
            f"{summary.saved_percent:.1f}%",
        ),
    ]
    year = f"{summary.kwh_saved_per_year:,.0f} kWh"
    if summary.money_saved_per_year is not None:
        year += f", worth {summary.money_saved_per_year:,.2f} at the price given"
    if summary.co2_kg_saved_per_year is not None:
        year += f", {summary.co2_kg_saved_per_year:,.0f} kg of CO2"
    bound = f"Proved optimal: no plan under {bound_terms(plan)} draws less."
    if not summary.proved_optimal:
        bound = (
            f"No plan under {bound_terms(plan)} draws less than "
            f"{watts(summary.watts_lower_bound)}, so at most "
            f"{watts(summary.watts_after - summary.watts_lower_bound)} more can be saved "
            f"(gap {summary.gap_percent:.2f}%)."
        )
    stop = _STOPS.get(summary.stop_reason, "")
    return [
        table(("", "Today", "Plan", "Saved"), rows, right=[1, 2, 3]),
        literal(f"Saved in a year, if always applied: {year}."),
        literal(bound),
        literal(f"Method {plan.method}, seed {plan.seed}. {stop}".strip()),
    ]


def _routers(summary: PlanSummary) -> list[tuple[str, str, str, str]]:
    before = watts(summary.watts_before - summary.link_watts_before)
    after = watts(summary.watts_after - summary.link_watts_after)
    row = ("Routers", before, after, f"{summary.router_saved_percent:.1f}%")
    return [row] if summary.routers_asleep else []


def _shape(plan: Plan) -> list[RenderableType]:
    summary = plan.summary
    before, after = summary.algebraic_connectivity_before, summary.algebraic_connectivity
    rows = [("Algebraic connectivity", f"{after:.3g}, from {before:.3g} today (0 is split apart)")]
    if summary.fairness is not None:
        extra = f"{summary.mean_extra_hops:.2f} on average, {summary.max_extra_hops} at worst"
        rows += [
            ("Fairness of loads (Jain)", f"{summary.fairness:.2f} (1 is even)"),
            ("Extra hops", extra),
        ]
    if plan.paths is not None:
        backups = sum(map(len, (plan.backups or {}).values()))
        more = f", and {text.count(backups, 'backup')} for failures" if backups else ""
        rows.append(("Explicit paths", f"{len(plan.paths):,}{more}"))
    if sizes := {router: len(rules) for router, rules in (plan.tables or {}).items()}:
        fullest = max(sizes, key=sizes.__getitem__)
        rows.append(
            ("Flow rules", f"{sum(sizes.values()):,}; the most is {sizes[fullest]:,}, at {fullest}")
        )
    return [table(None, rows)]


def _traffic(summary: PlanSummary) -> list[RenderableType]:
    if summary.peak is None or not summary.max_utilization_before + summary.max_utilization:
        return [literal("None.")]
    rows = [
        (
            "Peak utilisation",
            f"{summary.max_utilization_before:.1%}",
            f"{summary.max_utilization:.1%}",
        )
    ]
    lines = [f"Peak: {place(summary.peak)}."]
    if (before := summary.worst_failure_before) and (after := summary.worst_failure):
        rows.append(
            ("After the worst failure", f"{before.utilization:.1%}", f"{after.utilization:.1%}")
        )
        lines.append(f"Worst failure: {failure_place(after, summary.max_utilization)}.")
    rows.append(("Most hops", str(summary.max_hops_before), str(summary.max_hops)))
    if summary.max_stretch is None:
        lines.append("Delay stretch is unknown, because links have no delays.")
    else:
        rows.append(
            (
                "Longest delay",
                f"{summary.max_delay_ms_before:.3g} ms",
                f"{summary.max_delay_ms:.3g} ms",
            )
        )
        lines.append(
            f"Delay stretch: {summary.mean_stretch:.2f} on average, {summary.max_stretch:.2f} at "
            "worst (--max-stretch limits it)."
        )
    return [table(("", "Today", "Plan"), rows, right=[1, 2]), *map(literal, lines)]
