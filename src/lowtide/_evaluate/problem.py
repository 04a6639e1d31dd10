"""The `Problem` that a method is given, and the `Solution` that it returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Network, require_flat, single_failures, vendor_choices
from lowtide._model.plan import (
    Meter,
    MethodOptions,
    Policy,
    PowerModel,
    State,
    fitted,
    routers_may_sleep,
)
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic, held_awake, require_provable, routing_assumptions
from lowtide._routing.explicit.placement import usable_capacity
from lowtide._routing.failures import Failures
from lowtide._routing.igp.areas import spf_for_all
from lowtide._routing.igp.bundled import igp_routing
from lowtide._routing.igp.bundled_next_hops import next_hops_of
from lowtide._routing.igp.next_hops import NextHops
from lowtide._routing.protocol import Routing, RoutingInput
from lowtide._routing.reachability import carried
from lowtide._routing.start import start_routing

_ASSUMED_CARDS = (
    "The layout of line cards is assumed: where the network names none, a router's links fill "
    "them in the network's order. Name them in card_a and card_b, and give --cards."
)


@dataclass(frozen=True, eq=False)
class Problem:
    """One question: what can sleep in this network, under this traffic and policy?

    Methods decide on a mask of awake directions. A router that may sleep does so exactly when
    all its directions do. `history` has every matrix given, where `traffic` is only the quietest.
    """

    network: Network
    traffic: Traffic
    policy: Policy
    power: PowerModel
    routing: RoutingKind
    options: MethodOptions = field(default_factory=MethodOptions)
    history: Traffic | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "policy", fitted(self.policy, self.network, self.routing))
        if self.traffic.counters is not None:
            require_provable(self.network, self.routing)
        if self.options.tune_metrics:
            require_flat(self.network, "--tune-metrics")

    @cached_property
    def meter(self) -> Meter:
        return Meter(self.power, self.network)

    @cached_property
    def failures(self) -> Failures:
        """Every single failure; the policy says whether they must be survived."""
        return Failures.of(single_failures(self.network, routers=self.policy.protect == "node"))

    @cached_property
    def variants(self) -> list[Self]:
        """The same question for each way in which vendors' attached bits differ in a scenario."""
        network, found = self.network, dict[tuple[str, ...], None]()
        if network.domain.is_border.any() and not network._strict:
            spf, failed = (
                spf_for_all(network),
                self.failures.masks(np.arange(len(self.failures)), len(network.tail)),
            )
            for up in np.unique(
                network.bundling.hops(np.vstack([self.all_awake(), ~failed])), axis=0
            ):
                found |= dict.fromkeys(
                    vendor_choices([*compress(network.router_names, spf.unsure(up))])
                )
        return [replace(self, network=replace(network, _strict=strict)) for strict in found]

    @cached_property
    def capacity(self) -> Floats:
        """The capacity that each direction draws on."""
        return usable_capacity(self.network, self.policy)

    def drawn(self, loads: Floats) -> Floats:
        """What draws on each direction's capacity, for loads indexed `[..., direction, matrix]`."""
        if self.policy.shared_capacity:
            return loads + loads[..., np.arange(len(self.capacity)) ^ 1, :]
        return loads

    @cached_property
    def carried(self) -> Bools:
        """The demands that a plan must carry."""
        return carried(self.network, self.traffic)

    @property
    def unit_size(self) -> int:
        """The directions in a *unit*, which is what sleeps at once: one, or a link's two."""
        return 1 if self.policy.sleep == "directions" else 2

    def route(self, traffic: Traffic, state: State | None = None) -> Routing:
        """Route some of the matrices in a state, or else with everything awake."""
        given = RoutingInput(self.routing, self.network, traffic, self.policy, self.options)
        return start_routing(given, state)

    def route_today(self, traffic: Traffic) -> Routing:
        """Route some of the matrices over today's IGP."""
        return igp_routing(self.network, traffic, None, self.routing.ecmp, self.policy.imbalance)

    def recorded(self, state: State) -> State:
        """The state with all that a plan needs. Explicit paths that it lacks are placed."""
        size = self.routing.fewest_routed(len(self.traffic))
        return self.route(self.traffic.select(np.arange(size)), state).record(state)

    def capacity_left(self, failure: int) -> Floats:
        """The share of its capacity that a failure leaves to each direction that survives."""
        return self.least_capacity_left

    @cached_property
    def least_capacity_left(self) -> Floats:
        """The lowest `capacity_left`: all of it, unless a link is a merged bundle."""
        return np.ones(len(self.capacity))

    def next_hops(self) -> NextHops:
        """Today's forwarding tables, on which to try steps of one unit each."""
        return next_hops_of(self.network, self.policy, ecmp=self.routing.ecmp)

    @cached_property
    def may_sleep(self) -> Bools:
        """Which directions the policy lets sleep."""
        named = [link.id in self.policy.keep for link in self.network.links]
        free = ~(self.network.domain.kept | named)
        bundling = self.network.bundling
        allowed = np.repeat(free, 2) & ~held_awake(self.network, self.traffic)
        if self.policy.sleep == "members":
            allowed &= bundling.total(self.all_awake()) > bundling.min_links
        return allowed

    @cached_property
    def router_may_sleep(self) -> Bools:
        network, traffic = self.network, self.traffic
        held = {*self.policy.keep, *traffic.local_routers}
        held |= {card.router for card in network.cards if card.keep}
        free = np.array([not (router.keep or router.name in held) for router in network.routers])
        active = traffic.rates.any(axis=0)
        free[traffic.sources[active]] = free[traffic.destinations[active]] = False
        free[network.tail[~self.may_sleep]] = False
        # A router that goes to sleep drops out of every forwarding table.
        return free & (routers_may_sleep(self.policy) and not self.policy.disruption_free)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """All that a reader of the result must know about the input."""
        layout = [_ASSUMED_CARDS] if self.meter.assumes_cards else []
        routed = routing_assumptions(self.network, self.traffic, self.carried)
        return (*routed, self.meter.assumption, *layout)

    def all_awake(self) -> Bools:
        return np.ones(len(self.network.tail), dtype=bool)

    def routers_awake(self, awake: Bools) -> Bools:
        routers = ~self.router_may_sleep
        if routers_may_sleep(self.policy):
            routers[self.network.tail[awake]] = routers[self.network.head[awake]] = True
        return routers

    def watts(self, awake: Bools) -> float:
        return self.meter.watts(awake, self.routers_awake(awake))

    def state(self, awake: Bools) -> State:
        return State(awake, self.routers_awake(awake), self.network.metric)


@dataclass(frozen=True, eq=False)
class Solution:
    """A method's answer, not yet checked. `lower_bound` is in watts, if the method has one."""

    state: State
    lower_bound: float | None = None
    stop_reason: str = "finished"


class TooLargeError(InputError):
    """A sound problem that one method cannot take on, though others can."""
