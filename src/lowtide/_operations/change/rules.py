"""Changing flow tables, make before break and within their size.

Each demand's new path is laid from its destination backwards, so a packet that meets a new hop
finds new hops from there on. A switch's table is replaced whole, by one that gives the right hop
to every demand that can reach it: the final table where that will do, and else the smallest found.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

from lowtide._model.network import Network
from lowtide._model.plan import ANY, Config, Pair, Rule, table_sizes
from lowtide._operations.change.sequence import StepSequence

Hops = dict[int, int]
"""One demand's outgoing link at each of some routers."""

Needs = dict[Pair, int]
"""One router's outgoing link for each of some demands."""

Table = tuple[Rule, ...]


@lru_cache(maxsize=4096)
def _ranks(table: Table) -> dict[Pair, int]:
    return {rule[:2]: rank for rank, rule in reversed(list(enumerate(table)))}


def _matcher(table: Table) -> Callable[[Pair], Rule | None]:
    ranks = _ranks(table)

    def match(pair: Pair) -> Rule | None:
        keys = (pair, (pair[0], ANY), (ANY, pair[1]), (ANY, ANY))
        found = [ranks[key] for key in keys if key in ranks]
        return table[min(found)] if found else None

    return match


def _patched(table: Table, needs: Needs) -> tuple[Table, bool]:
    """The table's useful rules below exceptions for the demands it gets wrong, and if any are."""
    match = _matcher(table)
    rules = {pair: match(pair) for pair in needs}
    wrong = {pair for pair, rule in rules.items() if rule is None or rule.link != needs[pair]}
    useful = {rule for pair, rule in rules.items() if pair not in wrong}
    exceptions = (Rule(*pair, needs[pair]) for pair in sorted(wrong))
    return (*exceptions, *(rule for rule in table if rule in useful)), bool(wrong)


def small_table(needs: Needs, by_destination: bool) -> Table:
    """Exceptions, then rules for destinations that mostly avoid the commonest link, then that."""
    votes: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for (_, target), link in needs.items():
        votes[target if by_destination else ANY][link] += 1
    best = {target: links.most_common(1)[0][0] for target, links in sorted(votes.items())}
    default = Counter(best.values()).most_common(1)[0][0]
    others = (Rule(ANY, target, link) for target, link in best.items() if link != default)
    return _patched((*others, Rule(ANY, ANY, default)), needs)[0]


def _walk(network: Network, pair: Pair, link_at: Callable[[int], int | None]) -> Hops | None:
    """The hops from source to destination, in order, or None if they do not lead there."""
    hops: Hops = {}
    router = pair[0]
    while router != pair[1]:
        link = link_at(router)
        if link is None or router in hops or router not in network.tail[2 * link : 2 * link + 2]:
            return None
        hops[router] = link
        router = int(network.tail[2 * link] + network.head[2 * link]) - router
    return hops


def delivered(network: Network, config: Config, pairs: Iterable[Pair]) -> dict[Pair, Hops]:
    """The hops of each demand that the tables deliver over links that are up."""
    matchers = [_matcher(config.tables.get(router, ())) for router in range(len(network.routers))]

    def follow(pair: Pair) -> Hops | None:
        def link_at(router: int) -> int | None:
            rule = matchers[router](pair)
            return rule.link if rule and config.up[2 * rule.link] else None

        return _walk(network, pair, link_at)

    return {pair: hops for pair in pairs if (hops := follow(pair))}


class RuleChange:
    def __init__(self, sequence: StepSequence) -> None:
        change = sequence.change
        self._sequence, self._network = sequence, change.network
        self._sizes = table_sizes(change.policy, change.network, change.traffic)
        self._hops = delivered(change.network, change.start, change.demands)
        self._goal = delivered(change.network, change.goal, self._hops)

    def run(self) -> None:
        sequence = self._sequence
        while moves := {p: hops for p in self._goal if (hops := self._next_hops(p))}:
            batch = self._batch(moves)
            after = self._config(batch)
            assert after is not None
            sequence.take("rules", after)
            for pair, hops in batch.items():
                self._hops[pair] = self._still_needed(pair, self._hops[pair] | hops)
        sequence.take("rules", replace(sequence.now, tables=sequence.change.goal.tables))

    def _next_hops(self, pair: Pair) -> Hops:
        """Hops at routers that the demand does not pass yet, or else one that turns it."""
        hops, idle = self._hops[pair], Hops()
        passed = _walk(self._network, pair, hops.get) or {}
        for router, link in reversed(self._goal[pair].items()):
            if hops.get(router) != link:
                if router in passed:
                    return idle or {router: link}
                idle[router] = link
        return idle

    def _still_needed(self, pair: Pair, hops: Hops) -> Hops:
        passed, goal = _walk(self._network, pair, hops.get) or {}, self._goal[pair]
        return {r: link for r, link in hops.items() if r in passed or goal.get(r) == link}

    def _needs(self, moves: dict[Pair, Hops]) -> defaultdict[int, Needs]:
        needs: defaultdict[int, Needs] = defaultdict(dict)
        for pair, hops in self._hops.items():
            for router, link in (hops | moves.get(pair, {})).items():
                needs[router][pair] = link
        return needs

    def _table(self, router: int, needs: Needs) -> Table | None:
        change = self._sequence.change
        sides = (change.goal, self._sequence.now, change.start)
        candidates = []
        for table in (side.tables.get(router, ()) for side in sides):
            patched, wrong = _patched(table, needs)
            if not wrong and len(table) <= self._sizes[router]:
                return table
            candidates.append(patched)
        if needs:
            candidates.append(small_table(needs, change.policy.rule_match != "pair"))
        if len(smallest := min(candidates, key=len)) <= self._sizes[router]:
            return smallest
        self._sequence.obstacle = (
            f"router {self._network.router_names[router]} needs {len(smallest):,} rules, "
            f"in a table for {self._sizes[router]:,}"
        )
        return None

    def _config(self, moves: dict[Pair, Hops]) -> Config | None:
        needs, tables = self._needs(moves), dict(self._sequence.now.tables)
        for router in {router for hops in moves.values() for router in hops}:
            if (table := self._table(router, needs[router])) is None:
                return None
            tables[router] = table
        return replace(self._sequence.now, tables=tables)

    def _batch(self, moves: dict[Pair, Hops]) -> dict[Pair, Hops]:
        """The moves for which the tables have room, and of those, all that the checker allows."""
        fitting, needs = list(moves), self._needs({})
        if self._config(moves) is None:
            fitting = []
            for pair, hops in moves.items():
                wanted = {router: needs[router] | {pair: link} for router, link in hops.items()}
                if all(self._table(*entry) is not None for entry in wanted.items()):
                    needs.update(wanted)
                    fitting.append(pair)

        batch = self._sequence.batch(fitting, lambda few: self._config({p: moves[p] for p in few}))
        return {pair: moves[pair] for pair in batch}
