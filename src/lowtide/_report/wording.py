"""What the terminal and the pages both say, as plain text."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import (
    AwakeReason,
    Peak,
    Plan,
    PlanSummary,
    Policy,
    ScheduleSummary,
    direction_position,
)
from lowtide._model.results import Replay, ReplayInterval, ReplaySummary
from lowtide._model.routing import routing_kind

if TYPE_CHECKING:
    from lowtide._model.results import MethodResult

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
    "untried": "not tried",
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


def watts(value: float) -> str:
    return f"{value:,.0f} W" if value >= 100 else f"{value:.1f} W"


def percent(share: float) -> str:
    """A share that the user chose, and so not rounded.

    >>> percent(0.8), percent(0.995)
    ('80%', '99.5%')
    """
    return f"{100 * share:g}%"


def place(peak: Peak) -> str:
    """Where and when a peak stands."""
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
    saved = watts(summary.watts_before - summary.watts_after)
    return f"{' and '.join(parts)} can sleep, saving {saved}"


def schedule_headline(summary: ScheduleSummary) -> str:
    return (
        f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')} can sleep on "
        f"average, saving {watts(summary.watts_before - summary.watts_after)}"
    )


def comparison_headline(runs: Sequence[MethodResult]) -> str:
    """Who saves most among runs at one scale, as a mean over each method's safe runs."""
    saved: dict[str, list[float]] = {}
    for run in runs:
        if run.safe and (summary := run.summary):
            saved.setdefault(run.method, []).append(summary.watts_before - summary.watts_after)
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
    if not summary.unsafe_intervals and not summary.unsafe_intervals_after:
        return ""
    return (
        f"{summary.unsafe_intervals:,} of {text.count(summary.intervals, 'interval')} "
        f"({summary.unsafe_intervals / summary.intervals:.1%}) broke the policy, and "
        f"{summary.unsafe_intervals_after or 'none'} once the controller had reacted."
    )


def unsafe_intervals(replay: Replay) -> list[ReplayInterval]:
    """In the order in which they are listed: those that stayed unsafe first."""
    found = (interval for interval in replay.intervals if interval.unsafe or interval.unsafe_after)
    return sorted(found, key=lambda interval: not interval.unsafe_after)


def metric_changes(network: Network, plan: Plan) -> list[tuple[str, str, str, int, int]]:
    """The link, source, target, metric today and new metric of each change."""
    return [
        (*direction, int(network.metric[direction_position(network, *direction)]), new.metric)
        for new in plan.metrics
        for direction in [(new.link, new.source, new.target)]
    ]


def cards_by_router(plan: Plan) -> dict[str, str]:
    """The names of the cards that sleep."""
    cards = defaultdict(list)
    for ref in plan.asleep.cards:
        cards[ref.router].append(ref.card)
    return {router: ", ".join(names) for router, names in cards.items()}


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
    failures = failure_kinds(policy, ["bundle", "card", "SRLG"])
    limit = f", and loads within {percent(policy.max_util_failure)} (or today's under that failure)"
    protection = (
        "none: one failure may cut routers off or overload links"
        if policy.protect == "none"
        else f"{policy.protect}: when any one {failures} fails, routers stay as connected as today"
        + ("" if policy.protect == "connectivity" else limit)
    )
    load = f"at most {percent(policy.max_util)} of "
    load += "a capacity shared by both directions" if policy.shared_capacity else "each direction"
    paths = [
        *([f"{policy.max_delay * 1e3:g} ms"] if policy.max_delay else []),
        *([f"{policy.max_stretch:g} times today's delay"] if policy.max_stretch else []),
        *([text.count(policy.max_hops, "hop")] if policy.max_hops else []),
    ]
    slowest = policy.max_delay_failure
    return [
        ("Routing", routing),
        ("Load", load + routing_kind(routing).load_exception),
        ("Protection", protection),
        ("May sleep", _MAY_SLEEP[policy.sleep]),
        *(
            [("Imbalance", f"a member may carry {percent(policy.imbalance)} more than its share")]
            if policy.imbalance
            else []
        ),
        *([("Paths", f"at most {', '.join(paths)}, with nothing failed")] if paths else []),
        *([("After a failure", f"at most {slowest * 1e3:g} ms")] if slowest else []),
        *([("Flow tables", _tables(policy))] if routing_kind(routing).flow_tables else []),
        *([("Steps", "disruption-free")] if policy.disruption_free else []),
        *([("Matrices", "only the quietest")] if policy.plan_for == "quietest" else []),
        *([("Kept awake", text.some(policy.keep, 20))] if policy.keep else []),
    ]


def _tables(policy: Policy) -> str:
    size = "each router's own size, if it has one"
    if policy.rules is not None:
        share = " of the number of demands" if isinstance(policy.rules, str) else " rules"
        size = f"at most {policy.rules}{share}, the default rule included"
    match = "one source and destination" if policy.rule_match == "pair" else "wildcard sources too"
    return f"{size}; rules match {match}"


def every_matrix(intervals: int) -> str:
    return f"every matrix that fits the counters of {text.count(intervals, 'interval')}"


def worth_rows(
    money: float | None, co2: float | None, currency: str, when: str = ""
) -> list[tuple[str, str]]:
    rows = [] if money is None else [(f"Money saved{when}", f"{money:,.2f} {currency}".strip())]
    return rows if co2 is None else [*rows, (f"CO2 saved{when}", f"{co2:,.1f} kg")]
