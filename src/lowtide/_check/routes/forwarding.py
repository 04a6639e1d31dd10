"""The checker's `Forwarding`, and its outermost layer: the members of bundles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.bundles import on_members, to_members
from lowtide._check.result import Violation
from lowtide._check.routes.bounds import Bound, Precision
from lowtide._model.arrays import Bools, Floats
from lowtide._model.forwarding import Forwarding, Measure
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import State


class CheckerForwarding(Forwarding):
    """Also answers what a verdict needs. `faults` are those of the plan's own paths and tables."""

    network: Network
    state: State
    faults: Sequence[Violation] = ()

    @property
    def today(self) -> CheckerForwarding:
        """The same demands, with everything awake and the present metrics."""
        raise NotImplementedError

    def excused(self, scenario: Scenario) -> Floats:
        """The loads up to which this is no worse than today, whatever the limits."""
        raise NotImplementedError

    def live(self, scenario: Scenario) -> Bools:
        return self.state.awake & scenario.surviving(self.network)

    def routes_as_today(self, scenario: Scenario) -> bool:
        """Whether any traffic, even to an unknown destination, goes where it would go today."""
        return False

    def variants(self, scenario: Scenario) -> list[Scenario]:
        """The scenario for each way in which the routers' vendors may behave in it."""
        return [scenario]

    def at_most(self, scenarios: Iterable[Scenario], precision: Precision) -> Iterator[Bound]:
        """The optional shortcut: what is sure of each scenario without routing it."""
        return (Bound() for _ in scenarios)


class OnMembers(CheckerForwarding):
    """Spreads what an inner model puts on each adjacency over the live members of its bundle."""

    def __init__(self, inner: CheckerForwarding, imbalance: float) -> None:
        self._inner, self._imbalance = inner, imbalance
        self.network, self.state, self.faults = inner.network, inner.state, inner.faults

    @property
    def today(self) -> CheckerForwarding:
        return OnMembers(self._inner.today, self._imbalance)

    def shares(self, scenario: Scenario) -> csr_array:
        shares = self._inner.shares(scenario)
        if not self.network.bundling:
            return shares
        return to_members(self.network, self.live(scenario), self._imbalance) @ shares

    def loads(self, scenario: Scenario) -> Floats:
        return self._spread(self._inner.loads(scenario), self.live(scenario))

    def excused(self, scenario: Scenario) -> Floats:
        return self._spread(self._inner.excused(scenario), scenario.surviving(self.network))

    def at_most(self, scenarios: Iterable[Scenario], precision: Precision) -> Iterator[Bound]:
        def suffices(loads: Floats, scenario: Scenario) -> bool:
            return precision.suffices(self._spread(loads, self.live(scenario)), scenario)

        scenarios = list(scenarios)
        bounds = self._inner.at_most(scenarios, precision._replace(suffices=suffices))
        for scenario, (loads, keeps_routes) in zip(scenarios, bounds, strict=True):
            spread = None if loads is None else self._spread(loads, self.live(scenario))
            yield Bound(spread, keeps_routes)

    def delivered(self, scenario: Scenario) -> Bools:
        return self._inner.delivered(scenario)

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        return self._inner.longest(scenario, measure)

    def routes_as_today(self, scenario: Scenario) -> bool:
        return self._inner.routes_as_today(scenario)

    def variants(self, scenario: Scenario) -> list[Scenario]:
        return self._inner.variants(scenario)

    def _spread(self, loads: Floats, live: Bools) -> Floats:
        return on_members(self.network, loads, live, self._imbalance)


def lengths(network: Network, measure: Measure) -> Floats:
    """Of each direction. To cross a broadcast segment is one hop."""
    if measure == "hops":
        return np.where(network.domain.is_segment[network.tail], 0.0, 1.0)
    return np.zeros(len(network.tail)) if network.delay is None else network.delay
