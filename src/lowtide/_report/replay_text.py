"""A replay, as the terminal shows it."""

from __future__ import annotations

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.replay import Replay
from lowtide._model.traffic import time_label
from lowtide._report.screen import assumptions, literal, policy_rows, section, table

_MOST_ROWS = 10


def replay_text(replay: Replay) -> Group:
    summary = replay.summary
    asleep = f"{summary.mean_links_asleep:.1f} of {text.count(summary.links, 'link')}"
    if summary.mean_directions_asleep:
        asleep += f" and {summary.mean_directions_asleep:.1f} single directions"
    verdict = f"No interval of {summary.intervals:,} broke the policy."
    if summary.unsafe_intervals or summary.unsafe_intervals_after:
        verdict = (
            f"{summary.unsafe_intervals:,} of {text.count(summary.intervals, 'interval')} "
            f"({summary.unsafe_intervals / summary.intervals:.1%}) broke the policy, and "
            f"{summary.unsafe_intervals_after or 'none'} once the controller had reacted."
        )
    energy = [
        ("Everything awake", f"{summary.kwh_before:,.1f} kWh"),
        ("As replayed", f"{summary.kwh_after:,.1f} kWh"),
        ("Link power saved", f"{summary.link_saved_percent:.1f}%"),
        ("Total power saved", f"{summary.saved_percent:.1f}%"),
    ]
    changes = [
        ("Actions", f"{len(replay.actions):,}"),
        ("Links woken or put to sleep", f"{summary.changes:,}"),
        ("For each link and day", f"{summary.changes_per_link_per_day:.2f}"),
    ]
    if summary.remote_fib_changes is not None:
        changes.append(("Routes changed at other routers", f"{summary.remote_fib_changes:,}"))
    return Group(
        literal(
            f"{replay.network_name}: {asleep} slept on average over {summary.days:,.1f} days, "
            f"under the controller {replay.controller}.",
            "bold",
        ),
        literal(verdict, "bold red" if summary.unsafe_intervals_after else "bold green"),
        *_unsafe(replay),
        section(f"Energy, under the model {summary.power_model}", table(None, energy, [1])),
        section("Changes", table(None, changes, [1])),
        section("Policy", table(None, policy_rows(replay.policy, replay.routing))),
        assumptions(replay.assumptions),
    )


def _unsafe(replay: Replay) -> list[RenderableType]:
    """The unsafe intervals, with those that stayed so first."""
    found = [interval for interval in replay.intervals if interval.unsafe or interval.unsafe_after]
    found.sort(key=lambda interval: not interval.unsafe_after)
    rows = [
        (
            time_label(interval.time),
            interval.fault or "",
            "still unsafe" if interval.unsafe_after else "safe",
        )
        for interval in found[:_MOST_ROWS]
    ]
    parts: list[RenderableType] = [table(("Time", "Fault", "After reacting"), rows)]
    if len(found) > _MOST_ROWS:
        parts.append(literal(f"and {len(found) - _MOST_ROWS:,} more; --csv lists them all"))
    return [section("Unsafe intervals", *parts)] if found else []
