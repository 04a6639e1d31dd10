"""Routing with one explicit path for each demand, whatever the rule that chooses it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.paths import Path, Paths
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._routing.connectivity import carried, components
from lowtide._routing.constrained import ShortestWithRoom
from lowtide._routing.failures import Failures
from lowtide._routing.flow_tables import FlowTables
from lowtide._routing.placement import (
    FIT_SLACK,
    Graph,
    Job,
    PathRule,
    Placement,
    carry_all,
    usable_capacity,
)
from lowtide._routing.protocol import PathLengths

_REPAIR_ROUNDS = 3
_CALL_WORK = 700  # what the Python around one placement costs


class ExplicitRouting:
    """Places demands, largest first, on paths that serve every matrix.

    After a failure only the broken paths move, and where they go depends on the paths alone. So
    a routing started from a recorded state has the same loads in every case.
    """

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
        self._last_resort = ShortestWithRoom(network, network.metric)
        self._reverse = np.arange(len(network.tail)) ^ 1
        capacity = usable_capacity(network, policy)
        self._job = Job(
            Graph.of(network),
            traffic.sources.copy(),
            traffic.destinations.copy(),
            np.array(traffic.rates.T, order="C"),
            (state or State.today(network)).awake.copy(),
            capacity,
            capacity * policy.max_util * FIT_SLACK,
            policy.shared_capacity,
            intact=True,
        )
        self._peak = traffic.rates.max(axis=0)
        order = np.argsort(-self._peak, kind="stable")
        self._order = order[carried(network, traffic)[order]]
        self._connected = not components(network, np.ones(len(capacity), dtype=bool)).any()
        self.work, self.shortfall = 0, 0.0
        self._placed: Placement
        self._crossing: csr_array | None
        if state is None or state.paths is None:
            self._adopt(self._afresh())
        else:
            self._adopt(self._moved(self._given(state.paths)))
        self.keep()

    @property
    def awake(self) -> Bools:
        return self._job.up

    @property
    def loads(self) -> Floats:
        return self._placed.loads

    def update(self, awake: Bools) -> None:
        """If links only go to sleep, move just the paths that they break, should that fit."""
        if np.array_equal(awake, self.awake):
            return
        only_sleep = not (awake & ~self.awake).any()
        self._job = self._job._replace(up=awake.copy())
        if self._rule.repairs and only_sleep:
            moved = self._moved(self._placed.fork())
            if misfit := self._misfit(moved):
                fresh = self._afresh()
                moved = fresh if self._misfit(fresh) < misfit else moved
            self._adopt(moved)
        else:
            self._adopt(self._afresh())

    def keep(self) -> None:
        self._kept = (self._job, self._placed, self.shortfall)

    def undo(self) -> None:
        self._job, self._placed, self.shortfall = self._kept
        self._crossing = None

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        loads = np.empty((len(cases), *self.loads.shape))
        for place, case in enumerate(cases):
            loads[place] = self._after(failures[case])[0].loads
        return loads

    def path_lengths(self) -> PathLengths:
        demands, ways = self._placed.steps()
        delay = np.zeros(len(self.awake)) if self._network.delay is None else self._network.delay
        seconds = np.bincount(demands, delay[ways], len(self._peak)).astype(float)
        return PathLengths(seconds, self._placed.hops.astype(float))

    def record(self, state: State) -> State:
        backups = {}
        if self._policy.protect in ("link", "node"):
            failures = Failures.of(self._network, routers=self._policy.protect == "node")
            for case, name in enumerate(failures.names):
                if paths := self._paths(*self._after(failures[case])):
                    backups[name] = paths
        paths = self._paths(self._placed, self._order)
        tables = self._tables.compressed(self._job, self._placed) if self._tables else None
        return replace(state, paths=paths, backups=backups, tables=tables)

    def _paths(self, placed: Placement, demands: Ints) -> Paths:
        job = self._job
        columns = (job.sources, job.destinations, placed.start, placed.hops, self._peak)
        self.work += 40 * len(demands)
        return {
            (source, target): Path(tuple(placed.pool[start : start + hops].tolist()), rate)
            for source, target, start, hops, rate in zip(
                *(column[demands].tolist() for column in columns), strict=True
            )
            if hops
        }

    def _given(self, paths: Paths) -> Placement:
        job, placed, pool = self._job, Placement.empty(self._job), list[int]()
        for demand in self._order.tolist():
            if path := paths.get((int(job.sources[demand]), int(job.destinations[demand]))):
                placed.start[demand], placed.hops[demand] = len(pool), len(path.directions)
                pool += path.directions
        placed.end[0] = len(pool)
        placed = placed._replace(pool=np.append(np.array(pool, dtype=np.int64), placed.pool))
        return self._tallied(placed)

    def _adopt(self, placed: Placement) -> None:
        self._placed, self._crossing = self._tallied(placed), None
        self.shortfall = self._shortfall(placed)

    def _tallied(self, placed: Placement) -> Placement:
        """Add up the loads anew, so that their rounding does not depend on earlier moves."""
        placed.loads[:] = 0
        carry_all(self._job, placed, self._order, 1.0)
        self.work += int(placed.hops.sum()) * (8 + placed.loads.shape[1]) // 100
        return placed

    def _shortfall(self, placed: Placement) -> float:
        missing = len(self._order) - np.count_nonzero(placed.hops)
        return float(missing + (self._tables.excess(self._job, placed) if self._tables else 0))

    def _misfit(self, placed: Placement) -> float:
        job, loads = self._job, placed.loads
        drawn = loads + loads[self._reverse] if job.shared else loads
        over = np.maximum(drawn.max(axis=1) - job.limit, 0).sum() / (job.capacity.max() or 1)
        return self._shortfall(placed) + float(over)

    def _afresh(self) -> Placement:
        placed = self._place(self._rule, self._job, Placement.empty(self._job), self._order)
        links = self.awake | self.awake[self._reverse]
        is_tree = links.sum() < 2 * len(np.unique(self._job.graph.tail[links]))
        is_tree &= self._connected
        misfit = self._misfit(placed) if self._rule.repairs and not is_tree else 0
        for _ in range(_REPAIR_ROUNDS):
            if not misfit:
                break
            again = self._place(self._rule, self._job, placed.fork(), self._order)
            if (left := self._misfit(again)) >= misfit * (1 - 1e-9):
                break
            placed, misfit = again, left
        return placed

    def _moved(self, placed: Placement) -> Placement:
        """Place again the demands that have no path, or one over a sleeping direction."""
        demands, ways = placed.steps()
        broken = placed.hops == 0
        broken[demands[~self.awake[ways]]] = True
        moving = self._order[broken[self._order]]
        carry_all(self._job, placed, moving, -1.0)
        placed.hops[moving] = 0
        return self._place(self._rule, self._job, placed, moving)

    def _after(self, failed: Ints) -> tuple[Placement, Ints]:
        """The placement once these directions have failed, and the demands that had to move."""
        if self._crossing is None:
            demands, ways = self._placed.steps()
            shape = (len(self.awake), len(self._peak))
            self._crossing = csr_array((np.ones(len(ways), dtype=bool), (ways, demands)), shape)
            self.work += 8 * _CALL_WORK + len(ways)
        broken, first = np.zeros(len(self._peak), dtype=bool), self._crossing.indptr
        for way in failed:
            broken[self._crossing.indices[first[way] : first[way + 1]]] = True
        moving = self._order[broken[self._order]]
        if not len(moving):
            return self._placed, moving
        job, placed = self._job, self._placed.fork()
        limit = job.capacity * self._policy.max_util_failure * FIT_SLACK
        job = job._replace(up=job.up.copy(), limit=limit, intact=False)
        job.up[failed] = False
        carry_all(job, placed, moving, -1.0)
        placed.hops[moving], placed.loads[failed] = 0, 0
        placed = self._place(self._rule, job, placed, moving)
        # What finds no room must still show up as load.
        return self._place(self._last_resort, job, placed, moving[placed.hops[moving] == 0]), moving

    def _place(self, rule: PathRule, job: Job, placed: Placement, demands: Ints) -> Placement:
        while len(demands):
            done, work = rule.place(job, placed, demands)
            self.work += work + _CALL_WORK + len(self._peak) // 16
            if len(demands := demands[done:]):
                placed = placed._replace(pool=np.concatenate([placed.pool, placed.pool]))
        return placed
