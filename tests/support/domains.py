"""Random networks with areas or levels, segments and overload."""

from collections import defaultdict
from itertools import combinations, pairwise, product

import numpy as np

from lowtide import Direction, Link, Network, Router, Traffic
from lowtide._check.routes.fib import all_hops
from lowtide._routing.igp.forwarding import SpfForwarding


def random_domain(seed, igp=None, *, for_lab=False):
    """A backbone of three routers, and two areas that each hang on two of them."""
    rng = np.random.default_rng([seed, 17])
    igp = igp or ("ospf", "isis")[seed % 2]
    inner = {1: ["r3", "r4"], 2: ["r5", "r6"][: rng.integers(1, 3)]}
    borders = {1: ["r0", "r1"], 2: ["r1" if igp == "ospf" else "r7", "r2"]}
    backbone = sorted({*borders[1], *borders[2]})
    home = {r: area for area in (1, 2) for r in (*inner[area], *borders[area])}
    pairs = dict.fromkeys(map(frozenset, pairwise([*backbone, backbone[0]])), 0)
    for area in (1, 2):
        chain = [borders[area][0], *inner[area], borders[area][1]]
        extra = [pair for pair in combinations(chain, 2) if rng.random() < 0.4]
        for pair in map(frozenset, [*pairwise(chain), *extra]):
            pairs[pair] = -1 if pair <= {*backbone} else area  # -1 is both levels

    def place(area):
        level = {0: "2", -1: "1-2"}.get(area, "1")
        return {"area": str(area)} if igp == "ospf" else {"level": level}

    def direction(area):
        metric, own = (int(rng.choice([10, 10, 20, 30])) for _ in range(2))
        level1_metric = own if area == -1 and own != metric else None
        return Direction(float(rng.choice([60, 100])), metric, 1e-3, level1_metric=level1_metric)

    links = []
    for pair, area in pairs.items():
        area = 0 if igp == "ospf" and pair <= {*backbone} else area
        there = direction(area)
        back = there if rng.random() < 0.6 else direction(area)
        links.append(Link("-".join(sorted(pair)), *sorted(pair), there, back, **place(area)))
    routers = []
    may_overload = sorted({*home} - {*backbone}) if for_lab else list(home)
    overloaded = rng.choice([*may_overload, None, None])
    for name in sorted(home):
        area = "0" if name in backbone else str(home[name])
        area = f"49.000{home[name]}" if igp == "isis" else area
        more = {"transit": bool(name != overloaded)}
        if not for_lab:
            more["max_paths"] = int(rng.integers(1, 3)) if seed % 3 == 0 else None
            more["advertises_level1"] = bool(igp == "ospf" or rng.random() < 0.8)
        routers.append(Router(name, area=area, **more))
    if rng.random() < 0.7:
        area = int(rng.integers(2))
        routers.append(Router("lan", segment=True))
        for name in [*inner[1], "r0"] if area else backbone:
            own = direction(area)
            links.append(Link(f"{name}-lan", name, "lan", own, own, **place(area)))
    return Network(tuple(routers), tuple(links))


def random_traffic(network, seed, matrices=2):
    rng, real = np.random.default_rng([seed, 18]), ~network.domain.is_segment
    rates = rng.random((matrices, len(real), len(real))) ** 2 * np.outer(real, real)
    return Traffic.from_array(network, rates * rng.uniform(2, 9))


def receivers(network, up, metric=None):
    """The checker's next routers, sorted, by router and destination."""
    names, real = network.router_names, np.flatnonzero(~network.domain.is_segment)
    hops = all_hops(network, up, network.metric if metric is None else metric, real, ecmp=True)
    found = defaultdict(list)
    for row, sender, receiver in zip(hops.row, hops.sender, hops.receiver, strict=True):
        found[names[sender], names[real[row]]].append(names[receiver])
    return {pair: sorted(routers) for pair, routers in found.items()}


def loads_for_every_choice(network, traffic, up):
    """The highest load of each direction, by trying every choice of next hops for each target."""
    highest = np.zeros((len(up), len(traffic)))
    for target in np.unique(traffic.destinations):
        hops = all_hops(network, up, network.metric, np.array([target]), ecmp=True)
        senders = sorted(set(hops.sender), key=lambda router: -hops.rank[0, router])
        options = []
        for router in senders:
            own = np.flatnonzero(hops.sender == router)
            options.append(combinations(own, min(len(own), network.domain.max_paths[router])))
        for demand in np.flatnonzero(traffic.destinations == target):
            options, most = [list(each) for each in options], np.zeros(len(up) + 1)
            for choice in product(*options):
                held, share = np.eye(len(network.routers))[traffic.sources[demand]], most * 0
                for router, chosen in zip(senders, choice, strict=True):
                    for hop in chosen:
                        held[hops.receiver[hop]] += held[router] / len(chosen)
                        share[[hops.over[hop], hops.onward[hop]]] += held[router] / len(chosen)
                most = np.maximum(most, share)
            highest += np.outer(most[:-1], traffic.rates[:, demand])
    return highest


def remote_changes(network, before, after, ecmp=True):
    """The FIB entries that change at routers which are no end of a link that changes."""
    old, new = (SpfForwarding(network, state, ecmp) for state in (before, after))
    return int(old.changed_entries(new)[~old.ends_of_changes(new)].sum())
