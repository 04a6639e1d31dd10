"""Equations 1 to 8, 12 and 13 of Maaloul et al. as an integer program, made tighter.

A demand that leaves a router over its default link needs no rule there, which is all that their
separate flow variables for default and distinct rules say. So one set of flow variables serves.
"""

from collections.abc import Iterable

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats
from lowtide._model.plan import UNLIMITED, Path, Paths, State, table_sizes
from lowtide._routing.explicit.k_shortest import KShortestPaths
from lowtide._routing.explicit.path_limits import delay_limits
from lowtide._routing.reachability import components
from lowtide._solve.cuts import Cut
from lowtide._solve.program import Program
from lowtide._solve.run import Run

_SCALE = 1e4  # of a row with a limit, so that the solver's tolerance is far below the checker's


class Formulation:
    """`awake` has a column for each direction, the same for both if they sleep together."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._network = problem, problem.network
        network, policy = problem.network, problem.policy
        self._demands = demands = np.flatnonzero(problem.carried)
        self._sources = problem.traffic.sources[demands]
        self._targets = problem.traffic.destinations[demands]
        self._directions = np.arange(len(network.tail))
        self._each = np.arange(len(demands))[:, None]
        self._sizes = np.full(len(network.routers), UNLIMITED)
        if problem.routing.flow_tables:
            self._sizes = table_sizes(policy, network, problem.traffic)

        self.program = program = Program(run)
        kept = ~problem.may_sleep[:: problem.unit_size]
        self.awake = np.repeat(program.variables(len(kept), least=kept), problem.unit_size)
        self.routers = program.variables(len(network.routers), least=~problem.router_may_sleep)
        usable = (network.head != self._sources[:, None]) & (network.tail != self._targets[:, None])
        usable &= self._sizes[network.tail] > 0
        self.flow = program.variables(usable.shape, most=usable)

        program.at_most(self.awake, self.routers[[network.tail, network.head]])
        self._conserve_flow()
        self._limit_loads()
        self._limit_lengths()
        self._limit_rules()
        self._connect()
        if "k_paths" in problem.routing.settings and problem.options.k_paths:
            self._follow_candidates(problem.options.k_paths)

    @property
    def cost(self) -> Floats:
        cost, meter = np.zeros(self.program.size), self._problem.meter
        np.add.at(cost, self.awake, meter.direction_watts)
        cost[self.routers] = meter.router_watts
        return cost

    def _conserve_flow(self) -> None:
        """Each demand takes one path, and crosses only awake links, each one way at most."""
        network, routers, each = self._network, len(self.routers), self._each
        surplus = np.zeros((len(each), routers))
        surplus[each[:, 0], self._sources], surplus[each[:, 0], self._targets] = 1, -1
        leaves = (each * routers + network.tail, self.flow, 1)
        enters = (each * routers + network.head, self.flow, -1)
        exactly = surplus.ravel()
        self.program.require(surplus.size, leaves, enters, least=exactly, most=exactly)
        columns, part = np.unique(self.awake, return_inverse=True)
        crosses = (each * len(columns) + part, self.flow, 1)
        awake = (each * len(columns) + np.arange(len(columns)), columns, -1)
        self.program.require(len(each) * len(columns), crosses, awake, most=0)

    def _limit_loads(self) -> None:
        problem, policy = self._problem, self._problem.policy
        limit = np.maximum(policy.max_util * problem.capacity, 1e-9)
        rows = self._directions & ~1 if policy.shared_capacity else self._directions
        own = policy.sleep != "directions" or not policy.shared_capacity
        for rates in problem.traffic.rates[:, self._demands]:
            if rates.sum() > limit.min():
                load = (rows, self.flow, _SCALE * np.minimum(rates[:, None] / limit, 2))
                room = (self._directions, self.awake, -_SCALE * own)
                self.program.require(len(rows), load, room, most=_SCALE * (not own))

    def _limit_lengths(self) -> None:
        problem, policy, count = self._problem, self._problem.policy, len(self._each)
        if policy.max_hops:
            self.program.require(count, (self._each, self.flow, 1), most=policy.max_hops)
        if self._network.delay is not None and (policy.max_delay or policy.max_stretch):
            most = delay_limits(self._network, problem.traffic, policy)[self._demands, None]
            share = np.minimum(self._network.delay / np.maximum(most, 1e-15), 2)
            self.program.require(count, (self._each, self.flow, _SCALE * share), most=_SCALE)

    def _limit_rules(self) -> None:
        """`usual[t, direction]` is where demands for `t` go if they have no rule of their own."""
        program, tail, routers = self.program, self._network.tail, len(self.routers)
        if (self._sizes > len(self._each)).all():
            return
        default = program.variables(len(tail))
        program.require(routers, (tail, default, 1), most=1)
        program.at_most(default, self.awake)
        distinct = program.variables(self.flow.shape, whole=False)
        usual, rules = default, [(tail, distinct, 1)]
        if self._problem.policy.rule_match == "wildcard":
            targets, which = np.unique(self._targets, return_inverse=True)
            shape, each = (len(targets), len(tail)), np.arange(len(targets))[:, None]
            by_target, wild = program.variables(shape), program.variables(shape, whole=False)
            program.require(len(targets) * routers, (each * routers + tail, by_target, 1), most=1)
            program.at_most(by_target, default, wild)
            usual, rules = by_target[which], [*rules, (tail, wild, 1)]
        program.at_most(self.flow, usual, distinct)
        program.require(routers, *rules, most=np.clip(self._sizes - 1, 0, len(self._each)))

    def _connect(self) -> None:
        """The awake routers hold a tree, grown from one that cannot sleep.

        Each has one parent, which makes the bound at least that of a spanning tree. A flow of one
        unit to each keeps the tree in one piece.
        """
        program, network, routers = self.program, self._network, len(self.routers)
        component = components(network, self._problem.all_awake())
        fixed = np.flatnonzero(~self._problem.router_may_sleep)
        roots = fixed[np.unique(component[fixed], return_index=True)[1]]
        fed = np.isin(component, component[roots])
        fed[roots] = False
        parent, supply = (
            program.variables(len(self._directions), most=most * fed[network.head], whole=False)
            for most in (1, routers)
        )
        columns, part = np.unique(self.awake, return_inverse=True)
        rows = np.arange(len(columns))
        program.require(len(rows), (part, parent, 1), (rows, columns, -1), most=0)
        within = (self._directions, supply, 1), (self._directions, parent, -routers)
        program.require(len(parent), *within, most=0)
        needs = (np.arange(routers), self.routers, -1.0 * fed)
        program.require(routers, (network.head, parent, 1), needs, least=0, most=0)
        onward = (network.tail, supply, -1.0 * fed[network.tail])
        program.require(routers, (network.head, supply, 1), onward, needs, least=0, most=0)

    def _follow_candidates(self, k: int) -> None:
        candidates = KShortestPaths(self._network, self._network.metric, k)
        for flow, source, target in zip(self.flow, self._sources, self._targets, strict=True):
            paths = candidates.between(int(source), int(target))
            takes = self.program.variables(len(paths))
            terms = [(np.array(path), take, -1) for path, take in zip(paths, takes, strict=True)]
            self.program.require(len(flow), (self._directions, flow, 1), *terms, least=0, most=0)

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            free = [r for r in cut.routers or () if self._problem.router_may_sleep[r]]
            links = (0, self.awake[cut.directions], cut.weights)
            routers = (0, self.routers[free], -cut.least)
            self.program.require(1, links, routers, least=cut.least * (1 - len(free)))

    def forbid(self, awake: Bools) -> None:
        """Rule out exactly this set of awake directions."""
        self.program.require(1, (0, self.awake, np.where(awake, -1, 1)), least=1 - awake.sum())

    def values(self, state: State) -> Floats:
        """A state as a start for the solver, which works out the rules itself."""
        values = np.full(self.program.size, np.nan)
        values[self.awake], values[self.routers] = state.awake, state.routers_awake
        values[self.flow] = 0
        for flow, source, target in zip(self.flow, self._sources, self._targets, strict=True):
            values[flow[list((state.paths or {})[source, target].directions)]] = 1
        return values

    def paths(self, values: Floats) -> Paths:
        """Each demand's path. A flow may also hold loops, which the search passes by."""
        tail, head, paths = self._network.tail.tolist(), self._network.head.tolist(), {}
        ends = zip(self._sources.tolist(), self._targets.tolist(), strict=True)
        for (source, target), used in zip(ends, values[self.flow] > 0.5, strict=True):
            reached: dict[int, tuple[int, ...]] = {source: ()}
            for _ in range(used.sum()):
                for direction in np.flatnonzero(used).tolist():
                    if tail[direction] in reached:
                        reached.setdefault(head[direction], (*reached[tail[direction]], direction))
            paths[source, target] = Path(reached[target])
        return paths
