"""The page of a plan."""

from lowtide._check.quietest import planned_for
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Peak, Period, Plan, PlanSummary
from lowtide._model.traffic import Traffic
from lowtide._operations.outage.what_if import wake_table
from lowtide._report import risk_wording
from lowtide._report.cautions import load_cautions, risk_cautions
from lowtide._report.figures.network_map import NetworkMap
from lowtide._report.pages import claims, sections, tables
from lowtide._report.pages.content import Block, Cell, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.timeline import TimeAxis
from lowtide._report.pages.usage import Usage
from lowtide._report.pages.views import failure_views, load_view
from lowtide._report.risk_wording import growth, metric_today
from lowtide._report.wording import plan_headline, policy_rows, watts

_WAKE_TABLE_SECONDS = 15.0


def plan_page(network: Network, given: Traffic, plan: Plan) -> Page:
    summary, policy = plan.summary, plan.policy
    traffic = planned_for(network, given, policy)
    today = Usage.today(network, traffic, plan.routing, policy)
    planned = Usage.of(network, traffic, plan)
    views = [load_view("Today", today), load_view("Plan", planned, today, plan.awake_reasons)]
    views += failure_views("Plan", planned)
    checked = f" for {claims.matrices(traffic)}" if planned.loaded else ", with no traffic"
    if policy.protect in ("link", "node") and planned.loaded:
        checked += f" and {text.count(len(planned.problem.failures), 'single failure')}"
    model = f"Watts are by the model “{summary.power_model}”."
    method = f"{plan.method}, seed {plan.seed}"
    cautions = load_cautions([plan]) + risk_cautions(plan)
    return Page(
        "Sleep plan",
        network.name,
        _headline(summary),
        lead=f"The independent checker has passed this plan{checked}. {model}",
        warnings=cautions + claims.warnings(network, traffic, policy, plan),
        tiles=_tiles(summary, planned.loaded),
        claims={
            claims.PROVED: claims.proved(network, traffic, policy, plan.routing),
            claims.NOT_PROVED: claims.not_proved(traffic, policy, growth_known=True),
            claims.BOUND: claims.bound(summary.watts_after, summary.watts_lower_bound, [plan]),
            claims.BASIS: claims.basis(summary.power_model, plan.assumptions),
        },
        sections=[
            Section("Map", [NetworkMap(network, views)]),
            _room(summary),
            *plan_sections(given, today, planned),
            _wake(given, planned),
        ],
        settings=[*policy_rows(policy, plan.routing), ("Method", method)],
        assumptions=plan.assumptions,
    )


def plan_sections(given: Traffic, today: Usage, planned: Usage) -> list[Section]:
    """All that follows the map."""
    return [
        _asleep(today, planned),
        sections.failure_section(today, planned, "plan"),
        sections.reason_section(planned.network, [Period(plan=planned.plan)]),
        sections.delay_section(today, planned, "plan"),
        *([_over_time(given, today, planned)] if len(given) > 1 else []),
    ]


def _headline(summary: PlanSummary) -> str:
    parts = summary.links_asleep, summary.directions_asleep, summary.routers_asleep
    if any(parts) or summary.cards_asleep:
        return plan_headline(summary)
    return "No link can sleep" if summary.proved_optimal else "No link was found that can sleep"


def _tiles(summary: PlanSummary, loaded: bool) -> list[Tile]:
    saved, money = summary.watts_before - summary.watts_after, summary.money_saved_per_year
    co2, kwh = summary.co2_kg_saved_per_year, summary.kwh_saved_per_year
    shares = f"{summary.saved_percent:.1f}% of all, {summary.link_saved_percent:.1f}% of links"
    tiles = [Tile("Power saved", watts(saved).removesuffix(" W"), shares, "W")]
    always = "if always applied"
    if money is None or co2 is None:
        hint = "; --price and --carbon give its worth" * (money is None and co2 is None)
        tiles.append(claims.energy_tile("Saved in a year", kwh, always + hint))
    if money is not None:
        note = f"{summary.currency or 'at the price given'}, for {kwh:,.0f} kWh"
        tiles.append(Tile("Money a year", f"{money:,.0f}", note))
    if co2 is not None:
        amount, unit = (f"{co2 / 1000:,.1f}", "t") if co2 >= 1000 else (f"{co2:,.0f}", "kg")
        tiles.append(Tile("CO₂ a year", amount, always, unit))
    if loaded:
        today = f"today {growth(summary.growth_survived_before)}"
        tiles.append(Tile("Room for growth", growth(summary.growth_survived), today))
        today = f"today {summary.max_utilization_before:.1%}"
        if summary.worst_failure:
            today += f"; {summary.worst_failure.utilization:.0%} after the worst failure"
        tiles.append(Tile("Fullest link", f"{summary.max_utilization:.1%}", today))
    if summary.mean_stretch and summary.max_stretch:
        worst = f"at worst, or {summary.max_stretch:.1f} times today's"
        tiles.append(Tile("Delay added", f"{summary.max_added_delay_ms or 0:,.1f}", worst, "ms"))
    return tiles


def _asleep(today: Usage, planned: Usage) -> Section:
    network, plan, summary = planned.network, planned.plan, planned.plan.summary
    saved = planned.problem.meter.direction_watts.reshape(-1, 2) * ~planned.ever_awake
    steps = {link: step for step, link in enumerate(dict.fromkeys(w.link for w in plan.order), 1)}
    alone = {d.link: f"{d.source} → {d.target}" for d in plan.asleep.directions}
    links = zip(network.links, tables.link_rows(today), strict=True)
    rows = [
        {
            **row,
            "Only": alone.get(link.id, ""),
            "Sleeps in step": number(steps.get(link.id)),
            "Ports draw": number(saved[index].sum(), "{:,.1f} W"),
        }
        for index, (link, row) in enumerate(links)
        if not planned.ever_awake[index].all()
    ]
    metrics: list[Row] = [
        {"Link": new.link, "Direction": f"{new.source} → {new.target}"}
        | {"Today": number(metric_today(network, new)), "Plan": number(new.metric)}
        for new in plan.metrics
    ]
    cards = planned.spans[0].state.named_cards
    blocks: list[Block] = [
        f"Links draw {watts(summary.link_watts_before)} today and "
        f"{watts(summary.link_watts_after)} under the plan. The whole network goes from "
        f"{watts(summary.watts_before)} to {watts(summary.watts_after)}.",
        Grid("Cards that sleep", [tables.card_row(planned, card) for card in cards]),
        Grid("Links that sleep", rows),
        Grid("Routers that sleep", [{"Router": name} for name in plan.asleep.routers]),
        Grid("New metrics, to be set before any link sleeps", metrics),
    ]
    return Section("What sleeps", blocks if rows or metrics or cards else ())


def _over_time(given: Traffic, today: Usage, planned: Usage) -> Section:
    """Over all that was given, even where only the quietest matrix was planned for."""
    if given is not planned.traffic:
        today, planned = (Usage.of(usage.network, given, usage.plan) for usage in (today, planned))
    timeline, plan = TimeAxis(given, "plan"), planned.plan
    panel = timeline.utilization(today, planned.peak_by_matrix.tolist(), plan.policy)
    lead = "The plan is the same throughout, so no link wakes and the same ports stay off."
    return Section("Over time", [lead, timeline.chart("The fullest link in each matrix", panel)])


def _room(summary: PlanSummary) -> Section:
    if not summary.max_utilization_before + summary.max_utilization:
        return Section("Room left", ())

    def row(title: str, today: Cell, planned: Cell, case: str | None) -> Row:
        return {"Figure": title, "Today": today, "Plan": planned, "Case": case or ""}

    def loads(title: str, before: Peak | None, after: Peak | None) -> Row:
        return row(title, tables.peak(before), tables.peak(after), after.failure if after else "")

    def delays(title: str, before: float | None, after: float | None, added: float | None) -> Row:
        case = f"one demand gains up to {added or 0:,.1f} ms"
        return row(title, number(before, "{:,.1f} ms"), number(after, "{:,.1f} ms"), case)

    factors = summary.growth_survived_before, summary.growth_survived
    today, planned = (Cell(growth(factor), factor) for factor in factors)
    routers = summary.worst_router_failure_before, summary.worst_router_failure
    rows = [
        row("Growth survived", today, planned, ""),
        loads("After the worst failure", summary.worst_failure_before, summary.worst_failure),
        loads("After the worst router failure", *routers),
    ]
    if summary.max_delay_ms:
        ms = summary.max_delay_ms_before, summary.max_delay_ms
        rows.append(delays("Longest delay", *ms, summary.max_added_delay_ms))
    if summary.max_delay_failure_ms:
        ms = summary.max_delay_failure_ms_before, summary.max_delay_failure_ms
        added = summary.max_added_delay_failure_ms
        rows.append(delays("Longest delay after a failure", *ms, added))
    lead = (
        "Growth is of all traffic alike: up to where the plan breaks its policy, and to where "
        f"today's network passes the same limits. {risk_wording.cutting_routers(summary)}"
    )
    return Section("Room left", [lead.strip(), Grid("Today and under the plan", rows)])


def _wake(given: Traffic, planned: Usage) -> Section:
    if planned.awake.all():
        return Section("What to wake", ())
    found = wake_table(planned.network, given, planned.plan, time_limit=_WAKE_TABLE_SECONDS)
    rows: list[Row] = [
        {
            "If this fails": case.failed[0],
            "Wake": risk_wording.to_wake(case),
            "Fullest link until then": tables.peak(case.peak),
            "Cut off": risk_wording.cut_off(planned.network, case, 4),
        }
        for case in found.cases
    ]
    rest = f"{found.left_out:,} milder failures are left out; `lowtide check --wake-table` has all."
    lead = f"{risk_wording.WAKE_TERMS} {rest}" if found.left_out else risk_wording.WAKE_TERMS
    return Section("What to wake", [lead, Grid("Worst first", rows)] if rows else ())
