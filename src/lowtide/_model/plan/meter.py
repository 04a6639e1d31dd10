"""A power model applied to one network."""

from collections import defaultdict
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Card, Network
from lowtide._model.plan.power import PowerModel


class PortGroup(NamedTuple):
    """A card that may sleep. `depth` counts it and those that it sits on, and is 0 if assumed."""

    watts: float
    links: Ints
    router: int
    depth: int


class Meter:
    """A power model applied to one network, with the network's own watts where it has them.

    `router_watts` includes each router's first line card, so that directions and routers alone
    never add up to more than `watts`, and bounds may use them. Where the network names a router's
    cards, those replace the model's assumed ones, and draw `card_watts`.
    """

    def __init__(self, model: PowerModel, network: Network) -> None:
        self.model = model
        self.direction_watts: Floats = np.array(
            [
                model.port(direction.capacity) if link.watts is None else link.watts / 2
                for link in network.links
                for direction in (link.forward, link.backward)
            ]
        )
        degree = np.bincount(network.tail, minlength=len(network.routers))
        named = np.isin(network.router_names, [card.router for card in network.cards])
        self._network, self._layout = network, network.card_layout
        self.card_watts: Floats = np.array([_card_watts(model, network, c) for c in network.cards])
        self.router_watts: Floats = np.array(
            [
                model.router_watts
                + model.router_watts_per_link * links
                + model.card_watts * min(links, not own_cards)
                if router.watts is None
                else router.watts
                for router, links, own_cards in zip(network.routers, degree, named, strict=True)
            ],
            dtype=np.float64,
        )
        self.router_watts *= network.domain.managed
        self.direction_watts *= network.domain.managed[network.tail]
        parts = (*network.links, *network.routers, *network.cards)
        overridden = any(part.watts is not None for part in parts)  # type: ignore[attr-defined]
        self.name = f"{model.name} with the network's own watts" if overridden else model.name

        modelled = np.repeat([link.watts is None for link in network.links], 2)
        self._capacity = network.capacity
        self._joules_per_bit = (
            modelled * model.port_load_watts / np.where(self._capacity > 0, self._capacity, np.inf)
        )
        self.follows_load = bool(self._joules_per_bit.any())

        by_router = np.argsort(network.tail, kind="stable")
        port = np.argsort(by_router) - (np.cumsum(degree) - degree)[network.tail]
        carded = (
            np.array([router.watts is None for router in network.routers])
            & ~named
            & network.domain.managed
        )
        self.assumes_cards = bool(model.card_watts > 0 and (carded & (degree > 0)).any())
        several = carded & (degree > model.ports_per_card) & (model.card_watts > 0)
        self._ports = np.flatnonzero(several[network.tail])  # of routers with several cards
        self._router = network.tail[self._ports]
        self.card: Ints = several[network.tail] * (port // model.ports_per_card)
        """Which of its router's line cards sends on each direction, counting from 0."""
        self._card = self._router * len(port) + self.card[self._ports]

    @property
    def assumption(self) -> str:
        """What the watts rest on. Of the model, only the parts that apply are named."""
        model, network = self.model, self._network
        source = f" Source: {model.source}." if model.source else ""
        managed = compress(network.routers, network.domain.managed)
        parts = {"routers": [*managed], "ports": network.links, "cards": network.cards}
        own = {name: [x.watts is not None for x in each] for name, each in parts.items()}  # type: ignore[attr-defined]
        if not any(map(any, own.values())):
            return f"Power model {model.name}: {model.description or 'as given'}.{source}"
        given = ", ".join(
            f"{'all' if all(has) else 'some'} {name}" for name, has in own.items() if any(has)
        )
        said = f"Power model {model.name}, with the network's own watts for {given}."
        if not all(own["routers"]):
            said += f" Other routers draw {model.router_watts:,g} W."
        if not all(own["cards"]):
            said += (
                f" Other cards draw {model.card_watts:,g} W, or are part of their router's watts."
            )
        if not all(own["ports"]):
            said += " Other ports draw the model's watts, and none asleep, optic included."
        return said if all(map(all, own.values())) else said + source

    @cached_property
    def groups(self) -> list[PortGroup]:
        """Each card, named or assumed, that sleeps when all its links do."""
        layout, cards, groups = self._layout, self._network.cards, []
        for card in np.flatnonzero(layout.may_sleep).tolist():
            router, depth = (
                self._network.router_index[cards[card].router],
                len(layout.lineage[card]),
            )
            groups.append(
                PortGroup(float(self.card_watts[card]), layout.links[card], router, depth)
            )
        for card in np.unique(self._card):
            ports = self._ports[self._card == card]
            router = int(self._network.tail[ports[0]])
            groups.append(PortGroup(self.model.card_watts, ports // 2, router, 0))
        return [group for group in groups if group.watts and len(group.links)]

    @cached_property
    def tiers(self) -> list[list[int]]:
        """The positions in `groups` of each router's cards at one depth, which share no port."""
        tiers = defaultdict(list)
        for index, group in enumerate(self.groups):
            tiers[group.router, group.depth].append(index)
        return list(tiers.values())

    @property
    def chassis_watts(self) -> Floats:
        """`router_watts` without any first card that is among the `groups`."""
        several = np.isin(np.arange(len(self.router_watts)), self._router)
        return self.router_watts - self.model.card_watts * several

    @property
    def kept_card_watts(self) -> float:
        return float(self.card_watts @ ~self._layout.may_sleep)

    def link_watts(self, directions_awake: Bools) -> float:
        return float(self.direction_watts @ directions_awake)

    def load_watts(self, loads: Floats) -> float:
        """What ports draw for sending these bit/s, one figure for each direction."""
        return float(self._joules_per_bit @ loads)

    def named_card_watts(self, directions_awake: Bools) -> float:
        return float(self.card_watts @ ~self._layout.asleep(directions_awake))

    @property
    def watts_today(self) -> float:
        """The draw with no traffic and everything on, even the cards that hold no link."""
        awake, routers = np.ones(len(self._capacity), bool), np.ones(len(self.router_watts), bool)
        return self.watts(awake, routers) + float(self.card_watts @ self._layout.asleep(awake))

    def watts(self, directions_awake: Bools, routers_awake: Bools) -> float:
        """The draw with no traffic; `load_watts` comes on top."""
        watts = self.link_watts(directions_awake) + float(self.router_watts @ routers_awake)
        if len(self.card_watts):
            watts += self.named_card_watts(directions_awake)
        if len(self._ports):
            live = directions_awake[self._ports] | directions_awake[self._ports ^ 1]
            further = len(np.unique(self._card[live])) - len(np.unique(self._router[live]))
            watts += self.model.card_watts * further
        return watts

    def proportionality(self) -> "Proportionality":
        """Equations 2 and 3 of Sabahi Aziz et al., for the whole network awake."""
        idle = self.watts_today
        span, bandwidth = self.load_watts(self._capacity), float(self._capacity.sum())
        return Proportionality(
            epi_percent=100 * span / (idle + span) if span else 0.0,
            normalized_watts_per_gbps=(idle + span) / bandwidth * 1e9 if bandwidth else None,
            joules_per_bit=span / bandwidth if bandwidth else None,
        )


def _card_watts(model: PowerModel, network: Network, card: Card) -> float:
    """Without watts of its own it has the model's, unless its parent's or router's hold them."""
    router = network.routers[network.router_index[card.router]]
    if not router.managed:
        return 0.0
    if card.watts is not None:
        return card.watts
    return model.card_watts if card.parent is None and router.watts is None else 0.0


class Proportionality(NamedTuple):
    """With I watts idle, M at full load, and G the capacity: (M - I) / M, M / G and (M - I) / G."""

    epi_percent: float
    normalized_watts_per_gbps: float | None
    joules_per_bit: float | None
