"""A fast, incremental test of the policy, which methods ask about every move.

The checker has the last word, and shares none of this.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.counters import CounterProof
from lowtide._evaluate.delays import FailureDelays
from lowtide._evaluate.limits import SLACK, Limits, Overload, matrix_batches
from lowtide._evaluate.problem import Problem
from lowtide._evaluate.routes import LostRoute, RouteCheck
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import State
from lowtide._routing.failures import INTACT
from lowtide._routing.igp.forwarding import SpfForwarding
from lowtide._routing.protocol import Routing

_ALL_ACTIVE_UP_TO = 4  # up to this many cost little more than one
_NEW_FAILURES = 4  # the most that one verification adds to the active set
_MAX_ACTIVE_FAILURES = 24
_MAX_CACHED = 30_000_000  # routings of all matrices stay in memory up to this many numbers
_CALL_WORK = 1500  # what the Python around one evaluation costs


class Evaluator:
    """Tries sets of awake directions on any routing.

    `is_safe` is the whole policy. A search that tries thousands of moves asks `connectivity` and
    `excess` instead, which tests only the active set: the matrices and failures that have bound so
    far, and calls `verify` before it believes a result. Like a routing, an evaluator holds the last
    set tried until `keep` or `undo`.
    """

    def __init__(self, problem: Problem, start: State | None = None) -> None:
        self.problem, self._start = problem, start
        self.connectivity = Connectivity(problem)
        self.overload: Overload | None = None
        """The worst overload met by the last call that found an excess, if that was its cause."""
        self.routes = None if problem.network.domain.is_flat else RouteCheck(problem)
        self.lost_route: LostRoute | None = None
        """Likewise, if the cause was a lost route."""
        self.counters = CounterProof(problem) if problem.traffic.counters else None
        slowest = problem.policy.max_delay_failure
        self._delays = FailureDelays(problem, slowest) if slowest else None
        self.slow_failure: int | None = None
        """The failure after which the last call found a demand too slow, if it did."""
        self._batches = matrix_batches(problem)
        self._cached: dict[int, tuple[Limits, Routing]] = {}
        self.active_failures: list[int] = []
        # From counters, each costs far more.
        self.max_active_failures = _MAX_ACTIVE_FAILURES // (3 if self.counters else 1)
        self._protects_load = problem.policy.protect in ("link", "node")
        self._work = 0
        count = len(problem.traffic)
        active = count if count <= _ALL_ACTIVE_UP_TO else problem.routing.fewest_routed(count)
        self.limits = Limits(problem, np.concatenate(self._batches)[:active])
        self.variants = [Evaluator(variant, start) for variant in problem.variants]
        self.routing = self.limits.start(start)
        self._delay_limits, self._max_hops = _path_limits(problem)

    @property
    def work(self) -> int:
        routes = self.routes.work if self.routes else 0
        proofs = self.counters.work if self.counters else 0
        others = routes + proofs + sum(x.work for x in (self._delays, *self.variants) if x)
        return self._work + self.routing.work + self.connectivity.work + others

    @property
    def limits_paths(self) -> bool:
        return self._delay_limits is not None or self._delays is not None

    def is_safe(self, awake: Bools) -> bool:
        return self.connectivity.holds(awake) and self.excess(awake, 0.0) == 0 and self.verify()

    def try_keep(self, awake: Bools) -> bool:
        """Move to this set if it is safe, and otherwise stay."""
        if safe := self.is_safe(awake):
            self.keep()
        else:
            self.undo()
        return safe

    def move_to(self, awake: Bools, metric: Ints | None = None) -> None:
        """Move to this set, and under IGP routing to any new metrics, without evaluating it."""
        self.routing.update(awake, metric)
        self.keep()

    def charge(self, work: int) -> None:
        """Count a caller's own effort in with the evaluator's."""
        self._work += work

    def keep(self) -> None:
        self.routing.keep()

    def undo(self) -> None:
        self.routing.undo()

    def excess(self, awake: Bools, cutoff: float = math.inf, metric: Ints | None = None) -> float:
        """How far a connected set is above the active limits, in shares of a link's capacity.

        Counting stops once the excess passes `cutoff`.
        """
        self._work += _CALL_WORK
        self.routing.update(awake, metric)
        self.overload = self.limits.overload(self.routing)
        excess = self.routing.shortfall + (self.overload.excess if self.overload else 0.0)
        self.slow_failure = None
        if excess <= cutoff:
            excess += self.path_excess() + self._delay_excess(verify=False)
        if self.routes:
            self.lost_route = None
            excess += self._route_excess([INTACT, *self.active_failures]) if excess <= cutoff else 0
            excess += excess <= cutoff and self.routes.splits_an_area(awake)
        active, start = np.array(self.active_failures if self._protects_load else []), 0
        while excess <= cutoff and start < len(active):
            self._work += _CALL_WORK // 2
            cases = active[start : 3 * start + 2]
            start += len(cases)
            for overload in self.limits.failure_overloads(self.routing, cases):
                excess += overload.excess
                self.overload = max(overload, self.overload or overload)
                self._activate(overload.failure)
        if self.counters and excess <= cutoff:
            excess += self._counter_excess([*active.tolist(), INTACT], cutoff - excess)
        return excess

    def _counter_excess(self, cases: Iterable[int], cutoff: float) -> float:
        """Over every matrix that fits the counters, where the rest was for only one of them."""
        assert self.counters is not None
        excess, worst = 0.0, None
        for case in cases:
            overload = self.counters.overload(
                self.routing.awake, self.routing.metric, case, cutoff - excess
            )
            if overload:
                excess, worst = excess + overload.excess, max(overload, worst or overload)
                if case != INTACT:
                    self._activate(case)
            if excess > cutoff:
                break
        self.overload = worst or self.overload
        return excess

    def _route_excess(self, failures: Iterable[int]) -> float:
        """About one for each router that is cut off by the first of these that cuts any off."""
        assert self.routes is not None
        self.lost_route = lost = next(self.routes.losses(self.routing.awake, failures), None)
        if lost and lost.failure != INTACT:
            self._activate(lost.failure)
        return 1 + lost.pairs / len(self.problem.network.routers) if lost else 0.0

    def _delay_excess(self, *, verify: bool) -> float:
        if self._delays is None:
            return 0.0
        excess = self._delays.excess(self.routing.awake, self.routing.metric, verify=verify)
        self.slow_failure = self._delays.active[0] if excess else None
        return excess

    def path_excess(self) -> float:
        """How far demands are beyond their delay and hop limits, in shares of those."""
        if self._delay_limits is None or self._max_hops is None:
            return 0.0
        delay, hops = self.routing.path_lengths()
        pairs = ((delay, self._delay_limits), (hops, self._max_hops))
        return sum(float((1 - most[now > most] / now[now > most]).sum()) for now, most in pairs)

    def verify(self) -> bool:
        """Whether a set without excess also fits all other matrices and failures.

        Those that it does not fit join the active set.
        """
        self.slow_failure = None
        if self.counters:
            others = self.counters.likeliest_first() if self._protects_load else []
            if self._counter_excess([INTACT, *others], 0.0):
                return False
        for limits, routing in () if self.counters or self._is_today() else self.all_matrices():
            before = routing.work
            found = [overload] if (overload := limits.overload(routing)) else []
            if self._protects_load and not found:
                found = limits.first_failure_overloads(routing)
            self._work += _CALL_WORK + (0 if routing is self.routing else routing.work - before)
            if found:
                self._learn(sorted(found, reverse=True)[:_NEW_FAILURES])
                return False
        if self._delay_excess(verify=True) or not all(map(self._holds_in, self.variants)):
            return False
        failures = range(len(self.connectivity.component) - 1)
        return not (self.routes and self._route_excess(failures))

    def _holds_in(self, variant: "Evaluator") -> bool:
        variant.move_to(self.routing.awake, self.routing.metric)
        if not (safe := variant.is_safe(self.routing.awake)):
            self.overload, self.lost_route = variant.overload, variant.lost_route
        return safe

    def _is_today(self) -> bool:
        """Whether loads are today's, which break no limit."""
        network, routing = self.problem.network, self.routing
        same = routing.metric is not None and np.array_equal(routing.metric, network.metric)
        return same and bool(routing.awake.all()) and type(self.problem) is Problem

    def all_matrices(self) -> Iterator[tuple[Limits, Routing]]:
        """Routings of the present set that together hold every matrix."""
        problem = self.problem
        if len(self.limits.matrices) == len(problem.traffic):
            yield self.limits, self.routing
            return
        numbers = 6 * len(problem.network.routers) ** 2 * len(self._batches[0])
        for index, matrices in enumerate(self._batches):
            if index in self._cached:
                limits, routing = self._cached[index]
            else:
                limits = Limits(problem, matrices)
                routing = limits.start(self._start)
                self._work += 2 * routing.work
                if (index + 1) * numbers <= _MAX_CACHED:
                    self._cached[index] = limits, routing
            before = routing.work
            routing.update(self.routing.awake, self.routing.metric)
            routing.keep()
            self._work += routing.work - before
            yield limits, routing

    def _learn(self, overloads: list[Overload]) -> None:
        self.overload = overloads[0]
        for overload in reversed(overloads):
            if overload.failure != INTACT:
                self._activate(overload.failure)
        self.add_matrices([self.overload.matrix])

    def add_matrices(self, matrices: list[int]) -> None:
        """Put these in the active set."""
        if new := sorted(set(matrices) - set(self.limits.matrices.tolist())):
            tried = self.routing.awake, self.routing.metric
            self.routing.undo()
            kept = self.routing.awake, self.routing.metric
            self._work += self.routing.work
            self.limits = Limits(self.problem, np.append(self.limits.matrices, new))
            self.routing = self.limits.start(self._start)
            self.routing.update(*kept)
            self.routing.keep()
            self.routing.update(*tried)

    def _activate(self, failure: int) -> None:
        """Move a failure to the front of the active set (LRU)."""
        others = [other for other in self.active_failures if other != failure]
        self.active_failures = [failure, *others][: self.max_active_failures]


def _path_limits(problem: Problem) -> tuple[Floats | None, Floats | None]:
    """The most delay and hops for each demand, or None if the policy limits neither."""
    policy = problem.policy
    if not (policy.max_delay or policy.max_stretch or policy.max_hops):
        return None, None
    active = problem.traffic.rates.any(axis=0)
    delay = np.where(active, policy.max_delay or math.inf, math.inf)
    if policy.max_stretch:
        network, ecmp = problem.network, problem.routing.ecmp
        igp = SpfForwarding(network, State.today(network), ecmp, problem.traffic.select([0]))
        today = igp.longest(NO_FAILURE, "delay")
        delay = np.minimum(delay, np.where(active, today * policy.max_stretch, math.inf))
    return delay * SLACK, np.where(active, policy.max_hops or math.inf, math.inf)
