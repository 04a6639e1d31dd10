"""Checking a change: each config on the way, and each mixture of one config with the next."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.bundles import adjacencies, on_members
from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.change import transit
from lowtide._check.change.tunnels import tunnel_faults, tunnel_shares
from lowtide._check.result import Violation
from lowtide._check.routes import reach
from lowtide._check.routes.cspf import cspf
from lowtide._check.routes.forwarding import CheckerForwarding, OnMembers
from lowtide._check.routes.igp import IgpForwarding
from lowtide._check.routes.layers import forwarding_of
from lowtide._check.state.audit import audit, traffic_set
from lowtide._model.arrays import Bools, Floats
from lowtide._model.forwarding import Measure
from lowtide._model.network import NO_FAILURE, Scenario
from lowtide._model.plan import (
    Change,
    Config,
    Pair,
    Path,
    State,
    Step,
    covered_failures,
    limits_failure_loads,
)
from lowtide._model.routing import IGP
from lowtide._model.traffic import Traffic, demand_ends, traffic_on

_DEMANDS_AT_ONCE = 256


class ChangeChecker:
    """Verifies the steps of one change.

    Where the start itself breaks the policy, as when traffic has outgrown a plan, the configs on
    the way may break it in the same places, and no worse.
    """

    def __init__(self, change: Change) -> None:
        self._change, self._network, self._traffic = change, change.network, change.traffic
        self._capacity = Capacity(change.network, change.traffic, change.policy)
        self._audited: dict[object, tuple[Violation, ...]] = {}
        pairs = demand_ends(change.traffic)
        carried = change.traffic.rates.any(axis=0) & reach.routed_today(
            change.network, change.traffic
        )
        self._demand = {pair: index for index, pair in enumerate(pairs) if carried[index]}
        self._always_awake = self._linked(change.start.up) & self._linked(change.goal.up)

    def sequence(self, steps: Sequence[Step]) -> list[Violation]:
        """All that is wrong with these steps as a way from the start to the goal."""
        befores = [*(step.before.key for step in steps), self._change.goal.key]
        if befores != [self._change.start.key, *(step.after.key for step in steps)]:
            return [Violation(rule="order", message="the steps do not lead from start to goal")]
        faults = (fault for step in steps for fault in self.step(step.before, step.after))
        return [*self._unpinned(steps), *faults]

    def _unpinned(self, steps: Sequence[Step]) -> Iterator[Violation]:
        """A metric that follows the bandwidth would change as a member is switched."""
        network, fixed = self._network, set[int]()
        for step in steps if self._change.drain_metric is not None else ():
            fixed |= {
                *step.pinned,
                *np.flatnonzero(step.before.metric != step.after.metric).tolist(),
            }
            up = adjacencies(network, step.before.up) & adjacencies(network, step.after.up)
            for hop in set(network.bundling.hop[step.before.up != step.after.up].tolist()) - fixed:
                if up[hop]:
                    name = network.bundling.describe(hop // 2)
                    yield Violation(rule="order", message=f"bundle {name} has no fixed metric yet")

    def step(self, before: Config, after: Config) -> Iterator[Violation]:
        """What is wrong with one step. The faults that are quick to find come first."""
        yield from self.in_transit(before, after)
        for violation in self.config(after):
            allowed = self._at_start.get(_place(violation))
            if allowed is None or _size(violation) > allowed * SLACK:
                yield violation

    def in_transit(self, before: Config, after: Config) -> Iterator[Violation]:
        """What can go wrong while some devices have made a step and others have not."""
        if self._change.drain_metric is not None:
            yield from transit.igp_faults(self._network, before, after, self._always_awake)
        yield from transit.card_faults(self._network, before, after)
        yield from tunnel_faults(self._network, before, after)
        if self._change.routing.flow_tables:
            yield from self._tables_in_transit(before, after)
        elif before.steered != after.steered:
            yield from self._overloads(before, after)
        elif len(transit.retuned(self._network, before, after)) > 1:
            yield from self._partly_retuned(before, after)

    def config(self, config: Config) -> tuple[Violation, ...]:
        """How a settled config breaks the policy."""
        key = replace(config, tunnels=frozenset(), cards_off=frozenset()).key  # which are idle
        if key not in self._audited:
            self._audited[key] = self._audit(config)
        return self._audited[key]

    @cached_property
    def _at_start(self) -> dict[object, float]:
        return {_place(fault): _size(fault) for fault in self.config(self._change.start)}

    def _linked(self, up: Bools) -> Bools:
        return np.bincount(self._network.tail[up], minlength=len(self._network.routers)) > 0

    def _audit(self, config: Config) -> tuple[Violation, ...]:
        change, network = self._change, self._network
        awake = self._linked(config.up) | ~self._linked(np.ones_like(config.up))
        paths = {tunnel.pair: Path(tunnel.directions) for tunnel in config.steered}
        state = State(config.up, awake, config.metric, paths or None, tables=config.tables)
        routing = change.routing
        if change.drain_metric is not None and not paths:
            routing = routing.today  # with no tunnel, traffic follows the IGP
        elif change.drain_metric is not None and self._demand.keys() - paths.keys():
            rest = audit(network, traffic_on(network, None), state, change.policy, IGP).violations
            return (*rest, *self._partly_steered(config))
        for backups in change.backups or ({},):
            state = replace(state, backups=backups)
            verdict = audit(network, self._traffic, state, change.policy, routing)
            # Backups are for the ends of a change. On the way, CSPF stands in for unsound ones.
            found = tuple(fault for fault in verdict.violations if fault.rule != "backup")
            if not found:
                break
        return found

    def _partly_retuned(self, before: Config, after: Config) -> Iterator[Violation]:
        """Loads while only some routers have their new metrics. A demand counts on both paths."""
        network, policy, routing = self._network, self._change.policy, self._change.routing.today
        if before.steered:
            yield from self._overloads(before, after)
            return
        offered = traffic_set(network, self._traffic, after.state(network), policy, routing)
        ends = (
            IgpForwarding(network, offered.demands, x.state(network), routing.ecmp)
            for x in (before, after)
        )
        midway = OnMembers(_Midway(offered.demands, *ends), policy.imbalance)
        yield from offered.under(midway, NO_FAILURE).overloads()

    def _partly_steered(self, config: Config) -> Iterator[Violation]:
        """Loads, intact and after failures, while only some demands have tunnels."""
        network, traffic, policy = self._network, self._traffic, self._change.policy
        yield from self._overloads(config)
        today = forwarding_of(network, traffic, State.today(network), policy, IGP)
        for scenario in covered_failures(network, policy) if limits_failure_loads(policy) else ():
            up = config.up & scenario.surviving(network)
            hops = adjacencies(network, up)
            whole = frozenset(t for t in config.steered if hops[list(t.directions)].all())
            broken = {tunnel.pair for tunnel in config.steered - whole} & self._demand.keys()
            loads = self._most(self._demand.keys() - broken, replace(config, up=up, steered=whole))
            moving = np.array(sorted(self._demand[pair] for pair in broken), dtype=np.int64)
            for demand, path in cspf(network, traffic, policy, up, loads, moving).items():
                loads[path] += traffic.rates[:, demand]
            excused = partial(today.loads, scenario)
            yield from self._capacity.violations(self._spread(loads, up), excused, scenario)

    def _spread(self, loads: Floats, live: Bools) -> Floats:
        return on_members(self._network, loads, live, self._change.policy.imbalance)

    def _most(self, demands: Iterable[Pair], *configs: Config) -> Floats:
        """A bound on the loads of some demands, with each head end set as in any of the configs."""
        pairs, rates = sorted(demands, key=lambda pair: pair[::-1]), self._traffic.rates
        loads, igp = np.zeros((len(configs[0].up), len(rates))), bool(self._change.drain_metric)
        orders = {each[0].metric.tobytes(): each for each in (configs[::-1], configs)}.values()
        for first in range(0, len(pairs), _DEMANDS_AT_ONCE):
            some = pairs[first : first + _DEMANDS_AT_ONCE]
            shares = np.max([tunnel_shares(self._network, some, x, igp) for x in orders], axis=0)
            loads += shares @ rates[:, [self._demand[pair] for pair in some]].T
        return loads

    def _overloads(self, *configs: Config) -> Iterator[Violation]:
        """Each demand that moves between these is counted on both its paths: any may move first."""
        worst = self._spread(self._most(self._demand, *configs), configs[0].up)
        yield from self._capacity.violations(worst, lambda: self._at_either_end)

    @cached_property
    def _at_either_end(self) -> Floats:
        ends = (self._change.start, self._change.goal)
        return np.maximum(*(self._spread(self._most(self._demand, end), end.up) for end in ends))

    @cached_property
    def _delivered_at_start(self) -> dict[Pair, list[int]]:
        walk = transit.TableWalk(self._network, self._change.start)
        found = {pair: walk.follow(pair) for pair in {*self._change.demands, *self._demand}}
        return {pair: path for pair, (path, fault) in sorted(found.items()) if not fault}

    def _tables_in_transit(self, before: Config, after: Config) -> Iterator[Violation]:
        walk, rates = transit.TableWalk(self._network, before, after), self._traffic.rates
        worst, at_start = np.zeros((2, len(before.up), len(rates)))
        for pair, at_first in self._delivered_at_start.items():
            directions, fault = walk.follow(pair)
            if fault:
                source, target = (self._network.router_names[end] for end in pair)
                message = f"the demand {source} -> {target} {fault}"
                yield Violation(rule="table", message=message, source=source, target=target)
            elif pair in self._demand:
                worst[directions] += rates[:, self._demand[pair]]
                at_start[at_first] += rates[:, self._demand[pair]]
        yield from self._capacity.violations(worst, lambda: at_start)


class _Midway(CheckerForwarding):
    """Between two sets of metrics, where each demand may take its old paths or its new ones."""

    def __init__(self, demands: Traffic, old: IgpForwarding, new: IgpForwarding) -> None:
        self.network, self.state = new.network, new.state
        self._demands, self._old, self._new = demands, old, new

    @property
    def today(self) -> CheckerForwarding:
        return self._new.today

    def shares(self, scenario: Scenario) -> csr_array:
        return self._old.shares(scenario).maximum(self._new.shares(scenario))

    def loads(self, scenario: Scenario) -> Floats:
        return self.shares(scenario) @ self._demands.rates.T

    def excused(self, scenario: Scenario) -> Floats:
        return np.maximum(self._old.loads(scenario), self._new.loads(scenario))

    def delivered(self, scenario: Scenario) -> Bools:
        return self._old.delivered(scenario) & self._new.delivered(scenario)

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        return np.maximum(*(each.longest(scenario, measure) for each in (self._old, self._new)))


def _size(violation: Violation) -> float:
    return violation.utilization or violation.load_bps or violation.length or 0.0


def _place(violation: Violation) -> object:
    return violation.rule, violation.link, violation.source, violation.target, violation.failure
