"""Lower bounds on watts: the cheapest network that is connected enough, whatever the routing."""

from __future__ import annotations

import math
from collections.abc import Iterable

import highspy
import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._planners.cuts import Cut, Cuts
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._planners.structure import Structure

# Effort is capped by counts, not seconds, so that the bound is the same on every machine.
BOUND_ROUNDS = 60
_MOST_NODES = 500
_MOST_ITERATIONS = 150_000


def meets(watts: float, bound: float) -> bool:
    """Whether watts equal a bound, but for rounding."""
    return watts <= bound + 1e-9 * abs(bound)


def forest_bound(problem: Problem) -> float:
    """The watts of a cheapest spanning forest, with links free at routers that may sleep."""
    network, free = problem.network, problem.router_may_sleep
    ways = problem.meter.direction_watts.reshape(-1, 2)
    cost = ways.min(axis=1) if problem.policy.sleep == "directions" else ways.sum(axis=1)
    kept = ~problem.may_sleep[::2]
    cost[kept | free[network.tail[::2]] | free[network.head[::2]]] = 0
    watts = float(ways[kept].sum() + problem.meter.router_watts[~free].sum())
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


class Relaxation:
    """An integer program over what is awake, with cuts added as its solutions fall short.

    It leaves routing out, so no safe plan draws fewer watts than its optimum. That holds at
    every round, which makes `watts` a true bound wherever the rounds stop.
    """

    def __init__(self, problem: Problem, structure: Structure) -> None:
        self._problem, self._structure = problem, structure
        self._cuts = Cuts(problem, structure)
        directions = np.arange(len(problem.network.tail))
        self._column = directions if problem.policy.sleep == "directions" else directions // 2
        self._routers_from = int(self._column[-1]) + 1
        self._cost: Floats = np.concatenate(
            [np.bincount(self._column, problem.meter.direction_watts), problem.meter.router_watts]
        )
        lower = np.concatenate([np.zeros(self._routers_from), ~problem.router_may_sleep])
        lower[self._column[~problem.may_sleep]] = 1
        self._all = np.arange(len(lower), dtype=np.int32)

        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("mip_max_nodes", _MOST_NODES)):
            self._highs.setOptionValue(option, value)
        self._highs.addVars(len(lower), lower, np.ones(len(lower)))
        self._highs.changeColsIntegrality(len(lower), self._all, np.ones(len(lower), np.uint8))
        self._highs.addRow(-highspy.kHighsInf, highspy.kHighsInf, len(lower), self._all, self._cost)
        self._rows: set[tuple[object, ...]] = set()
        self._tie_routers()
        self._add(self._cuts.around_routers())
        self._add(self._cuts.for_capacity())
        self.watts = forest_bound(problem)

    def tighten(self, run: Run, rounds: int, seconds: float, enough: float) -> Bools | None:
        """Raise `watts`, at most to `enough`. Returns the last network found."""
        return self._solve(run, self._cost, rounds, seconds, enough)

    def network_within(
        self, run: Run, watts: float, liking: Floats, rounds: int, seconds: float
    ) -> Bools | None:
        """A network of at most these watts whose directions have the most `liking`, or None."""
        cost = np.zeros(len(self._cost))
        np.subtract.at(cost, self._column, liking)
        self._highs.changeRowBounds(0, -highspy.kHighsInf, watts)
        try:
            return self._solve(run, cost, rounds, seconds, None)
        finally:
            self._highs.changeRowBounds(0, -highspy.kHighsInf, highspy.kHighsInf)

    def _solve(
        self, run: Run, cost: Floats, rounds: int, seconds: float, enough: float | None
    ) -> Bools | None:
        highs, awake, iterations = self._highs, None, 0
        highs.changeColsCost(len(cost), self._all, cost)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.5 if enough is None else 1e-7)
        reserve = run.seconds_left - seconds if run.time_limit else 0.0
        for _ in range(rounds):
            if run.stop_reason or run.seconds_left <= reserve or iterations > _MOST_ITERATIONS:
                break
            highs.setOptionValue("time_limit", max(1e-3, run.seconds_left - reserve))
            highs.run()
            info = highs.getInfo()
            iterations += info.simplex_iteration_count
            if enough is not None and math.isfinite(info.mip_dual_bound):
                self.watts = max(self.watts, info.mip_dual_bound)
            if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
                break
            awake = (np.array(highs.getSolution().col_value) > 0.5)[self._column]
            if enough is not None and meets(enough, self.watts):
                break
            if self._structure.holds(awake) or not self._add(self._cuts.short(awake)):
                break
        return awake

    def _tie_routers(self) -> None:
        """An awake direction keeps its ends awake, and n awake routers need n - 1 links."""
        problem, network = self._problem, self._problem.network
        for ends in (network.tail, network.head):
            for way in np.flatnonzero(problem.router_may_sleep[ends]):
                self._add_row({self._routers_from + ends[way]: 1.0, self._column[way]: -1.0}, 0.0)
        islands = len(np.unique(self._structure.island[-1]))
        count = dict.fromkeys(range(self._routers_from), 1.0)
        count |= dict.fromkeys(range(self._routers_from, len(self._cost)), -1.0)
        self._add_row(count, -islands)

    def _add(self, cuts: Iterable[Cut]) -> int:
        before = len(self._rows)
        for cut in cuts:
            row = dict(
                zip(self._column[cut.directions].tolist(), cut.weights.tolist(), strict=True)
            )
            free = [r for r in cut.routers or () if self._problem.router_may_sleep[r]]
            row |= {self._routers_from + router: -cut.least for router in free}
            self._add_row(row, cut.least * (1 - len(free)))
        return len(self._rows) - before

    def _add_row(self, row: dict[int, float], least: float) -> None:
        key = (least, *sorted(row.items()))
        if key not in self._rows:
            self._rows.add(key)
            columns, weights = np.array(list(row), np.int32), np.array(list(row.values()))
            self._highs.addRow(least, highspy.kHighsInf, len(row), columns, weights)
