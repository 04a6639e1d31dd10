"""The fewest flow rules that forward every demand along its path.

A router has a default rule, rules for one source and destination and, if allowed, rules for a
destination from any source. Given the default link, each destination can be settled by itself,
so the smallest table is the best over the router's links.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from lowtide._kernels.graph import Graph
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Ints
from lowtide._model.plan import ANY, UNLIMITED, Rule, Tables
from lowtide._routing.explicit.placement import Placement, PlacementInput


class Counts(NamedTuple):
    """`flows[destination, direction]` counts demands, and `used` each router's rules.

    `others[direction]` is the rules needed besides the default, if that were this direction.
    Nothing is counted unless some table is `limited`.
    """

    limited: bool
    wildcard: bool
    size: Ints
    used: Ints
    flows: Ints
    others: Ints


class FlowTables:
    def __init__(self, sizes: Ints, directions: int, *, wildcard: bool) -> None:
        limited = bool((sizes < UNLIMITED).any())
        flows = np.zeros((len(sizes) if limited else 0, directions), dtype=np.int64)
        others = np.zeros(directions, dtype=np.int64)
        self.counts = Counts(limited, wildcard, sizes, np.zeros_like(sizes), flows, others)

    def excess(self, given: PlacementInput, placed: Placement) -> int:
        """The rules for which there is no room, over all routers."""
        if not self.counts.limited:
            return 0
        recount(given, placed, self.counts)
        return int(np.maximum(self.counts.used - self.counts.size, 0).sum())

    def compressed(self, given: PlacementInput, placed: Placement) -> Tables:
        demands, directions = placed.steps()
        ends = given.destinations[demands], given.sources[demands]
        hops = np.column_stack([given.graph.tail[directions], *ends, directions // 2])
        passing: dict[int, dict[int, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
        for router, target, source, link in sorted(hops.tolist()):
            passing[router][target][source] = link
        return {router: _table(flows, self.counts.wildcard) for router, flows in passing.items()}


def _table(flows: dict[int, dict[int, int]], wildcard: bool) -> tuple[Rule, ...]:
    """The smallest table for one router's links, given by destination and then source."""

    def rules(default: int) -> tuple[Rule, ...]:
        pairs, wild = [], []
        for target, links in flows.items():
            uses = Counter(links.values())
            usual = max(uses, key=uses.__getitem__)
            if wildcard and uses[usual] > uses[default]:
                wild.append(Rule(ANY, target, usual))
            else:
                usual = default
            pairs += [Rule(source, target, link) for source, link in links.items() if link != usual]
        return (*pairs, *wild, Rule(ANY, ANY, default))

    used = sorted({link for links in flows.values() for link in links.values()})
    return min(map(rules, used), key=len)


@kernel
def rules_with(
    graph: Graph, counts: Counts, direction: int, target: int, change: int, commit: bool
) -> int:
    """The rules that a router needs with one demand more, or fewer, over one of its directions."""
    router, flows = graph.tail[direction], counts.flows
    most = most_after = 0
    for slot in range(graph.first[router], graph.first[router + 1]):
        out = graph.out[slot]
        most = max(most, flows[target, out])
        most_after = max(most_after, flows[target, out] + change * (out == direction))
    fewest = UNLIMITED
    for slot in range(graph.first[router], graph.first[router + 1]):
        default = graph.out[slot]
        spared, spared_after = flows[target, default], flows[target, default]
        spared_after += change * (default == direction)
        if counts.wildcard:
            spared, spared_after = max(spared, most - 1), max(spared_after, most_after - 1)
        others = counts.others[default] + change + spared - spared_after
        fewest = min(fewest, others)
        if commit:
            counts.others[default] = others
    if commit:
        flows[target, direction] += change
        counts.used[router] = fewest + 1
    return fewest + 1


@inlined
def count_path(
    given: PlacementInput, placed: Placement, counts: Counts, demand: int, change: int
) -> None:
    if counts.limited:
        for step in range(placed.start[demand], placed.start[demand] + placed.hops[demand]):
            target = given.destinations[demand]
            rules_with(given.graph, counts, placed.pool[step], target, change, True)


@kernel
def recount(given: PlacementInput, placed: Placement, counts: Counts) -> None:
    counts.flows[:] = 0
    counts.others[:] = 0
    counts.used[:] = 0
    for demand in range(len(placed.hops)):
        count_path(given, placed, counts, demand, 1)
