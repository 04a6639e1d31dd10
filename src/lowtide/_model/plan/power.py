"""Power models: the watts of ports, line cards and chassis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from lowtide._model.errors import InputError, unknown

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
        A card with no live port sleeps, though an awake router keeps one. Where the network names
        a router's cards, those are used instead, at `card_watts` unless they have their own.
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

MODULAR = PowerModel(
    name="modular",
    port_watts=MODERN.port_watts,
    router_watts=2900.0,  # the 8,100 W of a full Cisco 8808 without optics, less its eight cards
    card_watts=650.0,
    ports_per_card=36,
    description=(
        "a modular chassis of 2,900 W, line cards of 650 W for 36 ports, and the ports and optics "
        "of the model modern; assumes that a sleeping port also powers its optic down"
    ),
    source=(
        'Cisco, "High Bandwidth Router Power Consumption" and its Cisco 8000 power white paper; '
        f"ports from {MODERN.source}"
    ),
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

_MODELS = (MODERN, MODULAR, CARRIER_ETHERNET, MAHADEVAN, CISCO_12000)
POWER_MODELS = {model.name: model for model in _MODELS}
