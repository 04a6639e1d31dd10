"""A plan, as the terminal shows it."""

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan, PlanSummary
from lowtide._report.cautions import bridge_cautions, load_cautions, risk_cautions
from lowtide._report.risk_wording import growth, load, more_saving, obstacles
from lowtide._report.terminal.metrics import metrics_text
from lowtide._report.terminal.screen import assumptions, cautions, literal, section, table
from lowtide._report.wording import (
    CUT_SHORT,
    bound_terms,
    cards_by_router,
    every_matrix,
    failure_place,
    matrices_checked,
    place,
    plan_headline,
    policy_rows,
    reason_counts,
    watts,
)

_MAX_ROWS, _MAX_OBSTACLES = 40, 5
_STOPS = {"converged": "It stopped by itself.", **CUT_SHORT}


def plan_text(plan: Plan, network: Network) -> Group:
    summary = plan.summary
    checked = matrices_checked(summary.matrices, plan.policy, loaded=summary.max_hops_before > 0)
    stopped = ["The method was interrupted, so this is the best safe plan so far."]
    checked += ", estimated and not measured" if summary.estimated else ""
    if summary.proved_for == "counters":
        checked = every_matrix(summary.matrices)
    headline = f"{plan.network_name}: {plan_headline(summary)} (power model {summary.power_model})."
    return Group(
        literal(headline, "bold green" if summary.watts_after < summary.watts_before else "bold"),
        literal(f"The independent checker has passed this plan for {checked}."),
        cautions(stopped if summary.stop_reason == "interrupted" else ()),
        cautions(
            [*load_cautions([plan]), *risk_cautions(plan), *bridge_cautions(network, plan.policy)]
        ),
        *_asleep(plan, network),
        *metrics_text(plan, network, _MAX_ROWS),
        section(f"Power, under the model {summary.power_model}", *_power(plan)),
        section("Traffic", *_traffic(summary)),
        section("Shape", *_shape(plan)),
        section("Policy", table(None, policy_rows(plan.policy, plan.routing))),
        assumptions(plan.assumptions),
    )


def _asleep(plan: Plan, network: Network) -> list[RenderableType]:
    def speed(link: str) -> str:
        return text.rate(network.links[network.link_index[link]].forward.capacity)

    members = {member for bundle in network.bundles for member in bundle.members}
    single = (link for link in plan.asleep.links if link.id not in members)
    rows = [(link.id, f"{link.a} - {link.b}", speed(link.id)) for link in single]
    alone = plan.asleep.directions
    rows += [(one.link, f"{one.source} -> {one.target} only", speed(one.link)) for one in alone]
    parts = _thinned_bundles(plan, network)
    if rows:
        parts.append(table(("Link", "Between", "Capacity"), rows[:_MAX_ROWS], right=[2]))
    if len(rows) > _MAX_ROWS:
        parts.append(literal(f"and {len(rows) - _MAX_ROWS:,} more; --out and --json list them all"))
    if plan.asleep.routers:
        parts.append(literal(f"Routers: {text.some(plan.asleep.routers, _MAX_ROWS)}"))
    sections: list[RenderableType] = [section("Asleep", *parts)] if parts else []
    if cards := cards_by_router(plan):
        sections.append(section("Cards asleep", table(None, cards.items())))
    if why := reason_counts(plan.awake_reasons):
        hint = "`lowtide check --explain LINK` shows what holds one link awake."
        held = [
            (each.cause, str(len(each.links)), watts(each.watts), each.remedy)
            for each in obstacles(network, plan.awake_reasons)[:_MAX_OBSTACLES]
        ]
        ranked = table(("Held by", "Links", "At stake", "Lifted by"), held, right=[1, 2])
        sections.append(section("Awake", literal(f"{why}."), ranked, literal(hint, "dim")))
    return sections


def _thinned_bundles(plan: Plan, network: Network) -> list[RenderableType]:
    asleep, rows = {link.id for link in plan.asleep.links}, []
    for bundle in network.bundles:
        if names := [member for member in bundle.members if member in asleep]:
            awake = f"{len(bundle.members) - len(names)} of {len(bundle.members)}"
            which = text.some(names, 4) if len(names) < len(bundle.members) else "all"
            rows.append((bundle.name, f"{bundle.a} - {bundle.b}", awake, which))
    header = ("Bundle", "Between", "Awake", "Members asleep")
    parts: list[RenderableType] = [table(header, rows[:_MAX_ROWS], right=[2])] if rows else []
    if len(rows) > _MAX_ROWS:
        parts.append(literal(f"and {len(rows) - _MAX_ROWS:,} more; --out and --json list them all"))
    return parts


def _power(plan: Plan) -> list[RenderableType]:
    summary = plan.summary
    links = summary.link_watts_before, summary.link_watts_after
    total = summary.watts_before, summary.watts_after
    rows = [("Links", *map(watts, links), f"{summary.link_saved_percent:.1f}%")]
    cards = summary.card_watts_before, summary.card_watts_after
    if cards[0]:
        rows.append(("Cards", *map(watts, cards), f"{100 * (1 - cards[1] / cards[0]):.1f}%"))
    if summary.routers_asleep:
        routers = total[0] - links[0] - cards[0], total[1] - links[1] - cards[1]
        rows.append(("Routers", *map(watts, routers), f"{summary.router_saved_percent:.1f}%"))
    rows.append(("Total", *map(watts, total), f"{summary.saved_percent:.1f}%"))
    year = f"{summary.kwh_saved_per_year:,.0f} kWh"
    if summary.money_saved_per_year is not None:
        unit = summary.currency or "at the price given"
        year += f", worth {summary.money_saved_per_year:,.2f} {unit}"
    if summary.co2_kg_saved_per_year is not None:
        year += f", {summary.co2_kg_saved_per_year:,.0f} kg of CO2"
    bound = f"Proved optimal: no plan under {bound_terms(plan)} draws less."
    if not summary.proved_optimal:
        bound = (
            f"No plan under {bound_terms(plan)} draws less than "
            f"{watts(summary.watts_lower_bound)}, so at most "
            f"{watts(summary.watts_after - summary.watts_lower_bound)} more can be saved "
            f"({more_saving(summary)})."
        )
    stop = _STOPS.get(summary.stop_reason, "")
    return [
        table(("", "Today", "Plan", "Saved"), rows, right=[1, 2, 3]),
        literal(f"Saved in a year, if always applied: {year}."),
        literal(bound),
        literal(f"Method {plan.method}, seed {plan.seed}. {stop}".strip()),
    ]


def _row(title: str, style: str, before: float | None, after: float | None) -> tuple[str, ...]:
    return title, style.format(before), style.format(after)


def _shape(plan: Plan) -> list[RenderableType]:
    summary = plan.summary
    before, after = summary.algebraic_connectivity_before, summary.algebraic_connectivity
    rows = [("Algebraic connectivity", f"{after:.3g}, from {before:.3g} today (0 is split apart)")]
    if summary.fairness is not None:
        extra = f"{summary.mean_extra_hops:.2f} on average, {summary.max_extra_hops} at worst"
        rows += [
            ("Fairness of loads (Jain)", f"{summary.fairness:.2f} (1 is even)"),
            ("Hops more than today", extra),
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
        _row("Peak utilisation", "{:.1%}", summary.max_utilization_before, summary.max_utilization)
    ]
    lines = [f"Peak: {place(summary.peak)}."]
    if (before := summary.worst_failure_before) and (after := summary.worst_failure):
        rows += [_row("After the worst failure", "{:.1%}", before.utilization, after.utilization)]
        lines.append(f"Worst failure: {failure_place(after, summary.max_utilization)}.")
    if (before := summary.worst_router_failure_before) and (after := summary.worst_router_failure):
        rows.append(("After the worst router failure", load(before), load(after)))
        lines.append(f"Worst router failure: {failure_place(after, summary.max_utilization)}.")
    factors = summary.growth_survived_before, summary.growth_survived
    rows.append(("Growth survived", *map(growth, factors)))
    if summary.proved_for == "counters":
        lines.append("Today's peak is as measured. Other loads are the most that any matrix gives.")
    rows.append(("Most hops", str(summary.max_hops_before), str(summary.max_hops)))
    if summary.max_stretch is None:
        lines.append("Delay stretch is unknown, because links have no delays.")
    else:
        delays = summary.max_delay_ms_before, summary.max_delay_ms
        rows += [_row("Longest delay", "{:.3g} ms", *delays)]
        lines.append(
            f"Delay stretch: {summary.mean_stretch:.2f} on average, {summary.max_stretch:.2f} at "
            f"worst. No demand gains more than {summary.max_added_delay_ms or 0:.3g} ms."
        )
    if summary.max_delay_failure_ms is not None:
        delays = summary.max_delay_failure_ms_before, summary.max_delay_failure_ms
        rows += [_row("Longest delay after a failure", "{:.3g} ms", *delays)]
    return [table(("", "Today", "Plan"), rows, right=[1, 2]), *map(literal, lines)]
