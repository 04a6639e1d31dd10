"""Whether routers keep their routes to each other, where a path alone does not ensure one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowtide._evaluate.limits import INTACT
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Ints
from lowtide._model.equipment import MAX_METRIC
from lowtide._routing.igp.domain import spf_for_all
from lowtide._routing.igp.domain_kernels import Routes


class LostRoute(NamedTuple):
    """One of so many `pairs` that reach each other today, under the same failure."""

    failure: int
    source: int
    target: int
    pairs: int


class RouteCheck:
    """An area can be split, or be left with no router that carries transit."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.network
        self._spf = spf_for_all(problem.network, problem.routing.ecmp)
        self._arrives_today: dict[int, NDArray[np.uint8]] = {}
        self._today = self._routes(problem.all_awake())

        self.has_refused_a_split = False

    @property
    def work(self) -> int:
        return self._spf.work

    def losses(self, awake: Bools, failures: Iterable[int]) -> Iterator[LostRoute]:
        """After each of these failures that loses any. INTACT may be among them."""
        problem, intact = self._problem, self._routes(awake)
        routers = problem.routers_awake(awake) & ~self._network.domain.is_segment
        for failure in failures:
            lost = ~self._arrives(intact, awake, failure) & routers & routers[:, None]
            if lost.any():
                if failure not in self._arrives_today:
                    today = self._arrives(self._today, problem.all_awake(), failure)
                    self._arrives_today[failure] = np.packbits(today)
                bits = np.unpackbits(self._arrives_today[failure], count=lost.size)
                lost &= bits.reshape(lost.shape) > 0
            if lost.any():
                target, source = np.unravel_index(lost.argmax(), lost.shape)
                yield LostRoute(failure, int(source), int(target), int(lost.sum()))

    def splits_an_area(self, awake: Bools) -> bool:
        """Whether a sleeping link would keep its traffic at any metric, and so cannot be drained.

        A route within an area wins whatever it costs. The policy allows such a plan, but it could
        not be applied without loss.
        """
        network = self._network
        if len(network.domain.links) == 1:
            return False
        asleep = ~network.bundling.is_up(awake)
        drained = np.where(asleep, MAX_METRIC - 1, network.metric)
        routes = self._spf.routes(network.bundling.is_hop, drained)
        splits = (self._spf.in_use(routes, self._problem.routers_awake(awake)) & asleep).any()
        self.has_refused_a_split |= bool(splits)
        return bool(splits)

    def _routes(self, awake: Bools, rows: Ints | None = None) -> Routes:
        return self._spf.routes(self._network.bundling.hops(awake), self._network.metric, rows)

    def _arrives(self, intact: Routes, awake: Bools, failure: int) -> Bools:
        live, arrives, hops = awake.copy(), intact.arrives.copy(), self._network.bundling.hops
        if failure != INTACT:
            live[self._problem.failures[failure]] = False
            if len(rows := self._spf.affected(intact, hops(awake), hops(live))):
                arrives[rows] = self._routes(live, rows).arrives
        return arrives
