"""Equipment that is out, by name, and the network that this leaves."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowtide._model import text
from lowtide._model.cards import card_name
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic, traffic_on
from lowtide._operations.degraded import DegradedNetwork
from lowtide._operations.ranking import parted


def without(
    network: Network, traffic: Traffic | ArrayLike | None, fail: str | Iterable[str]
) -> tuple[Network, Traffic]:
    """The network and traffic while some equipment is out, to inspect, plan or export.

    `fail` names links, bundles, shared-risk groups and routers, and cards as `ROUTER:CARD`. Where
    two have one name, put the kind first, as in `router A`. A failed router stays, with no links.

    >>> import lowtide
    >>> network, traffic = without(*lowtide.example(), "dub-lon")
    >>> len(network.links)
    57
    """
    traffic, out = traffic_on(network, traffic), failed_equipment(network, fail)
    degraded = DegradedNetwork(network, Policy(), frozenset().union(*out.values()))
    # What has failed cannot be put to sleep, so it adds nothing to a saving.
    left = replace(
        degraded.network,
        routers=tuple(
            replace(each, keep=True) if f"router {each.name}" in out else each
            for each in network.routers
        ),
        cards=tuple(
            replace(card, keep=True)
            if {card_name(card), f"router {card.router}"} & {*out}
            else card
            for card in network.cards
        ),
        notes=(*network.notes, *[f"Taken out first: {text.some([*out], 20)}."] * bool(out)),
    )
    return left, degraded.traffic(traffic)


def failed_equipment(network: Network, fail: str | Iterable[str]) -> dict[str, frozenset[int]]:
    """The links of each thing named, by its full name."""
    links, known = _equipment(network)
    found = {}
    for entry in [fail] if isinstance(fail, str) else fail:
        for name in [entry] if entry in known else filter(None, map(str.strip, entry.split(","))):
            if name not in known:
                raise InputError(
                    f"--fail names {name!r}, which is no link, bundle, group, card or router",
                    f"{suggest(name, known)}Write a card as ROUTER:CARD.",
                )
            first, *others = [name] if name in links else known[name]
            if any(links[other] != links[first] for other in others):
                choices = " or ".join(map(repr, known[name]))
                raise InputError(f"--fail {name!r} could mean several things", f"Write {choices}.")
            found[first] = links[first]
    return found


def isolated(network: Network, fail: str | Iterable[str]) -> list[str]:
    """The routers that an outage parts from the rest with everything awake, but for failed ones."""
    out, today = failed_equipment(network, fail), State.today(network)
    live = np.ones(len(network.tail), dtype=bool)
    live.reshape(-1, 2)[list(frozenset().union(*out.values()))] = False
    working = np.array([f"router {name}" not in out for name in network.router_names])
    left = replace(today, awake=network.bundling.is_up(live), routers_awake=working)
    return [network.router_names[at] for at in np.flatnonzero(parted(network, left, today.awake))]


def outage_links(network: Network, name: str) -> dict[str, frozenset[int]]:
    """As `failed_equipment`, where a link's id always means that link."""
    return failed_equipment(network, f"link {name}" if name in network.link_index else name)


def _equipment(network: Network) -> tuple[dict[str, frozenset[int]], dict[str, list[str]]]:
    """The links of each thing by its full name, and the full names that any name may mean."""
    links: dict[str, frozenset[int]] = {}
    known: defaultdict[str, list[str]] = defaultdict(list)

    def add(full: str, short: str, positions: Iterable[int]) -> None:
        links[full] = frozenset(positions)
        known[full].append(full)
        known[short].append(full)

    at_router = defaultdict(list)
    for index, link in enumerate(network.links):
        add(f"link {link.id}", link.id, [index])
        at_router[link.a].append(index)
        at_router[link.b].append(index)
    for bundle in network.bundles:
        add(
            f"bundle {bundle.name}",
            bundle.name,
            map(network.link_index.__getitem__, bundle.members),
        )
    for name, members in network.srlgs.items():
        add(f"group {name}", name, members)
    for card, held in zip(network.cards, network.card_layout.links, strict=True):
        add(card_name(card), f"{card.router}:{card.name}", held.tolist())
    for router in network.routers:
        kind = "segment" if router.segment else "router"
        add(f"{kind} {router.name}", router.name, at_router[router.name])
    return links, dict(known)
