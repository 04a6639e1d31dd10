"""Explicit paths: whether each is sound, what they load, and what replaces them after a failure."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from lowtide._check import reach, tables
from lowtide._check.bundles import adjacencies, on_members
from lowtide._check.capacity import Capacity
from lowtide._check.cspf import cspf
from lowtide._check.result import Violation
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.paths import Path
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic, demand_ends


class ExplicitPaths:
    """The path of each demand that is carried today. One that is at fault carries nothing.

    With `by_tables`, a demand goes where the flow tables send it, and any path that the plan
    lists for it must be the same.
    """

    def __init__(
        self, network: Network, traffic: Traffic, state: State, policy: Policy, *, by_tables: bool
    ) -> None:
        self._network, self._traffic, self._state, self._policy = network, traffic, state, policy
        self._tail, self._head = network.tail.tolist(), network.head.tolist()
        self._ends = demand_ends(traffic)
        self._paths: list[Sequence[int]] = [()] * len(self._ends)
        self.faults: list[Violation] = []
        carried = reach.carried_today(network, traffic)
        if carried.any() and (state.tables if by_tables else state.paths) is None:
            message = f"the plan has no {'tables' if by_tables else 'paths'} for this routing"
            self.faults.append(Violation(rule="table" if by_tables else "path", message=message))
        else:
            self._follow(np.flatnonzero(carried).tolist(), by_tables)
        self._crossings = self._incidence(self._paths)
        self._loads: Floats = self._crossings @ traffic.rates.T

    def _follow(self, demands: list[int], by_tables: bool) -> None:
        network, state = self._network, self._state
        up = adjacencies(network, state.awake)
        forwarding = tables.Forwarding(network, state.tables or {})
        if by_tables:
            self.faults += tables.table_violations(
                network, self._traffic, self._policy, state.tables or {}
            )
        for demand in demands:
            listed = (state.paths or {}).get(self._ends[demand])
            path, fault = (listed.directions, None) if listed else ((), "has no path")
            if by_tables:
                path, fault = forwarding.follow(*self._ends[demand])
                if not fault and listed and path != listed.directions:
                    fault = "is forwarded by the tables along another path than the plan lists"
            rule = "table" if by_tables and fault else "path"
            if fault := fault or self._fault(demand, path, up):
                source, target = (network.router_names[end] for end in self._ends[demand])
                asleep = (network.links[d // 2].id for d in path if not up[d])
                message, link = f"the demand {source} -> {target} {fault}", next(asleep, None)
                self.faults.append(
                    Violation(rule=rule, message=message, link=link, source=source, target=target)
                )
            else:
                self._paths[demand] = path

    def _fault(self, demand: int, path: Sequence[int], up: Bools) -> str | None:
        source, target = self._ends[demand]
        visited = [source, *(self._head[direction] for direction in path)]
        if visited != [*(self._tail[direction] for direction in path), target]:
            return "has a broken path: its links do not lead along its routers from end to end"
        if len(set(visited)) < len(visited):
            return "has a path with a loop"
        for direction in path:
            if not up[direction]:
                return f"crosses link {self._network.links[direction // 2].id}, which sleeps"
        return None

    def _incidence(self, paths: Sequence[Sequence[int]]) -> csr_array:
        """One where a path crosses a direction, indexed `[direction, path]`."""
        directions = np.fromiter(chain.from_iterable(paths), dtype=np.int64)
        owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        shape = len(self._tail), len(paths)
        return csr_array((np.ones(len(directions)), (directions, owners)), shape)

    def loads(self) -> Floats:
        return self._loads

    def longest(self, length: Floats) -> Floats:
        return self._crossings.T @ length

    def backups_fit(self, failure: str, surviving: Bools, capacity: Capacity) -> bool:
        """Whether the plan's own backups are all there, and keep within the limit."""
        live, imbalance = surviving & self._state.awake, self._policy.imbalance
        return any(
            not any(
                capacity.violations(
                    on_members(self._network, loads, live, imbalance), None, failure
                )
            )
            for loads in self.replacements(failure, surviving, own_only=True)
        )

    def replacements(
        self, failure: str, surviving: Bools, *, own_only: bool = False
    ) -> Iterator[Floats]:
        """The loads after each way found to re-place the paths that a failure breaks.

        First come the plan's own backups, if they are all there and sound, and then a plain
        placement. A demand whose ends are disconnected is dropped: the rule on connectivity covers
        it.
        """
        network, traffic, state = self._network, self._traffic, self._state
        live = surviving & state.awake
        up = adjacencies(network, live)
        broken = self._crossings.T @ ~up > 0
        unmoved: Floats = self._crossings @ (traffic.rates * ~broken).T
        component = reach.components(network, live)
        connected = component[traffic.sources] == component[traffic.destinations]
        moving = np.flatnonzero(broken & connected)
        given = (state.backups or {}).get(failure, {})
        backups = [given.get(self._ends[demand], Path(())).directions for demand in moving]
        if not any(map(partial(self._fault, up=up), moving.tolist(), backups)):
            yield unmoved + self._incidence(backups) @ traffic.rates[:, moving].T
        if not own_only:
            share = self._policy.max_util_failure
            yield cspf(network, traffic, self._policy, share, live, unmoved, moving)[0]
