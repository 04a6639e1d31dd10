"""Each demand's longest path, against the limits on delay, stretch and hops."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lowtide._check.capacity import SLACK
from lowtide._check.result import Violation
from lowtide._check.routes.forwarding import CheckerForwarding
from lowtide._check.routes.igp import IgpForwarding
from lowtide._check.routes.rerouting import Rerouting, can_reroute
from lowtide._model.arrays import Floats, Ints
from lowtide._model.network import NO_FAILURE, Network, Scenario
from lowtide._model.plan import Policy, State
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic


def too_long(
    planned: CheckerForwarding, demands: Traffic, policy: Policy, scenarios: Sequence[Scenario]
) -> Iterator[Violation]:
    """The limits that hold while nothing has failed."""
    limits = {"hops": policy.max_hops, "delay": policy.max_delay, "stretch": policy.max_stretch}
    for scenario in (each for each in scenarios if not each.failed):
        for rule, limit in ((rule, limit) for rule, limit in limits.items() if limit):
            length = planned.longest(scenario, "hops" if rule == "hops" else "delay")
            unit = np.ones(len(length))
            if rule == "stretch":
                unit = planned.today.longest(scenario, "delay")
            for demand in np.flatnonzero(
                (length > limit * unit * SLACK) & demands.rates.any(axis=0)
            ):
                yield _fault(demands, demand, rule, length[demand], limit * unit[demand], scenario)


def too_slow(
    planned: CheckerForwarding,
    demands: Traffic,
    policy: Policy,
    routing: RoutingKind,
    scenarios: Sequence[Scenario],
    *,
    exhaustive: bool,
) -> Iterator[Violation]:
    """The demands above `max_delay_failure`, each with its worst scenario."""
    if not (limit := policy.max_delay_failure):
        return
    if exhaustive:
        slowest, worst = _one_by_one(planned, scenarios)
    else:
        slowest, worst = slowest_paths(planned.network, demands, planned.state, routing, scenarios)
    for demand in np.flatnonzero((slowest > limit * SLACK) & demands.rates.any(axis=0)):
        scenario = scenarios[worst[demand]]
        yield _fault(demands, demand, "failure-delay", slowest[demand], limit, scenario)


def slowest_paths(
    network: Network,
    demands: Traffic,
    state: State,
    routing: RoutingKind,
    scenarios: Sequence[Scenario],
) -> tuple[Floats, Ints]:
    """Under an IGP, each demand's most seconds and their scenario. The first has no failure."""
    forwarding = IgpForwarding(network, demands, state, routing.ecmp)
    if not can_reroute(network):
        return _one_by_one(forwarding, scenarios)
    slowest, worst = _one_by_one(forwarding, [NO_FAILURE])
    surviving = (scenario.surviving(network) for scenario in scenarios)
    Rerouting(network, demands, state, routing.ecmp).raise_delays(surviving, slowest, worst)
    return slowest, worst


def _one_by_one(
    forwarding: CheckerForwarding, scenarios: Sequence[Scenario]
) -> tuple[Floats, Ints]:
    slowest = forwarding.longest(scenarios[0], "delay").copy()
    worst = np.zeros(len(slowest), np.int64)
    for position, scenario in enumerate(scenarios):
        delay = forwarding.longest(scenario, "delay")
        worst[delay > slowest] = position
        np.maximum(slowest, delay, out=slowest)
    return slowest, worst


def _fault(
    demands: Traffic, demand: Any, rule: str, length: float, most: float, scenario: Scenario
) -> Violation:
    source, target = (
        demands.routers[end[demand]] for end in (demands.sources, demands.destinations)
    )
    scale, unit = (1, "hops") if rule == "hops" else (1e3, "ms")
    flag = "--max-delay-failure" if rule == "failure-delay" else f"--max-{rule}"
    return Violation(
        rule=rule,
        message=(
            f"{scenario.condition}the demand {source} -> {target} takes {length * scale:.4g} "
            f"{unit}, where {flag} allows {most * scale:.4g}"
        ),
        source=source,
        target=target,
        failure=scenario.name,
        length=float(length),
    )
