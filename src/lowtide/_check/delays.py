"""Each demand's longest delay after any one failure, under IGP routing."""

from collections.abc import Iterator

import numpy as np

from lowtide._check import reach
from lowtide._check.bundles import adjacencies
from lowtide._check.capacity import SLACK
from lowtide._check.rerouting import Rerouting, can_reroute
from lowtide._check.result import Violation
from lowtide._check.shortest import ShortestPaths
from lowtide._model.arrays import Floats, Ints
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic


def failure_delays(
    network: Network, traffic: Traffic, state: State, policy: Policy, ecmp: bool
) -> tuple[Floats, Ints]:
    """Seconds for each demand, and the position of the failure: -1 if none makes it slower."""
    assert network.delay is not None
    intact = ShortestPaths(network, traffic, state.awake, state.metric, ecmp=ecmp)
    slowest, slowest_in = intact.longest(network.delay), np.full(len(traffic.sources), -1)
    failures = (surviving for _, surviving in reach.failures(network, policy))
    if can_reroute(network):
        Rerouting(network, traffic, state, ecmp).raise_delays(failures, slowest, slowest_in)
        return slowest, slowest_in
    tried = {adjacencies(network, state.awake).tobytes()}
    for position, surviving in enumerate(failures):
        if (key := adjacencies(network, state.awake & surviving).tobytes()) not in tried:
            tried.add(key)
            paths = ShortestPaths(
                network, traffic, state.awake & surviving, state.metric, ecmp=ecmp
            )
            delay = paths.longest(network.delay)
            slowest_in[delay > slowest] = position
            slowest = np.maximum(slowest, delay)
    return slowest, slowest_in


def too_slow(
    network: Network, traffic: Traffic, state: State, policy: Policy, ecmp: bool
) -> Iterator[Violation]:
    """The demands above `max_delay_failure`, each with its worst failure."""
    if not (limit := policy.max_delay_failure):
        return
    slowest, slowest_in = failure_delays(network, traffic, state, policy, ecmp)
    names = [*(name for name, _ in reach.failures(network, policy)), None]
    for demand in np.flatnonzero((slowest > limit * SLACK) & traffic.rates.any(axis=0)):
        source = network.router_names[traffic.sources[demand]]
        target = network.router_names[traffic.destinations[demand]]
        failure = names[slowest_in[demand]]
        yield Violation(
            rule="failure-delay",
            message=(
                f"{f'if {failure} fails, ' if failure else ''}the demand {source} -> {target} "
                f"takes {slowest[demand] * 1e3:.4g} ms, where --max-delay-failure allows "
                f"{limit * 1e3:.4g}"
            ),
            source=source,
            target=target,
            failure=failure,
            length=float(slowest[demand]),
        )
