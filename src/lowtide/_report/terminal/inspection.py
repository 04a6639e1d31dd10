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
    counts = {"component": summary.components, "bridge": summary.bridges}
    counts["shared-risk group"] = summary.shared_risk_groups
    counts["stub direction"] = summary.stub_directions
    if_any = {"area": summary.areas, "broadcast segment": summary.segments}
    if_any |= {"bundle": summary.bundles, "card": summary.cards}
    counts |= {what: count for what, count in if_any.items() if count}
    shape = ", ".join(text.count(count, what) for what, count in counts.items())
    power = f"{watts(summary.watts)}, of which links {watts(summary.link_watts)}"
    power += f" and cards {watts(summary.card_watts)}" if summary.card_watts else ""
    rows = [("Shape", shape), ("Power", f"{power} (power model {summary.power_model})")]
    if summary.joules_per_bit:
        full = f"{summary.normalized_watts_per_gbps:.3g} W per Gbit/s at full load"
        per_bit = f"{summary.joules_per_bit * 1e9:.3g} nJ for each bit sent"
        rows.append(("With load", f"EPI {summary.epi_percent:.1f}%, {full}, {per_bit}"))
    if summary.demands:
        timed = traffic.times and len(traffic) > 1
        span = f", from {traffic.labels[0]} to {traffic.labels[-1]}" if timed else ""
        bound = "at most " * (summary.proved_for == "counters")
        failure = failure_place(worst, summary.max_utilization)
        rows += [
            ("Traffic", f"{text.count(summary.matrices, 'matrix', 'matrices')}{span}"),
            ("Demands", f"{summary.demands:,}, together {text.rate(summary.total_bps)} on average"),
            ("Peak", f"{summary.max_utilization:.1%}: {place(summary.peak)}"),
            ("Worst failure", f"{bound}{worst.utilization:.1%}: {failure}"),
        ]
    directions = found.directions
    if not all_links:
        fullest: dict[object, DirectionLoad] = {}
        for one in sorted(directions, key=lambda direction: -direction.max_utilization):
            fullest.setdefault((one.bundle or one.link, one.source), one)
        directions = tuple(fullest.values())[:_BUSIEST]
    header = ("Link", "Direction", "Capacity", "Metric", "Peak", "In failure", "Role")
    listing = table(header, map(_direction_row, directions), right=[2, 3, 4, 5])
    title = "Directions" if all_links else "Busiest directions (--links shows all)"
    headline = f"{name}: {summary.routers:,} routers, {text.count(summary.links, 'link')}"
    listed = all_links or summary.demands
    return Group(
        literal(headline, "bold"),
        section("Today", table(None, rows)),
        section(title, listing, literal(_ROLES, "dim")) if listed else Group(),
        assumptions(found.assumptions),
    )


def _direction_row(one: DirectionLoad) -> tuple[str, ...]:
    link = f"{one.link} in {one.bundle}" if one.bundle else one.link
    capacity, loads = "unknown", ["", ""]
    if one.capacity_bps:
        capacity = text.rate(one.capacity_bps)
        loads = [f"{one.max_utilization:.1%}", f"{one.max_failure_utilization:.1%}"]
    return link, f"{one.source} -> {one.target}", capacity, str(one.metric), *loads, one.role


def tables_text(tables: Mapping[str, Mapping[str, Sequence[str]]], when: str) -> Group:
    rows = (
        (router, destination, ", ".join(links))
        for router, entries in tables.items()
        for destination, links in entries.items()
    )
    return section(f"Forwarding tables {when}", table(("Router", "Destination", "Over"), rows))


def changes_text(changes: Sequence[TableChange]) -> Group:
    remote = sum(change.remote for change in changes)
    count = f"{text.count(len(changes), 'entry', 'entries')}, of which {remote:,} remote"
    count += ": at a router where no link sleeps or gets a new metric."
    rows = []
    for change in changes:
        before, after = (", ".join(links) or "none" for links in (change.before, change.after))
        router = f"{change.router} (remote)" if change.remote else change.router
        rows.append((router, change.destination, before, after))
    listing = [table(("Router", "Destination", "Today", "Plan"), rows)] if rows else []
    return section("Table changes under the plan", literal(count), *listing)
