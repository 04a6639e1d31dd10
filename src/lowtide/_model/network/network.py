"""Routers, links, and the network they form."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats, Ints, frozen
from lowtide._model.errors import EquipmentError, InputError, suggest
from lowtide._model.network.bundles import Bundle, Bundling
from lowtide._model.network.cards import CardLayout
from lowtide._model.network.domain import Domain
from lowtide._model.network.equipment import (
    IGP_FIELDS,
    Card,
    Direction,
    IgpProcess,
    Link,
    Router,
    router_fields,
)

if TYPE_CHECKING:
    import networkx as nx

MAX_ROUTERS = 10_000
MAX_LINKS = 200_000


def require_room(routers: int, links: int) -> None:
    for what, count, most in (("routers", routers, MAX_ROUTERS), ("links", links, MAX_LINKS)):
        if count > most:
            raise InputError(
                f"the network has more than the limit of {most:,} {what}", "Plan it area by area."
            )


@dataclass(frozen=True)
class Network:
    """Routers and the links between them.

    The arrays hold one entry for each direction: link `i` runs from `a` to `b` at `2 * i` and
    back at `2 * i + 1`. `notes` are the assumptions made in reading, and `warnings` the things
    that deserve a look. `cards` lists every card that a link's ends name. `igp` is what a
    link-state database says of the protocol.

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
    cards: tuple[Card, ...] = ()
    igp: IgpProcess | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    # The metrics assumed for the same file when bundles are not read, as by plans of version 1.
    _unbundled_metrics: tuple[int, ...] | None = field(default=None, compare=False, repr=False)
    # How it was read, and what was taken out: the `inputs` that its plans remember.
    _read_with: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    _strict: tuple[str, ...] = field(default=(), repr=False)  # as in `Scenario`

    def __post_init__(self) -> None:
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "links", tuple(self.links))
        object.__setattr__(self, "cards", tuple(self.cards))
        if not self.links:
            raise InputError("the network has no links")
        require_room(len(self.routers), len(self.links))
        _require_unique("router name", self.router_names)
        _require_unique("link id", [link.id for link in self.links])
        for link in self.links:
            for end in (link.a, link.b):
                if end not in self.router_index:
                    raise InputError(f"link {link.id!r} ends at unknown router {end!r}")
        for position, card in enumerate(self.cards):
            if card.router not in self.router_index:
                remedy = f"{suggest(card.router, self.router_names)}Use the network's names."
                raise EquipmentError(f"unknown router {card.router!r}", remedy, card=position)
        _ = self.bundling, self.card_layout, self.domain  # which refuse what does not fit together

    def __repr__(self) -> str:
        routers, links = map(text.count, counts(self), ("router", "link"))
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
        """Seconds along each direction, if all are known. A bundle has its slowest member's."""
        delays = [direction.delay for direction in self.directions]
        return None if None in delays else frozen(self.bundling.highest(np.array(delays, float)))

    @cached_property
    def srlgs(self) -> Mapping[str, tuple[int, ...]]:
        """The positions of the links in each SRLG."""
        groups: dict[str, tuple[int, ...]] = {}
        for index, link in enumerate(self.links):
            for group in dict.fromkeys(link.srlgs):
                groups[group] = (*groups.get(group, ()), index)
        return groups

    @cached_property
    def bundles(self) -> tuple[Bundle, ...]:
        """The link aggregation groups that the links form."""
        return tuple(self.bundling.bundles.values())

    @cached_property
    def bundling(self) -> Bundling:
        return Bundling(self.links)

    @cached_property
    def domain(self) -> Domain:
        return Domain(self.routers, self.links, self.tail, self.bundling, self.igp)

    @cached_property
    def card_layout(self) -> CardLayout:
        unmanaged = {router.name for router in self.routers if not router.managed}
        return CardLayout(self.cards, self.links, unmanaged)

    @cached_property
    def fingerprint(self) -> str:
        """A digest, in any order, of routers, links, capacities, metrics, SRLGs and equipment."""
        bundles = sorted((sorted(bundle.members), bundle.min_links) for bundle in self.bundles)
        cards = sorted(
            (card.router, card.name, sorted(self.links[link].id for link in links))
            for card, links in zip(self.cards, self.card_layout.links, strict=True)
        )
        return _digest(self, self.metric.tolist(), *([bundles, cards] if bundles or cards else []))

    def with_capacity(self, capacity: float) -> Network:
        """A copy in which every direction has this capacity, in bit/s. Metrics stay."""
        ends = [replace(direction, capacity=capacity) for direction in self.directions]
        links = zip(self.links, ends[::2], ends[1::2], strict=True)
        return replace(self, links=tuple(replace(x, forward=a, backward=b) for x, a, b in links))

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph with one edge for each direction, keyed by link id."""
        import networkx as nx

        graph = nx.MultiDiGraph(name=self.name, capacity_unit="bit/s", delay_unit="s")
        graph.graph |= _given({"cards": self.cards or None, "igp": self.igp})
        for router in self.routers:
            graph.add_node(router.name, **_given(router_fields(router), but={"name"}))
        for link in self.links:
            shared = _given(vars(link), but={"a", "b", "forward", "backward", "bundle", "bundle_b"})
            shared = shared if link.bundle else _given(shared, but={"min_links"})
            at_a, at_b = (
                _given({"bundle": name}) for name in (link.bundle, link.bundle_b or link.bundle)
            )
            graph.add_edge(link.a, link.b, link.id, **shared, **at_a, **_given(vars(link.forward)))
            graph.add_edge(link.b, link.a, link.id, **shared, **at_b, **_given(vars(link.backward)))
        return graph


def _given(values: Mapping[str, Any], but: Iterable[str] = ()) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and key not in but}


def _require_unique(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{what} {name!r} is used {times} times", "Make each one unique.")


def fingerprints(network: Network) -> tuple[str | None, ...]:
    """Those of the plans that fit a network: also any made before bundles and cards were read."""
    metrics = network._unbundled_metrics or network.metric.tolist()
    return None, network.fingerprint, _digest(network, metrics)


def _digest(network: Network, metrics: Sequence[int], *more: object) -> str:
    ends = [
        (network.router_names[router], f"{capacity:.9e}", metric)
        for router, capacity, metric in zip(network.tail, network.capacity, metrics, strict=True)
    ]
    links = sorted(
        (link.id, sorted(ends[2 * index : 2 * index + 2]), sorted(set(link.srlgs)))
        for index, link in enumerate(network.links)
    )
    content = json.dumps([sorted(network.router_names), links, *more])
    return "sha256:" + hashlib.sha256(content.encode()).hexdigest()


def counts(network: Network) -> tuple[int, int]:
    """Its routers and links, without broadcast segments and their ports."""
    return int((~network.domain.is_segment).sum()), int((~network.domain.is_port).sum())


def require_flat(network: Network, what: str) -> None:
    """Refuse something that is built for one area of point-to-point links."""
    if network.domain.traits:
        raise InputError(*not_flat(network, what))


def not_flat(network: Network, what: str) -> tuple[str, str]:
    """The cause and the remedy of that refusal."""
    cause = f"{what} does not work on a network with {' and '.join(network.domain.traits)}"
    return cause, "Do without it, or plan a part that has none of these: --area, --level."


def require_free_metrics(network: Network, what: str) -> None:
    """Refuse something that may set any metric on any router."""
    domain = network.domain
    if domain.has_narrow_metrics or not domain.managed.all():
        why = "have narrow metrics" if domain.has_narrow_metrics else "are not managed"
        raise InputError(f"{what} does not work where some routers {why}", "Do without it.")


def is_plain(network: Network) -> bool:
    """Whether it has only what version 1 of each file format can hold."""
    placed = any(link.area or link.level for link in network.links)
    special = any(router_fields(router).keys() & IGP_FIELDS for router in network.routers)
    return not (network.bundling or network.cards or placed or special)
