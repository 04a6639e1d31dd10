"""Whether routers keep their routes to each other, where a path alone does not ensure one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools
from lowtide._model.network import MAX_METRIC, Scenario
from lowtide._model.plan import State
from lowtide._routing.igp.forwarding import SpfForwarding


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
        self._arrives_today: dict[int, NDArray[np.uint8]] = {}
        self._today = SpfForwarding(
            problem.network, State.today(problem.network), problem.routing.ecmp
        )

        self.has_refused_a_split = False

    @property
    def work(self) -> int:
        return self._today.spf.work

    def losses(self, awake: Bools, failures: Iterable[int]) -> Iterator[LostRoute]:
        """After each of these failures that loses any. INTACT may be among them."""
        problem, planned = self._problem, self._today.at(self._problem.state(awake))
        routers = problem.routers_awake(awake) & ~self._network.domain.is_segment
        for failure in failures:
            scenario = problem.failures.scenario(failure)
            lost = ~planned.delivered(scenario) & routers & routers[:, None]
            if lost.any():
                if failure not in self._arrives_today:
                    today = self._today.delivered(scenario)
                    self._arrives_today[failure] = np.packbits(today)
                bits = np.unpackbits(self._arrives_today[failure], count=lost.size)
                lost &= bits.reshape(lost.shape) > 0
            if not routers.all() and self._network.domain.is_border.any():
                lost |= self._newly_unsure(awake, scenario) & routers
            if lost.any():
                target, source = np.unravel_index(lost.argmax(), lost.shape)
                yield LostRoute(failure, int(source), int(target), int(lost.sum()))

    def _newly_unsure(self, awake: Bools, scenario: Scenario) -> Bools:
        """As lost routes: sleeping routers must not leave an attached bit up to the vendor."""
        network, surviving = self._network, scenario.surviving(self._network)
        today, planned = (network.bundling.hops(up) for up in (surviving, surviving & awake))
        unsure = self._today.spf.unsure(planned) & ~self._today.spf.unsure(today)
        self.has_refused_a_split |= bool(unsure.any())
        return unsure & (network.domain.isis_area != network.domain.isis_area[:, None])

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
        routers = self._problem.routers_awake(awake)
        tables = self._today.at(replace(State.today(network), metric=drained)).tables()
        splits = bool((tables[routers].any(axis=0) & routers[network.tail] & asleep).any())
        self.has_refused_a_split |= splits
        return splits
