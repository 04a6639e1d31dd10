"""The page of a replay."""

from bisect import bisect_right
from collections import Counter

import numpy as np

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Schedule
from lowtide._model.results import Replay
from lowtide._model.traffic import Traffic, in_utc, time_label
from lowtide._operations.states import state_key
from lowtide._report.figures.chart import Series
from lowtide._report.figures.network_map import ASLEEP, DOTTED, NetworkMap, Stroke, View
from lowtide._report.figures.palette import DANGER, TIME_AWAKE, WARNING
from lowtide._report.pages import claims, sections, tables
from lowtide._report.pages.content import Block, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.timeline import TimeAxis
from lowtide._report.pages.usage import StateSpan, Usage
from lowtide._report.pages.views import failure_views, load_view
from lowtide._report.wording import breaches, policy_rows, replay_headline, unsafe_intervals, watts

_MAX_ROWS = 1000


def replay_page(network: Network, traffic: Traffic, replay: Replay) -> Page:
    summary, policy, schedule = replay.summary, replay.policy, replay._schedule
    today = Usage.today(network, traffic, replay.routing, policy)
    usage = Usage(network, traffic, schedule.terms, _spans(network, replay))
    woken = Counter(link for action in replay.actions for link in action.wake)
    asleep = _shares_asleep(network, replay)
    views = [load_view("Today", today), load_view("As replayed", usage, today)]
    views += [*failure_views("As replayed", usage), _sleep_view(network, asleep, woken)]
    at_start = "Loads are those at the start of each interval, before the controller reacts."
    as_made = "The reasons date from planning, and are for the traffic and policy of that time."
    unsafe = f"of {summary.intervals:,}; {summary.unsafe_intervals_after:,} after reacting"
    of_all = f"of {summary.kwh_before:,.0f} kWh with everything awake"
    simulated = f"the controller “{replay.controller}”, on {claims.matrices(traffic)}"
    return Page(
        "Replay",
        network.name,
        replay_headline(summary),
        lead=f"A simulation under {simulated}. No live router took part.",
        warnings=[*_warnings(replay), *claims.warnings(network, traffic, policy)],
        tiles=[
            Tile("Unsafe intervals", f"{summary.unsafe_intervals:,}", unsafe),
            *claims.power_tiles(summary),
            claims.energy_tile("Energy saved", summary.kwh_before - summary.kwh_after, of_all),
            *claims.worth_tiles(summary),
            Tile("Wake-ups", f"{woken.total():,}", f"among {summary.changes:,} changes of links"),
        ],
        claims={
            "Checked in each interval": claims.proved(network, traffic, policy, replay.routing),
            "What was not checked": claims.not_proved(traffic, policy),
            claims.BOUND: _bound(schedule),
            claims.BASIS: claims.basis(summary.power_model, replay.assumptions),
        },
        sections=[
            _over_time(today, replay),
            _unsafe(replay),
            Section("Map", [at_start, NetworkMap(network, views)]),
            _asleep(today, asleep, woken),
            sections.failure_section(today, usage, "replay", at_start),
            sections.reason_section(network, schedule.periods, as_made),
            sections.delay_section(today, usage, "replay"),
            _actions(replay),
        ],
        settings=[*policy_rows(policy, replay.routing), ("Controller", replay.controller)],
        assumptions=replay.assumptions,
    )


def _spans(network: Network, replay: Replay) -> list[StateSpan]:
    """The intervals, grouped by the state in which they start and the links that are down."""
    states = replay._states
    keys = {state: state_key(state) for state in dict.fromkeys(states)}
    groups: dict[tuple[bytes, frozenset[int]], list[int]] = {}
    for index, (state, interval) in enumerate(zip(states, replay.intervals, strict=True)):
        failed = frozenset(network.link_index[link] for link in interval.failed)
        groups.setdefault((keys[state], failed), []).append(index)
    return [StateSpan(states[at[0]], np.array(at), down) for (_, down), at in groups.items()]


def _warnings(replay: Replay) -> list[str]:
    lines = []
    if broke := breaches(replay.summary):
        worst = max(interval.max_failure_utilization or 0 for interval in replay.intervals)
        failure = f", and would have reached {worst:.1%} after a failure" if worst else ""
        peak = replay.summary.max_utilization
        lines.append(f"{broke} The fullest link reached {peak:.1%}{failure}.")
    if failed := sorted({link for interval in replay.intervals for link in interval.failed}):
        lines.append(
            f"The replay takes {text.count(len(failed), 'link')} down: {text.some(failed, 20)}. "
            "Loads and paths for today, or with all awake, are without such outages."
        )
    return lines


def _bound(schedule: Schedule) -> list[str]:
    summaries = [period.plan.summary for period in schedule.periods]
    lines = ["A replay cannot say: it tries only the plans that it is given."]
    if all(summary.watts_before for summary in summaries):  # unless written by hand
        more = max(summary.watts_after - summary.watts_lower_bound for summary in summaries)
        which = "the plan" if len(summaries) == 1 else "each period's plan"
        found = f"within {watts(more)} of the bound" if more > 0 else "proved optimal"
        found += f", under the power model “{summaries[0].power_model}”"
        lines.append(f"For the traffic and policy that it was made for, {which} was {found}.")
    return lines


def _asleep(today: Usage, asleep: list[float], woken: Counter[str]) -> Section:
    links = zip(today.network.links, tables.link_rows(today), asleep, strict=True)
    rows = [
        {**row, "Time asleep": number(share, "{:.1%}"), "Wake-ups": number(woken[link.id])}
        for link, row, share in sorted(links, key=lambda item: -item[2])
        if share or woken[link.id]
    ]
    directions = ", in either direction" if today.plan.policy.sleep == "directions" else ""
    return Section("What slept", [Grid(f"Links that slept{directions}", rows)] if rows else ())


def _shares_asleep(network: Network, replay: Replay) -> list[float]:
    seconds = np.zeros(len(network.links))
    for interval in replay.intervals:
        seconds[[network.link_index[link] for link in interval.asleep]] += interval.seconds
    total = sum(interval.seconds for interval in replay.intervals)
    return (seconds / total).round(9).tolist()


def _sleep_view(network: Network, asleep: list[float], woken: Counter[str]) -> View:
    strokes = [
        ASLEEP if share == 1 else Stroke(TIME_AWAKE.colour(1 - share), DOTTED if share else ())
        for share in asleep
    ]
    details = [
        [f"Asleep {share:.1%} of the time, with {text.count(woken[link.id], 'wake-up')}."]
        for link, share in zip(network.links, asleep, strict=True)
    ]
    caption = "Solid links never slept, and dashed ones slept throughout, in one direction or both."
    return View("Time asleep", caption, TIME_AWAKE, strokes, details, "asleep at times")


def _over_time(today: Usage, replay: Replay) -> Section:
    intervals, timeline = replay.intervals, TimeAxis(today.traffic, "replayed")
    starts, woken = [in_utc(interval.time) for interval in intervals], [0] * len(intervals)
    for action in replay.actions:
        woken[max(0, bisect_right(starts, in_utc(action.time)) - 1)] += len(action.wake)
    marks = [100 * i.max_utilization if i.unsafe or i.unsafe_after else None for i in intervals]
    unsafe = Series("Unsafe interval", timeline.places, marks, DANGER, "marks")
    after = [x.max_failure_utilization and 100 * x.max_failure_utilization for x in intervals]
    failed = Series("After the worst failure, replayed", timeline.places, after, WARNING)
    more = [one for one in (failed, unsafe) if any(value is not None for value in one.values)]
    peaks = [interval.max_utilization for interval in intervals]
    panel = timeline.utilization(today, peaks, replay.policy, *more)
    chart = timeline.overview(intervals, replay.summary.power_model, panel, woken)
    lead = (
        "Peaks are those before the controller reacts. An interval can be unsafe below the limit: "
        "it also counts if a failure that the policy covers would have been too much."
    )
    return Section("Over time", [lead, chart])


def _unsafe(replay: Replay) -> Section:
    found = unsafe_intervals(replay)
    rows: list[Row] = [
        {
            "Time": time_label(interval.time),
            "After reacting": "still unsafe" if interval.unsafe_after else "safe",
            "Fullest link": tables.load(interval.max_utilization),
            "After worst failure": tables.load(interval.max_failure_utilization),
            "Fault": tables.sentence(interval.fault) if interval.fault else "",
        }
        for interval in found[:_MAX_ROWS]
    ]
    return Section("Unsafe intervals", _listing("What broke the policy", rows, len(found)))


def _actions(replay: Replay) -> Section:
    rows: list[Row] = [
        {
            "Time": time_label(action.time),
            "Reason": action.reason,
            "Woken": text.some(action.wake, 12),
            "Put to sleep": text.some(action.sleep, 12),
        }
        for action in replay.actions[:_MAX_ROWS]
    ]
    return Section("Actions", _listing("What the controller did", rows, len(replay.actions)))


def _listing(title: str, rows: list[Row], total: int) -> list[Block]:
    part = f": the first {len(rows):,} of {total:,}" if total > len(rows) else ""
    return [Grid(title + part, rows)] if rows else []
