"""Every rule of a policy, applied to one state of the network."""

from collections.abc import Iterator

import numpy as np

from lowtide._check.capacity import Capacity
from lowtide._check.counters.proof import CounterSet
from lowtide._check.result import CheckResult, Violation
from lowtide._check.routes import reach
from lowtide._check.routes.bounds import Bound, Precision
from lowtide._check.routes.forwarding import CheckerForwarding
from lowtide._check.routes.layers import forwarding_of
from lowtide._check.state.disruption import disruptions
from lowtide._check.state.lengths import too_long, too_slow
from lowtide._check.state.peaks import NoPeaks
from lowtide._check.state.permission import sleep_violations
from lowtide._check.traffic_set import Matrices, TrafficSet
from lowtide._model.network import NO_FAILURE, Network, Scenario
from lowtide._model.plan import Policy, State, covered_failures, fitted, limits_failure_loads
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Proof, Traffic, proved_for


def audit(
    network: Network,
    traffic: Traffic,
    state: State,
    policy: Policy,
    routing: RoutingKind,
    *,
    proof: Proof | None = None,
    peaks: NoPeaks | None = None,
    exhaustive: bool = False,
) -> CheckResult:
    """Check a state from scratch, for all the traffic and every failure that the policy covers.

    From link counters, any certificates that `proof` lacks are found. `peaks` looks on, and has no
    say in the verdict. With `exhaustive`, every scenario is routed, and no shortcut is taken.
    """
    policy, peaks = fitted(policy, network, routing), peaks or NoPeaks()
    offered = traffic_set(network, traffic, state, policy, routing, proof, exhaustive=exhaustive)
    planned = forwarding_of(network, offered.demands, state, policy, routing)
    failures, capacity = covered_failures(network, policy), Capacity(network, traffic, policy)
    scenarios = [each for one in (NO_FAILURE, *failures) for each in planned.variants(one)]
    violations = [
        *sleep_violations(network, offered.demands, policy, state),
        *offered.faults(state),
        *disruptions(network, state, policy, routing),
        *too_long(planned, offered.demands, policy, scenarios),
        *too_slow(planned, offered.demands, policy, routing, scenarios, exhaustive=exhaustive),
    ]
    limited = limits_failure_loads(policy)
    precision = Precision(
        lambda *at: not limited or peaks.accepts(capacity.fits(*at)), peaks.by_matrix
    )
    bounds = (Bound() for _ in scenarios) if exhaustive else planned.at_most(scenarios, precision)
    whole = True
    for scenario, bound in zip(scenarios, bounds, strict=True):
        if whole and not bound.keeps_routes:
            violations += (lost := list(_lost_routes(planned, scenario)))
            whole = bool(scenario.failed or not lost)  # or each failure would repeat the fault
        violations += planned.faults if scenario == NO_FAILURE else ()
        if limited or not scenario.failed:
            case, at_most = offered.under(planned, scenario), offered.bounded(bound.loads)
            if at_most is not None and capacity.fits(at_most, scenario):
                peaks.defer(case, capacity.utilization(at_most))
            else:
                violations += case.overloads()
                peaks.see(case)
    peak, worst_failure = peaks.found()
    return CheckResult(
        violations=tuple(violations),
        policy=policy,
        matrices=len(traffic),
        failures=len(failures),
        peak=peak,
        worst_failure=worst_failure,
        proved_for=proved_for(traffic),
        proof=offered.proof(),
    )


def traffic_set(
    network: Network,
    traffic: Traffic,
    state: State,
    policy: Policy,
    routing: RoutingKind,
    proof: Proof | None = None,
    *,
    exhaustive: bool = False,
) -> TrafficSet:
    if traffic.counters is None:
        return Matrices(network, traffic, policy)
    return CounterSet(network, traffic, state, policy, routing, proof, exhaustive=exhaustive)


def _lost_routes(planned: CheckerForwarding, scenario: Scenario) -> Iterator[Violation]:
    """A pair of awake routers for each split, or else the first that loses its route."""
    network, state = planned.network, planned.state
    if not (pairs := reach.splits(network, state, scenario)):
        routers = state.routers_awake & ~network.domain.is_segment
        lost = ~planned.delivered(scenario) & routers & routers[:, None]
        if lost.any():
            lost &= planned.today.delivered(scenario)
        pairs = [(source, target) for target, source in np.argwhere(lost)[:1].tolist()]
    for pair in pairs:
        one, other = (network.router_names[router] for router in pair)
        yield Violation(
            rule="failure-connectivity" if scenario.failed else "connectivity",
            message=(
                f"{scenario.condition}{one} and {other} no longer reach each other, though today "
                "they would"
            ),
            source=one,
            target=other,
            failure=scenario.name,
        )
