"""Flow tables: where they send each demand, and whether they fit their switches."""

from collections.abc import Iterator

from lowtide._check.result import Violation
from lowtide._model.network import Network
from lowtide._model.plan import ANY, Policy, Tables, table_sizes
from lowtide._model.traffic import Traffic


class Switches:
    """Forwards as the switches would. At its destination a demand leaves, and needs no rule."""

    def __init__(self, network: Network, tables: Tables) -> None:
        self._network = network
        self._first: dict[tuple[int, int, int], tuple[int, int]] = {}
        for router, rules in tables.items():
            for rank, (source, destination, link) in enumerate(rules):
                self._first.setdefault((router, source, destination), (rank, link))

    def link(self, router: int, source: int, target: int) -> int | None:
        """The link of the first rule at a router that matches a demand, if any does."""
        keys = ((router, s, t) for s in (source, ANY) for t in (target, ANY))
        matches = [self._first[key] for key in keys if key in self._first]
        return min(matches)[1] if matches else None

    def follow(self, source: int, target: int) -> tuple[tuple[int, ...], str | None]:
        """The directions that a demand takes, and what stops it, if anything does."""
        network, path, visited = self._network, list[int](), [source]
        while (router := visited[-1]) != target:
            name = network.router_names[router]
            if (link := self.link(router, source, target)) is None:
                return tuple(path), f"matches no rule at {name}"
            if (direction := leaving(network, router, link)) is None:
                return tuple(path), f"is sent to link {network.links[link].id}, which {name} lacks"
            path.append(direction)
            if (onward := int(network.head[direction])) in visited:
                return tuple(path), f"loops, back to {network.router_names[onward]}"
            visited.append(onward)
        return tuple(path), None


def leaving(network: Network, router: int, link: int) -> int | None:
    """The direction of a link that leaves a router, if the link ends there."""
    return next((d for d in (2 * link, 2 * link + 1) if network.tail[d] == router), None)


def table_violations(
    network: Network, traffic: Traffic, policy: Policy, tables: Tables
) -> Iterator[Violation]:
    sizes = table_sizes(policy, network, traffic)
    for router, rules in tables.items():
        name = network.router_names[router]
        if len(rules) > sizes[router]:
            message = f"router {name} has {len(rules):,} rules, in a table for {sizes[router]:,}"
            yield Violation(rule="table-size", message=message, source=name)
        wildcards = {(rule.source == ANY, rule.destination == ANY) for rule in rules}
        if (True, False) in wildcards and policy.rule_match == "pair":
            message = f"router {name} has a wildcard rule, which --rule-match pair forbids"
            yield Violation(rule="table", message=message, source=name)
        if (False, True) in wildcards:
            message = f"router {name} has a rule with a source but no destination"
            yield Violation(rule="table", message=message, source=name)
