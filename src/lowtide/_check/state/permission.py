"""Whether the policy lets these links and routers sleep at all."""

from collections.abc import Iterator

import numpy as np

from lowtide._check.bundles import adjacencies, carrying
from lowtide._check.result import Violation
from lowtide._model.network import (
    MAX_METRIC,
    MAX_NARROW_METRIC,
    MAX_OSPF_METRIC,
    Network,
    card_name,
)
from lowtide._model.plan import Policy, State, all_awake, routers_may_sleep
from lowtide._model.traffic import Traffic


def sleep_violations(
    network: Network, traffic: Traffic, policy: Policy, state: State
) -> Iterator[Violation]:
    in_use = carrying(network, state.awake).reshape(-1, 2)
    for link, (forward, backward), used, kept in zip(
        network.links, state.awake.reshape(-1, 2), in_use, network.domain.kept, strict=True
    ):
        if (kept or link.id in policy.keep) and not used.all():
            how = "its bundle goes down" if forward and backward else "sleeps"
            message = f"link {link.id} must stay awake, but {how}"
            yield Violation(rule="keep", message=message, link=link.id)
        if forward != backward and policy.sleep != "directions":
            message = f"link {link.id} sleeps one way only, which needs --sleep directions"
            yield Violation(rule="sleep", message=message, link=link.id)

    yield from _new_metrics(network, state)
    if policy.sleep == "members":
        yield from _route_changes(network, state)
    for card in state.named_cards:
        if not network.card_layout.may_sleep[card]:
            message = f"{card_name(network.cards[card])} must stay awake, but sleeps"
            yield Violation(rule="keep", message=message, source=network.cards[card].router)
    held = {*policy.keep, *(card.router for card in network.cards if card.keep)}
    active = traffic.rates.any(axis=0)
    ends = {*traffic.sources[active].tolist(), *traffic.destinations[active].tolist()}
    for index, router in enumerate(network.routers):
        if state.routers_awake[index]:
            continue
        if router.keep or router.name in held or not network.domain.managed[index]:
            message = f"router {router.name} must stay awake, but sleeps"
            yield Violation(rule="keep", message=message, source=router.name)
        if not routers_may_sleep(policy):
            message = f"router {router.name} sleeps, which needs --sleep routers"
            yield Violation(rule="sleep", message=message, source=router.name)
        if index in ends or router.name in traffic.local_routers:
            message = f"router {router.name} sleeps, but has traffic of its own"
            yield Violation(rule="demand", message=message, source=router.name)


def _new_metrics(network: Network, state: State) -> Iterator[Violation]:
    """A metric above the protocol's highest would be cut down, or take the link out of routing."""
    highest = MAX_OSPF_METRIC if network.domain.protocol == "ospf" else MAX_METRIC - 1
    for direction in np.flatnonzero((state.metric != network.metric) & network.bundling.is_hop):
        link, metric = network.links[direction // 2].id, state.metric[direction]
        if not network.domain.managed[router := network.tail[direction]]:
            message = f"link {link} gets a new metric at an end that is not managed"
            yield Violation(rule="keep", message=message, link=link)
        most = highest if network.routers[router].wide_metrics else MAX_NARROW_METRIC
        if metric > most:
            message = f"link {link} gets metric {metric}, but the IGP routes over {most} at most"
            yield Violation(rule="metric", message=message, link=link)


def _route_changes(network: Network, state: State) -> Iterator[Violation]:
    """What `--sleep members` forbids: an adjacency that goes down, or gets a new metric."""
    today = adjacencies(network, all_awake(network))
    changed = today & (~adjacencies(network, state.awake) | (state.metric != network.metric))
    for index in np.unique(np.flatnonzero(changed) // 2).tolist():
        link, bundle = network.links[index].id, network.bundling.describe(index)
        what = f"bundle {bundle}" if bundle else f"link {link}"
        message = f"{what} goes down or changes its metric, which --sleep members forbids"
        yield Violation(rule="sleep", message=message, link=link)
