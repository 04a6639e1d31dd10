"""A whole change: power cards on, wake, reroute, drain by metric, shut, and power cards off."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, permutations

import numpy as np

from lowtide._model.errors import InputError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import Change, Config, Pair, Policy, State, Step, rule_count
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic, demand_ends, traffic_on
from lowtide._operations.change.metrics import change_metrics
from lowtide._operations.change.rules import RuleChange
from lowtide._operations.change.sequence import Reporter, StepSequence
from lowtide._operations.change.tunnels import change_tunnels
from lowtide._operations.disruption_free import disruption_free_order


def change_between(
    network: Network,
    traffic: Traffic,
    start: State,
    goal: State,
    policy: Policy,
    routing: RoutingKind,
    drain_metric: int | None,
) -> Change:
    """The change from one state to another. `drain_metric` is as in `Change`."""
    for state in (start, goal):
        require_settable(network, state, drain_metric)
    pairs = compress(demand_ends(traffic), traffic.rates.max(axis=0) > 0)
    demands = sorted({*pairs, *(goal.paths or ())})
    if not demands and routing.flow_tables:
        demands = [(a, b) for a, b in permutations(range(len(network.routers)), 2)]
    return Change(
        network=network,
        traffic=traffic,
        policy=policy if len(traffic.sources) else counted_rules(policy, network, demands),
        routing=routing,
        drain_metric=drain_metric,
        start=Config.of(network, start, routing, drain_metric),
        goal=Config.of(network, goal, routing, drain_metric),
        demands=tuple(demands),
        backups=tuple(state.backups for state in (goal, start) if state.backups),
        order=disruption_free_order(network, start, goal, policy, routing),
    )


def loop_free(
    network: Network, start: Config, goal: Config, routing: RoutingKind, drain_metric: int | None
) -> Change:
    """A change for emergencies: it must not loop or drop, but loads do not hold it up."""
    return Change(
        network=network,
        traffic=traffic_on(network, None),
        policy=Policy(protect="none", sleep="routers"),
        routing=routing,
        drain_metric=drain_metric,
        start=start,
        goal=goal,
    )


def counted_rules(policy: Policy, network: Network, demands: Sequence[Pair]) -> Policy:
    """The policy with its table size as a count, where it was a share of these demands."""
    sources, targets = np.array(demands, dtype=np.int64).reshape(-1, 2).T
    idle = Traffic(network.router_names, sources, targets, np.zeros((1, len(demands))))
    return replace(policy, rules=rule_count(policy, idle))


def require_settable(network: Network, state: State, drain_metric: int | None) -> None:
    """Refuse a state that real devices cannot be put in."""
    for index in np.flatnonzero(state.awake[::2] != state.awake[1::2]):
        raise InputError(
            f"link {network.links[index].id!r} sleeps one way only, but a port goes down both ways",
            "Plan with --sleep links or --sleep routers.",
        )
    for direction in np.flatnonzero(state.metric > (drain_metric or np.inf)):
        raise InputError(
            f"link {network.links[direction // 2].id!r} has metric {state.metric[direction]}, "
            f"and {drain_metric} is the highest that this IGP has",
            "Give the metrics that the routers use, or name the right IGP with --igp.",
        )
    up = network.bundling.is_up(state.awake)
    for (source, target), path in (state.paths or {}).items():
        directions = list(path.directions)
        arrives = directions and network.head[directions[-1]] == target
        if not arrives or not up[directions].all():
            raise InputError(
                f"the path from {network.router_names[source]!r} to "
                f"{network.router_names[target]!r} is broken, or crosses a sleeping link",
                "Plan again.",
            )


def safe_order(change: Change, progress: Reporter | None = None) -> tuple[Step, ...]:
    """Steps that the independent checker has passed, or `NoPlanError`."""
    sequence, start, goal = StepSequence(change, progress), change.start, change.goal
    bundling, either = change.network.bundling, start.up | goal.up
    waking, shutting = (bundling.is_up(either) & ~bundling.is_up(end.up) for end in (start, goal))
    drained = start.metric if change.drain_metric is None else change.drain_metric
    metric = np.where(waking, drained, start.metric)
    resized = (bundling.total(start.up != goal.up) > 0) & bundling.is_up(start.up)
    pinned = np.flatnonzero(resized & bundling.is_hop & (bundling.total(np.ones_like(either)) > 1))
    if len(pinned) and change.drain_metric is not None:  # or a metric may follow the bandwidth
        sequence.steps.append(Step("pin", start, start, tuple(pinned.tolist())))
    sequence.take("power-on", replace(start, cards_off=start.cards_off & goal.cards_off))
    sequence.take("wake", replace(sequence.now, up=either, metric=metric))
    if change.routing.flow_tables:
        RuleChange(sequence).run()
    elif start.tunnels != goal.tunnels or start.steered != goal.steered:
        if change.drain_metric is not None:
            change_metrics(sequence, np.where(shutting, start.metric, goal.metric))
        change_tunnels(sequence)
    if change.drain_metric is not None:
        change_metrics(sequence, goal.metric)
    sequence.take("shut", replace(goal, cards_off=sequence.now.cards_off))
    sequence.take("power-off", goal)
    if faults := sequence.checker.sequence(sequence.steps):
        raise UnsafePlanError(f"the steps failed the independent check: {faults[0].message}")
    return tuple(sequence.steps)
