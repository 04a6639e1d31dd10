"""Lower bounds on watts: the cheapest network that is connected enough, whatever the routing."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import is_plain
from lowtide._model.plan import Meter, limits_failure_loads
from lowtide._solve.cuts import Cut, Cuts
from lowtide._solve.overload_cuts import Clause, explanation, sides
from lowtide._solve.program import Program
from lowtide._solve.run import Run
from lowtide._solve.separation import Separation

# Effort is capped by counts, not seconds, so that the bound is the same on every machine.
BOUND_ROUNDS = 60
_MAX_NODES = 500
_MAX_ITERATIONS = 150_000
_LINEAR_ROUNDS, _SIDES = 20, 30  # and the most cuts taken from one solution
_CUT_OVERLOADS, _EXPLAINED_OVERLOADS = 12, 4  # the worst of one set, which give rows
# HiGHS's heuristics and restarts cost these small programs more than they gain.
_PLAIN_SOLVING = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}


def meets(watts: float, bound: float) -> bool:
    """Whether watts equal a bound, but for rounding."""
    return watts <= bound + 1e-9 * abs(bound)


def forest_bound(problem: Problem) -> float:
    """The watts of a cheapest spanning forest, with links free at routers that may sleep."""
    network, free = problem.network, problem.router_may_sleep
    directions = problem.meter.direction_watts.reshape(-1, 2)
    cost = directions.min(axis=1) if problem.unit_size == 1 else directions.sum(axis=1)
    kept = ~problem.may_sleep[::2]
    cost[kept | free[network.tail[::2]] | free[network.head[::2]]] = 0
    watts = float(directions[kept].sum() + problem.meter.router_watts[~free].sum())
    watts += problem.meter.kept_card_watts
    parent = list(range(len(network.routers)))

    def root(router: int) -> int:
        while parent[router] != router:
            parent[router] = parent[parent[router]]
            router = parent[router]
        return router

    for link in np.argsort(cost, kind="stable"):
        one, other = root(network.tail[2 * link]), root(network.head[2 * link])
        if one != other:
            parent[one] = other
            watts += cost[link]
    return watts


def add_cards(program: Program, meter: Meter, links: Ints) -> Floats:
    """Add a variable for each card that may sleep and one for all the rest, and return their watts.

    `links` has the columns of each link, any of which keeps its cards awake.
    """
    for group in meter.groups:
        program.at_most(links[group.links], program.variables(1)[0])
    program.variables(1, least=1.0)
    return np.array([*(group.watts for group in meter.groups), meter.kept_card_watts])


class Relaxation:
    """An integer program over what is awake, with cuts added as its solutions fall short.

    Every safe plan meets its rows, so none draws fewer watts than its optimum. That holds at
    every round, which makes `watts` a true bound wherever the rounds stop.
    """

    def __init__(self, problem: Problem, connectivity: Connectivity) -> None:
        self._problem, self._connectivity = problem, connectivity
        self._cuts = Cuts(problem, connectivity)
        directions = np.arange(len(problem.network.tail))
        self._column = directions if problem.policy.sleep == "directions" else directions // 2
        self._routers_from = int(self._column[-1]) + 1
        link_watts = np.bincount(self._column, problem.meter.direction_watts)
        self._cost: Floats = np.concatenate([link_watts, problem.meter.router_watts])
        lower = np.concatenate([np.zeros(self._routers_from), ~problem.router_may_sleep])
        lower[self._column[~problem.may_sleep]] = 1
        self._program = Program(None, max_nodes=_MAX_NODES)
        columns = self._program.variables(len(lower), least=lower)
        self._program.require_row(columns, self._cost, -math.inf)  # the budget of `network_within`
        if not is_plain(problem.network):
            meter, ends = problem.meter, self._column.reshape(-1, 2)
            self._cost[self._routers_from :] = meter.chassis_watts
            self._cost = np.append(self._cost, add_cards(self._program, meter, ends))
        self.iterations = 0
        self._separation: Separation | None = None
        self._rows: dict[tuple[Any, ...], None] = {}
        self._tie_routers()
        self._add(self._cuts.around_routers())
        self._add(self._cuts.for_capacity())
        self.watts = forest_bound(problem)

    def copy(self) -> "Relaxation":
        other = Relaxation(self._problem, self._connectivity)
        for least, *row in self._rows:
            other._add_row(dict(row), least)
        other.watts = self.watts
        return other

    def tighten(
        self, run: Run, rounds: int, seconds: float, enough: float, effort: float = _MAX_ITERATIONS
    ) -> Bools | None:
        """Raise `watts`, at most to `enough`. Returns the last network found."""
        return self._solve(run, self._cost, rounds, seconds, enough, effort)

    def heed_capacity(self, run: Run) -> None:
        """From now on, look for cuts that lack capacity anywhere, also after a failure.

        Most are found at once, on solutions of the linear program, which take little time.
        """
        self._program.set_options(**_PLAIN_SOLVING)
        self._separation = Separation(self._problem, self._connectivity, self._cuts.busiest)
        for _ in range(_LINEAR_ROUNDS if self._separation.is_affordable else 0):
            found = self._program.solve_linear(self._cost, run.seconds_left)
            self.iterations += found.iterations
            if found.values is None or run.stop_reason:
                return
            share = found.values[self._column]
            split = (cut for cut in self._cuts.short(share > 1e-6) if cut.is_short(share))
            if not self._add(split) + self._separate(share):
                return

    def _separate(self, share: Floats) -> int:
        """Add rows for the narrowest cuts, and count them."""
        added, proposed = 0, self._separation.sides(share) if self._separation else ()
        for side in islice(proposed, _SIDES):
            cuts = *self._cuts.around(side), *self._cuts.across(self._cuts.busiest, side)
            added += self._add(cut for cut in cuts if cut.is_short(share))
        return added

    def refute(self, evaluator: Evaluator, awake: Bools) -> None:
        """Rule out a connected set that the evaluator has just found unsafe, under today's metrics.

        Cuts that lack capacity, also after a failure, rule out most. Else the IGP's paths may
        explain an overload. At the least, this one set is ruled out.
        """
        problem, limits, routing = self._problem, evaluator.limits, evaluator.routing
        overloads = [overload] if (overload := limits.overload(routing)) else []
        if limits_failure_loads(problem.policy):
            after = limits.failure_overloads(routing, np.arange(len(problem.failures)))
            overloads += sorted(after, reverse=True)
        added = 0
        for overload in overloads[:_CUT_OVERLOADS]:
            for side in sides(problem, awake, overload):
                cuts = self._cuts.across(overload.matrix, side)
                added += self._add(cut for cut in cuts if cut.is_short(awake))
        if added:
            return
        found = (explanation(evaluator, limits, awake, x) for x in overloads[:_EXPLAINED_OVERLOADS])
        whole = Clause(np.flatnonzero(awake[::2]).tolist(), np.flatnonzero(~awake[::2]).tolist())
        for clause in [clause for clause in found if clause] or [whole]:
            row = dict.fromkeys(clause.asleep, 1.0) | dict.fromkeys(clause.awake, -1.0)
            self._add_row(row, 1 - len(clause.awake))

    def network_within(
        self, run: Run, watts: float, preference: Floats, rounds: int, seconds: float, effort: float
    ) -> Bools | None:
        """A network of at most these watts whose directions have the most `preference`, or None."""
        cost = np.zeros(len(self._cost))
        np.subtract.at(cost, self._column, preference)
        self._program.limit_row(0, watts)
        try:
            return self._solve(run, cost, rounds, seconds, None, min(effort, _MAX_ITERATIONS))
        finally:
            self._program.limit_row(0, math.inf)

    def _solve(
        self,
        run: Run,
        cost: Floats,
        rounds: int,
        seconds: float,
        enough: float | None,
        effort: float,
    ) -> Bools | None:
        awake, iterations = None, 0
        self._program.set_options(mip_abs_gap=0.5 if enough is None else 1e-7)
        reserve = run.seconds_left - seconds if seconds < math.inf else 0.0
        for _ in range(rounds):
            if run.stop_reason or run.seconds_left <= reserve or iterations > effort:
                break
            found = self._program.solve(cost, seconds=run.seconds_left - reserve)
            iterations += found.iterations
            self.iterations += found.iterations
            if enough is not None and math.isfinite(found.bound):
                self.watts = max(self.watts, found.bound)
            if found.values is None:
                break
            awake = (found.values > 0.5)[self._column]
            if enough is not None and meets(enough, self.watts):
                break
            added = 0 if self._connectivity.holds(awake) else self._add(self._cuts.short(awake))
            if not added + self._separate(awake.astype(float)):
                break
        return awake

    def _tie_routers(self) -> None:
        """An awake direction keeps its ends awake, and n awake routers need n - 1 links."""
        problem, network = self._problem, self._problem.network
        for ends in (network.tail, network.head):
            for direction in np.flatnonzero(problem.router_may_sleep[ends]):
                router = self._routers_from + ends[direction]
                self._add_row({router: 1.0, self._column[direction]: -1.0}, 0.0)
        components = len(np.unique(self._connectivity.component[-1]))
        count = dict.fromkeys(range(self._routers_from), 1.0)
        count |= {self._routers_from + router: -1.0 for router in range(len(network.routers))}
        self._add_row(count, -components)

    def _add(self, cuts: Iterable[Cut]) -> int:
        before = len(self._rows)
        for cut in cuts:
            columns = self._column[cut.directions].tolist()
            row = dict(zip(columns, cut.weights.tolist(), strict=True))
            free = [r for r in cut.routers or () if self._problem.router_may_sleep[r]]
            row |= {self._routers_from + router: -cut.least for router in free}
            self._add_row(row, cut.least * (1 - len(free)))
        return len(self._rows) - before

    def _add_row(self, row: dict[int, float], least: float) -> None:
        key = (least, *sorted(row.items()))
        if key not in self._rows:
            self._rows[key] = None
            self._program.require_row(np.array(list(row)), np.array(list(row.values())), least)


def relaxed_bound(problem: Problem, run: Run, enough: float, share: float = 1.0) -> float:
    """Watts that no safe plan goes below, whatever its metrics, found in a share of the time."""
    relaxation = Relaxation(problem, Connectivity(problem))
    part = run.part(share * run.seconds_left, fill=False)
    relaxation.heed_capacity(part)
    effort = _MAX_ITERATIONS
    if part.seconds_left == math.inf:  # the last few watts must not outlast a small search
        effort = min(effort, len(problem.network.links) ** 2 // 3)
    relaxation.tighten(part, BOUND_ROUNDS, part.seconds_left, enough, effort)
    return relaxation.watts
