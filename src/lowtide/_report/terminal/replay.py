"""A replay, as the terminal shows it."""

from rich.console import Group, RenderableType

from lowtide._model.results import Replay
from lowtide._model.traffic import time_label
from lowtide._report.terminal.screen import assumptions, literal, section, table
from lowtide._report.wording import (
    breaches,
    policy_rows,
    replay_headline,
    unsafe_intervals,
    worth_rows,
)

_MAX_ROWS = 10


def replay_text(replay: Replay) -> Group:
    summary = replay.summary
    verdict = breaches(summary) or f"No interval of {summary.intervals:,} broke the policy."
    energy = [
        ("Everything awake", f"{summary.kwh_before:,.1f} kWh"),
        ("As replayed", f"{summary.kwh_after:,.1f} kWh"),
        ("Link power saved", f"{summary.link_saved_percent:.1f}%"),
        ("Total power saved", f"{summary.saved_percent:.1f}%"),
        *worth_rows(summary.money_saved, summary.co2_kg_saved, summary.currency),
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
            f"{replay.network_name}: {replay_headline(summary)}, "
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
    found = unsafe_intervals(replay)
    rows = [
        (time_label(one.time), one.fault or "", "still unsafe" if one.unsafe_after else "safe")
        for one in found[:_MAX_ROWS]
    ]
    parts: list[RenderableType] = [table(("Time", "Fault", "After reacting"), rows)]
    if len(found) > _MAX_ROWS:
        parts.append(literal(f"and {len(found) - _MAX_ROWS:,} more; --csv lists them all"))
    return [section("Unsafe intervals", *parts)] if found else []
