"""Today's network, as the terminal shows it."""

from collections.abc import Mapping, Sequence

from rich.console import Group

from lowtide._analysis.forwarding import TableChange
from lowtide._analysis.inspection import DirectionLoad, Inspection
from lowtide._model import text
from lowtide._model.traffic import Traffic
from lowtide._report.terminal.screen import assumptions, literal, section, table
from lowtide._report.wording import failure_place, place, watts

_BUSIEST = 5
_ROLES = "Only its own router sends over a stub; others do too over a transit."


def inspection_text(name: str, found: Inspection, traffic: Traffic, *, all_links: bool) -> Group:
    summary, worst = found.summary, found.summary.worst_failure
    shape = (
        f"{text.count(summary.components, 'component')}, {text.count(summary.bridges, 'bridge')}, "
        f"{text.count(summary.shared_risk_groups, 'shared-risk group')}, "
        f"{text.count(summary.stub_directions, 'stub direction')}"
    )
    power = f"{watts(summary.watts)}, of which links {watts(summary.link_watts)}"
    power += f" and cards {watts(summary.card_watts)}" if summary.card_watts else ""
    for count, what in (
        (summary.areas, "area"),
        (summary.segments, "broadcast segment"),
        (summary.bundles, "bundle"),
        (summary.cards, "card"),
    ):
        shape += f", {text.count(count, what)}" if count else ""
    rows = [("Shape", shape), ("Power", f"{power} (power model {summary.power_model})")]
    if summary.joules_per_bit:
        proportion = (
            f"EPI {summary.epi_percent:.1f}%, {summary.normalized_watts_per_gbps:.3g} W per Gbit/s "
            f"at full load, {summary.joules_per_bit * 1e9:.3g} nJ for each bit sent"
        )
        rows.append(("With load", proportion))
    if summary.demands:
        timed = traffic.times and len(traffic) > 1
        span = f", from {traffic.labels[0]} to {traffic.labels[-1]}" if timed else ""
        bound = "at most " * (summary.proved_for == "counters")
        failure = failure_place(worst, summary.max_utilization)
        rows += [
            ("Traffic", f"{text.count(summary.matrices, 'matrix', 'matrices')}{span}"),
            ("Demands", f"{summary.demands:,}, together {text.rate(summary.total_bps)} on average"),
            ("Peak", f"{summary.max_utilization:.1%}: {place(summary.peak)}"),
            (
                "Worst failure",
                f"{bound}{worst.utilization:.1%}: {failure}",
            ),
        ]
    directions = found.directions
    if not all_links:
        fullest: dict[object, DirectionLoad] = {}
        for one in sorted(directions, key=lambda direction: -direction.max_utilization):
            fullest.setdefault((one.bundle or one.link, one.source), one)
        directions = tuple(fullest.values())[:_BUSIEST]
    listing = table(
        ("Link", "Direction", "Capacity", "Metric", "Peak", "In failure", "Role"),
        (
            (
                direction.link + (f" in {direction.bundle}" if direction.bundle else ""),
                f"{direction.source} -> {direction.target}",
                text.rate(direction.capacity_bps) if direction.capacity_bps else "unknown",
                str(direction.metric),
                f"{direction.max_utilization:.1%}" if direction.capacity_bps else "",
                f"{direction.max_failure_utilization:.1%}" if direction.capacity_bps else "",
                direction.role,
            )
            for direction in directions
        ),
        right=[2, 3, 4, 5],
    )
    title = "Directions" if all_links else "Busiest directions (--links shows all)"
    return Group(
        literal(
            f"{name}: {summary.routers:,} routers, {text.count(summary.links, 'link')}", "bold"
        ),
        section("Today", table(None, rows)),
        section(title, listing, literal(_ROLES, "dim"))
        if all_links or summary.demands
        else Group(),
        assumptions(found.assumptions),
    )


def tables_text(tables: Mapping[str, Mapping[str, Sequence[str]]], when: str) -> Group:
    rows = (
        (router, destination, ", ".join(links))
        for router, entries in tables.items()
        for destination, links in entries.items()
    )
    return section(f"Forwarding tables {when}", table(("Router", "Destination", "Over"), rows))


def changes_text(changes: Sequence[TableChange]) -> Group:
    remote = sum(change.remote for change in changes)
    count = (
        f"{text.count(len(changes), 'entry', 'entries')}, of which {remote:,} remote: "
        "at a router where no link sleeps or gets a new metric."
    )
    rows = [
        (
            change.router + (" (remote)" if change.remote else ""),
            change.destination,
            *(", ".join(links) or "none" for links in (change.before, change.after)),
        )
        for change in changes
    ]
    listing = [table(("Router", "Destination", "Today", "Plan"), rows)] if rows else []
    return section("Table changes under the plan", literal(count), *listing)
