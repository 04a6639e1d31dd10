"""Every rule of a policy, applied to one state of the network."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from lowtide._check import reach
from lowtide._check.bundles import adjacencies, on_members
from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.counters import CounterCheck
from lowtide._check.delays import too_slow
from lowtide._check.disruption import disruptions
from lowtide._check.explicit import ExplicitPaths
from lowtide._check.permission import sleep_violations
from lowtide._check.rerouting import Rerouting, can_reroute
from lowtide._check.result import CheckResult, Violation
from lowtide._check.shortest import ShortestPaths
from lowtide._model.arrays import Bools, Floats
from lowtide._model.counters import Proof
from lowtide._model.errors import InputError
from lowtide._model.network import Network, require_flat
from lowtide._model.policy import Policy, require_fit
from lowtide._model.routing import RoutingKind
from lowtide._model.state import State, all_awake
from lowtide._model.summary import Peak
from lowtide._model.traffic import Traffic, proved_for


class Paths(Protocol):
    """Where the traffic goes."""

    def loads(self) -> Floats: ...

    def longest(self, length: Floats) -> Floats: ...


def audit(
    network: Network,
    traffic: Traffic,
    state: State,
    policy: Policy,
    routing: RoutingKind,
    capacity: Capacity | None = None,
    proof: Proof | None = None,
    *,
    peaks: bool = True,
) -> CheckResult:
    """Check a state from scratch, for every matrix and every failure that the policy covers.

    A caller that wants figures for each matrix brings its own `capacity`, and reads them there.
    From link counters, any certificates that `proof` lacks are found. Without `peaks`, which is
    quicker, only the violations count.
    """
    require_fit(policy, network)
    if not routing.is_igp:
        require_flat(network, f"--routing {routing.name}")
        if policy.max_delay_failure:
            raise InputError(f"--max-delay-failure does not work under {routing.name} routing")
    if traffic.counters is not None:
        return _from_counters(network, traffic, state, policy, routing, proof, peaks)
    by_matrix, capacity = capacity is not None, capacity or Capacity(network, traffic, policy)
    ecmp, explicit = routing.ecmp, None
    if not routing.is_igp:
        explicit = ExplicitPaths(network, traffic, state, policy, by_tables=routing.flow_tables)

    def spread(loads: Floats, live: Bools) -> Floats:
        return on_members(network, loads, live, policy.imbalance)

    def today(surviving: Bools) -> ShortestPaths:
        return ShortestPaths(network, traffic, surviving, network.metric, ecmp=ecmp)

    def planned(surviving: Bools) -> ShortestPaths:
        return ShortestPaths(network, traffic, state.awake & surviving, state.metric, ecmp=ecmp)

    def loads_today(surviving: Bools) -> Floats:
        if network.domain.has_choices:
            return spread(today(surviving).assured_loads(planned(surviving)), surviving)
        return spread(today(surviving).loads(), surviving)

    def loads_after(failure: str, surviving: Bools, before: Callable[[], Floats]) -> Floats:
        live = state.awake & surviving
        if explicit is None:
            return spread(planned(surviving).loads(), live)
        for routed in explicit.replacements(failure, surviving):
            if not any(capacity.violations(loads := spread(routed, live), before, failure)):
                break
        return loads

    everything = all_awake(network)
    paths = explicit or planned(everything)
    up, routed = adjacencies(network, state.awake), paths.loads()
    intact = spread(routed, state.awake)
    cut_off = list(_cut_off(network, state, everything, ecmp))
    violations = [
        *sleep_violations(network, traffic, policy, state),
        *disruptions(network, state, policy, routing),
        *cut_off,
        *(explicit.faults if explicit else ()),
        *capacity.violations(intact, None if explicit else partial(loads_today, everything)),
        *_too_long(network, traffic, policy, paths, partial(today, everything)),
        *too_slow(network, traffic, state, policy, ecmp),
    ]

    def most(loads: Floats, live: Bools) -> Floats:
        return spread(loads if by_matrix else loads.max(axis=1, keepdims=True), live)

    def needs_rerouting(surviving: Bools) -> bool:
        """Unless no peak is wanted, and there is room everywhere for all that it hits."""
        if peaks:
            return True
        live = state.awake & surviving
        at_most = most_after(routed, up, adjacencies(network, live))
        return not capacity.is_harmless(most(at_most, live), np.inf)

    worst: Peak | None = None
    failures, rerouted = 0, None
    if policy.protect in ("link", "node") and not explicit and can_reroute(network):
        cases = (surviving for _, surviving in reach.failures(network, policy))
        rerouted = Rerouting(network, traffic, state, ecmp).loads(filter(needs_rerouting, cases))
    rounding = 1e-10 * routed.max(initial=0)
    for failure, surviving in reach.failures(network, policy):
        failures += 1
        live = state.awake & surviving
        still_up = adjacencies(network, live)
        harmless = bool(still_up[up].all())  # no route changes, though a bundle may be thinner
        at_most, connected = routed if harmless else None, harmless
        added = None
        if rerouted and needs_rerouting(surviving):
            added, connected = next(rerouted)
            at_most = routed + added + rounding * (added != 0)
        if not cut_off and not connected:  # otherwise the answer is the one just given
            violations += _cut_off(network, state, surviving, ecmp, failure)
        if policy.protect == "connectivity":
            continue
        if at_most is None and network.domain.is_flat:  # with areas, other traffic may move too
            at_most = most_after(routed, up, still_up)
        record = (capacity.highest[1] if by_matrix else worst.utilization) if worst else -1.0
        record = record if peaks else np.inf
        if at_most is not None and capacity.is_harmless(most(at_most, live), record):
            continue
        before = cache(partial(loads_today, surviving))
        if harmless:
            loads = spread(routed, live)
        elif (
            added is not None
            and at_most is not None
            and capacity.is_harmless(most(at_most, live), np.inf)
        ):
            loads = spread(routed + added, live)
        else:
            loads = loads_after(failure, surviving, before)
        violations += capacity.violations(loads, before, failure)
        peak = capacity.peak(loads, failure)
        if worst is None or peak.utilization > worst.utilization:
            worst = peak

    return CheckResult(
        violations=tuple(violations),
        policy=policy,
        matrices=len(traffic),
        failures=failures,
        peak=capacity.peak(intact),
        worst_failure=worst,
        proved_for=proved_for(traffic),
    )


def _from_counters(
    network: Network,
    traffic: Traffic,
    state: State,
    policy: Policy,
    routing: RoutingKind,
    proof: Proof | None,
    peaks: bool,
) -> CheckResult:
    """Loads have a proof of their own. All other rules hold for each pair that may have traffic."""
    prover = CounterCheck(network, traffic, state, policy, routing, proof)
    others = replace(policy, protect="connectivity") if policy.protect == "link" else policy
    rest = audit(network, prover.possible, state, others, routing, peaks=False)
    kept = (fault for fault in rest.violations if fault.load_bps is None)
    return prover.verdict(replace(rest, violations=tuple(kept), policy=policy), peaks)


def most_after(intact: Floats, awake: Bools, surviving: Bools) -> Floats:
    """The most that a failure can leave on each direction: its load, and all that the failure hit.

    A path that avoids the failure keeps its traffic. If explicit, it stays. If shortest, it still
    is, and no router on it gains a next hop to share with. So only what crossed the failed
    directions moves, and since paths have no loops it crosses no direction twice.
    """
    return (intact + intact[~surviving].sum(axis=0)) * (awake & surviving)[:, None]


def _cut_off(
    network: Network, state: State, surviving: Bools, ecmp: bool, failure: str | None = None
) -> Iterator[Violation]:
    today = reach.components(network, surviving)
    planned = reach.components(network, surviving & state.awake)
    pairs = reach.separated(today, planned, state.routers_awake)
    for pair in pairs or reach.without_route(network, state, surviving, ecmp=ecmp):
        one, other = (network.router_names[router] for router in pair)
        yield Violation(
            rule="connectivity" if failure is None else "failure-connectivity",
            message=(
                f"{f'if {failure} fails, ' if failure else ''}{one} and {other} "
                "no longer reach each other, though today they would"
            ),
            source=one,
            target=other,
            failure=failure,
        )


def _too_long(
    network: Network, traffic: Traffic, policy: Policy, paths: Paths, today: Callable[[], Paths]
) -> Iterator[Violation]:
    limits: list[tuple[str, str, Floats, Floats | float]] = []
    if policy.max_hops:
        hop = np.where(network.domain.is_segment[network.tail], 0.0, 1.0)
        limits.append(("hops", "hops", paths.longest(hop), policy.max_hops))
    if network.delay is not None and policy.max_delay:
        limits.append(("delay", "ms", paths.longest(network.delay) * 1e3, policy.max_delay * 1e3))
    if network.delay is not None and policy.max_stretch:
        allowed = today().longest(network.delay) * policy.max_stretch * 1e3
        limits.append(("stretch", "ms", paths.longest(network.delay) * 1e3, allowed))

    for rule, unit, length, limit in limits:
        most = np.broadcast_to(limit, length.shape)
        for demand in np.flatnonzero((length > most * SLACK) & traffic.rates.any(axis=0)):
            source = network.router_names[traffic.sources[demand]]
            target = network.router_names[traffic.destinations[demand]]
            yield Violation(
                rule=rule,
                message=(
                    f"the demand {source} -> {target} takes {length[demand]:.4g} {unit}, "
                    f"where --max-{rule} allows {most[demand]:.4g}"
                ),
                source=source,
                target=target,
                length=float(length[demand]) / (1e3 if unit == "ms" else 1),
            )
