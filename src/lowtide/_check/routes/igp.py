"""Forwarding by OSPF or IS-IS, over adjacencies."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.bundles import adjacencies
from lowtide._check.routes.areas import arrivals, unsure_borders
from lowtide._check.routes.bounds import Bound, Precision, bounds
from lowtide._check.routes.forwarding import CheckerForwarding, lengths
from lowtide._check.routes.rerouting import Rerouting, can_reroute
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.arrays import Bools, Floats
from lowtide._model.forwarding import Measure
from lowtide._model.network import NO_FAILURE, Network, Scenario, vendor_choices
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic

_Answer = TypeVar("_Answer")
_MAX_REMEMBERED = 4_000_000  # numbers, since many failures leave the same adjacencies up


class IgpForwarding(CheckerForwarding):
    def __init__(self, network: Network, demands: Traffic, state: State, ecmp: bool) -> None:
        self.network, self.state, self._demands, self._ecmp = network, state, demands, ecmp
        self._answers: dict[object, Any] = {}
        size = 4 * len(network.routers) ** 2 + len(network.tail) * len(demands)
        self._room = 4 + _MAX_REMEMBERED // size

    @cached_property
    def today(self) -> "IgpForwarding":
        return IgpForwarding(self.network, self._demands, State.today(self.network), self._ecmp)

    def shares(self, scenario: Scenario) -> csr_array:
        return self._once("shares", scenario, lambda: self._paths(scenario).shares().tocsr())

    def loads(self, scenario: Scenario) -> Floats:
        return self._once("loads", scenario, lambda: self._paths(scenario).loads())

    def delivered(self, scenario: Scenario) -> Bools:
        given = self.network, self.live(scenario), self.state.metric, self._ecmp, scenario.strict
        return self._once("delivered", scenario, lambda: arrivals(*given))

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        length = lengths(self.network, measure)
        return self._once(measure, scenario, lambda: self._paths(scenario).longest(length))

    def excused(self, scenario: Scenario) -> Floats:
        if self.network.domain.has_choices:
            return self.today._paths(scenario).assured_loads(self._paths(scenario))
        return self.today.loads(scenario)

    def routes_as_today(self, scenario: Scenario) -> bool:
        same = np.array_equal(self._up(scenario), self.today._up(scenario))
        return same and np.array_equal(self.state.metric, self.network.metric)

    def variants(self, scenario: Scenario) -> list[Scenario]:
        if not self.network.domain.is_border.any():
            return [scenario]
        unsure = np.flatnonzero(self._unsure(scenario) | self.today._unsure(scenario))
        choices = vendor_choices([self.network.router_names[router] for router in unsure])
        return [scenario, *(scenario._replace(strict=strict) for strict in choices)]

    def at_most(self, scenarios: Iterable[Scenario], precision: Precision) -> Iterator[Bound]:
        network, state, intact = self.network, self.state, self.loads(NO_FAILURE)
        rerouting = Rerouting(network, self._demands, state, self._ecmp)
        return bounds(
            network,
            state,
            intact,
            scenarios,
            precision,
            rerouting if can_reroute(network) else None,
        )

    def _unsure(self, scenario: Scenario) -> Bools:
        given = self.network, self.live(scenario), self.state.metric
        return self._once("unsure", scenario, lambda: unsure_borders(*given))

    def _up(self, scenario: Scenario) -> Bools:
        return adjacencies(self.network, self.live(scenario))

    def _paths(self, scenario: Scenario) -> ShortestPaths:
        given = self.network, self._demands, self.live(scenario), self.state.metric
        return ShortestPaths(*given, ecmp=self._ecmp, strict=scenario.strict)

    def _once(self, question: str, scenario: Scenario, find: Callable[[], _Answer]) -> _Answer:
        """An answer depends on nothing but the adjacencies that are up, and the vendors."""
        key = question, self._up(scenario).tobytes(), scenario.strict
        answer = self._answers[key] = self._answers.pop(key) if key in self._answers else find()
        if len(self._answers) > self._room:
            del self._answers[next(iter(self._answers))]
        return answer
