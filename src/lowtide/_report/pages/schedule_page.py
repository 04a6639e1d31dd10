"""The page of a schedule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import DAYS, MINUTES_A_DAY, Schedule, State, coverage_notes, zone
from lowtide._model.traffic import Traffic, in_utc
from lowtide._report.cautions import load_cautions
from lowtide._report.figures.network_map import NetworkMap
from lowtide._report.figures.palette import TIME_AWAKE
from lowtide._report.pages import claims, sections, tables
from lowtide._report.pages.content import Cell, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.timeline import TimeAxis
from lowtide._report.pages.usage import StateSpan, Usage
from lowtide._report.pages.views import failure_views, load_view
from lowtide._report.wording import percent, policy_rows, saved_watts, schedule_headline


def schedule_page(network: Network, traffic: Traffic, schedule: Schedule) -> Page:
    summary, settings, periods = schedule.summary, schedule.terms, schedule.periods
    policy, routing = settings.policy, settings.routing
    in_force = np.array([schedule.index_at(time) for time in traffic.times or ()])
    today = Usage.today(network, traffic, routing, policy)
    spans = [
        StateSpan(State.of(period.plan, network), np.flatnonzero(in_force == index))
        for index, period in enumerate(periods)
    ]
    usage = Usage(network, traffic, settings, spans)
    share = np.bincount(schedule.week) / len(schedule.week)
    plans = [period.plan for period in periods]
    summaries = [plan.summary for plan in plans]
    more = sum(share * [s.watts_after - s.watts_lower_bound for s in summaries])
    bound = claims.bound(summary.watts_after, summary.watts_after - more, plans)
    headroom = f" plus {percent(schedule.headroom)}" if schedule.headroom else ""
    as_given = "Loads here are for the history as given, without headroom." if headroom else ""
    raised = f"Loads here are for the traffic{headroom}." if headroom else ""
    asleep = [s.links_asleep for s in summaries]
    varies = len(set(asleep)) > 1
    span = f"{min(asleep):,} to {max(asleep):,}" if varies else f"{asleep[0]:,}"
    made = f"{text.count(len(periods), 'period')}, made from {claims.matrices(traffic)}"
    passed = f"each period's plan for its traffic{headroom}"
    method = f"{schedule.method}, seed {settings.seed}"
    cautions = [*coverage_notes(schedule), *load_cautions(plans, schedule.headroom)]
    return Page(
        "Sleep schedule",
        network.name,
        schedule_headline(summary),
        lead=f"The week has {made}. The independent checker has passed {passed}.",
        warnings=cautions + claims.warnings(network, traffic, policy, *plans),
        tiles=[
            Tile("Links asleep", span, "by the time of the week" if varies else "at all times"),
            *claims.power_tiles(summary),
            claims.energy_tile("Saved in a year", summary.kwh_saved_per_year, "if always followed"),
            *claims.worth_tiles(summary),
            Tile("Changes", f"{summary.changes_per_link_per_day:.2f}", "for each link and day"),
        ],
        claims={
            claims.PROVED: claims.proved(network, traffic, policy, routing),
            claims.NOT_PROVED: claims.not_proved(traffic, policy),
            claims.BOUND: ["Perhaps with other periods. With these:", *bound],
            claims.BASIS: claims.basis(summary.power_model, schedule.assumptions),
        },
        sections=[
            _map(schedule, today, usage),
            _periods(schedule, share, raised),
            _asleep(schedule, today, usage, share),
            _over_time(schedule, today, usage, in_force),
            sections.failure_section(today, usage, "schedule", as_given),
            sections.reason_section(network, periods, raised),
            sections.delay_section(today, usage, "schedule"),
        ],
        settings=[*policy_rows(policy, routing), ("Method", method)],
        assumptions=schedule.assumptions,
    )


def _map(schedule: Schedule, today: Usage, usage: Usage) -> Section:
    views = [load_view("Today", today)]
    for period, span in zip(schedule.periods, usage.spans, strict=True):
        before = replace(today, spans=[StateSpan(today.spans[0].state, span.matrices)])
        after = replace(usage, spans=[span])
        views.append(load_view(period.name, after, before, period.plan.awake_reasons))
    views += failure_views("All periods", usage)
    return Section("Map", [NetworkMap(today.network, views)])


def _periods(schedule: Schedule, share: Floats, note: str) -> Section:
    summaries = [period.plan.summary for period in schedule.periods]
    rows: list[Row] = [
        {
            "When": period.name,
            "Hours a week": number(168 * part, "{:.4g}"),
            "Matrices": number(summary.matrices),
            "Links asleep": number(summary.links_asleep),
            "Saving": number(saved_watts(summary), "{:,.1f} W"),
            "Fullest link": tables.load(summary.max_utilization),
            "After worst failure": tables.peak(summary.worst_failure),
            "Mean delay stretch": number(summary.mean_stretch, "{:.2f}"),
            "Worst delay stretch": number(summary.max_stretch, "{:.2f}"),
            "Gap to bound": number(summary.gap_percent, "{:.2f}%"),
        }
        for period, summary, part in zip(schedule.periods, summaries, share, strict=True)
    ]
    lead = f"Times are in {schedule.timezone}. {note}".strip()
    return Section("Periods", [lead, Grid("The week", rows), _calendar(schedule)])


def _calendar(schedule: Schedule) -> Grid:
    """A column for each day, and a row for each span in which no day's period changes."""
    week = schedule.week.reshape(7, -1)
    starts = sorted({0, *(schedule.turns % MINUTES_A_DAY).tolist()})
    summaries = [period.plan.summary for period in schedule.periods]
    saved = [saved_watts(summary) for summary in summaries]
    cells = [
        Cell(f"{summary.links_asleep:,} asleep", own, TIME_AWAKE.colour(own / (max(saved) or 1)))
        for summary, own in zip(summaries, saved, strict=True)
    ]
    rows: list[Row] = [
        {
            "Hours": "{:02}:{:02}-{:02}:{:02}".format(*divmod(start, 60), *divmod(end, 60)),
            **{day.title(): cells[index] for day, index in zip(DAYS, week[:, start], strict=True)},
        }
        for start, end in pairwise([*starts, MINUTES_A_DAY])
    ]
    return Grid("Links asleep through the week, darker where more is saved", rows)


def _over_time(schedule: Schedule, today: Usage, usage: Usage, in_force: Ints) -> Section:
    traffic, clock = today.traffic, zone(schedule.timezone)
    if len(traffic) < 2:
        return Section("Over time", ())
    local = tuple(in_utc(time).astimezone(clock) for time in traffic.times or ())
    timeline = TimeAxis(replace(traffic, times=local), "schedule")
    summaries = [schedule.periods[index].plan.summary for index in in_force]
    awake = usage.awake[in_force]
    woken = (awake[1:] & ~awake[:-1]).any(axis=2).sum(axis=1).tolist()
    peaks = timeline.utilization(today, usage.peak_by_matrix.tolist(), schedule.terms.policy)
    chart = timeline.overview(summaries, schedule.summary.power_model, peaks, [0, *woken])
    lead = (
        f"The schedule on the history that it was made from, in {schedule.timezone} time. "
        "Only a replay on other weeks can show how well it holds."
    )
    return Section("Over time", [lead, chart])


def _asleep(schedule: Schedule, today: Usage, usage: Usage, share: Floats) -> Section:
    names = np.array([period.name for period in schedule.periods])
    awake_count = usage.awake.sum(axis=2)
    hours, one_way = (168 * share @ (awake_count == directions) for directions in (0, 1))
    links = tables.link_rows(today)
    rows = [
        {
            **links[index],
            "Hours asleep a week": number(hours[index], "{:.4g}"),
            "Hours in one direction": number(one_way[index] or None, "{:.4g}"),
            "When": tables.when(names[sleeps].tolist(), schedule.periods),
        }
        for index in np.argsort(-hours, kind="stable").tolist()
        if (sleeps := awake_count[:, index] < 2).any()
    ]
    cards = [
        {
            **tables.card_row(usage, card),
            "Hours asleep a week": number(168 * share @ sleeps, "{:.4g}"),
            "When": tables.when(names[sleeps].tolist(), schedule.periods),
        }
        for card in range(len(usage.network.cards))
        if (sleeps := np.array([card in span.state.named_cards for span in usage.spans])).any()
    ]
    grids = [Grid("Cards that sleep", cards), Grid("Links that sleep", rows)]
    return Section("What sleeps", grids if rows or cards else ())
