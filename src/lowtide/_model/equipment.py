"""Routers, links and line cards."""

import math
from dataclasses import KW_ONLY, dataclass

from lowtide._model.errors import InputError

MAX_METRIC = 2**24 - 1  # the widest IS-IS metric
MAX_OSPF_METRIC = 2**16 - 1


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
    (the OpenFlow port number), `address` and `card` belong to the sending router.
    """

    capacity: float
    metric: int = 1
    delay: float | None = None
    _: KW_ONLY
    interface: str | None = None
    port: int | None = None
    address: str | None = None
    card: str | None = None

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

    Links with one `bundle` name between the same two routers are the members of a link aggregation
    group (LAG), which is one IGP adjacency. `bundle_b` is its name at `b`, if that differs. It is
    down with fewer than `min_links` live members.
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
    bundle: str | None = None
    bundle_b: str | None = None
    min_links: int = 1

    def __post_init__(self) -> None:
        groups = (self.srlgs,) if isinstance(self.srlgs, str) else tuple(self.srlgs)
        object.__setattr__(self, "srlgs", groups)
        if self.a == self.b:
            raise InputError(f"link {self.id!r} joins router {self.a!r} to itself")
        _require_amount(f"link {self.id!r}", "watts", self.watts)
        if self.min_links < 1 or self.min_links != int(self.min_links):
            raise InputError(f"link {self.id!r} has min_links {self.min_links}", "Give 1 or more.")
        if not self.bundle and (self.bundle_b or self.min_links > 1):
            what = "bundle_b" if self.bundle_b else "min_links"
            raise InputError(
                f"link {self.id!r} has {what}, but is in no bundle", "Name its bundle."
            )


@dataclass(frozen=True)
class Card:
    """A line card, or any group of a router's ports that fails and sleeps as one.

    `watts` is its own draw, beside that of its ports. `parent` names the card that it sits on.
    It sleeps once all its ports and child cards do, unless `keep` is set. That is the default,
    since a card may hold customer ports that the network does not show.
    """

    router: str
    name: str
    _: KW_ONLY
    watts: float | None = None
    parent: str | None = None
    keep: bool = True

    def __post_init__(self) -> None:
        if not self.name:
            raise InputError(f"a card of router {self.router!r} has no name", "Give it one.")
        _require_amount(f"card {self.name!r}", "watts", self.watts)
