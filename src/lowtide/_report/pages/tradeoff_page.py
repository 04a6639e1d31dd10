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

    charts = [
        chart(
            "failure",
            "Watts against load after a failure",
            "Fullest link after the worst failure of a link or router (%)",
            lambda x: max(p.utilization for p in (x.worst_failure, x.worst_router_failure) if p),
        ),
        chart("peak", "Watts against load", "Fullest link (%)", lambda x: x.max_utilization),
    ]
    refused: list[Row] = [
        {**_policy(point), "Why": tables.sentence(point.reason)}
        for point in found.points
        if point.reason
    ]
    return Page(
        "Watts against risk",
        network.name,
        f"From {watts(min(saved))} to {watts(max(saved))} can be saved, by the policy chosen",
        lead=(
            f"The independent checker has passed {text.count(len(safe), 'plan')}, each for its own "
            f"policy, on {claims.matrices(traffic)}."
        ),
        warnings=list(traffic.caveats),
        sections=[
            Section(
                "Plans", [Grid("Each policy", [*map(_row, safe)]), Grid("No safe plan", refused)]
            ),
            Section("Watts against risk", charts),
        ],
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
