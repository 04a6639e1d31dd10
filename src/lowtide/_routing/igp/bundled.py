"""IGP routing over bundles, each of which is one next hop whatever its live members."""

from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic
from lowtide._routing.bundles import spread
from lowtide._routing.failures import Failures
from lowtide._routing.igp.areas import AreaRouting
from lowtide._routing.igp.routing import IgpRouting
from lowtide._routing.protocol import PathLengths, Routing, RoutingInput


def start(given: RoutingInput, state: State | None) -> Routing:
    return igp_routing(given.network, given.traffic, state, given.kind.ecmp, given.policy.imbalance)


def igp_routing(
    network: Network,
    traffic: Traffic,
    state: State | None = None,
    ecmp: bool = True,
    imbalance: float = 0.0,
) -> Routing:
    """The IGP's routing of any network, in a state or else as it is today."""
    if not network.bundling:
        return _over_adjacencies(network, traffic, ecmp, state)
    return BundledRouting(network, traffic, state or State.today(network), ecmp, imbalance)


def _over_adjacencies(
    network: Network, traffic: Traffic, ecmp: bool, state: State | None
) -> IgpRouting | AreaRouting:
    kind = IgpRouting if network.domain.is_flat else AreaRouting
    return kind(network, traffic, ecmp=ecmp, state=state)


class BundledRouting:
    """Routes over the adjacencies, and spreads each one's load over its members.

    A member's load over its capacity is its bundle's utilisation. So to compare a member's load
    with today's is to compare utilisations, and the limits need no rule of their own for bundles.
    """

    shortfall = 0.0

    def __init__(
        self, network: Network, traffic: Traffic, state: State, ecmp: bool, imbalance: float
    ) -> None:
        self._bundling, self._imbalance, self._work = network.bundling, imbalance, 0
        hops = replace(state, awake=self._bundling.hops(state.awake))
        self._hops = _over_adjacencies(network, traffic, ecmp, hops)
        self.update(state.awake)
        self.keep()

    @property
    def metric(self) -> Ints:
        return self._hops.metric

    @property
    def work(self) -> int:
        return self._work + self._hops.work

    def update(self, awake: Bools, metric: Ints | None = None) -> None:
        self.awake = awake.copy()
        self._hops.update(self._bundling.hops(awake), metric)
        self.loads = self._spread(self._hops.loads, awake)

    def keep(self) -> None:
        self._hops.keep()
        self._kept = self.awake, self.loads

    def undo(self) -> None:
        self._hops.undo()
        self.awake, self.loads = self._kept

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        """Most failures take no adjacency down, and many the same ones: each set is routed once."""
        live = self.awake & ~failures.masks(cases, len(self.awake))
        distinct: dict[tuple[int, ...], int] = {}
        places = [
            distinct.setdefault(tuple(np.flatnonzero(down).tolist()), len(distinct))
            for down in self._hops.awake & ~self._bundling.is_up(live)
        ]
        routed = self._hops.failure_loads(
            Failures.of_sets(list(distinct)), np.arange(len(distinct))
        )
        return self._spread(routed[places], live)

    def added_at_most(self, failures: Failures) -> None:
        return None

    def path_lengths(self) -> PathLengths:
        return self._hops.path_lengths()

    def record(self, state: State) -> State:
        return self._hops.record(state)

    def _spread(self, loads: Floats, live: Bools) -> Floats:
        self._work += 500 + live.size // 3 + loads.size // 20
        return spread(self._bundling, loads, live, self._imbalance)
