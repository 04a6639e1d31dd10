"""Routers, links, and the network they form."""

from __future__ import annotations

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats, Ints, frozen
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

MAX_METRIC = 2**24 - 1  # the widest IS-IS metric
MAX_OSPF_METRIC = 2**16 - 1
MAX_ROUTERS = 10_000
MAX_LINKS = 200_000


def require_room(routers: int, links: int) -> None:
    for what, count, most in (("routers", routers, MAX_ROUTERS), ("links", links, MAX_LINKS)):
        if count > most:
            raise InputError(
                f"the network has more than the limit of {most:,} {what}", "Plan it area by area."
            )


def _require_amount(owner: str, what: str, value: float | None) -> None:
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise InputError(f"{owner} has {what} {value:g}", "Give a finite number, zero or more.")


@dataclass(frozen=True)
class Router:
    """A node. `watts` overrides the power model, and `keep` forbids sleeping.

    `table_size` is the number of flow rules it holds, and `prefix` the IP prefix behind it.
    """

    name: str
    _: KW_ONLY
    longitude: float | None = None
    latitude: float | None = None
    watts: float | None = None
    keep: bool = False
    table_size: int | None = None
    prefix: str | None = None
    loopback: str | None = None

    def __post_init__(self) -> None:
        if not self.name:
            raise InputError("a router has no name")
        _require_amount(f"router {self.name!r}", "watts", self.watts)
        _require_amount(f"router {self.name!r}", "table size", self.table_size)


@dataclass(frozen=True)
class Direction:
    """One way along a link, from the sending router's side.

    `capacity` is in bit/s, and zero means unknown. `delay` is in seconds. `interface`, `port`
    (the OpenFlow port number) and `address` belong to the sending router.
    """

    capacity: float
    metric: int = 1
    delay: float | None = None
    _: KW_ONLY
    interface: str | None = None
    port: int | None = None
    address: str | None = None

    def __post_init__(self) -> None:
        _require_amount("the link", "capacity", self.capacity)
        _require_amount("the link", "delay", self.delay)
        if not 1 <= self.metric <= MAX_METRIC or self.metric != int(self.metric):
            raise InputError(
                f"the link has metric {self.metric:g}",
                f"Give a whole number from 1 to {MAX_METRIC}.",
            )


@dataclass(frozen=True)
class Link:
    """Two directions between routers `a` and `b`: `forward` runs from `a` to `b`.

    `watts`, for both ends together, overrides the power model. `srlgs` names the shared-risk link
    groups (SRLGs) that it is in, and `keep` forbids sleeping.
    """

    id: str
    a: str
    b: str
    forward: Direction
    backward: Direction
    _: KW_ONLY
    watts: float | None = None
    srlgs: tuple[str, ...] = ()
    keep: bool = False

    def __post_init__(self) -> None:
        groups = (self.srlgs,) if isinstance(self.srlgs, str) else tuple(self.srlgs)
        object.__setattr__(self, "srlgs", groups)
        if self.a == self.b:
            raise InputError(f"link {self.id!r} joins router {self.a!r} to itself")
        _require_amount(f"link {self.id!r}", "watts", self.watts)


@dataclass(frozen=True)
class Network:
    """Routers and the links between them.

    The arrays hold one entry for each direction: link `i` runs from `a` to `b` at `2 * i` and
    back at `2 * i + 1`. `notes` are the assumptions made in reading, and `warnings` the things
    that deserve a look.

    >>> link = Link("A-B", "A", "B", Direction(capacity=10e9), Direction(capacity=10e9))
    >>> network = Network((Router("A"), Router("B")), (link,))
    >>> network
    <Network 'network': 2 routers, 1 link>
    >>> network.tail.tolist(), network.head.tolist()
    ([0, 1], [1, 0])
    """

    routers: tuple[Router, ...]
    links: tuple[Link, ...]
    _: KW_ONLY
    name: str = "network"
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "links", tuple(self.links))
        if not self.links:
            raise InputError("the network has no links")
        require_room(len(self.routers), len(self.links))
        _require_unique("router name", self.router_names)
        _require_unique("link id", [link.id for link in self.links])
        for link in self.links:
            for end in (link.a, link.b):
                if end not in self.router_index:
                    raise InputError(f"link {link.id!r} ends at unknown router {end!r}")

    def __repr__(self) -> str:
        routers = text.count(len(self.routers), "router")
        links = text.count(len(self.links), "link")
        return f"<Network {self.name!r}: {routers}, {links}>"

    @cached_property
    def router_names(self) -> tuple[str, ...]:
        """In the order that numbers the routers in every array."""
        return tuple(router.name for router in self.routers)

    @cached_property
    def router_index(self) -> Mapping[str, int]:
        """The position of each router, by name."""
        return {name: index for index, name in enumerate(self.router_names)}

    @cached_property
    def link_index(self) -> Mapping[str, int]:
        """The position of each link, by id."""
        return {link.id: index for index, link in enumerate(self.links)}

    @cached_property
    def directions(self) -> tuple[Direction, ...]:
        """Each link's `forward`, then its `backward`."""
        return tuple(d for link in self.links for d in (link.forward, link.backward))

    @cached_property
    def tail(self) -> Ints:
        """The router that each direction leaves."""
        ends = [self.router_index[end] for link in self.links for end in (link.a, link.b)]
        return frozen(np.array(ends, dtype=np.int64))

    @cached_property
    def head(self) -> Ints:
        """The router that each direction enters."""
        return frozen(self.tail[np.arange(len(self.tail)) ^ 1])

    @cached_property
    def capacity(self) -> Floats:
        """Bit/s of each direction."""
        return frozen(np.array([d.capacity for d in self.directions], dtype=np.float64))

    @cached_property
    def metric(self) -> Ints:
        """The IGP metric of each direction."""
        return frozen(np.array([direction.metric for direction in self.directions], dtype=np.int64))

    @cached_property
    def delay(self) -> Floats | None:
        """Seconds along each direction, or None unless every one is known."""
        delays = [direction.delay for direction in self.directions]
        return None if None in delays else frozen(np.array(delays, dtype=np.float64))

    @cached_property
    def srlgs(self) -> Mapping[str, tuple[int, ...]]:
        """The positions of the links in each SRLG."""
        groups: dict[str, tuple[int, ...]] = {}
        for index, link in enumerate(self.links):
            for group in dict.fromkeys(link.srlgs):
                groups[group] = (*groups.get(group, ()), index)
        return groups

    @cached_property
    def fingerprint(self) -> str:
        """A digest of routers, links, capacities, metrics and groups, in whatever order."""
        links = sorted(
            (
                link.id,
                sorted(
                    (end, f"{direction.capacity:.9e}", int(direction.metric))
                    for end, direction in ((link.a, link.forward), (link.b, link.backward))
                ),
                sorted(set(link.srlgs)),
            )
            for link in self.links
        )
        content = json.dumps([sorted(self.router_names), links])
        return "sha256:" + hashlib.sha256(content.encode()).hexdigest()

    def with_capacity(self, capacity: float) -> Network:
        """A copy in which every direction has this capacity, in bit/s. Metrics stay."""
        ends = [replace(direction, capacity=capacity) for direction in self.directions]
        links = zip(self.links, ends[::2], ends[1::2], strict=True)
        return replace(self, links=tuple(replace(x, forward=a, backward=b) for x, a, b in links))

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph with one edge for each direction, keyed by link id."""
        import networkx as nx

        graph = nx.MultiDiGraph(name=self.name, capacity_unit="bit/s", delay_unit="s")
        for router in self.routers:
            graph.add_node(router.name, **_given(vars(router), but={"name"}))
        for link in self.links:
            shared = _given(vars(link), but={"a", "b", "forward", "backward"})
            graph.add_edge(link.a, link.b, link.id, **shared, **_given(vars(link.forward)))
            graph.add_edge(link.b, link.a, link.id, **shared, **_given(vars(link.backward)))
        return graph


def _given(values: Mapping[str, Any], but: Iterable[str] = ()) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and key not in but}


def _require_unique(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{what} {name!r} is used {times} times", "Make each one unique.")
