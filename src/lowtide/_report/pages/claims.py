"""What a page may claim, what it may not, and what its figures rest on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan, Policy, ScheduleSummary, covered_failures, with_bound
from lowtide._model.results import ReplaySummary
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic, proved_for
from lowtide._report import wording
from lowtide._report.cautions import bridge_cautions
from lowtide._report.pages.content import Tile
from lowtide._report.risk_wording import more_saving
from lowtide._report.wording import percent, watts

PROVED, NOT_PROVED = "What was proved", "What was not proved"
BOUND, BASIS = "Could more be saved?", "What the saving rests on"


def matrices(traffic: Traffic) -> str:
    """How much traffic there is, and from when."""
    many = text.count(len(traffic), "traffic matrix", "traffic matrices")
    many = wording.every_matrix(len(traffic)) if proved_for(traffic) == "counters" else many
    if not traffic.times:
        return many
    first, last = traffic.labels[0], traffic.labels[-1]
    return f"{many} ({first})" if len(traffic) == 1 else f"{many} ({first} to {last})"


def proved(network: Network, traffic: Traffic, policy: Policy, routing: str) -> list[str]:
    lines = ["Awake routers still reach each other."]
    if traffic.rates.any():
        hot = routing_kind(routing).load_exception
        lines = [f"Every demand keeps a path, and no link passes {percent(policy.max_util)}{hot}."]
    if policy.protect != "none":
        failures = len(covered_failures(network, policy))
        has = {"bundle": network.bundles, "card": network.cards, "shared-risk group": network.srlgs}
        kind = wording.failure_kinds(policy, filter(has.get, has))
        line = f"If any one {kind} fails ({failures:,} cases), routers stay as connected as today"
        if policy.protect != "connectivity" and traffic.rates.any():
            limit = percent(policy.max_util_failure)
            line += f", and links stay within {limit} or no worse than today"
        lines.append(f"{line}.")
    if policy.sleep == "members":
        lines.append("Every bundle stays up, so no route changes.")
    if policy.max_delay or policy.max_stretch or policy.max_hops:
        lines.append("With nothing failed, every path keeps to the limits on delay or hops.")
    if policy.max_delay_failure:
        lines.append(f"After such a failure, no path passes {policy.max_delay_failure * 1e3:g} ms.")
    return lines


def not_proved(traffic: Traffic, policy: Policy, growth_known: bool = False) -> list[str]:
    failures = {
        "none": "Any failure.",
        "connectivity": "Loads after a failure, a router failing, or two failures at once.",
        "link": "A router failing, or two failures at once.",
        "node": "Two failures at once.",
    }
    uneven = "uneven " if growth_known else ""
    other = f"Other traffic than that given, such as {uneven}growth or bursts between samples."
    return [
        other if traffic.rates.any() else "That any traffic fits.",
        failures[policy.protect],
        *["Delay after a failure."] * (policy.protect != "none" and not policy.max_delay_failure),
        "The moments in which routing settles after a change.",
    ]


def warnings(network: Network, traffic: Traffic, policy: Policy, *plans: Plan) -> list[str]:
    """What a reader must not miss about the input, and about the metrics of any `plans`."""
    lines = list(traffic.caveats)
    if policy.plan_for == "quietest":
        lines.append("Only the quietest matrix was planned for. At other times, links must wake.")
    if policy.sleep == "directions":
        lines.append("Single directions may sleep here. That is for research, not live routers.")
    if policy.protect == "none":
        lines.append("There is no protection: one failure may cut routers off or overload links.")
    return lines + bridge_cautions(network, policy) + metric_warnings(plans)


def metric_warnings(plans: Iterable[Plan]) -> list[str]:
    changes = len({(new.link, new.source) for plan in plans for new in plan.metrics})
    needs = text.count(changes, "new IGP metric")
    return [f"This needs {needs}: a reconvergence of the whole network."] if changes else []


def bound(after: float, least: float, plans: Sequence[Plan]) -> list[str]:
    """How far a draw of `after` watts, by these plans, is from the `least` that any could draw."""
    terms = wording.bound_terms(plans[0])
    cut_short = any(plan.summary.stop_reason in wording.CUT_SHORT for plan in plans)
    if after <= least:
        return [f"No. It is proved that no plan under {terms} draws less."]
    gap = more_saving(with_bound(replace(plans[0].summary, watts_after=after), least))
    return [
        f"At most {watts(after - least)} more: no plan under {terms} draws less than "
        f"{watts(least)} ({gap}).",
        "A plan that meets this bound need not exist.",
        *(["The method was cut short; more time may find more."] if cut_short else []),
    ]


def basis(model: str, assumptions: Sequence[str]) -> list[str]:
    """What the result's own assumptions say of its power model, which they credit in full."""
    said = (a.partition(" Source: ")[0] for a in assumptions if a.startswith("Power model"))
    return [
        next(said, f"Power model {model}."),
        "Watts are worked out from the model, not read from this network's meters.",
    ]


def power_tiles(summary: wording.Summary) -> list[Tile]:
    """Link power and total power are shown separately, because routers draw most of the total."""
    links, total = f"{summary.link_saved_percent:.1f}%", f"{summary.saved_percent:.1f}%"
    return [
        Tile("Link power saved", links, "of what ports and optics draw"),
        Tile("Total power saved", total, f"with routers, under the model “{summary.power_model}”"),
    ]


def worth_tiles(summary: ScheduleSummary | ReplaySummary) -> list[Tile]:
    return [Tile(*row, "at the tariff given") for row in wording.worth(summary).items()]


def energy_tile(label: str, kwh: float, note: str) -> Tile:
    if kwh >= 1e5:
        return Tile(label, f"{kwh / 1000:,.0f}", note, "MWh")
    return Tile(label, f"{kwh:,.{int(kwh < 100)}f}", note, "kWh")
