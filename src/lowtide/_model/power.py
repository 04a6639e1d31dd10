"""What equipment draws, and so what sleeping saves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import Network

HOURS_A_YEAR = 8760


@dataclass(frozen=True, kw_only=True)
class PowerModel:
    """Watts for ports and routers. A sleeping part draws nothing.

    port_watts: (speed in bit/s, watts) for one end of a link, optic included. A link has two
        ends, and each of its directions accounts for one.
    speed_match: `above` takes the slowest port that is fast enough, and several of the fastest
        if none is. `nearest` takes the nearest speed.
    router_watts, router_watts_per_link: a chassis, and its extra draw for each link installed.

    >>> model = PowerModel(name="mine", port_watts=((10e9, 2.0), (100e9, 5.0)))
    >>> model.port(40e9), model.port(300e9)
    (5.0, 15.0)
    """

    name: str
    port_watts: tuple[tuple[float, float], ...]
    speed_match: Literal["above", "nearest"] = "above"
    router_watts: float = 0.0
    router_watts_per_link: float = 0.0
    description: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        ports = tuple(sorted((float(speed), float(watts)) for speed, watts in self.port_watts))
        object.__setattr__(self, "port_watts", ports)
        if not ports or not all(0 < speed < math.inf for speed, _ in ports):
            raise InputError("a power model needs at least one port, of a speed above zero")
        if self.speed_match not in ("above", "nearest"):
            raise unknown("speed_match", self.speed_match, ("above", "nearest"))
        for watts in (self.router_watts, self.router_watts_per_link, *dict(ports).values()):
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
    # Each is a measured port plus a typical optic; docs/power.md gives the parts.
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

POWER_MODELS = {model.name: model for model in (MODERN, CARRIER_ETHERNET)}


class Meter:
    """A power model applied to one network, with the network's own watts where it has them."""

    def __init__(self, model: PowerModel, network: Network) -> None:
        self.model = model
        self.direction_watts: Floats = np.array(
            [
                model.port(way.capacity) if link.watts is None else link.watts / 2
                for link in network.links
                for way in (link.forward, link.backward)
            ]
        )
        degree = np.bincount(network.tail, minlength=len(network.routers))
        self.router_watts: Floats = np.array(
            [
                model.router_watts + model.router_watts_per_link * links
                if router.watts is None
                else router.watts
                for router, links in zip(network.routers, degree, strict=True)
            ],
            dtype=np.float64,
        )
        parts = (*network.links, *network.routers)
        overridden = any(part.watts is not None for part in parts)  # type: ignore[attr-defined]
        self.name = f"{model.name} with the network's own watts" if overridden else model.name

    def link_watts(self, directions_awake: Bools) -> float:
        return float(self.direction_watts @ directions_awake)

    def watts(self, directions_awake: Bools, routers_awake: Bools) -> float:
        return self.link_watts(directions_awake) + float(self.router_watts @ routers_awake)
