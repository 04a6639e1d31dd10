"""Explicit paths: whether each is sound, what they load, and what replaces them after a failure."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.bundles import adjacencies, on_members
from lowtide._check.capacity import Capacity
from lowtide._check.result import Violation
from lowtide._check.routes import reach
from lowtide._check.routes.bounds import Bound, Precision, bounds
from lowtide._check.routes.cspf import cspf
from lowtide._check.routes.flow_tables import Switches, table_violations
from lowtide._check.routes.forwarding import CheckerForwarding, lengths
from lowtide._check.routes.igp import IgpForwarding
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.forwarding import Measure
from lowtide._model.network import NO_FAILURE, Network, Scenario, single_failures
from lowtide._model.plan import Pair, Path, Policy, State
from lowtide._model.traffic import Traffic, demand_ends


class PathForwarding(CheckerForwarding):
    """The path of each demand that is carried today. One that is at fault carries nothing.

    With `by_tables`, a demand goes where the flow tables send it, and any path that the plan
    lists for it must be the same.
    """

    def __init__(
        self, network: Network, demands: Traffic, state: State, policy: Policy, *, by_tables: bool
    ) -> None:
        self.network, self.state, self._demands, self._policy = network, state, demands, policy
        self._tail, self._head = network.tail.tolist(), network.head.tolist()
        self._ends, self._capacity = demand_ends(demands), Capacity(network, demands, policy)
        self._paths: list[Sequence[int]] = [()] * len(self._ends)
        carried = np.flatnonzero(demands.rates.any(axis=0) & reach.routed_today(network, demands))
        if len(carried) and (state.tables if by_tables else state.paths) is None:
            message = f"the plan has no {'tables' if by_tables else 'paths'} for this routing"
            self.faults = [Violation(rule="table" if by_tables else "path", message=message)]
        else:
            self.faults = [*self._follow(carried.tolist(), by_tables), *self._unsound_backups()]
        self._crossings = self._incidence(dict(enumerate(self._paths)))

    @cached_property
    def today(self) -> IgpForwarding:
        return IgpForwarding(self.network, self._demands, State.today(self.network), ecmp=True)

    def shares(self, scenario: Scenario) -> csr_array:
        """Broken paths take the plan's own backups if those fit, and else are placed by CSPF."""
        if not scenario.failed:
            return self._crossings
        own = self.with_backups(scenario)
        if own is not None and self.fits(own, scenario, partial(self.excused, scenario)):
            return own
        unmoved, moving = self._broken(scenario)
        given = self.network, self._demands, self._policy, self.live(scenario)
        return unmoved + self._incidence(cspf(*given, unmoved @ self._demands.rates.T, moving))

    def loads(self, scenario: Scenario) -> Floats:
        return self.shares(scenario) @ self._demands.rates.T

    def delivered(self, scenario: Scenario) -> Bools:
        """A head end can set up a path wherever the links allow one."""
        component = reach.components(self.network, self.live(scenario))
        return component == component[:, None]

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        return self.shares(scenario).T @ lengths(self.network, measure)

    def excused(self, scenario: Scenario) -> Floats:
        """The plan chooses its paths, so with nothing failed it has no excuse."""
        return self.today.loads(scenario) * bool(scenario.failed)

    def at_most(self, scenarios: Iterable[Scenario], precision: Precision) -> Iterator[Bound]:
        return bounds(self.network, self.state, self.loads(NO_FAILURE), scenarios, precision)

    def with_backups(self, scenario: Scenario) -> csr_array | None:
        """The shares on the plan's own backups, if they are all there and sound."""
        (unmoved, moving), up = (
            self._broken(scenario),
            adjacencies(self.network, self.live(scenario)),
        )
        given = (self.state.backups or {}).get(str(scenario.name), {})
        backups = {d: given.get(self._ends[d], Path(())).directions for d in moving.tolist()}
        if any(self._fault(self._ends[demand], path, up) for demand, path in backups.items()):
            return None
        return unmoved + self._incidence(backups)

    def fits(
        self, shares: csr_array, scenario: Scenario, excused: Callable[[], Floats] | None = None
    ) -> bool:
        def spread(loads: Floats, live: Bools) -> Floats:
            return on_members(self.network, loads, live, self._policy.imbalance)

        loads = spread(shares @ self._demands.rates.T, self.live(scenario))
        today = excused and (lambda: spread(excused(), scenario.surviving(self.network)))
        return not any(self._capacity.violations(loads, today, scenario))

    def _broken(self, scenario: Scenario) -> tuple[csr_array, Ints]:
        """The shares of the paths that stand, and the demands that must move and can."""
        live, demands = self.live(scenario), self._demands
        broken = self._crossings.T @ ~adjacencies(self.network, live) > 0
        component = reach.components(self.network, live)
        connected = component[demands.sources] == component[demands.destinations]
        unmoved = self._crossings.copy()
        unmoved.data[broken[unmoved.indices]] = 0
        return unmoved, np.flatnonzero(broken & connected)

    def _unsound_backups(self) -> Iterator[Violation]:
        """Each would be configured, and protect nothing, even if CSPF could find a better one."""
        network, backups = self.network, self.state.backups or {}
        for scenario in single_failures(network, routers=True) if backups else ():
            up = adjacencies(network, self.live(scenario))
            for ends, backup in backups.get(str(scenario.name), {}).items():
                if fault := self._fault(ends, backup.directions, up, "is down then"):
                    source, target = (network.router_names[end] for end in ends)
                    message = f"{scenario.condition}the backup of {source} -> {target} {fault}"
                    place: dict[str, Any] = {"source": source, "target": target}
                    yield Violation(rule="backup", message=message, failure=scenario.name, **place)

    def _follow(self, demands: list[int], by_tables: bool) -> Iterator[Violation]:
        network, state = self.network, self.state
        up = adjacencies(network, state.awake)
        switches = Switches(network, state.tables or {})
        if by_tables:
            yield from table_violations(network, self._demands, self._policy, state.tables or {})
        for demand in demands:
            listed = (state.paths or {}).get(self._ends[demand])
            path, fault = (listed.directions, None) if listed else ((), "has no path")
            if by_tables:
                path, fault = switches.follow(*self._ends[demand])
                if not fault and listed and path != listed.directions:
                    fault = "is forwarded by the tables along another path than the plan lists"
            rule = "table" if by_tables and fault else "path"
            if fault := fault or self._fault(self._ends[demand], path, up):
                source, target = (network.router_names[end] for end in self._ends[demand])
                asleep = (network.links[d // 2].id for d in path if not up[d])
                message, link = f"the demand {source} -> {target} {fault}", next(asleep, None)
                yield Violation(rule=rule, message=message, link=link, source=source, target=target)
            else:
                self._paths[demand] = path

    def _fault(self, ends: Pair, path: Sequence[int], up: Bools, why: str = "sleeps") -> str | None:
        source, target = ends
        visited = [source, *(self._head[direction] for direction in path)]
        if visited != [*(self._tail[direction] for direction in path), target]:
            return "has a broken path: its links do not lead along its routers from end to end"
        if len(set(visited)) < len(visited):
            return "has a path with a loop"
        for direction in path:
            if not up[direction]:
                return f"crosses link {self.network.links[direction // 2].id}, which {why}"
        return None

    def _incidence(self, paths: Mapping[int, Sequence[int]]) -> csr_array:
        """One where the path of a demand crosses a direction, indexed `[direction, demand]`."""
        directions = np.fromiter(chain.from_iterable(paths.values()), dtype=np.int64)
        owners = np.repeat(np.array([*paths], dtype=np.int64), [*map(len, paths.values())])
        shape = len(self._tail), len(self._ends)
        return csr_array((np.ones(len(directions)), (directions, owners)), shape)
