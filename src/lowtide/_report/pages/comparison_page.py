"""The page of a comparison."""

from dataclasses import replace
from statistics import fmean

from lowtide._analysis.reasons import awake_reasons
from lowtide._check.quietest import planned_for
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.results import Comparison, MethodResult, by_scale
from lowtide._model.traffic import Traffic
from lowtide._report.cautions import load_cautions
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.figures.network_map import NetworkMap
from lowtide._report.figures.palette import PLAN
from lowtide._report.pages import claims, tables
from lowtide._report.pages.content import Block, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.plan_page import plan_sections
from lowtide._report.pages.usage import Usage
from lowtide._report.pages.views import failure_views, load_view
from lowtide._report.wording import comparison_headline, policy_rows, saved_watts


def comparison_page(network: Network, given: Traffic, found: Comparison) -> Page:
    """Of several scales, the highest gives the answer, and one section shows them all."""
    policy, scales = found.policy, dict(sorted(by_scale(found.results).items()))
    runs = scales[max(scales)]
    given = at_scale(given, max(scales))
    traffic = planned_for(network, given, policy)
    plans: dict[str, list[Plan]] = {}  # the safe ones, with the best method and seed first
    for plan in sorted((run.plan for run in runs if run.plan), key=lambda plan: -_saved(plan)):
        plans.setdefault(plan.method, []).append(plan)
    plans = dict(sorted(plans.items(), key=lambda item: -fmean(map(_saved, item[1]))))
    methods, seeds = len({run.method for run in runs}), len({run.seed for run in runs})
    refused = sum(not run.safe for run in runs)
    today = Usage.today(network, traffic, found.routing, policy)
    usages = [Usage.of(network, traffic, own[0]) for own in plans.values()]
    best = usages[0].plan.summary if usages else None
    said = {
        "Proved for safe plans": claims.proved(network, traffic, policy, found.routing),
        claims.NOT_PROVED: claims.not_proved(traffic, policy),
    }
    warnings, tiles = claims.warnings(network, traffic, policy), []
    label = f"Saved (W), under the power model {found.power_model}"
    sections = [_methods(runs, plans, seeds, label)]
    if len(scales) > 1:
        sections.append(_scales(scales, seeds, label))
        warnings.append(f"Outside “By scale”, figures are for the highest of {len(scales)} scales.")
    if refused:
        warnings.append(f"{refused:,} of {len(runs):,} runs gave no safe plan, and do not count.")
    if best:
        winner = [usages[0].plan]
        said[claims.BOUND] = claims.bound(best.watts_after, best.watts_lower_bound, winner)
        warnings += [*load_cautions(winner), *claims.metric_warnings(winner)]
        whose = f"by {usages[0].plan.method}" + (", with its best seed" if seeds > 1 else "")
        tiles = [
            Tile("Links asleep", f"{best.links_asleep:,} of {best.links:,}", whose),
            *claims.power_tiles(best),
            claims.energy_tile("Saved in a year", best.kwh_saved_per_year, "if always applied"),
        ]
        sections += _best_plans(given, today, usages, seeds)
    headline = comparison_headline(runs)
    ran = text.count(methods, "method") + (f", with {seeds} seeds each," if seeds > 1 else "")
    ran += f" under one policy, on {claims.matrices(traffic)}"
    return Page(
        "Comparison of methods",
        network.name,
        headline[0].upper() + headline[1:],
        lead=f"{ran}. The independent checker has verified every plan.",
        warnings=warnings,
        tiles=tiles,
        claims={**said, claims.BASIS: claims.basis(found.power_model, found.assumptions)},
        sections=sections,
        settings=policy_rows(policy, found.routing),
        assumptions=found.assumptions,
    )


def at_scale(traffic: Traffic, scale: float) -> Traffic:
    """The traffic at this factor on the rates as read."""
    applied = traffic.scale or 1.0
    return traffic if scale == applied else traffic.scaled(scale / applied)


def _saved(plan: Plan) -> float:
    return round(saved_watts(plan.summary), 6)


def _methods(
    runs: list[MethodResult], plans: dict[str, list[Plan]], seeds: int, label: str
) -> Section:
    blocks: list[Block] = []
    if plans:
        names = [f"{name}*" if own[0].metrics else name for name, own in plans.items()]
        saved = [fmean(map(_saved, own)) for own in plans.values()]
        kept = [plan.summary for own in plans.values() for plan in own if not plan.metrics]
        most = [summary.watts_before - summary.watts_lower_bound for summary in kept]
        name = "Mean of the safe runs" if seeds > 1 else "Saved"
        limits = {"Bound, with today's metrics": min(most)} if most else {}
        panel = Panel(label, [Series(name, names, saved, PLAN)], style="{:,.1f} W", limits=limits)
        blocks.append(Chart("methods", "What each method saves", [panel], bars=True))
        if names != list(plans):
            blocks.append("* Changes IGP metrics: a one-off reconvergence of the whole network.")
    ranked = sorted(runs, key=lambda run: (not run.safe, -_saved(run.plan) if run.plan else 0))
    unsafe = (run for run in runs if not run.safe)
    refused = [{**_names(run, seeds), "Why": tables.sentence(run.reason or "")} for run in unsafe]
    blocks.append(Grid("Safe plans", [_row(run, seeds) for run in ranked if run.safe]))
    return Section("Methods", [*blocks, Grid("Runs with no safe plan", refused)])


def _scales(scales: dict[float, list[MethodResult]], seeds: int, label: str) -> Section:
    def mean(method: str, runs: list[MethodResult]) -> float | None:
        saved = [_saved(run.plan) for run in runs if run.plan and run.method == method]
        return fmean(saved) if saved else None

    lines = [
        Series(method, list(scales), [mean(method, runs) for runs in scales.values()])
        for method in dict.fromkeys(run.method for run in scales[max(scales)])
    ]
    panel = Panel(label, lines, style="{:,.1f} W")
    safe = (run for runs in scales.values() for run in runs if run.safe)
    rows: list[Row] = [{"Scale": number(run.scale, "{:g}"), **_row(run, seeds)} for run in safe]
    lead, axis = "A line has a gap where its method found no safe plan.", "Factor on the traffic"
    chart = Chart("scales", "Savings as traffic grows", [panel], place_label=axis)
    return Section("By scale", [lead, chart, Grid("Safe plans at every scale", rows)])


def _names(run: MethodResult, seeds: int) -> Row:
    return {"Method": run.method, "Seed": number(run.seed if seeds > 1 else None, "{}")}


def _row(run: MethodResult, seeds: int) -> Row:
    summary = run.summary
    assert summary is not None
    return {
        **_names(run, seeds),
        "Links asleep": number(summary.links_asleep),
        "Single directions": number(summary.directions_asleep or None),
        "Routers asleep": number(summary.routers_asleep or None),
        "Link power saved": number(summary.link_saved_percent, "{:.1f}%"),
        "Total power saved": number(summary.saved_percent, "{:.2f}%"),
        "Gap to bound": number(summary.gap_percent, "{:.2f}%"),
        "New metrics": number(run.metrics_changed or None),
        "Fullest link": tables.load(summary.max_utilization),
        "After worst failure": tables.peak(summary.worst_failure),
        "Worst delay stretch": number(summary.max_stretch, "{:.2f}"),
        "Seconds": number(run.seconds, "{:.2f}"),
    }


def _best_plans(given: Traffic, today: Usage, usages: list[Usage], seeds: int) -> list[Section]:
    """A map of every method's best plan, and the details of the first."""
    reasons = awake_reasons(usages[0].problem, usages[0].spans[0].state)
    best = replace(usages[0], plan=replace(usages[0].plan, awake_reasons=reasons))
    each = (load_view(u.plan.method, u, today, u.plan.awake_reasons) for u in (best, *usages[1:]))
    views = [load_view("Today", today), *each, *failure_views(best.plan.method, best)]
    blocks: list[Block] = [NetworkMap(today.network, views)]
    if seeds > 1:
        blocks.insert(0, "Each method is shown with its best seed.")
    details = plan_sections(given, today, best)
    named = (Section(f"{part.title}: {best.plan.method}", part.blocks) for part in details)
    return [Section("Map", blocks), *named]
