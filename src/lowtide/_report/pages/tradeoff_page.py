"""The page of a trade-off."""

from collections.abc import Callable

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import PlanSummary
from lowtide._model.results import Tradeoff, TradeoffPoint
from lowtide._model.traffic import Traffic
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.pages import claims, tables
from lowtide._report.pages.content import Cell, Grid, Page, Row, Section, number
from lowtide._report.risk_wording import growth
from lowtide._report.wording import percent, watts


def tradeoff_page(network: Network, traffic: Traffic, found: Tradeoff) -> Page:
    safe = [point for point in found.points if point.summary]
    saved = [point.watts_saved or 0.0 for point in safe]

    def chart(name: str, title: str, label: str, risk: Callable[[PlanSummary], float]) -> Chart:
        series = []
        for protect in dict.fromkeys(point.protect for point in safe):
            most: dict[float, float] = {}
            for point in sorted(safe, key=lambda point: point.watts_saved or 0.0):
                if point.protect == protect and point.summary:
                    most[round(100 * risk(point.summary), 1)] = point.watts_saved or 0.0
            series.append(Series(f"--protect {protect}", [*most], [*most.values()], shape="marks"))
        panel = Panel(f"Saved (W), under {found.power_model}", series, style="{:,.0f} W")
        return Chart(name, title, [panel], place_label=label)

    def after_failure(x: PlanSummary) -> float:
        return max(p.utilization for p in (x.worst_failure, x.worst_router_failure) if p)

    axis = "Fullest link after the worst failure of a link or router (%)"
    charts = [
        chart("failure", "Watts against load after a failure", axis, after_failure),
        chart("peak", "Watts against load", "Fullest link (%)", lambda x: x.max_utilization),
    ]
    reasons = ((point, point.reason) for point in found.points if point.reason)
    refused: list[Row] = [{**_policy(point), "Why": tables.sentence(why)} for point, why in reasons]
    grids = [Grid("Each policy", [*map(_row, safe)]), Grid("No safe plan", refused)]
    passed = f"{text.count(len(safe), 'plan')}, each for its own policy"
    return Page(
        "Watts against risk",
        network.name,
        f"From {watts(min(saved))} to {watts(max(saved))} can be saved, by the policy chosen",
        lead=f"The independent checker has passed {passed}, on {claims.matrices(traffic)}.",
        warnings=list(traffic.caveats),
        sections=[Section("Plans", grids), Section("Watts against risk", charts)],
        assumptions=found.assumptions,
    )


def _policy(point: TradeoffPoint) -> Row:
    return {
        "Protection": point.protect,
        "Limit": Cell(percent(point.max_util), point.max_util),
        "Headroom": Cell(percent(point.headroom), point.headroom),
    }


def _row(point: TradeoffPoint) -> Row:
    summary = point.summary
    assert summary is not None
    return {
        **_policy(point),
        "Saved": number(point.watts_saved, "{:,.0f} W"),
        "Money a year": number(summary.money_saved_per_year),
        "Growth survived": Cell(growth(summary.growth_survived), summary.growth_survived),
        "Worst failure": tables.peak(summary.worst_failure),
        "Worst router failure": tables.peak(summary.worst_router_failure),
        "Routers that cut off": number(len(summary.routers_that_cut_off)),
        "Delay after a failure": number(summary.max_delay_failure_ms, "{:,.0f} ms"),
        "Beaten": "" if point.efficient else "yes",
    }
