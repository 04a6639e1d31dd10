"""A whole change: wake first, reroute, drain by metric, then shut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from lowtide._model.change import Change, Config, Pair, Step
from lowtide._model.errors import InputError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.policy import Policy, rule_count
from lowtide._model.state import State, direction_ref
from lowtide._model.traffic import Traffic, traffic_on
from lowtide._operations.change.metrics import change_metrics
from lowtide._operations.change.rules import RuleChange
from lowtide._operations.change.trail import Trail
from lowtide._operations.change.tunnels import change_tunnels
from lowtide._operations.quiet import quiet_ways


def change_between(
    network: Network,
    traffic: Traffic,
    start: State,
    goal: State,
    policy: Policy,
    routing: str,
    ceiling: int | None,
) -> Change:
    """The change from one state to another. `ceiling` is as in `Change`."""
    for state in (start, goal):
        require_settable(network, state, ceiling)
    active = traffic.rates.any(axis=0)
    pairs = zip(
        traffic.sources[active].tolist(), traffic.destinations[active].tolist(), strict=True
    )
    demands = sorted({*pairs, *(goal.paths or ())})
    if not demands and routing == "sdn":
        demands = [(a, b) for a, b in permutations(range(len(network.routers)), 2)]
    return Change(
        network=network,
        traffic=traffic,
        policy=policy if len(traffic.sources) else counted_rules(policy, network, demands),
        routing=routing,
        ceiling=ceiling,
        start=Config.of(start, routing, ceiling),
        goal=Config.of(goal, routing, ceiling),
        demands=tuple(demands),
        backups=tuple(state.backups for state in (goal, start) if state.backups),
        order=quiet_ways(network, start, goal, policy, routing),
    )


def loop_free(
    network: Network, start: Config, goal: Config, routing: str, ceiling: int | None
) -> Change:
    """A change for emergencies: it must not loop or drop, but loads do not hold it up."""
    return Change(
        network=network,
        traffic=traffic_on(network, None),
        policy=Policy(protect="none", sleep="routers"),
        routing=routing,
        ceiling=ceiling,
        start=start,
        goal=goal,
    )


def counted_rules(policy: Policy, network: Network, demands: Sequence[Pair]) -> Policy:
    """The policy with its table size as a count, where it was a share of these demands."""
    sources, targets = np.array(demands, dtype=np.int64).reshape(-1, 2).T
    idle = Traffic(network.router_names, sources, targets, np.zeros((1, len(demands))))
    return replace(policy, rules=rule_count(policy, idle))


def require_settable(network: Network, state: State, ceiling: int | None) -> None:
    """Refuse a state that real devices cannot be put in."""
    for index in np.flatnonzero(state.awake[::2] != state.awake[1::2]):
        raise InputError(
            f"link {network.links[index].id!r} sleeps one way only, but a port goes down both ways",
            "Plan with --sleep links or --sleep routers.",
        )
    for way in np.flatnonzero(state.metric >= (ceiling or np.inf)):
        raise InputError(
            f"link {direction_ref(network, way).link!r} has metric {state.metric[way]}, and "
            f"{ceiling} is the highest that this IGP has, which is kept for draining",
            "Give the metrics that the routers use, or name the right IGP with --igp.",
        )
    for (source, target), path in (state.paths or {}).items():
        ways = list(path.directions)
        if not ways or network.head[ways[-1]] != target or not state.awake[ways].all():
            raise InputError(
                f"the path from {network.router_names[source]!r} to "
                f"{network.router_names[target]!r} is broken, or crosses a sleeping link",
                "Plan again.",
            )


def safe_order(change: Change) -> tuple[Step, ...]:
    """Steps that the independent checker has passed, or `NoPlanError`."""
    trail, start, goal = Trail(change), change.start, change.goal
    waking, shutting = goal.up & ~start.up, start.up & ~goal.up
    drained = start.metric if change.ceiling is None else change.ceiling
    trail.take(
        "wake",
        replace(start, up=start.up | waking, metric=np.where(waking, drained, start.metric)),
    )
    if change.routing == "sdn":
        RuleChange(trail).run()
    elif start.tunnels != goal.tunnels or start.steered != goal.steered:
        if change.ceiling is not None:
            change_metrics(trail, np.where(shutting, start.metric, goal.metric))
        change_tunnels(trail)
    if change.ceiling is not None:
        change_metrics(trail, goal.metric)
    trail.take("shut", goal)
    if faults := trail.checker.sequence(trail.steps):
        raise UnsafePlanError(f"the steps failed the independent check: {faults[0].message}")
    return tuple(trail.steps)
