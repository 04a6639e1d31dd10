"""What the terminal and the pages both say of growth, outages, new metrics and awake links."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import AwakeReason, MetricChange, Peak, PlanSummary, direction_position
from lowtide._model.results import WhatIf
from lowtide._operations.outage.ranking import isolated
from lowtide._report.wording import reason_phrase

WAKE_TERMS = (
    "Once these are awake, the checker passes the plan again, with its protection against a "
    "further failure. A * marks a set that has no link to spare, but may not be the smallest."
)
NOT_EXAMINED = "Not examined: the time limit was reached, or many other links could sleep too"


def growth(factor: float | None) -> str:
    """Rounded down, so that it claims no more than holds.

    >>> growth(1.2789), growth(0.9), growth(None)
    ('+27.8%', '-10.0%', 'no limit')
    """
    return "no limit" if factor is None else f"{math.floor(1e3 * factor + 1e-6) / 1e3 - 1:+.1%}"


def load(peak: Peak | None) -> str:
    return f"{peak.utilization:.1%}" if peak else ""


def more_saving(summary: PlanSummary) -> str:
    """The gap, as a share of the saving and of the total."""
    share = summary.gap_of_saving_percent
    of_saving = "" if share is None else f"{share:.1f}% of the saving, "
    return f"a gap of {of_saving}{summary.gap_percent:.2f}% of total power"


def to_wake(case: WhatIf) -> str:
    if (wake := case.wake) is None:
        return "found no set of links that is enough"
    names = [
        *(f"router {name}" for name in wake.routers),
        *(f"card {card.card} of {card.router}" for card in wake.cards),
        *(link.id for link in wake.links),
        *(f"{one.link} from {one.source}" for one in wake.directions),
    ]
    return ", ".join(names) + " *" * (not case.fewest) if names else "nothing"


def cut_off(network: Network, case: WhatIf, most: int) -> str:
    """The routers that waking brings back, and those that it cannot."""
    lost = text.some(isolated(network, case.failed), most)
    parts = text.some(case.cut_off, most), lost and f"whatever wakes: {lost}"
    return "; ".join(filter(None, parts))


class Obstacle(NamedTuple):
    """One thing that holds links awake, with the remedy that covers the most of them."""

    cause: str
    links: list[str]
    watts: float
    remedy: str


def obstacles(network: Network, reasons: Iterable[AwakeReason]) -> list[Obstacle]:
    """Those with most watts at stake first."""
    groups = defaultdict(list)
    for reason in reasons:
        cause = (
            f"{'nothing, and it' if reason.reason == 'none' else 'awake'} {reason_phrase(reason)}"
        )
        if reason.overloaded_link:
            when = "after a failure" if reason.failure else "with nothing failed"
            bundle = network.bundling.describe(network.link_index[reason.overloaded_link])
            cause = f"load on {bundle or reason.overloaded_link} {when}"
        elif reason.reason == "connectivity":
            cause = "connectivity after a failure" if reason.failure else "connectivity"
        elif reason.reason == "untried":
            cause = NOT_EXAMINED
        groups[cause].append(reason)
    found = []
    for cause, held in groups.items():
        links, watts = [one.link for one in held], sum(one.watts or 0 for one in held)
        fullest = max(held, key=lambda one: one.utilization or 0)
        found.append(Obstacle(cause, links, watts, fullest.remedy or ""))
    return sorted(found, key=lambda obstacle: -obstacle.watts)


def cutting_routers(summary: PlanSummary) -> str:
    """A sentence, or nothing if no router's failure splits the network more than today."""
    if not (routers := summary.routers_that_cut_off):
        return ""
    which = "router" if len(routers) == 1 else "any of the routers"
    names = text.some(routers, 3)
    return f"The failure of {which} {names} would cut others off; today it would not."


def metric_today(network: Network, change: MetricChange) -> int:
    position = direction_position(network, change.link, change.source, change.target)
    return int(network.metric[position])
