"""What the terminal and the pages both say, as plain text."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

from lowtide._model import text
from lowtide._model.plan import AwakeReason, Peak, Plan, PlanSummary, Policy, ScheduleSummary
from lowtide._model.results import MethodResult, Replay, ReplayInterval, ReplaySummary
from lowtide._model.routing import routing_kind

Summary = PlanSummary | ScheduleSummary | ReplaySummary
ROUNDING = 1e-9  # utilisations that differ by less are the same
CUT_SHORT = {"time-limit": "It stopped at the time limit.", "interrupted": "It was interrupted."}
_MAY_SLEEP = {
    "members": "members of bundles that stay up, so no route changes",
    "links": "links",
    "routers": "links, and routers with no traffic of their own",
    "directions": "single directions, and routers with no traffic of their own",
}
_REASONS = {
    "connectivity": "to stay connected",
    "adjacency": "to keep routes as they are",
    "overload": "for capacity",
    "path-limit": "for delay or hops",
    "routing": "for the routing to fit",
    "disruption": "to leave other routers' tables alone",
    "keep": "marked or bound to stay",
    "none": "could sleep too",
    "untried": "not examined",
}
# Control codes, marks that reverse the text, and what neither UTF-8 nor XML can hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(content: str) -> str:
    r"""Users' text with its control codes spelt out.

    >>> print(printable("a\x00b"))
    a\x00b
    """
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], content)


def shortened(name: str, most: int = 26) -> str:
    """Long names lose their middle, since they often differ only at the end.

    >>> shortened("core-router-amsterdam-01", 11)
    'core-…am-01'
    """
    name, half = printable(name), (most - 1) // 2
    return name if len(name) <= most else f"{name[:half]}…{name[-half:]}"


def slug(title: str) -> str:
    """A title as part of a file's name.

    >>> slug("Figure 11: rho, AT&T")
    'figure-11-rho-at-t'
    """
    return "-".join(re.findall("[a-z0-9]+", title.lower()))[:80]


def watts(value: float) -> str:
    return f"{value:,.0f} W" if value >= 100 else f"{value:.1f} W"


def saved_watts(summary: PlanSummary | ScheduleSummary) -> float:
    return summary.watts_before - summary.watts_after


def percent(share: float) -> str:
    """A share that the user chose, and so not rounded.

    >>> percent(0.8), percent(0.995)
    ('80%', '99.5%')
    """
    return f"{100 * share:g}%"


def place(peak: Peak) -> str:
    """The failure, link and traffic matrix at which a peak occurs."""
    failure = f"if {peak.failure} fails, " if peak.failure else ""
    return f"{failure}{peak.link} ({peak.source} -> {peak.target}) in {peak.matrix}"


def matrices_checked(count: int, policy: Policy, *, loaded: bool) -> str:
    if not loaded:
        return "connectivity alone (no link carries traffic)"
    if policy.plan_for == "quietest":
        return f"the quietest {'matrix' if count == 1 else 'matrix of each period'} only"
    return text.count(count, "matrix", "matrices")


def failure_place(worst: Peak, peak: float) -> str:
    """A failure that adds nothing to the `peak` utilisation is only the first that was tried."""
    return place(worst) if worst.utilization > peak + ROUNDING else "none raises the peak"


def plan_headline(summary: PlanSummary) -> str:
    parts = [f"{summary.links_asleep:,} of {text.count(summary.links, 'link')}"]
    if summary.directions_asleep:
        parts.append(text.count(summary.directions_asleep, "single direction"))
    if summary.cards_asleep:
        parts.append(f"{summary.cards_asleep:,} of {text.count(summary.cards, 'card')}")
    if summary.routers_asleep:
        parts.append(f"{summary.routers_asleep:,} of {summary.routers:,} routers")
    return f"{' and '.join(parts)} can sleep, saving {watts(saved_watts(summary))}"


def schedule_headline(summary: ScheduleSummary) -> str:
    asleep = f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')}"
    return f"{asleep} can sleep on average, saving {watts(saved_watts(summary))}"


def comparison_headline(runs: Sequence[MethodResult]) -> str:
    """Who saves most among runs at one scale, as a mean over each method's safe runs."""
    saved: dict[str, list[float]] = {}
    for run in runs:
        if run.safe and (summary := run.summary):
            saved.setdefault(run.method, []).append(saved_watts(summary))
    means = {method: round(fmean(own), 6) for method, own in saved.items()}
    if not means:
        return "no method found a safe plan"
    if (most := max(means.values())) <= 0:
        return "no method found anything to save"
    best = [method for method, mean in means.items() if mean == most]
    amount = watts(most) + " on average" * (len({run.seed for run in runs}) > 1)
    if len(best) == 1:
        return f"the method {best[0]} saves most: {amount}"
    who = f"the methods {best[0]} and {best[1]}" if len(best) == 2 else f"{len(best)} methods"
    return f"{who} tie for best, saving {amount}"


def replay_headline(summary: ReplaySummary) -> str:
    asleep = f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')}"
    if summary.mean_directions_asleep:
        asleep += f" and {summary.mean_directions_asleep:.1f} single directions"
    span, unit = (summary.days, "day") if summary.days >= 1 else (24 * summary.days, "hour")
    span = round(span, 1)
    return f"{asleep} slept on average over {span:,g} {unit}{'s' * (span != 1)}"


def breaches(summary: ReplaySummary) -> str:
    """How often a replay broke its policy, or nothing if it never did."""
    unsafe, left = summary.unsafe_intervals, summary.unsafe_intervals_after
    if not unsafe and not left:
        return ""
    broke = f"{unsafe:,} of {text.count(summary.intervals, 'interval')}"
    after = f"{left or 'none'} once the controller had reacted"
    return f"{broke} ({unsafe / summary.intervals:.1%}) broke the policy, and {after}."


def unsafe_intervals(replay: Replay) -> list[ReplayInterval]:
    """In the order in which they are listed: those that stayed unsafe first."""
    found = (interval for interval in replay.intervals if interval.unsafe or interval.unsafe_after)
    return sorted(found, key=lambda interval: not interval.unsafe_after)


def reason_phrase(reason: AwakeReason) -> str:
    return _REASONS.get(reason.reason, reason.reason)


def reason_counts(reasons: Iterable[AwakeReason]) -> str:
    """How many links stay awake for each reason."""
    held = dict.fromkeys((reason.link, reason_phrase(reason)) for reason in reasons)
    counts = Counter(phrase for _, phrase in held).most_common()
    return ", ".join(f"{count:,} {phrase}" for phrase, count in counts)


def bound_terms(plan: Plan) -> str:
    """What the plans that a bound speaks of have in common. Other metrics might save more."""
    policy = "this policy, headroom" if plan.summary.headroom else "this policy"
    return f"{policy} and {'routing' if plan.metrics else routing_kind(plan.routing).given}"


def failure_kinds(policy: Policy, others: Iterable[str]) -> str:
    *most, last = "link", *others, *["router"] * (policy.protect == "node")
    return f"{', '.join(most)} or {last}" if most else last


def policy_rows(policy: Policy, routing: str) -> list[tuple[str, str]]:
    kind, failures = routing_kind(routing), failure_kinds(policy, ["bundle", "card", "SRLG"])
    connected = f"when any one {failures} fails, routers stay as connected as today"
    protection = f"{policy.protect}: {connected}"
    if policy.protect == "none":
        protection = "none: one failure may cut routers off or overload links"
    elif policy.protect != "connectivity":
        limit = percent(policy.max_util_failure)
        protection += f", and loads within {limit} (or today's under that failure)"
    scope = "a capacity shared by both directions" if policy.shared_capacity else "each direction"
    limits = (
        policy.max_delay and f"{policy.max_delay * 1e3:g} ms",
        policy.max_stretch and f"{policy.max_stretch:g} times today's delay",
        policy.max_hops and text.count(policy.max_hops, "hop"),
    )
    paths = ", ".join(str(limit) for limit in limits if limit)
    imbalance, slowest = policy.imbalance, policy.max_delay_failure
    rows = {
        "Routing": routing,
        "Load": f"at most {percent(policy.max_util)} of {scope}{kind.load_exception}",
        "Protection": protection,
        "May sleep": _MAY_SLEEP[policy.sleep],
        "Imbalance": imbalance and f"a member may carry {percent(imbalance)} more than its share",
        "Paths": paths and f"at most {paths}, with nothing failed",
        "After a failure": slowest and f"at most {slowest * 1e3:g} ms",
        "Flow tables": kind.flow_tables and _tables(policy),
        "Steps": policy.disruption_free and "disruption-free",
        "Matrices": policy.plan_for == "quietest" and "only the quietest",
        "Kept awake": text.some(policy.keep, 20),
    }
    return [(title, str(setting)) for title, setting in rows.items() if setting]


def _tables(policy: Policy) -> str:
    size = "each router's own size, if it has one"
    if policy.rules is not None:
        share = " of the number of demands" if isinstance(policy.rules, str) else " rules"
        size = f"at most {policy.rules}{share}, the default rule included"
    match = "one source and destination" if policy.rule_match == "pair" else "wildcard sources too"
    return f"{size}; rules match {match}"


def every_matrix(intervals: int) -> str:
    return f"every matrix that fits the counters of {text.count(intervals, 'interval')}"


def worth_rows(money: float | None, co2: float | None, currency: str, when: str) -> dict[str, str]:
    rows = {} if money is None else {f"Money saved{when}": f"{money:,.2f} {currency}".strip()}
    return rows if co2 is None else {**rows, f"CO2 saved{when}": f"{co2:,.1f} kg"}


def worth(summary: ScheduleSummary | ReplaySummary) -> dict[str, str]:
    """The money and CO2 that a schedule saves in a year, or that a replay saved."""
    if isinstance(summary, ReplaySummary):
        return worth_rows(summary.money_saved, summary.co2_kg_saved, summary.currency, "")
    money, co2 = summary.money_saved_per_year, summary.co2_kg_saved_per_year
    return worth_rows(money, co2, summary.currency, " in a year")
