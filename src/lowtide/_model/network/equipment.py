"""Routers, links and line cards."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from ipaddress import IPv4Address
from typing import Any

from lowtide._model.errors import InputError, unknown

MAX_METRIC = 2**24 - 1  # the widest IS-IS metric
MAX_OSPF_METRIC = 2**16 - 1
MAX_NARROW_METRIC = 63  # of IS-IS without wide metrics


def _require_amount(owner: str, what: str, value: float | None) -> None:
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise InputError(f"{owner} has {what} {value:g}", "Give a finite number, zero or more.")


def ospf_area(written: object) -> str:
    """An area as a plain number.

    >>> ospf_area("0.0.1.2"), ospf_area("Area 0"), ospf_area("backbone")
    ('258', '0', '0')
    """
    name = re.sub(r"^(?:area\s*)?(?:(\d+)\.0$)?", r"\1", str(written).strip().lower())
    try:
        return str(
            int(IPv4Address(0 if name == "backbone" else int(name) if name.isdecimal() else name))
        )
    except ValueError:
        remedy = "Write it like 0 or 0.0.0.1, or rename the column if it means something else."
        raise InputError(f"{written!r} is no OSPF area", remedy) from None


def isis_level(written: object) -> str:
    """A level as `1`, `2` or `1-2`.

    >>> isis_level("L1/L2"), isis_level("level-2-only")
    ('1-2', '2')
    """
    digits = re.sub(r"level|only|\.0$|[l\W_]", "", str(written).lower())
    if digits not in ("1", "2", "12"):
        remedy = "Write 1, 2 or 1-2, or rename the column if it means something else."
        raise InputError(f"{written!r} is no IS-IS level", remedy)
    return "-".join(digits)


@dataclass(frozen=True)
class Router:
    """A node. `watts` overrides the power model, and `keep` forbids sleeping.

    `table_size` is the number of flow rules it holds, and `prefix` the IP prefix behind it.

    `area` is its IS-IS area, or the OSPF area of its loopback. Without `transit` it sends and
    receives, but is never passed through. One that is not `managed` is somebody else's, and its
    links stay awake. It uses at most `max_paths` equal-cost next hops. `advertises_level1` says
    that it carries the routes of its level 1 area into level 2. Without `wide_metrics`, its IS-IS
    metrics end at 63. A `segment` is no router but a broadcast network, and its links are the
    ports on it.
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
    area: str | None = None
    transit: bool = True
    managed: bool = True
    max_paths: int | None = None
    advertises_level1: bool = True
    wide_metrics: bool = True
    segment: bool = False

    def __post_init__(self) -> None:
        if not self.name:
            raise InputError("a router has no name")
        _require_amount(f"router {self.name!r}", "watts", self.watts)
        _require_amount(f"router {self.name!r}", "table size", self.table_size)
        if self.max_paths is not None and not 1 <= self.max_paths == int(self.max_paths):
            cause = f"router {self.name!r} has max_paths {self.max_paths}"
            raise InputError(cause, "Give a whole number, 1 or more.")
        for switch in IGP_SWITCHES:
            if (value := getattr(self, switch)) not in (True, False):  # the text "no" is true
                raise InputError(
                    f"router {self.name!r} has {switch} {value!r}", "Give True or False."
                )
            object.__setattr__(self, switch, bool(value))


@dataclass(frozen=True)
class Direction:
    """One way along a link, from the sending router's side.

    `capacity` is in bit/s, and zero means unknown. `delay` is in seconds. `interface`, `port`
    (the OpenFlow port number), `address` and `card` belong to the sending router. On a link
    of both IS-IS levels, `level1_metric` is the metric in level 1, if that differs.
    """

    capacity: float
    metric: int = 1
    delay: float | None = None
    _: KW_ONLY
    interface: str | None = None
    port: int | None = None
    address: str | None = None
    card: str | None = None
    level1_metric: int | None = None

    def __post_init__(self) -> None:
        _require_amount("the link", "capacity", self.capacity)
        _require_amount("the link", "delay", self.delay)
        for metric in (self.metric, 1 if self.level1_metric is None else self.level1_metric):
            if not 1 <= metric <= MAX_METRIC or metric != int(metric):
                remedy = f"Give a whole number from 1 to {MAX_METRIC}."
                raise InputError(f"the link has metric {metric:g}", remedy)


@dataclass(frozen=True)
class Link:
    """Two directions between routers `a` and `b`: `forward` runs from `a` to `b`.

    `watts`, for both ends together, overrides the power model. `srlgs` names the shared-risk link
    groups (SRLGs) that it is in, and `keep` forbids sleeping.

    Links with one `bundle` name between the same two routers are the members of a link aggregation
    group (LAG), which is one IGP adjacency. `bundle_b` is its name at `b`, if that differs. It is
    down with fewer than `min_links` live members.

    `area` is its OSPF area, such as `"0"`. `level` is its IS-IS level: `"1"`, `"2"` or `"1-2"`.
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
    area: str | None = None
    level: str | None = None

    def __post_init__(self) -> None:
        groups = (self.srlgs,) if isinstance(self.srlgs, str) else tuple(self.srlgs)
        object.__setattr__(self, "srlgs", groups)
        if self.area is not None:
            object.__setattr__(self, "area", ospf_area(self.area))
        if self.level is not None:
            object.__setattr__(self, "level", isis_level(self.level))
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
        if self.keep not in (True, False):
            cause = f"card {self.name!r} of router {self.router!r} has keep {self.keep!r}"
            raise InputError(cause, "Give True or False.")


@dataclass(frozen=True)
class IgpProcess:
    """The IGP that a network runs, as its link-state database shows it.

    `protocol` is `ospf` or `isis`, and `instance` the name of its process, if that is shown.
    `level` is the IS-IS level of links that name none. `topologies` are the address families
    that have metrics of their own.
    """

    protocol: str
    _: KW_ONLY
    instance: str | None = None
    level: str | None = None
    topologies: tuple[str, ...] = ("ipv4",)

    def __post_init__(self) -> None:
        object.__setattr__(self, "topologies", tuple(self.topologies))
        object.__setattr__(self, "level", self.level and isis_level(self.level))
        if self.protocol not in ("ospf", "isis"):
            raise unknown("IGP", self.protocol, ("ospf", "isis"))


IGP_SWITCHES = ("transit", "managed", "advertises_level1", "wide_metrics", "segment")
IGP_FIELDS = ("area", "max_paths", *IGP_SWITCHES)


def router_fields(router: Router) -> dict[str, Any]:
    """Its fields, without those of the IGP that have their defaults."""
    return {
        name: value
        for name, value in vars(router).items()
        if name not in IGP_FIELDS or value != getattr(Router, name)
    }
