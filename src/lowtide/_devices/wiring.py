"""Interface names, addresses and labels from the network file, made safe for commands."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from itertools import pairwise
from typing import Self

import numpy as np

from lowtide._model.defaults import DefaultName
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import MAX_NARROW_METRIC, IgpProcess, Network, card_name
from lowtide._model.plan import DRAIN_METRICS, Plan, Tunnel

_INTERFACE = re.compile(r"(?!all$)[A-Za-z][A-Za-z0-9/._:-]{0,63}")  # to Junos, `all` is every one
_INSTANCE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,39}")
_CARD = re.compile(r"(?!all$)[A-Za-z0-9][A-Za-z0-9/._:-]{0,39}")
_LAST_PORT = 0xFFFFFF00
_FIRST_LABEL, _LABELS = 500_000, 2**20
_FIRST_TUNNEL = 40_000


@dataclass(frozen=True)
class IgpSettings:
    """The protocol, the name of its process, and the OSPF area that the links are in.

    With `ipv6`, OSPFv3 or IS-IS's IPv6 topology runs beside it, with the same metrics.
    """

    protocol: str = "ospf"
    instance: str | None = None
    area: str = "0"
    narrow: bool = False
    ipv6: bool = False
    network_instance: str = "default"

    @classmethod
    def of(
        cls,
        network: Network,
        protocol: str,
        instance: str | None = None,
        area: str = "0",
        ipv6: bool = False,
        network_instance: str = "default",
    ) -> Self:
        """What was read of the IGP wins over a default. An option against it is refused."""
        known, read = network.domain.protocol, network.igp or IgpProcess("ospf")
        if known and protocol != known and not isinstance(protocol, DefaultName):
            cause = f"--igp is {protocol}, but the network runs {known}"
            raise InputError(cause, f"Leave it out, or give --igp {known}.")
        if instance and read.instance not in (None, instance):
            cause = f"--instance is {instance!r}, but the database is that of {read.instance!r}"
            raise InputError(cause, "Leave it out.")
        usable = read.instance if _INSTANCE.fullmatch(read.instance or "") else None
        narrow, ipv6 = network.domain.has_narrow_metrics, ipv6 or "ipv6" in read.topologies
        area = "0" if known == "isis" else area  # where `--area` picks a part to read
        return cls(known or protocol, instance or usable, area, narrow, ipv6, network_instance)

    def __post_init__(self) -> None:
        if self.protocol not in DRAIN_METRICS:
            raise unknown("IGP", self.protocol, DRAIN_METRICS)
        for flag, name in (
            ("instance", self.instance),
            ("network-instance", self.network_instance),
        ):
            if name is not None and not _INSTANCE.fullmatch(name):
                raise InputError(f"--{flag} is {name!r}", "Use letters, digits and . _ -")
        try:
            IPv4Address(int(self.area) if re.fullmatch("[0-9]+", self.area) else self.area)
        except ValueError:
            raise InputError(f"--area is {self.area!r}", "Give one such as 0 or 0.0.0.1.") from None

    @property
    def drain_metric(self) -> int:
        return MAX_NARROW_METRIC if self.narrow else DRAIN_METRICS[self.protocol]


class Wiring:
    """Each lookup gives a value that is safe in a command, or an error that names what is wrong."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def owner(self, direction: int) -> int:
        return int(self.network.tail[direction])

    def end(self, direction: int) -> str:
        """One end of a link, for messages."""
        router = self.network.router_names[self.owner(direction)]
        return f"link {self.network.links[direction // 2].id!r} at router {router!r}"

    def interface(self, direction: int) -> str:
        name = self.network.directions[direction].interface
        if name is None:
            raise self._missing(direction, "interface")
        if not _INTERFACE.fullmatch(name):
            raise InputError(
                f"{self.end(direction)} has the interface {name!r}, which is unsafe in a command",
                "Give one interface's name: a letter, then letters, digits and / . _ : -",
            )
        self._require_single(direction, "interface", name)
        return name

    def bundle(self, direction: int) -> str | None:
        """The name of a direction's bundle at the router that it leaves."""
        link = self.network.links[direction // 2]
        return (link.bundle_b if direction % 2 else None) or link.bundle

    def igp_interface(self, direction: int) -> str:
        """The interface that has the metric: the bundle's, or else the link's own."""
        if (name := self.bundle(direction)) is None:
            return self.interface(direction)
        if not _INTERFACE.fullmatch(name):
            cause = f"{self.end(direction)} is in the bundle {name!r}, which is no interface's name"
            raise InputError(cause, "Name bundles as the routers do, such as ae0 or Bundle-Ether1.")
        if self._uses[self.owner(direction), name] > 1:
            cause = f"{self.end(direction)} is in bundle {name}, but that name is used twice there"
            raise InputError(cause, "Give the name at each end, in bundle_a and bundle_b.")
        return name

    def card(self, card: int) -> str:
        if not _CARD.fullmatch(name := self.network.cards[card].name):
            cause = f"the name of {card_name(self.network.cards[card])} is unsafe in a command"
            raise InputError(cause, "Give its slot, in letters, digits and / . _ : -")
        return name

    def card_owner(self, card: int) -> int:
        return self.network.router_index[self.network.cards[card].router]

    def units_under(self, direction: int, port: str) -> list[int]:
        """The router's other directions whose interfaces are units of a port, as `e0.5` of `e0`."""
        network = self.network
        others = np.flatnonzero(network.tail == network.tail[direction]).tolist()
        names = {other: network.directions[other].interface or "" for other in others}
        return [w for w, name in names.items() if w != direction and name.startswith(f"{port}.")]

    def require_shuttable(self, direction: int) -> None:
        name = self.interface(direction)
        for other in self.units_under(direction, name):
            link = self.network.links[other // 2].id
            raise InputError(
                f"shutting {name} for {self.end(direction)} would take link {link!r} down with it",
                "Give the link a sub-interface of its own, or plan with --keep for it.",
            )

    def port(self, direction: int) -> int:
        number = self.network.directions[direction].port
        if number is None:
            raise self._missing(direction, "port")
        if not 1 <= number <= _LAST_PORT:
            raise InputError(f"{self.end(direction)} has port {number}", "Give its OpenFlow port.")
        self._require_single(direction, "port", number)
        return int(number)

    def next_hop(self, direction: int) -> IPv4Address:
        """The address at the far end of a direction."""
        members = np.flatnonzero(self.network.bundling.hop == direction ^ 1)
        address = next(filter(None, (self.network.directions[d].address for d in members)), None)
        if address is None:
            raise self._missing(direction ^ 1, "address")
        return _host(address, f"{self.end(direction ^ 1)} has the address")

    def loopback(self, router: int) -> IPv4Address:
        found = self.network.routers[router]
        if found.loopback is None:
            raise _not_given(found.name, "loopback")
        return _host(found.loopback, f"router {found.name!r} has the loopback")

    def prefix(self, router: int) -> IPv4Network:
        if router not in self.prefixes:
            raise _not_given(self.network.router_names[router], "prefix")
        return self.prefixes[router]

    @cached_property
    def prefixes(self) -> dict[int, IPv4Network]:
        """Those that are given, by router. They must not overlap, or rules would."""
        prefixes, names = {}, self.network.router_names
        for index, router in enumerate(self.network.routers):
            try:
                if router.prefix is not None:
                    prefixes[index] = IPv4Network(router.prefix)
            except ValueError:
                raise InputError(
                    f"router {router.name!r} has the prefix {router.prefix!r}",
                    "Give an IPv4 prefix such as 192.0.2.0/24.",
                ) from None
        for one, other in pairwise(sorted(prefixes, key=prefixes.__getitem__)):
            if prefixes[one].overlaps(prefixes[other]):
                raise InputError(
                    f"the prefixes of {names[one]!r} and {names[other]!r} overlap",
                    "Give each router a prefix of its own.",
                )
        return prefixes

    def label(self, tunnel: Tunnel) -> int:
        """The label that a tunnel keeps on every hop."""
        size = len(self._rank)
        if _FIRST_LABEL + 2 * size * size > _LABELS:
            raise InputError(
                f"there are too few labels for static paths among {size} routers",
                "Export to iosxr or junos, which signal their paths.",
            )
        pair = self._rank[tunnel.source] * size + self._rank[tunnel.target]
        return _FIRST_LABEL + 2 * pair + tunnel.spare

    def number(self, tunnel: Tunnel) -> int:
        """A tunnel's number at its head end."""
        return _FIRST_TUNNEL + 2 * self._rank[tunnel.target] + tunnel.spare

    @cached_property
    def _rank(self) -> dict[int, int]:
        """By name, so that labels do not depend on the order of the file."""
        index = self.network.router_index
        return {index[name]: rank for rank, name in enumerate(sorted(index))}

    @cached_property
    def _uses(self) -> Counter[tuple[int, str | int | None]]:
        directions = enumerate(self.network.directions)
        uses = Counter((self.owner(i), x) for i, d in directions for x in (d.interface, d.port))
        hops = np.flatnonzero(self.network.bundling.is_hop).tolist()
        bundles = ((self.owner(hop), self.bundle(hop)) for hop in hops)
        uses.update(bundle for bundle in bundles if bundle[1])
        return uses

    def _require_single(self, direction: int, what: str, value: str | int) -> None:
        if self._uses[self.owner(direction), value] > 1:
            cause = f"{self.end(direction)} shares {what} {value} with another link"
            raise InputError(cause, "Give each its own.")

    def _missing(self, direction: int, what: str) -> InputError:
        return InputError(
            f"the network file gives no {what} for {self.end(direction)}",
            f"Add the columns {what}_a and {what}_b.",
        )


def require_no_equipment(network: Network, plans: Iterable[Plan]) -> None:
    """For OpenFlow, which has no word for a bundle's members or for a card."""
    if network.bundling:
        remedy = "A switch sees a bundle as one port, so give it as one link."
        raise InputError("OpenFlow cannot switch the members of a bundle", remedy)
    if any(plan.asleep.cards for plan in plans):
        raise InputError("OpenFlow cannot power a card off", "Plan without --cards.")


def _not_given(router: str, what: str) -> InputError:
    return InputError(
        f"there is no {what} for router {router!r}",
        f"Give --routers a table of routers with a {what} column.",
    )


def _host(address: str, owner: str) -> IPv4Address:
    try:
        return IPv4Interface(address).ip
    except ValueError:
        raise InputError(f"{owner} {address!r}", "Give an IPv4 address.") from None
