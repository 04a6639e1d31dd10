"""Which members to keep awake while given bundles stay up: an integer program, solved exactly.

With the adjacencies fixed, routes depend only on which bundles a failure takes down. So each
bundle needs some weight of live members in each such case. Those rows are added as solutions
break them, and so every optimum on the way is a lower bound.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.equipment.needs import Case, Need, cuts_off, needs
from lowtide._methods.search.parameters import MEMBERS
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._routing.failures import INTACT
from lowtide._solve.bound import add_cards, meets
from lowtide._solve.program import Program
from lowtide._solve.run import Run

_Row = dict[int, float]
_Case = list[tuple[int, bool]]  # columns, each with its value


class MemberChoice(NamedTuple):
    """The cheapest safe set found, if any, and a cost that none goes below."""

    awake: Bools | None
    bound: float


def thinned(
    evaluator: Evaluator,
    up: Bools,
    run: Run,
    max_nodes: int,
    *,
    to_beat: float = math.inf,
    extra: Floats | None = None,
) -> MemberChoice:
    """The cheapest choice among the members `up`, under the evaluator's metrics.

    The cost is the watts, and any `extra` for each link that is awake.
    """
    evaluator.move_to(up)
    if not _is_connected(evaluator, up) or evaluator.path_excess():
        return MemberChoice(None, math.inf)
    program = _MemberProgram(evaluator, up, run, extra, max_nodes)
    best, bound = None, -math.inf
    for _ in range(MEMBERS.rounds):
        awake, least = program.solve(start=best, to_beat=to_beat)
        bound = max(bound, least)
        if awake is None or meets(to_beat, program.cost(awake)):
            break
        first = awake
        while awake is not None and program.refute(awake):  # wake more, to have a safe set early
            awake = program.solve(at_least=awake).awake
        if awake is not None and not meets(to_beat, program.cost(awake)):
            best, to_beat = awake, program.cost(awake)
        if awake is first or run.stop_reason or meets(to_beat, bound):
            break
    return MemberChoice(best, bound if program.is_exact else -math.inf)


def _is_connected(evaluator: Evaluator, awake: Bools) -> bool:
    connectivity, routes = evaluator.connectivity, evaluator.routes
    failures = range(INTACT, len(connectivity.component) - 1)
    if not connectivity.holds(awake):
        return False
    return not (routes and (routes.splits_an_area(awake) or any(routes.losses(awake, failures))))


class _MemberProgram:
    def __init__(
        self, evaluator: Evaluator, up: Bools, run: Run, extra: Floats | None, max_nodes: int
    ) -> None:
        problem, bundling = evaluator.problem, evaluator.problem.network.bundling
        self._evaluator, self._run = evaluator, run
        self._problem, self._bundling = problem, bundling
        self._up, self._kept = up[::2], up[::2] & ~problem.may_sleep[::2]
        self._extra = np.zeros(len(self._up)) if extra is None else extra
        self._members = {
            first: np.array(bundling.members.get(first, [first]))
            for first in np.flatnonzero(bundling.hops(up)[::2]).tolist()
        }
        self._fewest = {first: int(bundling.min_links[2 * first]) for first in self._members}
        self._program = program = Program(run, max_nodes=max_nodes)
        self._links = program.variables(len(self._up), self._kept, self._up)
        meter = problem.meter
        cards = add_cards(program, meter, self._links)
        cards[-1] += meter.chassis_watts @ problem.routers_awake(up)
        ports = meter.direction_watts.reshape(-1, 2).sum(axis=1)
        self._cost = np.concatenate([ports + self._extra, cards])
        program.require_row(np.arange(program.size), self._cost, -math.inf)
        self._budget = program.rows - 1
        self._known = np.zeros(len(up))
        self._down: dict[tuple[int, ...], int] = {}
        self._least: dict[tuple[object, ...], float] = {}
        # Where both ways share a capacity, a need is a weight only if the ways weigh alike.
        alike = np.array_equal(bundling.weight[::2], bundling.weight[1::2])
        self.is_exact = alike or not problem.policy.shared_capacity
        for first, members in self._members.items():
            self._require(dict.fromkeys(members.tolist(), 1.0), self._fewest[first])
        self._order_equal_members()
        failures = range(len(evaluator.connectivity.component) - 1)
        self._failures = [Case(failure, problem.failures[failure]) for failure in failures]
        self._add_for_all_matrices(up, self._failures)
        self._add_for_bundles_at_risk(up)
        self._count_cards()

    def cost(self, awake: Bools) -> float:
        return self._problem.watts(awake) + float(self._extra @ awake[::2])

    def solve(
        self, start: Bools | None = None, at_least: Bools | None = None, to_beat: float = math.inf
    ) -> MemberChoice:
        program, least = self._program, self._kept if at_least is None else at_least[::2]
        program.set_bounds(self._links, least, self._up)
        program.limit_row(self._budget, to_beat + 1e-6)
        values = np.full(program.size, np.nan)
        values[self._links] = np.nan if start is None else start[::2]
        cost = np.pad(self._cost, (0, program.size - len(self._cost)))
        seconds = MEMBERS.solve_share * self._run.seconds_left
        found = program.solve(cost, None if start is None else values, seconds)
        awake = None if found.values is None else np.repeat(found.values[self._links] > 0.5, 2)
        return MemberChoice(awake, min(found.bound, to_beat))

    def refute(self, awake: Bools) -> bool:
        """Add rows that rule a set out, if it is unsafe."""
        evaluator, failures = self._evaluator, self._failures
        evaluator.move_to(awake)
        if not (connected := _is_connected(evaluator, awake)):
            self._keep_connected(awake, failures)
        found = needs(self._problem, evaluator.limits, evaluator.routing, failures, self._known)
        if not self._add(found, awake) and connected:
            if evaluator.verify():
                return False
            if (slow := evaluator.slow_failure) is not None:  # as long as the same bundles go down
                case = [] if slow == INTACT else self._case(failures[slow], awake)
                self._require_if(case, {}, 1.0)
            self._add_for_all_matrices(awake, failures)
        self._forbid(np.flatnonzero(self._up), awake, [])  # whatever the solver's tolerance
        return True

    def _add_for_all_matrices(self, awake: Bools, scenarios: list[Case]) -> None:
        """The matrices of needs that are not met also join the active set."""
        matrices = []
        for evaluator in (self._evaluator, *self._evaluator.variants):
            evaluator.move_to(awake)
            for limits, routing in evaluator.all_matrices():
                found = needs(evaluator.problem, limits, routing, scenarios, self._known)
                matrices += [need.matrix for need in self._add(found, awake)]
        self._evaluator.add_matrices(matrices[: MEMBERS.new_matrices])

    def _add_for_bundles_at_risk(self, up: Bools) -> None:
        """Foresee the bundles that each failure could take down, and save many rounds."""
        scenarios = []
        for failure, lost in self._failures:
            weak = [members for members, _ in self._at_risk(failure)]
            sizes = range(1, len(weak) + 1 if len(weak) <= MEMBERS.max_foreseen else 2)
            for some in (some for size in sizes for some in combinations(weak, size)):
                more = 2 * np.concatenate(some)
                scenarios.append(Case(failure, np.concatenate([lost, more, more + 1])))
        self._keep_connected(up, scenarios)
        self._add_for_all_matrices(up, scenarios)

    def _keep_connected(self, awake: Bools, scenarios: list[Case]) -> None:
        for scenario in scenarios:
            down = [column for column, is_down in self._case(scenario, awake) if is_down]
            if down and cuts_off(self._evaluator, scenario, awake):
                self._require(dict.fromkeys(down, -1.0), 1 - len(down))

    def _count_cards(self) -> None:
        """The ports that a router needs fill whole cards, which the solver is slow to see."""
        groups, hop = self._problem.meter.groups, self._bundling.hop
        for tier in self._problem.meter.tiers:
            held = Counter(hop[2 * link] // 2 for card in tier for link in groups[card].links)
            ports = sum(
                max(0, self._fewest[first] - len(self._members[first]) + held[first])
                for first in held.keys() & self._members.keys()
            )
            sizes = sorted((int(self._up[groups[card].links].sum()) for card in tier), reverse=True)
            cards = int(np.searchsorted(np.cumsum([0, *sizes]), ports))
            self._require({len(self._up) + card: 1.0 for card in tier}, cards)

    def _add(self, found: Iterable[Need], awake: Bools) -> list[Need]:
        """Add the row of each need, and return those that are not met."""
        short, scenario, case = [], None, _Case()
        for need in found:
            first, weight = need.hop // 2, need.weight
            members = self._surviving(first, need.scenario.failure)
            if need.scenario is not scenario:
                scenario, case = need.scenario, self._case(need.scenario, awake)
            this_way = self._bundling.hop.reshape(-1, 2)[members] == need.hop
            weights = self._bundling.weight.reshape(-1, 2)[members][this_way]
            # One that carries it all alone suffers no imbalance.
            shares = weights / (weight * (1 + self._problem.policy.imbalance))
            shares = np.where(weights >= weight, 1.0, shares)
            if (shares == shares[0]).all():
                self._require_count(members, math.ceil(1 / shares[0] - 1e-12), need, case)
            else:
                self._require_if(case, dict(zip(members.tolist(), shares, strict=True)), 1.0)
            if not case and len(members) == len(self._members[first]):
                same = self._bundling.hop == need.hop
                self._known[same] = np.maximum(self._known[same], weight)
            if need.short:
                short.append(need)
                if (shares != shares[0]).any() or shares @ awake[2 * members] >= 1 - 1e-12:
                    self._forbid(members, awake, case)
        return short

    def _require_count(self, members: Ints, count: int, need: Need, case: _Case) -> None:
        """Equal members need only be counted, which makes for tighter rows."""
        first = need.hop // 2
        everyone = self._members[first]
        lost = len(everyone) - len(members)
        if count + lost <= self._fewest[first]:
            return
        weights = self._bundling.weight.reshape(-1, 2)[everyone]
        one_link_fails = lost and need.scenario.failure < len(self._up)
        if one_link_fails and not case and (weights == weights[0, 0]).all():
            members, count = everyone, count + 1  # any member may be the one that fails
        if not case and len(members) == len(everyone):
            self._fewest[first] = count
        self._require_if(case, dict.fromkeys(members.tolist(), 1.0), count)

    def _surviving(self, first: int, failure: int) -> Ints:
        members = self._members[first]
        if failure == INTACT:
            return members
        lost = set(self._problem.failures[failure].tolist())
        return members[[2 * member not in lost for member in members.tolist()]]

    def _at_risk(self, failure: int) -> Iterator[tuple[Ints, int]]:
        """The survivors and `min_links` of each bundle that a failure may or may not take down."""
        lost = () if failure == INTACT else self._bundling.hop[self._problem.failures[failure]] // 2
        for first in sorted(self._members.keys() & set(lost)):
            left, least = self._surviving(first, failure), int(self._bundling.min_links[2 * first])
            if self._fewest[first] - len(self._members[first]) + len(left) < least <= len(left):
                yield left, least

    def _case(self, scenario: Case, awake: Bools) -> _Case:
        live = scenario.live(awake)
        return [
            (self._down_column(left, least), bool(live[2 * left].sum() < least))
            for left, least in self._at_risk(scenario.failure)
        ]

    def _down_column(self, members: Ints, least: int) -> int:
        """A variable that is 1 exactly if fewer than `least` of these are awake."""
        key = tuple(members.tolist())
        if key not in self._down:
            self._down[key] = down = int(self._program.variables(1)[0])
            self._require(dict.fromkeys(key, 1.0) | {down: least}, least)
            for some in [(member,) for member in key] if least == 1 else [key]:
                row = dict.fromkeys(some, -1.0) | {down: least - 1.0 - len(some)}
                self._require(row, -len(some))
        return self._down[key]

    def _order_equal_members(self) -> None:
        """Of members that differ in nothing the last sleep first, so that plans are alike."""
        problem, equal = self._problem, defaultdict(list)
        network, holder = problem.network, problem.network.card_layout.holder
        for first, members in self._members.items():
            for link in members[~self._kept[members]].tolist():
                ends = [2 * link + back for back in np.argsort(network.tail[2 * link :][:2])]
                traits = (holder[ends], problem.meter.card[ends], network.capacity[ends])
                risks = frozenset(network.links[link].srlgs)
                equal[first, self._cost[link], risks, *np.concatenate(traits)].append(link)
        for links in equal.values():
            for earlier, later in pairwise(links):
                self._require({earlier: 1.0, later: -1.0}, 0.0)

    def _forbid(self, links: Ints, awake: Bools, case: _Case) -> None:
        """Rule out just this choice among the links, in this case."""
        self._require_if([*case, *zip(links.tolist(), awake[2 * links], strict=True)], {}, 1.0)

    def _require_if(self, case: _Case, row: _Row, least: float) -> None:
        """A row that binds only while each column of the case has its value."""
        row = row | {column: -least if value else least for column, value in case}
        self._require(row, least * (1 - sum(bool(value) for _, value in case)))

    def _require(self, row: _Row, least: float) -> None:
        key = tuple(sorted(row.items()))
        if least > self._least.get(key, -math.inf):
            self._least[key] = least
            columns, weights = np.array(list(row), np.int64), np.array(list(row.values()), float)
            self._program.require_row(columns, weights, least)
