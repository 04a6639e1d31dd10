"""Random networks, traffic and policies that mix every feature. A new feature joins them here."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import lowtide
from lowtide import Card, Direction, Link, LinkLoads, Network, Policy, Router, Traffic
from lowtide._model.plan import State
from tests.support.domains import random_domain, random_traffic
from tests.support.networks import random_case


class Mix(NamedTuple):
    """With `counters`, `traffic` is the truth behind them, and `error` how far they may be off."""

    network: Network
    traffic: Traffic
    policy: Policy
    routing: str
    counters: LinkLoads | None
    error: float

    @property
    def given(self):
        if self.counters is None:
            return self.traffic
        how = {"counter_error": self.error, "routing": self.routing}
        return lowtide.from_counters(self.network, self.counters, **how)

    def plan_of(self, state):
        return state.into(lowtide.Plan(policy=self.policy, routing=self.routing), self.network)


def mix(seed):
    rng = np.random.default_rng([seed, 27])

    def often(share):
        return bool(rng.random() < share)

    counted = often(0.4)
    if often(0.3):
        network = random_case(seed, routers=(5, 7), links=(8, 12))[0]
    else:
        network = random_domain(seed)  # areas or levels, a LAN, overload and limits on ECMP
        if counted or often(0.6):
            routers = tuple(replace(router, max_paths=None) for router in network.routers)
            network = replace(network, routers=routers)
        if network.domain.has_levels and often(0.6):
            network = _with_stub_in_level_2(network)
    network = _with_equipment(network, rng)
    traffic = random_traffic(network, seed).scaled(rng.uniform(0.3, 1.6))
    routing = "igp-single" if often(0.15) else "igp"
    policy = Policy(
        protect=str(rng.choice(["none", "connectivity", "link", "link", "link", "node"])),
        sleep="members" if network.bundles and often(0.25) else "links",
        imbalance=0.1 * often(0.3),
        shared_capacity=often(0.15),
        max_hops=4 if often(0.15) else None,
        max_stretch=1.6 if often(0.15) else None,
        keep=(network.bundles[0].name,) if network.bundles and often(0.2) else (),
    )
    if policy.protect != "none" and often(0.15):
        policy = replace(policy, max_delay_failure=0.0065 if network.domain.traits else 0.02)
    counters = _counters(network, traffic, routing, rng) if counted else None
    return Mix(network, traffic, policy, routing, counters, float(rng.choice([0, 0.02, 0.1])))


def random_states(case, seed, count):
    """Today's, and then some with a few links asleep."""
    rng, network = np.random.default_rng([seed, 28]), case.network
    yield (today := State.today(network))
    for _ in range(count):
        asleep = rng.choice(np.flatnonzero(~network.domain.kept), rng.integers(1, 4))
        yield replace(today, awake=~np.isin(np.arange(len(network.tail)) // 2, asleep))


def _with_stub_in_level_2(network):
    """One failure then leaves the border router r0 with a level 2 neighbour of its own area."""
    one = Direction(100.0, 10, 1e-3)
    uplinks = [x for x in network.links if "r0" in (x.a, x.b) and "2" in x.level]
    links = [replace(x, srlgs=("duct",)) if x in uplinks else x for x in network.links]
    links.append(Link("r0-stub", "r0", "stub", one, one, level="2"))
    return Network((*network.routers, Router("stub", area="49.0001")), tuple(links))


def _with_equipment(network, rng):
    """Bundles, SRLGs, and two cards on each router."""
    links, has_cards, bundled = [], rng.random() < 0.6, rng.choice([0, 0.5, 0.5])
    for link, is_port in zip(network.links, network.domain.is_port, strict=True):
        if rng.random() < 0.15:
            link = replace(link, srlgs=(*link.srlgs, f"g{rng.integers(2)}"))
        members = int(rng.integers(2, 4)) if rng.random() < bundled and not is_port else 1
        if members > 1:
            link = replace(link, bundle=f"ae-{link.id}", min_links=1 + int(rng.random() < 0.2))
        for member in range(members):
            card = f"fpc{rng.integers(2)}" if has_cards and not is_port else None
            there, back = (
                replace(x, capacity=x.capacity / members * rng.choice([1, 1, 1, 2]), card=card)
                for x in (link.forward, link.backward)
            )
            name = f"{link.id}/{member}" if members > 1 else link.id
            links.append(replace(link, id=name, forward=there, backward=back))
    real = [router.name for router in network.routers if has_cards and not router.segment]
    cards = [Card(at, f"fpc{n}", watts=50.0, keep=not n) for at in real for n in range(2)]
    return Network(network.routers, tuple(links), cards=tuple(cards))


def _counters(network, traffic, routing, rng):
    """Some lack a reading, have edge counters, or show load that no route explains."""
    rates = np.array(lowtide.loads(network, traffic, lowtide.Plan(routing=routing)))
    if rng.random() < 0.5:
        rates[:, ~rates.any(axis=0)] = rng.choice([0.001, 0.2, 5])
    if rng.random() < 0.25:
        rates[0, rng.integers(rates.shape[1])] = np.nan
    cube = traffic.to_array()
    edges = {"entering": cube.sum(axis=2), "leaving": cube.sum(axis=1)}
    return LinkLoads(rates, **(edges if rng.random() < 0.3 else {}))
