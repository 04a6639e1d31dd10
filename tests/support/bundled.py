"""Networks with bundles and cards, and a slow twin that knows them from the links' own fields."""

import itertools
from collections import defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np

from lowtide import Card, Direction, Link, Network, Policy, Router, Traffic
from tests.support import slow


def bundled(words, capacity=100.0, cards=(), **changes):
    """From words such as "AB4 BC1": two one-letter routers, and the members of their bundle.

    Member `n` is called `AB/n`. With `cards`, its ends are on the cards `c<n>`, of 50 W, and those
    at the routers listed may sleep. A keyword such as `AB={"min_links": 2}` changes one bundle.
    """
    links, held = [], {}
    for index, (a, b, count) in enumerate(words.split()):
        fields = dict(changes.get(a + b, {}))
        metric = fields.pop("metric", 10)
        for number in range(1, int(count) + 1):
            card = f"c{number}" if cards else None
            end = Direction(capacity, metric, 0.001, interface=f"e{index}/{number}", card=card)
            links.append(Link(f"{a}{b}/{number}", a, b, end, end, bundle=f"ae{index}", **fields))
            held |= {
                (at, card): Card(at, card, watts=50, keep=at not in cards) for at in (a, b) if card
            }
    routers = sorted({end for link in links for end in (link.a, link.b)})
    return Network(tuple(map(Router, routers)), tuple(links), cards=tuple(held.values()))


def random_bundled(seed, most=10):
    """Uneven members listed from either end, `min_links`, groups, nested cards, and traffic."""
    rng = np.random.default_rng(seed)
    size, links, cards = int(rng.integers(3, 5)), [], []
    pairs = [(i, (i + 1) % size) for i in range(size)] + [(0, 2), (0, 1)][: rng.integers(3)]
    names = [f"r{i}" for i in range(size)]
    for name in names if (carded := rng.random() < 0.7) else ():
        nested = rng.random() < 0.3
        cards += [Card(name, "top", watts=9.0, keep=False)] * nested
        for card in range(3):
            parent = "top" if nested and card else None
            watts, keep = float(rng.integers(5, 30)), rng.random() < 0.2
            cards.append(Card(name, f"c{card}", watts=watts, parent=parent, keep=keep))
    for index, pair in enumerate(pairs):
        count = min(int(rng.integers(1, 5)), max(1, most - len(links) - len(pairs) + index + 1))
        least, metric = 2 if count > 1 and rng.random() < 0.25 else 1, int(rng.integers(1, 3))
        uneven = rng.random() < 0.3
        for number in range(count):
            a, b = (names[end] for end in pair[:: rng.choice([1, -1])])
            capacity = float(rng.choice([40, 100])) if uneven else 100.0
            ends = (
                Direction(capacity, metric, 1e-3, card=f"c{rng.integers(3)}" if carded else None)
                for _ in "ab"
            )
            more = {"bundle": f"ae{index}", "min_links": least} if count > 1 or not index else {}
            more |= {"srlgs": ("duct",) * (rng.random() < 0.15), "keep": rng.random() < 0.05}
            links.append(Link(f"l{index}/{number}", a, b, *ends, watts=8.0, **more))
    routers = tuple(Router(name, watts=20.0) for name in names)
    network = Network(routers, tuple(links), cards=tuple(cards))
    busy = np.arange(size) >= rng.integers(2)
    rates = rng.random((rng.integers(1, 7), size, size)) ** 2 * np.outer(busy, busy)
    policy = Policy(
        protect=str(rng.choice(["none", "connectivity", "link", "link", "link", "node"])),
        sleep=str(rng.choice(["members", "links", "links", "routers"])),
        imbalance=float(rng.choice([0, 0, 0.2])),
        shared_capacity=bool(rng.random() < 0.15),
    )
    return network, Traffic.from_array(network, rates * rng.uniform(20, 130)), policy


def adjacencies(network):
    groups = defaultdict(list)
    for link in network.links:
        groups[frozenset((link.a, link.b)), link.bundle or link.id].append(link)
    return list(groups.values())


def on_card(network, card):
    """The ids of the links on a card, or on any that sits on it."""
    children = (c for c in network.cards if (c.router, c.parent) == (card.router, card.name))
    own = {
        link.id
        for link in network.links
        if (card.router, card.name) in ((link.a, link.forward.card), (link.b, link.backward.card))
    }
    return own.union(*(on_card(network, child) for child in children))


def utilizations(network, traffic, live, policy):
    """By adjacency and sending router, the utilisation in each matrix, with the links `live`."""
    groups = [[link for link in group if link.id in live] for group in adjacencies(network)]
    wholes = [replace(group[0], bundle=None, min_links=1) for group in adjacencies(network)]
    up = [
        len(left) >= whole[0].min_links
        for left, whole in zip(groups, adjacencies(network), strict=True)
    ]
    merged, up = Network(network.routers, wholes, cards=network.cards), np.repeat(up, 2)
    loads = slow.loads(merged, traffic, up)
    if policy.shared_capacity:
        loads = loads + loads[np.arange(len(up)) ^ 1]
    for index, left in enumerate(groups):
        capacity = sum(link.forward.capacity for link in left) or 1
        loads[2 * index : 2 * index + 2] *= (1 + policy.imbalance * (len(left) > 1)) / capacity
    return loads, slow.graph_of(merged, up)


def is_safe(network, traffic, policy, awake, routers_asleep=()):
    """The rules of docs/concepts/bundles.md, for the ids of the links `awake`."""
    every = {link.id for link in network.links}
    if any(link.keep and link.id not in awake for link in network.links):
        return False
    groups = [({link.id for link in group}, group[0].min_links) for group in adjacencies(network)]
    held = every if policy.sleep == "members" else {link.id for link in network.links if link.keep}
    if any(ids & held and len(ids & awake) < least for ids, least in groups):
        return False
    failures = [{name} for name in every] + [ids for ids, _ in groups]
    failures += [{link.id for link in network.links if link.srlgs}]
    failures += [on_card(network, card) for card in network.cards]
    for name in network.router_names if policy.protect == "node" else ():
        failures.append({link.id for link in network.links if name in (link.a, link.b)})
    routers = [i for i, name in enumerate(network.router_names) if name not in routers_asleep]
    for failed in [set(), *filter(None, failures if policy.protect != "none" else ())]:
        (before, today), (after, planned) = (
            utilizations(network, traffic, links - failed, policy) for links in (every, awake)
        )
        for one, other in itertools.combinations(routers, 2):
            if nx.has_path(today, one, other) and not nx.has_path(planned, one, other):
                return False
        limit = np.maximum(policy.max_util_failure if failed else policy.max_util, before)
        if (not failed or policy.protect != "connectivity") and (after > limit * (1 + 1e-9)).any():
            return False
    return True


def fewest_watts(network, traffic, policy):
    """By trying every set of links, cheapest first."""

    def is_kept(card):
        children = (c for c in network.cards if (c.router, c.parent) == (card.router, card.name))
        return card.keep or any(map(is_kept, children))

    active = traffic.to_array().sum(axis=0)
    free = {
        name
        for index, name in enumerate(network.router_names)
        if policy.sleep == "routers" and not (active[index].any() or active[:, index].any())
        if not any(card.keep and card.router == name for card in network.cards)
    }
    cards = [(card.watts, is_kept(card), on_card(network, card)) for card in network.cards]
    choices = []
    for chosen in itertools.product([False, True], repeat=len(network.links)):
        links = list(itertools.compress(network.links, chosen))
        awake = {link.id for link in links}
        asleep = free - {end for link in links for end in (link.a, link.b)}
        watts = 8.0 * len(links) + 20.0 * (len(network.routers) - len(asleep))
        watts += sum(own for own, kept, ids in cards if kept or ids & awake)
        choices.append((watts, awake, asleep))
    choices.sort(key=lambda choice: choice[0])
    return next(watts for watts, *rest in choices if is_safe(network, traffic, policy, *rest))
