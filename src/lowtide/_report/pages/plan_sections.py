"""The parts of a plan's page that follow the map."""

from __future__ import annotations

from collections import Counter

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats
from lowtide._model.state import direction_position
from lowtide._report.figures.chart import Chart, Panel, Series
from lowtide._report.figures.palette import PALE, PLAN, TODAY
from lowtide._report.pages import tables
from lowtide._report.pages.content import Block, Cell, Grid, Row, Section, number
from lowtide._report.pages.usage import Usage
from lowtide._report.screen import watts

_MOST_BARS, _MOST_DEMANDS = 10, 25
_STRETCHES = {
    "the same or shorter": 1.0,
    "up to 10% longer": 1.1,
    "10-25% longer": 1.25,
    "25-50% longer": 1.5,
    "50-100% longer": 2.0,
    "more than twice as long": np.inf,
}


def asleep_section(today: Usage, planned: Usage) -> Section:
    network, plan, summary = planned.network, planned.plan, planned.plan.summary
    saved = planned.problem.meter.direction_watts.reshape(-1, 2) * ~planned.awake
    steps = {link: step for step, link in enumerate(dict.fromkeys(w.link for w in plan.order), 1)}
    alone = {way.link: f"{way.source} → {way.target}" for way in plan.asleep.directions}
    rows = [
        {
            **tables.link_cells(link),
            "Only": alone.get(link.id, ""),
            "Sleeps in step": number(steps.get(link.id)),
            "Peak today": tables.load(today.peaks[index].max()),
            "Ports draw": number(saved[index].sum(), "{:,.1f} W"),
        }
        for index, link in enumerate(network.links)
        if not planned.awake[index].all()
    ]
    metrics: list[Row] = [
        {
            "Link": new.link,
            "Direction": f"{new.source} → {new.target}",
            "Today": number(
                int(network.metric[direction_position(network, new.link, new.source, new.target)])
            ),
            "Plan": number(new.metric),
        }
        for new in plan.metrics
    ]
    blocks: list[Block] = [
        f"Links draw {watts(summary.link_watts_before)} today and "
        f"{watts(summary.link_watts_after)} under the plan. The whole network goes from "
        f"{watts(summary.watts_before)} to {watts(summary.watts_after)}.",
        Grid("Links that sleep", rows),
        Grid("Routers that sleep", [{"Router": name} for name in plan.asleep.routers]),
        Grid("New metrics, to be set before any link sleeps", metrics),
    ]
    return Section("What sleeps", blocks if rows or metrics else ())


def failure_section(today: Usage, planned: Usage) -> Section:
    links, summary, policy = planned.network.links, planned.plan.summary, planned.plan.policy
    before, after = today.worst_failures, planned.worst_failures
    awake = np.flatnonzero(planned.awake.any(axis=1)).tolist()
    awake.sort(key=lambda index: -after[index].utilization)
    if not awake or not (peak := summary.worst_failure) or not summary.worst_failure_before:
        return Section("Failures", ())
    rows = [
        {
            **tables.link_names(links[index]),
            "Peak today": tables.load(today.peaks[index].max()),
            "Peak in plan": tables.load(planned.peaks[index].max()),
            "After failure, today": tables.load(before[index].utilization),
            **tables.failure_cells(after[index], several_matrices=len(planned.traffic) > 1),
        }
        for index in awake
    ]
    fullest = awake[:_MOST_BARS]
    names = [links[index].id for index in fullest]
    bars = [
        Series(name, names, [100 * worst[index].utilization for index in fullest], colour)
        for name, worst, colour in (("Today", before, TODAY), ("Plan", after, PLAN))
    ]
    limits = {"Capacity": 100.0}
    if policy.protect in ("link", "node"):
        limits = {"Limit after a failure": 100 * policy.max_util_failure}
    panel = Panel("Utilisation after its worst failure (%)", bars, style="{:.0f}%", limits=limits)
    when = f", in {peak.matrix}" if len(planned.traffic) > 1 else ""
    return Section(
        "Failures",
        [
            f"The worst single failure is that of {peak.failure}. It loads link {peak.link} "
            f"({peak.source} → {peak.target}) to {peak.utilization:.1%}{when}. Today's "
            f"worst reaches {summary.worst_failure_before.utilization:.1%}. No sleeping link is "
            "counted as a backup.",
            Chart("failures", "The links that get fullest", [panel], bars=True),
            Grid("Each awake link, and the failure that is worst for it", rows),
        ],
    )


def reason_section(planned: Usage) -> Section:
    network, reasons = planned.network, planned.plan.awake_reasons
    counts = Counter(tables.reason_name(reason).lower() for reason in reasons).most_common()
    rows = [
        {
            **tables.link_names(network.links[network.link_index[reason.link]]),
            "Reason": tables.reason_name(reason),
            "What would happen": tables.sentence(reason.message),
        }
        for reason in reasons
    ]
    blocks: list[Block] = [
        "Each awake link was put to sleep on trial, on top of the plan. The outcome, by reason: "
        f"{', '.join(f'{name} ({count:,})' for name, count in counts)}.",
        Grid("Why each link stays awake", rows),
    ]
    return Section("Why not more", blocks if rows else ())


def delay_section(today: Usage, planned: Usage) -> Section:
    """By delay where links have one, and else by hops."""
    traffic, before, after = planned.traffic, today.measures.paths, planned.measures.paths
    timed = bool(before.delay.any())
    old, new = (1e3 * before.delay, 1e3 * after.delay) if timed else (before.hops, after.hops)
    counted = old > 0
    if not counted.any():
        return Section("Delay", ())
    demands = np.flatnonzero(traffic.rates.any(axis=0))[counted]
    old, new, rates = old[counted], new[counted], traffic.rates.mean(axis=0)[demands]
    stretch, style = new / old, "{:,.1f} ms" if timed else "{:.0f} hops"
    longer = np.flatnonzero(stretch > 1 + 1e-9)
    rows: list[Row] = [
        {
            "From": traffic.routers[traffic.sources[demands[index]]],
            "To": traffic.routers[traffic.destinations[demands[index]]],
            "Mean rate": Cell(text.rate(rates[index]), float(rates[index])),
            "Today": number(old[index], style),
            "Plan": number(new[index], style),
            "Stretch": number(stretch[index], "{:.2f}"),
        }
        for index in sorted(longer, key=lambda index: -stretch[index])[:_MOST_DEMANDS]
    ]
    lead = (
        f"{len(longer):,} of {text.count(len(stretch), 'demand')} take a longer path, with "
        f"{rates[longer].sum() / rates.sum():.0%} of the traffic. Stretch, a path's "
        f"{'delay' if timed else 'hops'} over today's, is {stretch.mean():.2f} on average and "
        f"{stretch.max():.2f} at worst. The longest path goes from {style.format(old.max())} to "
        f"{style.format(new.max())}."
    )
    blocks: list[Block] = [
        lead,
        _stretch_chart(stretch, rates),
        Grid("The demands that are stretched most", rows),
    ]
    if not rows:
        blocks = ["No demand takes a longer path than today."]
    if not timed:
        blocks.insert(0, "The links' delays are unknown, so paths are measured in hops.")
    return Section("Delay", blocks)


def _stretch_chart(stretch: Floats, rates: Floats) -> Chart:
    classes = np.searchsorted(list(_STRETCHES.values()), stretch - 1e-9)
    bars = [
        Series(
            name,
            list(_STRETCHES),
            (100 * np.bincount(classes, weights, len(_STRETCHES)) / weights.sum()).tolist(),
            colour,
        )
        for name, weights, colour in (
            ("Share of demands", np.ones(len(rates)), PALE),
            ("Share of traffic", rates, PLAN),
        )
    ]
    panel = Panel("Share (%)", bars, style="{:.1f}%")
    return Chart("stretch", "Paths under the plan, against today's", [panel], bars=True)
