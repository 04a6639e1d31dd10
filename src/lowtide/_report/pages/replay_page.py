"""The page of a replay."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter

import numpy as np

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.replay import Replay
from lowtide._model.schedule import in_utc
from lowtide._model.traffic import Traffic, time_label
from lowtide._report.figures.atlas import ASLEEP, DOTTED, Atlas, Stroke, View
from lowtide._report.figures.chart import Series
from lowtide._report.figures.palette import DANGER, TIME_AWAKE
from lowtide._report.pages import claims, tables
from lowtide._report.pages.content import Block, Grid, Page, Row, Section, Tile, number
from lowtide._report.pages.timeline import Timeline
from lowtide._report.pages.usage import Usage, today_of
from lowtide._report.pages.views import load_view
from lowtide._report.screen import policy_rows

_MOST_ROWS = 1000


def replay_page(network: Network, traffic: Traffic, replay: Replay) -> Page:
    summary, policy = replay.summary, replay.policy
    today = Usage(network, traffic, today_of(replay.routing, policy))
    woken = Counter(link for action in replay.actions for link in action.wake)
    asleep = _shares_asleep(network, replay)
    rows = [
        {
            **tables.link_cells(link),
            "Peak, all awake": tables.load(today.peaks[index].max()),
            "Time asleep": number(asleep[index], "{:.1%}"),
            "Wake-ups": number(woken[link.id]),
        }
        for index, link in sorted(enumerate(network.links), key=lambda item: -asleep[item[0]])
    ]
    views = [load_view("Today", today), _sleep_view(network, asleep, woken)]
    unsafe = f"of {summary.intervals:,}; {summary.unsafe_intervals_after:,} after reacting"
    return Page(
        "Replay",
        network.name,
        f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')} slept on average, "
        f"saving {summary.kwh_before - summary.kwh_after:,.1f} kWh in {summary.days:,.1f} days",
        lead=(
            f"A simulation under the controller “{replay.controller}”, on "
            f"{claims.matrices(traffic)}. No live router took part."
        ),
        warnings=[*_breaches(replay), *claims.warnings(traffic, policy)],
        tiles=[
            Tile("Unsafe intervals", f"{summary.unsafe_intervals:,}", unsafe),
            *claims.power_tiles(
                summary.link_saved_percent, summary.saved_percent, summary.power_model
            ),
            claims.energy_tile(
                "Energy saved",
                summary.kwh_before - summary.kwh_after,
                f"of {summary.kwh_before:,.0f} kWh with everything awake",
            ),
            Tile("Wake-ups", f"{woken.total():,}", f"among {summary.changes:,} changes of links"),
        ],
        claims={
            "What each interval was checked for": claims.proved(
                network, traffic, policy, replay.routing
            ),
            "What was not checked": claims.not_proved(traffic, policy),
            claims.BASIS: claims.basis(summary.power_model, replay.assumptions),
        },
        sections=[
            _over_time(today, replay),
            Section("Map", [Atlas(network, views)]),
            _unsafe(replay),
            Section("Links", [Grid("How much each link slept", rows)]),
            _actions(replay),
        ],
        terms=[*policy_rows(policy, replay.routing), ("Controller", replay.controller)],
        assumptions=replay.assumptions,
    )


def _breaches(replay: Replay) -> list[str]:
    summary = replay.summary
    if not summary.unsafe_intervals and not summary.unsafe_intervals_after:
        return []
    after = (
        f"{summary.unsafe_intervals_after:,} still did" if summary.unsafe_intervals_after else ""
    )
    return [
        f"{summary.unsafe_intervals:,} of {text.count(summary.intervals, 'interval')} broke the "
        f"policy, and {after or 'none did'} once the controller had reacted. The fullest link "
        f"reached {summary.max_utilization:.1%}."
    ]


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
    caption = "Solid links never slept, and dashed ones slept throughout."
    return View("As replayed", caption, TIME_AWAKE, strokes, details, dotted="asleep at times")


def _over_time(today: Usage, replay: Replay) -> Section:
    intervals, timeline = replay.intervals, Timeline(today.traffic, "replayed")
    starts, woken = [in_utc(interval.time) for interval in intervals], [0] * len(intervals)
    for action in replay.actions:
        woken[max(0, bisect_right(starts, in_utc(action.time)) - 1)] += len(action.wake)
    marks = [100 * i.max_utilization if i.unsafe or i.unsafe_after else None for i in intervals]
    unsafe = Series("Unsafe interval", timeline.places, marks, DANGER, "marks")
    chart = timeline.chart(
        "Power, peak utilisation and wake-ups",
        timeline.power([i.watts_before for i in intervals], [i.watts_after for i in intervals]),
        timeline.utilization(
            today,
            [interval.max_utilization for interval in intervals],
            replay.policy,
            *([unsafe] if any(mark is not None for mark in marks) else []),
        ),
        timeline.sleep([interval.links_asleep for interval in intervals], woken),
    )
    blocks: list[Block] = [
        "Peaks are those before the controller reacts. An interval can be unsafe below the limit: "
        "it also counts if a failure that the policy covers would have been too much.",
        chart,
    ]
    if failed := sorted({link for interval in intervals for link in interval.failed}):
        blocks.append(f"Down for part of the time, except in “all awake”: {text.some(failed, 20)}.")
    return Section("Over time", blocks)


def _unsafe(replay: Replay) -> Section:
    found = [interval for interval in replay.intervals if interval.unsafe or interval.unsafe_after]
    found.sort(key=lambda interval: not interval.unsafe_after)
    rows: list[Row] = [
        {
            "Time": time_label(interval.time),
            "After reacting": "still unsafe" if interval.unsafe_after else "safe",
            "Fullest link": tables.load(interval.max_utilization),
            "After worst failure": (
                ""
                if (failure := interval.max_failure_utilization) is None
                else tables.load(failure)
            ),
            "Fault": tables.sentence(interval.fault) if interval.fault else "",
        }
        for interval in found[:_MOST_ROWS]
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
        for action in replay.actions[:_MOST_ROWS]
    ]
    return Section("Actions", _listing("What the controller did", rows, len(replay.actions)))


def _listing(title: str, rows: list[Row], total: int) -> list[Block]:
    part = f": the first {len(rows):,} of {total:,}" if total > len(rows) else ""
    return [Grid(title + part, rows)] if rows else []
