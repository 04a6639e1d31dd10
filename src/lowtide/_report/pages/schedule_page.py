"""The page of a schedule."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.schedule import MINUTES_A_WEEK, Schedule, in_utc, zone
from lowtide._model.traffic import Traffic
from lowtide._report.figures.atlas import Atlas
from lowtide._report.pages import claims, tables
from lowtide._report.pages.content import Block, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.timeline import Timeline
from lowtide._report.pages.usage import Usage, today_of
from lowtide._report.pages.views import load_view
from lowtide._report.screen import policy_rows, watts


def schedule_page(network: Network, traffic: Traffic, schedule: Schedule) -> Page:
    summary, terms, periods = schedule.summary, schedule.terms, schedule.periods
    in_force = np.array([schedule.index_at(time) for time in traffic.times or ()])
    today = Usage(network, traffic, today_of(terms.routing, terms.policy))
    usages = [
        Usage(network, _own(traffic, in_force == index), period.plan)
        for index, period in enumerate(periods)
    ]
    views = [load_view(p.name, usage) for p, usage in zip(periods, usages, strict=True)]
    for index in set(range(len(periods))) - set(in_force.tolist()):
        views[index] = replace(views[index], caption="No matrix falls here, so no load is shown.")
    share = np.bincount(schedule.week) / MINUTES_A_WEEK
    summaries = [period.plan.summary for period in periods]
    more = sum(share * [s.watts_after - s.watts_lower_bound for s in summaries])
    bound = claims.bound(summary.watts_after, summary.watts_after - more, terms)
    headroom = f" plus {schedule.headroom * 100:g}%" if schedule.headroom else ""
    asleep = [s.links_asleep for s in summaries]
    span = f"{min(asleep):,} to {max(asleep):,}" if len(set(asleep)) > 1 else f"{asleep[0]:,}"
    return Page(
        "Sleep schedule",
        network.name,
        f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')} can sleep on "
        f"average, saving {watts(summary.watts_before - summary.watts_after)}",
        lead=(
            f"The week has {text.count(len(periods), 'period')}, made from "
            f"{claims.matrices(traffic)}. Lowtide's independent checker has passed each "
            f"period's plan for its traffic{headroom}."
        ),
        warnings=[
            *claims.warnings(traffic, terms.policy, summaries, headroom),
            *claims.metric_warnings(period.plan for period in periods),
        ],
        tiles=[
            Tile(
                "Links asleep",
                span,
                "by the time of the week" if len(set(asleep)) > 1 else "at all times",
            ),
            *claims.power_tiles(
                summary.link_saved_percent, summary.saved_percent, summary.power_model
            ),
            claims.energy_tile("Saved in a year", summary.kwh_saved_per_year, "if always followed"),
            Tile("Changes", f"{summary.changes_per_link_per_day:.2f}", "for each link and day"),
        ],
        claims={
            claims.PROVED: claims.proved(network, traffic, terms.policy, terms.routing),
            claims.NOT_PROVED: claims.not_proved(traffic, terms.policy),
            claims.BOUND: [*bound, "That holds for these periods; others might save more."],
            claims.BASIS: claims.basis(summary.power_model, schedule.assumptions),
        },
        sections=[
            Section("Map", [Atlas(network, [load_view("Today", today), *views])]),
            _periods(schedule, share, headroom),
            _over_time(schedule, today, usages, in_force),
            _links(schedule, today, usages, share),
        ],
        terms=[
            *policy_rows(terms.policy, terms.routing),
            ("Method", f"{schedule.method}, seed {terms.seed}"),
        ],
        assumptions=schedule.assumptions,
    )


def _own(traffic: Traffic, chosen: Bools) -> Traffic:
    if chosen.any():
        return traffic.select(chosen)
    return replace(traffic.select([0]), rates=np.zeros_like(traffic.rates[:1]))


def _periods(schedule: Schedule, share: Floats, headroom: str) -> Section:
    rows: list[Row] = []
    for period, part in zip(schedule.periods, share, strict=True):
        summary = period.plan.summary
        failure = summary.worst_failure
        rows.append(
            {
                "When": period.name,
                "Hours a week": number(168 * part, "{:.4g}"),
                "Matrices": number(summary.matrices),
                "Links asleep": number(summary.links_asleep),
                "Saving": number(summary.watts_before - summary.watts_after, "{:,.1f} W"),
                "Fullest link": tables.load(summary.max_utilization),
                "After worst failure": tables.load(failure.utilization) if failure else "",
                "Mean delay stretch": number(summary.mean_stretch, "{:.2f}"),
                "Worst delay stretch": number(summary.max_stretch, "{:.2f}"),
                "Gap to bound": number(summary.gap_percent, "{:.2f}%"),
            }
        )
    lead = f"Times are in {schedule.timezone}. Loads here are for each period's traffic{headroom}."
    return Section("Periods", [lead, Grid("The week", rows)])


def _over_time(schedule: Schedule, today: Usage, usages: list[Usage], in_force: Ints) -> Section:
    traffic, clock = today.traffic, zone(schedule.timezone)
    if len(traffic) < 2:
        return Section("Over time", ())
    local = tuple(in_utc(time).astimezone(clock) for time in traffic.times or ())
    timeline, peaks = Timeline(replace(traffic, times=local), "schedule"), np.zeros(len(traffic))
    for index, usage in enumerate(usages):
        if index in in_force:
            peaks[in_force == index] = usage.peak_by_matrix
    summaries = [usages[index].plan.summary for index in in_force]
    woken = (
        int((usages[new].awake & ~usages[old].awake).any(axis=1).sum())
        for old, new in pairwise(in_force)
    )
    chart = timeline.chart(
        "Power, peak utilisation and wake-ups",
        timeline.power([s.watts_before for s in summaries], [s.watts_after for s in summaries]),
        timeline.utilization(today, peaks.tolist(), schedule.terms.policy),
        timeline.sleep([s.links_asleep for s in summaries], [0, *woken]),
    )
    lead = (
        f"The schedule on the history that it was made from, in {schedule.timezone} time. "
        "Only a replay on other weeks can show how well it holds."
    )
    return Section("Over time", [lead, chart])


def _links(schedule: Schedule, today: Usage, usages: list[Usage], share: Floats) -> Section:
    reasons = [{reason.link: reason for reason in usage.plan.awake_reasons} for usage in usages]
    loads: list[Row] = []
    held: list[Row] = []
    asleep = share @ [~usage.awake.any(axis=1) for usage in usages]
    for index in np.argsort(-asleep, kind="stable").tolist():
        link = today.network.links[index]
        awake = [at for at, usage in enumerate(usages) if usage.awake[index].any()]
        row = {
            **tables.link_names(link),
            "Hours asleep a week": number(168 * asleep[index], "{:.4g}"),
            "Peak today": tables.load(today.peaks[index].max()),
        }
        if awake:
            worst = max(usages[at].worst_failures[index] for at in awake)
            row["Peak in schedule"] = tables.load(max(u.peaks[index].max() for u in usages))
            row |= tables.failure_cells(worst, several_matrices=True)
        loads.append(row)
        by_message: dict[str, list[str]] = {}
        for period, found in zip(schedule.periods, reasons, strict=True):
            if link.id in found:
                by_message.setdefault(found[link.id].message, []).append(period.name)
        held += [
            {
                "Link": link.id,
                "When": "always" if len(names) == len(usages) else ", ".join(names),
                "What would happen": tables.sentence(message),
            }
            for message, names in by_message.items()
        ]
    blocks: list[Block] = [
        "Loads here are for the history as given. No sleeping link is counted as a backup.",
        Grid("Each link, and the failure that is worst for it", loads),
        Grid("Why links stay awake", held),
    ]
    return Section("Links", blocks)
