"""What every kind of page says of failures, of the links that stay awake, and of delay."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._model.plan import AwakeReason, Period
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.figures.palette import PALE, PLAN, TODAY
from lowtide._report.pages import tables
from lowtide._report.pages.content import Block, Cell, Grid, Row, Section, number
from lowtide._report.pages.usage import Usage
from lowtide._report.risk_wording import obstacles
from lowtide._report.wording import ROUNDING, reason_counts, reason_phrase

_MAX_BARS, _MAX_DEMANDS = 10, 25
_STRETCHES = {
    "the same or shorter": 1.0,
    "up to 10% longer": 1.1,
    "10-25% longer": 1.25,
    "25-50% longer": 1.5,
    "50-100% longer": 2.0,
    "more than twice as long": np.inf,
}


def failure_section(today: Usage, usage: Usage, name: str, note: str = "") -> Section:
    """`name` is what is compared with today, and `note` says what its loads are for."""
    links, policy, several = usage.network.links, usage.plan.policy, len(usage.traffic) > 1
    if not usage.loaded or not usage.awake.any():
        return Section("Failures", ())
    before, (after, peak, _) = today.extremes.by_link, usage.extremes
    awake = np.flatnonzero(usage.ever_awake.any(axis=1)).tolist()
    awake.sort(key=lambda index: -after[index].utilization)
    link_names = tables.link_names(usage.network)
    rows = [
        {
            **link_names[index],
            "Peak today": tables.load(today.peaks[index].max()),
            f"Peak in {name}": tables.load(usage.peaks[index].max()),
            "After failure, today": tables.load(before[index].utilization),
            f"After failure, {name}": tables.load(after[index].utilization),
            "Worst failure": after[index].failure or "none raises it",
            "Matrix": after[index].matrix if several else "",
        }
        for index in awake
    ]
    fullest = awake[:_MAX_BARS]
    names = [links[index].id for index in fullest]
    bars = [
        Series(label, names, [100 * worst[index].utilization for index in fullest], colour)
        for label, worst, colour in (("Today", before, TODAY), (name.title(), after, PLAN))
    ]
    limits = {"Capacity": 100.0}
    if policy.protect in ("link", "node"):
        limits = {"Limit after a failure": 100 * policy.max_util_failure}
    panel = Panel("Utilisation after its worst failure (%)", bars, style="{:.0f}%", limits=limits)
    when = f", in {peak.matrix}" if several else ""
    link = f"link {peak.link} ({peak.source} → {peak.target}) to {peak.utilization:.1%}{when}"
    lead = f"The worst single failure is that of {peak.failure}. It loads {link}."
    if peak.utilization <= usage.peaks.max() + ROUNDING:
        lead = f"No single failure raises the peak of {usage.peaks.max():.1%}."
    lead += f" Today's worst failure reaches {today.extremes.worst_failure.utilization:.1%}."
    lead += f" No sleeping link is counted as a backup. {note}".rstrip()
    chart = Chart("failures", "The links that get fullest", [panel], bars=True)
    grid = Grid("Each awake link, and the failure that is worst for it", rows)
    return Section("Failures", [lead, chart, grid])


def reason_section(network: Network, periods: Sequence[Period], note: str = "") -> Section:
    """A link has one row for each different thing that holds it awake in some period."""
    held: dict[AwakeReason, list[str]] = {}
    for period in periods:
        for reason in period.plan.awake_reasons:
            held.setdefault(replace(reason, watts=None), []).append(period.name)
    link_names = tables.link_names(network)
    rows = [
        {
            **link_names[index],
            "When": tables.when(names, periods) if len(periods) > 1 else "",
            "Reason": reason_phrase(reason),
            "Details": tables.sentence(reason.message),
        }
        for reason, names in held.items()
        if (index := network.link_index.get(reason.link)) is not None
    ]
    rows.sort(key=lambda row: network.link_index[str(row["Link"])])
    lead = f"Links awake: {reason_counts(held)}."
    if len(periods) > 1:
        lead += " A link may have different reasons in different periods."
    blocks: list[Block] = [f"{lead} {note}".strip(), Grid("Why each link stays awake", rows)]
    if len(periods) == 1:
        causes: list[Row] = [
            {
                "Held by": tables.sentence(each.cause)[:-1],
                "At stake": number(each.watts, "{:,.1f} W"),
                "Links": text.some(each.links, 4),
                "Lifted by": each.remedy,
            }
            for each in obstacles(network, periods[0].plan.awake_reasons)
        ]
        title = "What holds most watts awake; once it is lifted, something else may"
        blocks.insert(1, Grid(title, causes))
    return Section("Why not more", blocks if rows else ())


def delay_section(today: Usage, usage: Usage, name: str) -> Section:
    """By delay where links have one, and else by hops."""
    if not usage.loaded:
        return Section("Delay", ())
    traffic, before, after = usage.traffic, today.extremes.paths, usage.extremes.paths
    timed = bool(before.delay.any())
    old, new = (1e3 * before.delay, 1e3 * after.delay) if timed else (before.hops, after.hops)
    demands = np.flatnonzero((old > 0) & (after.hops > 0))
    if not len(demands):
        return Section("Delay", ())
    old, new, rates = old[demands], new[demands], traffic.rates.mean(axis=0)[demands]
    stretch, style = new / old, "{:,.1f} ms" if timed else "{:.0f}"
    longer = np.flatnonzero(stretch > 1 + 1e-9)
    rows: list[Row] = [
        {
            "From": traffic.routers[traffic.sources[demands[index]]],
            "To": traffic.routers[traffic.destinations[demands[index]]],
            "Mean rate": Cell(text.rate(rates[index]), float(rates[index])),
            "Today": number(old[index], style),
            name.title(): number(new[index], style),
            "Added": number(new[index] - old[index], style),
            "Stretch": number(stretch[index], "{:.2f}"),
        }
        for index in sorted(longer, key=lambda index: -stretch[index])[:_MAX_DEMANDS]
    ]
    lead = (
        f"{len(longer):,} of {text.count(len(stretch), 'demand')} take a longer path, with "
        f"{rates[longer].sum() / rates.sum():.0%} of the traffic. Stretch, a path's "
        f"{'delay' if timed else 'hops'} over today's, is {stretch.mean():.2f} on average and "
        f"{stretch.max():.2f} at worst, and adds at most {style.format((new - old).max())}. "
        f"The longest path goes from {style.format(old.max())} to "
        f"{style.format(new.max())}{'' if timed else ' hops'}."
    )
    if len(usage.spans) > 1:
        lead += " Each demand counts with the longest path that it takes at any time."
    blocks: list[Block] = ["No demand takes a longer path than today."]
    if rows:
        title = f"The demands that are stretched most{'' if timed else ', in hops'}"
        blocks = [lead, _stretch_chart(stretch, rates, name), Grid(title, rows)]
    if not timed:
        blocks.insert(0, "The links' delays are unknown, so paths are measured in hops.")
    return Section("Delay", blocks)


def _stretch_chart(stretch: Floats, rates: Floats, name: str) -> Chart:
    classes = np.searchsorted(list(_STRETCHES.values()), stretch - 1e-9)

    def shares(label: str, weights: Floats, colour: str) -> Series:
        percent = 100 * np.bincount(classes, weights, len(_STRETCHES)) / weights.sum()
        return Series(label, list(_STRETCHES), percent.tolist(), colour)

    demands = shares("Share of demands", np.ones(len(rates)), PALE)
    panel = Panel("Share (%)", [demands, shares("Share of traffic", rates, PLAN)], style="{:.1f}%")
    return Chart("stretch", f"Paths in the {name}, against today's", [panel], bars=True)
