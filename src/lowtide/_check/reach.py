"""The N-1 failures that a policy covers, and which routers reach each other."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lowtide._check.areas import arrivals
from lowtide._check.bundles import carrying
from lowtide._model.arrays import Bools, Ints
from lowtide._model.cards import card_name
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State, all_awake
from lowtide._model.traffic import Traffic


def failures(network: Network, policy: Policy) -> Iterator[tuple[str, Bools]]:
    """The name of each failure that the policy covers, and the directions that survive it."""
    if policy.protect == "none":
        return
    link_of = np.arange(len(network.tail)) // 2
    for index, link in enumerate(network.links):
        yield f"link {link.id}", link_of != index
    for name, members in network.srlgs.items():
        yield f"group {name}", ~np.isin(link_of, members)
    for first, bundle in network.bundling.bundles.items():
        if len(bundle.members) > 1:
            yield f"bundle {bundle.name}", network.bundling.hop // 2 != first
    for card, links in zip(network.cards, network.card_layout.links, strict=True):
        if len(links):
            yield card_name(card), ~np.isin(link_of, links)
    for index, router in enumerate(network.routers):
        if router.segment or policy.protect == "node":
            kind = "segment" if router.segment else "router"
            yield f"{kind} {router.name}", (network.tail != index) & (network.head != index)


def components(network: Network, up: Bools) -> Ints:
    """A label for each router, equal for those that reach each other both ways."""
    size, up = len(network.routers), carrying(network, up)
    graph = csr_array((np.ones(up.sum()), (network.tail[up], network.head[up])), (size, size))
    labels: Ints = connected_components(graph, connection="strong")[1]
    return labels


def without_route(
    network: Network, state: State, surviving: Bools, *, ecmp: bool
) -> list[tuple[int, int]]:
    """A source and destination that lose their route, if any do, though a path may remain."""
    if network.domain.is_flat:
        return []
    routers = state.routers_awake & ~network.domain.is_segment
    lost = (
        ~arrivals(network, surviving & state.awake, state.metric, ecmp=ecmp)
        & routers
        & routers[:, None]
    )
    if lost.any():
        lost &= arrivals(network, surviving, network.metric, ecmp=ecmp)
    return [(source, target) for target, source in np.argwhere(lost)[:1].tolist()]


def carried_today(network: Network, traffic: Traffic) -> Bools:
    """The demands that have a path with everything awake, and a rate in some matrix."""
    component = components(network, all_awake(network))
    connected = component[traffic.sources] == component[traffic.destinations]
    return traffic.rates.any(axis=0) & connected


def separated(today: Ints, planned: Ints, routers_awake: Bools) -> list[tuple[int, int]]:
    """Awake routers that share a component today but not in the plan: a pair for each split."""
    first_today: dict[int, int] = {}
    first_planned: dict[int, int] = {}
    for router in np.flatnonzero(routers_awake).tolist():
        first_today.setdefault(today[router], router)
        first_planned.setdefault(planned[router], router)
    pairs = ((first_today[today[router]], router) for router in first_planned.values())
    return [(one, other) for one, other in pairs if one != other]
