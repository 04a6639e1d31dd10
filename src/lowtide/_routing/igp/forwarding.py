"""The planner's `Forwarding`, for one state. A search uses the incremental `Routing` instead."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats
from lowtide._model.forwarding import Forwarding, Measure
from lowtide._model.network import NO_FAILURE, Network, Scenario
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic, traffic_on
from lowtide._routing import bundles
from lowtide._routing.igp.area_kernels import AreaRoutes
from lowtide._routing.igp.areas import Spf, spf_for_all
from lowtide._routing.igp.bundled import igp_routing
from lowtide._routing.igp.shares import PairShares
from lowtide._routing.protocol import Routing


class SpfForwarding(Forwarding):
    """By OSPF or IS-IS. Shares and loads are those of a bundle's members."""

    def __init__(
        self, network: Network, state: State, ecmp: bool = True, demands: Traffic | None = None
    ) -> None:
        self._network, self._state, self._ecmp = network, state, ecmp
        self._demands = demands or traffic_on(network, None)

    @cached_property
    def spf(self) -> Spf:
        return spf_for_all(self._network, self._ecmp)

    def at(self, state: State) -> SpfForwarding:
        """The same network in another state, which reuses its graph."""
        other = SpfForwarding(self._network, state, self._ecmp, self._demands)
        other.spf = self.spf
        return other

    def shares(self, scenario: Scenario) -> csr_array:
        network, live, demands = self._network, self._live(scenario), self._demands
        by_pair = PairShares(network, self._ecmp).matrix(self._up(scenario), self._state.metric)
        pairs = demands.destinations * len(network.routers) + demands.sources
        share = bundles.shares(network.bundling, live, 0.0)
        return csr_array(by_pair[:, pairs][network.bundling.hop] * share[:, None])

    def loads(self, scenario: Scenario) -> Floats:
        return self._routing(scenario).loads

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        return getattr(self._routing(scenario).path_lengths(), measure)

    def delivered(self, scenario: Scenario) -> Bools:
        """Only the destinations that a failure touches are routed again."""
        arrives, up = self._intact.arrives.copy(), self._up(scenario)
        if len(rows := self.spf.affected(self._intact, self._up(NO_FAILURE), up)):
            arrives[rows] = self.spf.routes(up, self._state.metric, rows).arrives
        return arrives

    def tables(self) -> Bools:
        """The FIBs: whether each direction is a next hop, indexed `[destination, direction]`."""
        return self.spf.tables(self._intact)

    def changed_entries(self, other: SpfForwarding) -> Bools:
        """Whose next hops differ in another state, indexed `[router, destination]`."""
        changed = np.zeros((len(self._network.routers),) * 2, dtype=bool)
        destinations, directions = np.nonzero(self.tables() != other.tables())
        changed[self._network.tail[directions], destinations] = True
        return changed & ~self._network.domain.is_segment[:, None]

    def ends_of_changes(self, other: SpfForwarding) -> Bools:
        """The routers at either end of an adjacency that differs in another state."""
        network, switched = self._network, self._up(NO_FAILURE) != other._up(NO_FAILURE)
        touched = switched | (self._state.metric != other._state.metric)
        ends = np.append(network.tail[touched], network.head[touched])
        return np.isin(np.arange(len(network.routers)), ends)

    @cached_property
    def _intact(self) -> AreaRoutes:
        return self.spf.routes(self._up(NO_FAILURE), self._state.metric)

    def _live(self, scenario: Scenario) -> Bools:
        return self._state.awake & scenario.surviving(self._network)

    def _up(self, scenario: Scenario) -> Bools:
        return self._network.bundling.hops(self._live(scenario))

    def _routing(self, scenario: Scenario) -> Routing:
        state = replace(self._state, awake=self._live(scenario))
        return igp_routing(self._network, self._demands, state, self._ecmp)
