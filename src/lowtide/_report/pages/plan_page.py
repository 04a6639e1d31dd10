"""The page of a plan."""

from __future__ import annotations

from lowtide._check.quietest import planned_for
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.summary import PlanSummary
from lowtide._model.traffic import Traffic
from lowtide._report.figures.atlas import Atlas
from lowtide._report.pages import claims, plan_sections
from lowtide._report.pages.content import Page, Section, Tile
from lowtide._report.pages.timeline import Timeline
from lowtide._report.pages.usage import Usage, today_of
from lowtide._report.pages.views import failure_view, load_view
from lowtide._report.screen import policy_rows, watts


def plan_page(network: Network, given: Traffic, plan: Plan) -> Page:
    summary, policy = plan.summary, plan.policy
    traffic = planned_for(network, given, policy)
    today = Usage(network, traffic, today_of(plan.routing, policy))
    planned = Usage(network, traffic, plan)
    loaded = bool(traffic.rates.any())
    views = [load_view("Today", today), load_view("Plan", planned, today)]
    if loaded:
        views.append(failure_view("Plan, after a failure", planned))
    checked = f" for {claims.matrices(traffic)}" if loaded else ", with no traffic"
    return Page(
        "Sleep plan",
        network.name,
        _headline(summary),
        lead=f"Lowtide's independent checker has passed this plan{checked}.",
        warnings=[*claims.warnings(traffic, policy, [summary]), *claims.metric_warnings([plan])],
        tiles=_tiles(summary, loaded),
        claims={
            claims.PROVED: claims.proved(network, traffic, policy, plan.routing),
            claims.NOT_PROVED: claims.not_proved(traffic, policy),
            claims.BOUND: claims.bound(summary.watts_after, summary.watts_lower_bound, plan),
            claims.BASIS: claims.basis(summary.power_model, plan.assumptions),
        },
        sections=[
            Section("Map", [Atlas(network, views)]),
            plan_sections.asleep_section(today, planned),
            *([plan_sections.failure_section(today, planned)] if loaded else []),
            plan_sections.reason_section(planned),
            *([plan_sections.delay_section(today, planned)] if loaded else []),
            *([_over_time(given, today, planned)] if len(given) > 1 else []),
        ],
        terms=[*policy_rows(policy, plan.routing), ("Method", f"{plan.method}, seed {plan.seed}")],
        assumptions=plan.assumptions,
    )


def _headline(summary: PlanSummary) -> str:
    parts = [f"{summary.links_asleep:,} of {text.count(summary.links, 'link')}"]
    if summary.directions_asleep:
        parts.append(text.count(summary.directions_asleep, "single direction"))
    if summary.routers_asleep:
        parts.append(text.count(summary.routers_asleep, "router"))
    if len(parts) == 1 and not summary.links_asleep:
        return "No link can sleep" if summary.proved_optimal else "No link was found that can sleep"
    saved = watts(summary.watts_before - summary.watts_after)
    return f"{' and '.join(parts)} can sleep, saving {saved}"


def _tiles(summary: PlanSummary, loaded: bool) -> list[Tile]:
    year = "if always applied"
    if summary.money_saved_per_year is not None:
        year += f"; worth {summary.money_saved_per_year:,.0f} in your currency"
    if summary.co2_kg_saved_per_year is not None:
        year += f"; {summary.co2_kg_saved_per_year:,.0f} kg of CO₂"
    tiles = [
        *claims.power_tiles(summary.link_saved_percent, summary.saved_percent, summary.power_model),
        claims.energy_tile("Saved in a year", summary.kwh_saved_per_year, year),
    ]
    if loaded:
        today = f"today {summary.max_utilization_before:.1%}"
        if summary.worst_failure:
            today += f"; {summary.worst_failure.utilization:.0%} after the worst failure"
        tiles.append(Tile("Fullest link", f"{summary.max_utilization:.1%}", today))
    if summary.mean_stretch and summary.max_stretch:
        worst = f"on average; at worst {summary.max_stretch:.1f} times today's"
        tiles.append(Tile("Delay", f"{summary.mean_stretch - 1:+.1%}", worst))
    return tiles


def _over_time(given: Traffic, today: Usage, planned: Usage) -> Section:
    """Over all that was given, even where only the quietest matrix was planned for."""
    if given is not planned.traffic:
        today, planned = (Usage(usage.network, given, usage.plan) for usage in (today, planned))
    timeline, plan = Timeline(given, "plan"), planned.plan
    panel = timeline.utilization(today, planned.peak_by_matrix.tolist(), plan.policy)
    return Section(
        "Over time",
        [
            "The plan is the same throughout, so no link wakes and the same ports stay off.",
            timeline.chart("The fullest link in each matrix", panel),
        ],
    )
