"""A plan, as the terminal shows it."""

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan, PlanSummary
from lowtide._report import wording
from lowtide._report.cautions import bridge_cautions, load_cautions, risk_cautions
from lowtide._report.risk_wording import growth, load, metric_today, more_saving, obstacles
from lowtide._report.terminal.screen import cautions, listing, literal, section, table, terms
from lowtide._report.wording import watts

_MAX_ROWS, _MAX_OBSTACLES = 40, 5
_REST = "--out and --json list"
_STOPS = {"converged": "It stopped by itself.", **wording.CUT_SHORT}


def plan_text(plan: Plan, network: Network) -> Group:
    summary, model = plan.summary, plan.summary.power_model
    loaded = summary.max_hops_before > 0
    checked = wording.matrices_checked(summary.matrices, plan.policy, loaded=loaded)
    stopped = ["The method was interrupted, so this is the best safe plan so far."]
    checked += ", estimated and not measured" if summary.estimated else ""
    if summary.proved_for == "counters":
        checked = wording.every_matrix(summary.matrices)
    headline = f"{plan.network_name}: {wording.plan_headline(summary)} (power model {model})."
    return Group(
        literal(headline, "bold green" if summary.watts_after < summary.watts_before else "bold"),
        literal(f"The independent checker has passed this plan for {checked}."),
        cautions(stopped if summary.stop_reason == "interrupted" else ()),
        cautions([*load_cautions([plan]), *risk_cautions(plan)]),
        cautions(bridge_cautions(network, plan.policy)),
        section("Asleep", *_asleep(plan, network)),
        section("Cards asleep", *_cards(plan)),
        section("Awake", *_awake(plan, network)),
        section("Metrics", *_metrics(plan, network)),
        section("Order", *_order(plan)),
        section(f"Power, under the model {model}", *_power(plan)),
        section("Traffic", *_traffic(summary)),
        section("Shape", table(None, _shape(plan))),
        terms(plan.policy, plan.routing, plan.assumptions),
    )


def _asleep(plan: Plan, network: Network) -> list[RenderableType]:
    def speed(link: str) -> str:
        return text.rate(network.links[network.link_index[link]].forward.capacity)

    members = {member for bundle in network.bundles for member in bundle.members}
    single = (link for link in plan.asleep.links if link.id not in members)
    rows = [(link.id, f"{link.a} - {link.b}", speed(link.id)) for link in single]
    alone = plan.asleep.directions
    rows += [(one.link, f"{one.source} -> {one.target} only", speed(one.link)) for one in alone]
    asleep, bundles = {link.id for link in plan.asleep.links}, []
    for bundle in network.bundles:
        if names := [member for member in bundle.members if member in asleep]:
            awake = f"{len(bundle.members) - len(names)} of {len(bundle.members)}"
            which = text.some(names, 4) if len(names) < len(bundle.members) else "all"
            bundles.append((bundle.name, f"{bundle.a} - {bundle.b}", awake, which))
    routers = text.some(plan.asleep.routers, _MAX_ROWS)
    return [
        *listing(("Bundle", "Between", "Awake", "Members asleep"), bundles, _MAX_ROWS, _REST, [2]),
        *listing(("Link", "Between", "Capacity"), rows, _MAX_ROWS, _REST, [2]),
        *([literal(f"Routers: {routers}")] if routers else []),
    ]


def _cards(plan: Plan) -> list[RenderableType]:
    cards: dict[str, list[str]] = {}
    for ref in plan.asleep.cards:
        cards.setdefault(ref.router, []).append(ref.card)
    rows = [(router, ", ".join(names)) for router, names in cards.items()]
    return [table(None, rows)] if rows else []


def _awake(plan: Plan, network: Network) -> list[RenderableType]:
    hint = "`lowtide check --explain LINK` shows what holds one link awake."
    held = [
        (each.cause, str(len(each.links)), watts(each.watts), each.remedy)
        for each in obstacles(network, plan.awake_reasons)[:_MAX_OBSTACLES]
    ]
    ranked = table(("Held by", "Links", "At stake", "Lifted by"), held, right=[1, 2])
    why = wording.reason_counts(plan.awake_reasons)
    return [literal(f"{why}."), ranked, literal(hint, "dim")] if why else []


def _metrics(plan: Plan, network: Network) -> list[RenderableType]:
    rows = [
        (m.link, f"{m.source} -> {m.target}", str(metric_today(network, m)), str(m.metric))
        for m in plan.metrics[:_MAX_ROWS]
    ]
    more = f" The first {_MAX_ROWS} are shown." if len(plan.metrics) > _MAX_ROWS else ""
    warning = (
        f"Setting {text.count(len(plan.metrics), 'new metric')} is a one-off reconvergence "
        f"of the whole network. Do it once, before any link sleeps.{more}"
    )
    header = ("Link", "Direction", "Today", "Plan")
    return [literal(warning), table(header, rows, right=[2, 3])] if rows else []


def _order(plan: Plan) -> list[RenderableType]:
    single = plan.policy.sleep == "directions"
    names = [f"{w.link} ({w.source} -> {w.target})" if single else w.link for w in plan.order]
    how = "Sleep in this order, and wake in reverse"
    if plan.policy.disruption_free:
        how += ", and only each link's own ends change their tables"
    return [literal(f"{how}: {text.some([*dict.fromkeys(names)], _MAX_ROWS)}.")] if names else []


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
    alike, least = wording.bound_terms(plan), summary.watts_lower_bound
    bound = f"Proved optimal: no plan under {alike} draws less."
    if not summary.proved_optimal:
        more = f"{watts(summary.watts_after - least)} more can be saved ({more_saving(summary)})"
        bound = f"No plan under {alike} draws less than {watts(least)}, so at most {more}."
    stop = _STOPS.get(summary.stop_reason, "")
    return [
        table(("", "Today", "Plan", "Saved"), rows, right=[1, 2, 3]),
        literal(f"Saved in a year, if always applied: {year}."),
        literal(bound),
        literal(f"Method {plan.method}, seed {plan.seed}. {stop}".strip()),
    ]


def _shape(plan: Plan) -> list[tuple[str, str]]:
    summary = plan.summary
    before, after = summary.algebraic_connectivity_before, summary.algebraic_connectivity
    rows = [("Algebraic connectivity", f"{after:.3g}, from {before:.3g} today (0 is split apart)")]
    if summary.fairness is not None:
        extra = f"{summary.mean_extra_hops:.2f} on average, {summary.max_extra_hops} at worst"
        rows.append(("Fairness of loads (Jain)", f"{summary.fairness:.2f} (1 is even)"))
        rows.append(("Hops more than today", extra))
    if plan.paths is not None:
        backups = sum(map(len, (plan.backups or {}).values()))
        more = f", and {text.count(backups, 'backup')} for failures" if backups else ""
        rows.append(("Explicit paths", f"{len(plan.paths):,}{more}"))
    if sizes := {router: len(rules) for router, rules in (plan.tables or {}).items()}:
        fullest = max(sizes, key=sizes.__getitem__)
        most = f"the most is {sizes[fullest]:,}, at {fullest}"
        rows.append(("Flow rules", f"{sum(sizes.values()):,}; {most}"))
    return rows


def _traffic(summary: PlanSummary) -> list[RenderableType]:
    if summary.peak is None or not summary.max_utilization_before + summary.max_utilization:
        return [literal("None.")]
    today, highest = summary.max_utilization_before, summary.max_utilization
    rows: list[tuple[str, ...]] = [("Peak utilisation", f"{today:.1%}", f"{highest:.1%}")]
    lines = [f"Peak: {wording.place(summary.peak)}."]
    if (before := summary.worst_failure_before) and (after := summary.worst_failure):
        rows.append(("After the worst failure", load(before), load(after)))
        lines.append(f"Worst failure: {wording.failure_place(after, highest)}.")
    if (before := summary.worst_router_failure_before) and (after := summary.worst_router_failure):
        rows.append(("After the worst router failure", load(before), load(after)))
        lines.append(f"Worst router failure: {wording.failure_place(after, highest)}.")
    factors = summary.growth_survived_before, summary.growth_survived
    rows.append(("Growth survived", *map(growth, factors)))
    if summary.proved_for == "counters":
        lines.append("Today's peak is as measured. Other loads are the most that any matrix gives.")
    rows.append(("Most hops", str(summary.max_hops_before), str(summary.max_hops)))
    if summary.max_stretch is None:
        lines.append("Delay stretch is unknown, because links have no delays.")
    else:
        delays = summary.max_delay_ms_before, summary.max_delay_ms
        rows.append(("Longest delay", *(f"{ms:.3g} ms" for ms in delays)))
        lines.append(
            f"Delay stretch: {summary.mean_stretch:.2f} on average, {summary.max_stretch:.2f} at "
            f"worst. No demand gains more than {summary.max_added_delay_ms or 0:.3g} ms."
        )
    if summary.max_delay_failure_ms is not None:
        delays = summary.max_delay_failure_ms_before, summary.max_delay_failure_ms
        rows.append(("Longest delay after a failure", *(f"{ms:.3g} ms" for ms in delays)))
    return [table(("", "Today", "Plan"), rows, right=[1, 2]), *map(literal, lines)]
