"""A replay, as the terminal shows it."""

from rich.console import Group

from lowtide._model.results import Replay
from lowtide._model.traffic import time_label
from lowtide._report.terminal.screen import listing, literal, section, table, terms
from lowtide._report.wording import breaches, replay_headline, unsafe_intervals, worth

_MAX_ROWS = 10


def replay_text(replay: Replay) -> Group:
    summary = replay.summary
    verdict = breaches(summary) or f"No interval of {summary.intervals:,} broke the policy."
    energy = [
        ("Everything awake", f"{summary.kwh_before:,.1f} kWh"),
        ("As replayed", f"{summary.kwh_after:,.1f} kWh"),
        ("Link power saved", f"{summary.link_saved_percent:.1f}%"),
        ("Total power saved", f"{summary.saved_percent:.1f}%"),
        *worth(summary).items(),
    ]
    changes = [
        ("Actions", f"{len(replay.actions):,}"),
        ("Links woken or put to sleep", f"{summary.changes:,}"),
        ("For each link and day", f"{summary.changes_per_link_per_day:.2f}"),
    ]
    if summary.remote_fib_changes is not None:
        changes.append(("Routes changed at other routers", f"{summary.remote_fib_changes:,}"))
    headline = f"{replay_headline(summary)}, under the controller {replay.controller}"
    unsafe = [
        (time_label(one.time), one.fault or "", "still unsafe" if one.unsafe_after else "safe")
        for one in unsafe_intervals(replay)
    ]
    faults = listing(("Time", "Fault", "After reacting"), unsafe, _MAX_ROWS, "--csv lists", ())
    return Group(
        literal(f"{replay.network_name}: {headline}.", "bold"),
        literal(verdict, "bold red" if summary.unsafe_intervals_after else "bold green"),
        section("Unsafe intervals", *faults),
        section(f"Energy, under the model {summary.power_model}", table(None, energy, [1])),
        section("Changes", table(None, changes, [1])),
        terms(replay.policy, replay.routing, replay.assumptions),
    )
