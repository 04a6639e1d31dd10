"""What a link-state database says, whichever router printed it and in whatever form."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import NamedTuple

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb.protocol import STANDARD
from lowtide._model.errors import InputError

_FAST_PORTS = (5, 10, 20, 25, 40, 50, 100, 200, 400, 800)  # Gbit/s


@dataclass(eq=False)
class Adjacency:
    """One direction, as the router that it leaves advertises it.

    `neighbour` is a router, or with `to_segment` a designated router's address or a pseudonode.
    `style` is that of an IS-IS metric: `wide`, `narrow`, or `listed` where the output does not say.
    """

    neighbour: str
    metric: int | None = None
    line: int | None = None
    to_segment: bool = False
    address: str | None = None
    far_address: str | None = None
    local_id: str | None = None
    far_id: str | None = None
    capacity: float | None = None
    srlgs: tuple[str, ...] = ()
    topology: str = STANDARD
    style: str = "wide"


class Prefix(NamedTuple):
    network: IPv4Network | IPv6Network
    leaked: bool = False


@dataclass(eq=False)
class Advertisement:
    """A router LSA or an LSP. `scope` is its OSPF area or IS-IS level.

    `is_border` is the bit of an area border router or an attached one, where the output shows it.
    `unmodelled` names what would change forwarding, and `gaps` what is missing.
    """

    router: str
    scope: str
    line: int | None = None
    sequence: int = 0
    adjacencies: list[Adjacency] = field(default_factory=list)
    prefixes: list[Prefix] = field(default_factory=list)
    shared_risks: list[Adjacency] = field(default_factory=list)
    hostname: str | None = None
    loopback: str | None = None
    areas: list[str] = field(default_factory=list)
    overloaded: bool = False
    is_border: bool | None = None
    withdrawn: bool = False
    unmodelled: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def add_prefix(self, written: str, *, leaked: bool = False) -> None:
        with suppress(ValueError):  # prefixes only help to tell what is not modelled
            self.prefixes.append(Prefix(ip_network(written, strict=False), leaked))

    def add_ospf_link(self, kind: str, far: str, data: str, metric: int, line: int | None) -> None:
        """`kind` is the link's type, in any vendor's words."""
        kind = kind.lower()
        if "stub" in kind:
            self.add_prefix(f"{far}/{data}")
        elif "virtual" in kind or "sham" in kind:
            self.unmodelled.append(f"a virtual link from {self.router} to {far}")
        else:
            numbered = not data.startswith("0.")  # or else it is the interface's index
            address = units.address(data, "address") if numbered and data else None
            self.adjacencies.append(Adjacency(far, metric, line, "transit" in kind, address))

    def expect_links(self, announced: int | None, found: int) -> None:
        if announced != found:
            self.gaps.append(f"{self.router} shows {found} of its {announced or 'unknown'} links")


@dataclass
class Instance:
    """One process of the IGP. Its dicts are by scope and id.

    `segments` has the routers that each lists as attached, and `summaries` the prefixes that each
    border router brings into an area. `engineered` has the links of traffic engineering by router.
    Their metrics may not be the IGP's, and `refusal` then says why.
    """

    protocol: str
    name: str
    advertisements: dict[tuple[str, str], Advertisement] = field(default_factory=dict)
    segments: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    summaries: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    lsps: list[Advertisement] = field(default_factory=list)  # fragments, as printed
    engineered: dict[tuple[str, str], Advertisement] = field(default_factory=dict)
    refusal: InputError | None = None
    gaps: list[str] = field(default_factory=list)
    open_ended: bool = False  # whether the file ends within a router LSA

    def add(self, found: Advertisement) -> None:
        """Several routers' outputs may be pasted together, so the newest copy counts."""
        other = self.advertisements.setdefault((found.scope, found.router), found)
        if (found.sequence, not found.gaps) > (other.sequence, not other.gaps):
            self.advertisements[found.scope, found.router] = found

    def engineering_of(self, scope: str, router: str) -> Advertisement:
        return self.engineered.setdefault((scope, router), Advertisement(router, scope))


@dataclass
class Database:
    """`interfaces` has a name and a speed by address, and `hostnames` a name by system id."""

    instances: dict[tuple[str, str], Instance] = field(default_factory=dict)
    interfaces: dict[str, tuple[str | None, float | None]] = field(default_factory=dict)
    hostnames: dict[str, str] = field(default_factory=dict)
    vendor: str | None = None

    def instance(self, protocol: str, name: str = "") -> Instance:
        name = "" if name in ("default", "master", "null") else name
        return self.instances.setdefault((protocol, name), Instance(protocol, name))


def has_overflowed(capacity: float) -> bool:
    """Whether this is what is left of a usual port speed in 32 bits, as FRR advertises it.

    >>> has_overflowed(1.215752e9), has_overflowed(1e9)
    (True, False)
    """
    return any(math.isclose(capacity, gbps * 1e9 % 2**32, rel_tol=2e-5) for gbps in _FAST_PORTS)
