"""Power models: the watts of ports, line cards and chassis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import Network

HOURS_A_YEAR = 8760


@dataclass(frozen=True, kw_only=True)
class PowerModel:
    """Watts for ports and routers. Sleeping equipment draws nothing.

    port_watts: (speed in bit/s, watts) for one end of a link, optic included. A link has two
        ends, and each of its directions accounts for one.
    speed_match: `above` takes the slowest port that is fast enough, and several of the fastest
        if none is. `nearest` takes the nearest speed.
    router_watts, router_watts_per_link: a chassis, and its extra draw for each link installed.
    card_watts, ports_per_card: line cards, which a router's links fill in the network's order.
        A card with no live port sleeps, though an awake router keeps one.
    port_load_watts: what a port draws on top when it sends at full rate, and less in proportion.

    >>> model = PowerModel(name="mine", port_watts=((10e9, 2.0), (100e9, 5.0)))
    >>> model.port(40e9), model.port(300e9)
    (5.0, 15.0)
    """

    name: str
    port_watts: tuple[tuple[float, float], ...]
    speed_match: Literal["above", "nearest"] = "above"
    router_watts: float = 0.0
    router_watts_per_link: float = 0.0
    card_watts: float = 0.0
    ports_per_card: int = 1
    port_load_watts: float = 0.0
    description: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        ports = tuple(sorted((float(speed), float(watts)) for speed, watts in self.port_watts))
        object.__setattr__(self, "port_watts", ports)
        if not ports or not all(0 < speed < math.inf for speed, _ in ports):
            raise InputError("a power model needs at least one port, of a speed above zero")
        if self.speed_match not in ("above", "nearest"):
            raise unknown("speed_match", self.speed_match, ("above", "nearest"))
        if self.ports_per_card < 1:
            raise InputError(f"ports_per_card is {self.ports_per_card}", "Give 1 or more.")
        parts = (self.router_watts, self.router_watts_per_link, self.card_watts)
        for watts in (*parts, self.port_load_watts, *dict(ports).values()):
            if not 0 <= watts < math.inf:
                raise InputError(f"the power model has {watts:g} W", "Give watts of zero or more.")

    def port(self, capacity: float) -> float:
        """Watts at one end of a link of this capacity."""
        if self.speed_match == "nearest":
            return min(self.port_watts, key=lambda port: abs(port[0] - capacity))[1]
        for speed, watts in self.port_watts:
            if capacity <= speed * (1 + 1e-9):
                return watts
        return watts * math.ceil(capacity / speed - 1e-9)


MODERN = PowerModel(
    name="modern",
    # Each is a measured port plus a typical optic; docs/concepts/power.md gives the parts.
    port_watts=((1e9, 1.05), (10e9, 1.55), (40e9, 4.03), (100e9, 4.53), (400e9, 13.82)),
    router_watts=281.0,
    description=(
        "measured ports and datasheet optics on fixed-form routers of 281 W; "
        "assumes that a sleeping port also powers its optic down, which not all routers do"
    ),
    source='Jacob et al., "Fantastic Joules and Where to Find Them", ACM IMC 2025',
)

CARRIER_ETHERNET = PowerModel(
    name="carrier-ethernet",
    port_watts=((10e9, 150.0),),
    speed_match="nearest",
    router_watts=1200.0,
    router_watts_per_link=1.0,
    description="300 W a link, and 1200 W plus its degree a router; assumes line cards switch off",
    source=(
        'Maaloul et al., "Energy-aware routing in carrier-grade Ethernet using SDN approach", '
        "IEEE TGCN 2018"
    ),
)

MAHADEVAN = PowerModel(
    name="mahadevan",
    port_watts=((1e9, 2.0),),
    speed_match="nearest",
    router_watts=53.0,  # not published; it leaves one card the 43% that the paper quotes
    card_watts=40.0,
    ports_per_card=12,
    port_load_watts=1.73,
    description=(
        "40 W a 12-port line card, 2 W a port and up to 1.73 W more with load, and an assumed "
        "chassis of 53 W; assumes line cards switch off"
    ),
    source=(
        'Sabahi Aziz et al., "Toward energy-aware traffic engineering in intra-domain IP networks '
        'using heuristic and meta-heuristics approaches", 2018'
    ),
)

CISCO_12000 = PowerModel(
    name="cisco-12000",
    port_watts=((155.52e6, 60.0), (2488.32e6, 140.0), (4976.64e6, 160.0), (9953.28e6, 174.0)),
    speed_match="nearest",
    description=(
        "one line card of 60 to 174 W for each direction, and no chassis; "
        "assumes line cards switch off"
    ),
    source=(
        'Okonor et al., "Green link weights for disruption-free energy-aware traffic '
        'engineering", IEEE Systems Journal 2017'
    ),
)

POWER_MODELS = {model.name: model for model in (MODERN, CARRIER_ETHERNET, MAHADEVAN, CISCO_12000)}


class Meter:
    """A power model applied to one network, with the network's own watts where it has them.

    `router_watts` includes each router's first line card, so that directions and routers alone
    never add up to more than `watts`, and bounds may use them.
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
        self.router_watts: Floats = np.array(
            [
                model.router_watts
                + model.router_watts_per_link * links
                + model.card_watts * min(links, 1)
                if router.watts is None
                else router.watts
                for router, links in zip(network.routers, degree, strict=True)
            ],
            dtype=np.float64,
        )
        parts = (*network.links, *network.routers)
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
        carded = np.array([router.watts is None for router in network.routers])
        several = carded & (degree > model.ports_per_card) & (model.card_watts > 0)
        self._ports = np.flatnonzero(several[network.tail])  # of routers with several cards
        self._router = network.tail[self._ports]
        self.card: Ints = several[network.tail] * (port // model.ports_per_card)
        """Which of its router's line cards sends on each direction, counting from 0."""
        self._card = self._router * len(port) + self.card[self._ports]

    def link_watts(self, directions_awake: Bools) -> float:
        return float(self.direction_watts @ directions_awake)

    def load_watts(self, loads: Floats) -> float:
        """What ports draw for sending these bit/s, one figure for each direction."""
        return float(self._joules_per_bit @ loads)

    def watts(self, directions_awake: Bools, routers_awake: Bools) -> float:
        """The draw with no traffic; `load_watts` comes on top."""
        watts = self.link_watts(directions_awake) + float(self.router_watts @ routers_awake)
        if len(self._ports):
            live = directions_awake[self._ports] | directions_awake[self._ports ^ 1]
            further = len(np.unique(self._card[live])) - len(np.unique(self._router[live]))
            watts += self.model.card_watts * further
        return watts

    def proportionality(self) -> Proportionality:
        """Equations 2 and 3 of Sabahi Aziz et al., for the whole network awake."""
        idle = self.watts(np.ones(len(self._capacity), bool), np.ones(len(self.router_watts), bool))
        span, bandwidth = self.load_watts(self._capacity), float(self._capacity.sum())
        return Proportionality(
            epi_percent=100 * span / (idle + span) if span else 0.0,
            normalized_watts_per_gbps=(idle + span) / bandwidth * 1e9 if bandwidth else None,
            joules_per_bit=span / bandwidth if bandwidth else None,
        )


class Proportionality(NamedTuple):
    """With I watts idle, M at full load, and G the capacity: (M - I) / M, M / G and (M - I) / G."""

    epi_percent: float
    normalized_watts_per_gbps: float | None
    joules_per_bit: float | None
