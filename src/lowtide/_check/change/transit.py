"""Microloops and drops while some devices have made a step and others have not."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lowtide._check.bundles import adjacencies
from lowtide._check.result import Violation
from lowtide._check.routes.fib import distances, fibs
from lowtide._check.routes.flow_tables import Switches, leaving
from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network, card_name
from lowtide._model.plan import Config, Pair


def igp_faults(
    network: Network, before: Config, after: Config, always_awake: Bools
) -> Iterator[Violation]:
    """Loops and losses, whatever order the routers update in.

    A step may change metrics that cannot interact. Each router then forwards to each destination
    by the old metrics or the new, so no loop can form if both sets of next hops together hold no
    cycle. Or it may switch links that lie on no shortest path between `always_awake` routers,
    which are those that are awake both before and after the whole change.
    """
    was, now = adjacencies(network, before.up), adjacencies(network, after.up)
    switched, changed = was != now, retuned(network, before, after)
    if (after.metric != after.metric[network.bundling.hop]).any():
        yield Violation(rule="loop", message="the members of a bundle get different metrics")
    elif (was & now & ~adjacencies(network, before.up & after.up)).any():
        yield Violation(rule="drain", message="a bundle in use could fall below its min_links")
    elif len(changed) and ((before.up != after.up).any() or _interact(network, before, after)):
        yield Violation(rule="loop", message="the step makes several changes that could interact")
    elif switched.any():
        metric = np.where(was, before.metric, after.metric)
        either = Config(before.up | after.up, metric).state(network)
        used = fibs(network, either)[always_awake].any(axis=0)
        for direction in np.flatnonzero(used & switched & always_awake[network.tail]):
            link = network.links[direction // 2].id
            message = (
                f"link {link} is on a shortest path, at metric {metric[direction]}, as it switches"
            )
            yield Violation(rule="drain", message=message, link=link)
    elif len(changed):
        old, new = (fibs(network, side.state(network)) for side in (before, after))
        for target in np.flatnonzero((old != new).any(axis=1)):
            directions = np.flatnonzero(old[target] | new[target]).tolist()
            if cycle := _cycle(network, directions):
                name = network.router_names[target]
                message = f"packets for {name} could loop through {cycle}"
                yield Violation(rule="loop", message=message, target=name)


def retuned(network: Network, before: Config, after: Config) -> Ints:
    """The adjacencies that stay up, and change their metric."""
    up = adjacencies(network, before.up) & adjacencies(network, after.up)
    return np.flatnonzero((before.metric != after.metric) & up)


def _interact(network: Network, before: Config, after: Config) -> bool:
    """Whether some pair's paths could depend on two of the changed metrics.

    Start with each at the lower of its values. If a pair's shortest paths cross at most one, and
    still no other once that one is raised, then to raise any others does not move them.
    """
    changed, low = retuned(network, before, after), np.minimum(before.metric, after.metric)
    if len(changed) == 1 or not network.domain.is_flat:
        return len(changed) > 1

    def crossing(metric: Ints, targets: Ints, sources: Ints) -> Bools:
        """Indexed `[changed direction, pair]`."""
        distance = distances(network, before.up, metric)
        there = distance[network.tail[changed][:, None], sources] + metric[changed][:, None]
        through = there + distance[targets, network.head[changed][:, None]]
        return np.asarray(through == distance[targets, sources])

    targets, sources = np.indices((len(network.routers),) * 2).reshape(2, -1)
    crossed = crossing(low, targets, sources)
    if (crossed.sum(axis=0) > 1).any():
        return True
    for direction, pairs in zip(changed[::-1], crossed[::-1], strict=True):
        raised = low.copy()
        raised[direction] = max(before.metric[direction], after.metric[direction])
        if (
            pairs.any()
            and crossing(raised, targets[pairs], sources[pairs])[changed != direction].any()
        ):
            return True
    return False


def card_faults(network: Network, before: Config, after: Config) -> Iterator[Violation]:
    """A card is powered off only after all its links are shut, and on before any wakes."""
    for card in sorted(before.cards_off | after.cards_off):
        name, links = card_name(network.cards[card]), network.card_layout.links[card]
        if not network.card_layout.may_sleep[card]:
            yield Violation(rule="keep", message=f"{name} must stay awake, but is powered off")
        if (before.up | after.up).reshape(-1, 2)[links].any():
            yield Violation(rule="order", message=f"{name} is powered off under a link that is up")


def _cycle(network: Network, directions: list[int]) -> str | None:
    order: TopologicalSorter[str] = TopologicalSorter()
    for direction in directions:
        order.add(*(network.router_names[end[direction]] for end in (network.head, network.tail)))
    try:
        order.prepare()
    except CycleError as error:
        return " -> ".join(error.args[1])
    return None


class TableWalk:
    """Follows a demand through switches, each of which may hold any of the configs' tables."""

    def __init__(self, network: Network, *configs: Config) -> None:
        self._network = network
        self._up = np.logical_and.reduce([config.up for config in configs])
        self._switches = [Switches(network, config.tables) for config in configs]

    def follow(self, pair: Pair) -> tuple[list[int], str | None]:
        """Every direction that its packets could cross, and what could stop them."""
        network, (source, target) = self._network, pair
        directions, seen, waiting = list[int](), {source, target}, [source]
        forks = False
        while waiting:
            router = waiting.pop()
            for link in {each.link(router, source, target) for each in self._switches}:
                direction = None if link is None else leaving(network, router, link)
                if direction is None or not self._up[direction]:
                    return directions, f"could be dropped at {network.router_names[router]}"
                directions.append(direction)
                if (onward := int(network.head[direction])) in seen:
                    forks |= onward != target
                else:
                    seen.add(onward)
                    waiting.append(onward)
        cycle = _cycle(network, directions) if forks else None
        return directions, cycle and f"could loop through {cycle}"
