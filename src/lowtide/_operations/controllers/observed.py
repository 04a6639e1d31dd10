"""What a controller can know of the traffic from the counters of the state in force."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from lowtide._estimation.counters import bounded
from lowtide._estimation.tomogravity import estimate_traffic
from lowtide._model.arrays import Bools, Floats
from lowtide._model.defaults import MARGIN
from lowtide._model.network import Network
from lowtide._model.plan import DegradedNetwork, Plan, State
from lowtide._model.traffic import LinkLoads, Traffic
from lowtide._operations.controllers.protocol import ControllerSetup
from lowtide._routing.igp.shares import PairShares

_SKEW = 0.05  # of a router's load: its neighbours' counters are not read at the same moment
_CHATTER = 1e-4  # of its slowest link: routing protocols and management


class CounterObserver:
    """Gives every matrix that fits the counters or, with a `margin`, one estimate."""

    def __init__(self, setup: ControllerSetup, margin: float | None) -> None:
        self._setup, self._margin = setup, margin
        self._shares: dict[frozenset[int], PairShares] = {}

    def traffic(
        self, loads: Floats, state: State, time: datetime, failed: frozenset[int]
    ) -> Traffic:
        """On the network without the failed links.

        The routers that the period puts to sleep are taken to have no traffic of their own, unless
        the loads disprove it.
        """
        setup = self._setup
        spare = ~setup.states[setup.period_due(time, state)].routers_awake
        degraded = DegradedNetwork(setup.network, setup.schedule.terms.policy, failed)
        network, loads, state = degraded.network, loads[degraded.up], degraded.restrict(state)
        transit = spare & _balanced(network, loads)
        edge = np.where(transit, 0.0, np.nan)[None]
        measured = LinkLoads(loads[None], entering=edge, leaving=edge)
        if self._margin is None:
            if failed not in self._shares:
                self._shares[failed] = PairShares(network, setup.routing.ecmp)
            measured = measured if transit.any() else LinkLoads(loads[None])
            error = setup.tuning.counter_error
            return bounded(network, measured, error, state, self._shares[failed])
        plan = state.into(Plan(), network)
        traffic = estimate_traffic(network, measured, margin=self._margin, plan=plan)
        own = transit[traffic.sources] | transit[traffic.destinations]
        return replace(traffic, rates=traffic.rates * ~own)


def observer_for(controller: str, setup: ControllerSetup, margin: float | None) -> CounterObserver:
    """Only `adaptive` acts on a proof. The published controllers need one matrix."""
    can_prove = controller == "adaptive" and not setup.network.domain.has_choices
    return CounterObserver(setup, MARGIN if margin is None and not can_prove else margin)


def _balanced(network: Network, loads: Floats) -> Bools:
    """Whether each router sends as much as it receives."""
    size = len(network.routers)
    sent, received = (np.bincount(ends, loads, size) for ends in (network.tail, network.head))
    slowest = np.full(size, np.inf)
    np.minimum.at(slowest, network.tail, network.capacity)
    allowed = _SKEW * np.maximum(sent, received) + _CHATTER * slowest
    return np.abs(sent - received) <= allowed
