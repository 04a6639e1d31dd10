"""Checked steps, written out in one target's commands."""

import math
from collections.abc import Sequence

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import Lines, VendorDialect, by_router
from lowtide._devices.runbook import DeviceStep, RunbookStep
from lowtide._devices.secondaries import Secondaries
from lowtide._model import text
from lowtide._model.plan import Change, Step
from lowtide._routing.igp.forwarding import SpfForwarding

_MINUTES_TO_CONFIRM = 10


def written(
    dialect: VendorDialect, change: Change, steps: Sequence[Step], card_wake_time: float
) -> tuple[list[RunbookStep], RunbookStep | None]:
    """The steps, and what to verify before them."""
    network, found, touched = change.network, [], set[int]()
    as_today = change.start.metric == network.metric
    for step in steps:
        delta = Delta(step, network)
        first = [d for d in delta.metrics if d not in touched and as_today[d]]
        touched |= delta.metrics.keys()
        removals = dialect.removals((d, family) for d in first for family in dialect.families(d))
        unset = dialect.commits(removals)
        checks, rollback = by_router(dialect.checks(delta)), dialect.commands(step.undone())
        minutes = _MINUTES_TO_CONFIRM + math.ceil(card_wake_time / 60) * (step.action == "power-on")
        devices = tuple(
            DeviceStep(
                network.router_names[router],
                commands,
                tuple(dict.fromkeys(checks.get(router, ()))),
                rollback.get(router, ()),
                dialect.confirming,
                unset.get(router, ()),
            )
            for router, commands in dialect.commands(step, minutes).items()
        )
        condition = _condition(step, change, card_wake_time)
        found.append(RunbookStep(step.action, delta.summary, condition, devices))
    return found, _preflight(dialect, sorted(touched))


def _preflight(dialect: VendorDialect, directions: list[int]) -> RunbookStep | None:
    wiring, names = dialect.wiring, dialect.wiring.network.router_names
    shows = by_router((wiring.owner(d), line) for d in directions for line in dialect.configured(d))
    devices = tuple(DeviceStep(names[r], (), tuple(dict.fromkeys(shows[r])), ()) for r in shows)
    conditions = [
        "Keep this output: a rollback removes each metric that is not configured here.",
        *([] if dialect.igp.ipv6 else ["There is no OSPFv3, and no IPv6 topology in IS-IS."]),
        *dialect.conditions(),
    ]
    step = RunbookStep("preflight", "Before you start", " ".join(conditions), devices)
    return step if devices else None


def protection(dialect: VendorDialect, paths: Secondaries, wanted: bool) -> RunbookStep:
    """The step that sets up secondary paths, or removes them. No traffic moves in it."""

    def lines(there: bool) -> Lines:
        for tunnel, own in paths.items():
            for rank, path in enumerate(own, 1):
                for line in dialect.secondary(tunnel, rank, path, there):
                    yield tunnel.source, line

    names, rollback = dialect.wiring.network.router_names, dialect.commits(lines(not wanted))
    devices = tuple(
        DeviceStep(names[router], commands, (), rollback[router], dialect.confirming)
        for router, commands in dialect.commits(lines(wanted), _MINUTES_TO_CONFIRM).items()
    )
    count = text.count(sum(map(len, paths.values())), "secondary path")
    action, verb = ("protect", "Set up") if wanted else ("unprotect", "Remove")
    return RunbookStep(action, f"{verb} {count}", "Each tunnel is on its primary path.", devices)


def _condition(step: Step, change: Change, card_wake_time: float) -> str:
    network = change.network
    if step.action == "metric":
        old = SpfForwarding(network, step.before.state(network))
        moved = np.flatnonzero(old.changed_entries(old.at(step.after.state(network))).any(axis=1))
        names = text.some([network.router_names[router] for router in moved], 10)
        effect = f"Next hops change at {names}." if len(moved) else "No next hop changes."
        return f"Every router has learnt the metrics and installed its routes. {effect}"
    adjacency = "" if change.drain_metric is None else ", with a full adjacency"
    kept = " Each bundle that stays up keeps its metric and its adjacency."
    bundles = kept if network.bundling else ""
    return {
        "pin": "Each bundle shows this metric before the step as well as after it. If not, the "
        "network file is wrong: go no further.",
        "power-on": f"Each card is up, and shows its ports. Allow {card_wake_time:g} s for that.",
        "power-off": "Each card is off, and no link has gone down with it.",
        "wake": f"Each link is up at both ends{adjacency}. Optics can take minutes.{bundles}",
        "make": "Each new tunnel is up from end to end.",
        "move": "The traffic of each demand has left its old way.",
        "break": "The idle tunnels are gone.",
        "rules": "Each switch has accepted its table, and packets in flight have arrived.",
        "shut": f"Each link is down at both ends, and no traffic has moved.{bundles}",
    }[step.action]
