"""Scenarios: what has failed, as typed elements of one network, and what survives."""

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.network.network import Network


class Element(NamedTuple):
    """Something that fails as a whole, with the positions of the links that it takes down."""

    kind: Literal["link", "group", "bundle", "card", "segment", "router"]
    name: str
    links: tuple[int, ...]
    router: str | None = None  # that holds a card

    def __str__(self) -> str:
        return f"{self.kind} {self.name}" + (f" of {self.router}" if self.router else "")


class Scenario(NamedTuple):
    """One condition in which a plan must hold.

    The IS-IS border routers in `strict` set the attached bit only while level 2 reaches another
    area, as Junos does. All others set it while they have any level 2 adjacency, as FRR does.
    """

    failed: tuple[Element, ...] = ()
    strict: tuple[str, ...] = ()

    @property
    def name(self) -> str | None:
        return " and ".join(map(str, self.failed)) or None

    @property
    def condition(self) -> str:
        """The opening of a sentence about this scenario, such as "if link A-B fails, "."""
        events = [f"{element} fails" for element in self.failed]
        events += [f"{router} clears its attached bit" for router in self.strict]
        return f"if {' and '.join(events)}, " if events else ""

    @property
    def links(self) -> frozenset[int]:
        return frozenset(link for element in self.failed for link in element.links)

    def surviving(self, network: Network) -> Bools:
        """A mask of the directions that have not failed."""
        mask = np.ones((len(network.links), 2), dtype=bool)
        for element in self.failed:
            mask[list(element.links)] = False
        return mask.ravel()


NO_FAILURE = Scenario()


def elements(network: Network) -> list[Element]:
    """Its links first, in order, then its SRLGs, bundles, cards, and routers and segments."""
    found = [Element("link", link.id, (index,)) for index, link in enumerate(network.links)]
    found += [Element("group", name, links) for name, links in network.srlgs.items()]
    for first, bundle in network.bundling.bundles.items():
        found.append(Element("bundle", bundle.name, tuple(network.bundling.members[first])))
    for card, held in zip(network.cards, network.card_layout.links, strict=True):
        found.append(Element("card", card.name, tuple(held.tolist()), card.router))
    attached = defaultdict(list)
    for direction, position in enumerate(network.tail.tolist()):
        attached[position].append(direction // 2)
    for position, node in enumerate(network.routers):
        links = tuple(attached[position])
        found.append(Element("segment" if node.segment else "router", node.name, links))
    return found


def single_failures(network: Network, *, routers: bool) -> list[Scenario]:
    """The N-1 scenarios, without bundles of one member and cards that hold no link."""
    fewest_links = {"bundle": 2, "card": 1}
    return [
        Scenario((element,))
        for element in elements(network)
        if len(element.links) >= fewest_links.get(element.kind, 0)
        if routers or element.kind != "router"
    ]
