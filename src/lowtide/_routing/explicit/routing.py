"""Routing with one explicit path for each demand, whatever the rule that chooses it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from lowtide._kernels.graph import Graph
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import Path, Paths, Policy, State, covered_failures
from lowtide._model.traffic import Traffic
from lowtide._routing.bundles import live_capacity, spread
from lowtide._routing.explicit.cspf import Cspf
from lowtide._routing.explicit.flow_tables import FlowTables
from lowtide._routing.explicit.placement import (
    FIT_SLACK,
    PathRule,
    Placement,
    PlacementInput,
    add_loads,
    usable_capacity,
)
from lowtide._routing.failures import Failures
from lowtide._routing.protocol import PathLengths
from lowtide._routing.reachability import carried, components

_REPAIR_ROUNDS = 3
_CALL_WORK = 700  # what the Python around one placement costs


class ExplicitRouting:
    """Places demands, largest first, on paths that serve every matrix.

    After a failure only the broken paths move, and where they go depends on the paths alone. So
    a routing started from a recorded state has the same loads in every case. A bundle is one hop,
    with the capacity of its live members.
    """

    metric = None

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        policy: Policy,
        rule: PathRule,
        state: State | None = None,
        tables: FlowTables | None = None,
    ) -> None:
        self._network, self._policy, self._rule, self._tables = network, policy, rule, tables
        self._last_resort = Cspf(network, network.metric)
        self._reverse = np.arange(len(network.tail)) ^ 1
        self._capacity = capacity = usable_capacity(network, policy)
        self.awake = (state or State.today(network)).awake.copy()
        given = PlacementInput(
            Graph.of(network),
            traffic.sources.copy(),
            traffic.destinations.copy(),
            np.array(traffic.rates.T, order="C"),
            self.awake,
            capacity,
            capacity,
            policy.shared_capacity,
            intact=True,
        )
        self._given = self._with_live(given, self.awake, policy.max_util)
        self._peak = traffic.rates.max(axis=0)
        order = np.argsort(-self._peak, kind="stable")
        self._order = order[carried(network, traffic)[order]]
        self._connected = not components(network, np.ones(len(capacity), dtype=bool)).any()
        self.work, self.shortfall = 0, 0.0
        self._placed: Placement
        self._crossing: csr_array | None
        if state is None or state.paths is None:
            self._adopt(self._place_all())
        else:
            self._adopt(self._moved(self._from_paths(state.paths)))
        self.keep()

    def _with_live(self, given: PlacementInput, live: Bools, share: float) -> PlacementInput:
        bundling = self._network.bundling
        capacity = live_capacity(bundling, self._capacity, live, self._policy.imbalance)
        limit = capacity * share * FIT_SLACK
        return given._replace(up=bundling.hops(live), capacity=capacity, limit=limit)

    def _spread(self, placed: Placement, live: Bools) -> Floats:
        return spread(self._network.bundling, placed.loads, live, self._policy.imbalance)

    def _surviving(self, failed: Ints) -> Bools:
        live = self.awake.copy()
        live[failed] = False
        return live

    @property
    def loads(self) -> Floats:
        return self._spread(self._placed, self.awake)

    def update(self, awake: Bools, metric: Ints | None = None) -> None:
        """If links only go to sleep, move just the paths that they break, should that fit."""
        if np.array_equal(awake, self.awake):
            return
        only_sleep = not (awake & ~self.awake).any()
        self.awake = awake.copy()
        self._given = self._with_live(self._given, awake, self._policy.max_util)
        if self._rule.repairs and only_sleep:
            moved = self._moved(self._placed.fork())
            if violation := self._violation(moved):
                fresh = self._place_all()
                moved = fresh if self._violation(fresh) < violation else moved
            self._adopt(moved)
        else:
            self._adopt(self._place_all())

    def keep(self) -> None:
        self._kept = (self.awake, self._given, self._placed, self.shortfall)

    def undo(self) -> None:
        self.awake, self._given, self._placed, self.shortfall = self._kept
        self._crossing = None

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        loads = np.empty((len(cases), *self._placed.loads.shape))
        for place, case in enumerate(cases):
            live = self._surviving(failures[case])
            loads[place] = self._spread(self._after(live)[0], live)
        return loads

    def added_at_most(self, failures: Failures) -> None:
        return None

    def path_lengths(self) -> PathLengths:
        demands, directions = self._placed.steps()
        delay = np.zeros(len(self.awake)) if self._network.delay is None else self._network.delay
        seconds = np.bincount(demands, delay[directions], len(self._peak)).astype(float)
        return PathLengths(seconds, self._placed.hops.astype(float))

    def record(self, state: State) -> State:
        backups = {}
        if self._policy.protect in ("link", "node"):
            for scenario in covered_failures(self._network, self._policy):
                live = self.awake & scenario.surviving(self._network)
                if paths := self._paths(*self._after(live)):
                    backups[str(scenario.name)] = paths
        paths = self._paths(self._placed, self._order)
        tables = self._tables.compressed(self._given, self._placed) if self._tables else None
        return replace(state, paths=paths, backups=backups, tables=tables)

    def _paths(self, placed: Placement, demands: Ints) -> Paths:
        given = self._given
        columns = (given.sources, given.destinations, placed.start, placed.hops, self._peak)
        self.work += 40 * len(demands)
        return {
            (source, target): Path(tuple(placed.pool[start : start + hops].tolist()), rate)
            for source, target, start, hops, rate in zip(
                *(column[demands].tolist() for column in columns), strict=True
            )
            if hops
        }

    def _from_paths(self, paths: Paths) -> Placement:
        given, placed, pool = self._given, Placement.empty(self._given), list[int]()
        for demand in self._order.tolist():
            if path := paths.get((int(given.sources[demand]), int(given.destinations[demand]))):
                placed.start[demand], placed.hops[demand] = len(pool), len(path.directions)
                pool += path.directions
        placed.end[0] = len(pool)
        placed = placed._replace(pool=np.append(np.array(pool, dtype=np.int64), placed.pool))
        return self._with_loads(placed)

    def _adopt(self, placed: Placement) -> None:
        self._placed, self._crossing = self._with_loads(placed), None
        self.shortfall = self._shortfall(placed)

    def _with_loads(self, placed: Placement) -> Placement:
        """Add up the loads anew, so that their rounding does not depend on earlier moves."""
        placed.loads[:] = 0
        add_loads(self._given, placed, self._order, 1.0)
        self.work += int(placed.hops.sum()) * (8 + placed.loads.shape[1]) // 100
        return placed

    def _shortfall(self, placed: Placement) -> float:
        missing = len(self._order) - np.count_nonzero(placed.hops)
        return float(missing + (self._tables.excess(self._given, placed) if self._tables else 0))

    def _violation(self, placed: Placement) -> float:
        given, loads = self._given, placed.loads
        drawn = loads + loads[self._reverse] if given.shared else loads
        over = np.maximum(drawn.max(axis=1) - given.limit, 0).sum() / (given.capacity.max() or 1)
        return self._shortfall(placed) + float(over)

    def _place_all(self) -> Placement:
        placed = self._place(self._rule, self._given, Placement.empty(self._given), self._order)
        links = self._given.up | self._given.up[self._reverse]
        is_tree = links.sum() < 2 * len(np.unique(self._given.graph.tail[links]))
        is_tree &= self._connected
        violation = self._violation(placed) if self._rule.repairs and not is_tree else 0
        for _ in range(_REPAIR_ROUNDS):
            if not violation:
                break
            again = self._place(self._rule, self._given, placed.fork(), self._order)
            if (left := self._violation(again)) >= violation * (1 - 1e-9):
                break
            placed, violation = again, left
        return placed

    def _moved(self, placed: Placement) -> Placement:
        """Place again the demands that have no path, or one over a sleeping direction."""
        demands, directions = placed.steps()
        broken = placed.hops == 0
        broken[demands[~self._given.up[directions]]] = True
        moving = self._order[broken[self._order]]
        add_loads(self._given, placed, moving, -1.0)
        placed.hops[moving] = 0
        return self._place(self._rule, self._given, placed, moving)

    def _after(self, live: Bools) -> tuple[Placement, Ints]:
        """The placement once only these directions are left, and the demands that had to move."""
        failed = np.flatnonzero(self._given.up & ~self._network.bundling.is_up(live))
        if self._crossing is None:
            demands, directions = self._placed.steps()
            shape = (len(self.awake), len(self._peak))
            self._crossing = csr_array(
                (np.ones(len(directions), dtype=bool), (directions, demands)), shape
            )
            self.work += 8 * _CALL_WORK + len(directions)
        broken, first = np.zeros(len(self._peak), dtype=bool), self._crossing.indptr
        for direction in failed:
            broken[self._crossing.indices[first[direction] : first[direction + 1]]] = True
        moving = self._order[broken[self._order]]
        if not len(moving):
            return self._placed, moving
        given = self._with_live(self._given, live, self._policy.max_util_failure)
        given, placed = given._replace(intact=False), self._placed.fork()
        add_loads(given, placed, moving, -1.0)
        placed.hops[moving], placed.loads[failed] = 0, 0
        placed = self._place(self._rule, given, placed, moving)
        # What finds no room must still show up as load.
        unplaced = moving[placed.hops[moving] == 0]
        return self._place(self._last_resort, given, placed, unplaced), moving

    def _place(
        self, rule: PathRule, given: PlacementInput, placed: Placement, demands: Ints
    ) -> Placement:
        while len(demands):
            done, work = rule.place(given, placed, demands)
            self.work += work + _CALL_WORK + len(self._peak) // 16
            if len(demands := demands[done:]):
                placed = placed._replace(pool=np.concatenate([placed.pool, placed.pool]))
        return placed
