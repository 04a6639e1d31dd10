"""The watts that a network draws, with the part that follows the load."""

from dataclasses import replace
from functools import cached_property

from lowtide._evaluate.loads import all_loads
from lowtide._evaluate.problem import Problem
from lowtide._model.plan import State
from lowtide._routing.protocol import Routing


def load_watts(problem: Problem, state: State | None = None) -> float:
    """The mean watts that follow the load, in a state or else with everything awake."""
    if not problem.meter.follows_load:
        return 0.0
    even = replace(problem, policy=replace(problem.policy, imbalance=0.0))
    return problem.meter.load_watts(all_loads(even, state).mean(axis=1))


class MeanPower:
    """Watts of whatever an evaluator's routing holds, averaged over all matrices."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _mean(self) -> Routing:
        """Where matrices are routed apart, loads are linear, so the mean matrix gives the mean."""
        traffic = self._problem.traffic
        mean = replace(traffic.select([0]), rates=traffic.rates.mean(axis=0, keepdims=True))
        return self._problem.route_today(mean)

    def watts(self, routing: Routing) -> float:
        problem, watts = self._problem, self._problem.watts(routing.awake)
        if not problem.meter.follows_load:
            return watts
        if routing.loads.shape[1] < len(problem.traffic):
            self._mean.update(routing.awake)
            routing = self._mean
        return round(watts + problem.meter.load_watts(routing.loads.mean(axis=1)), 8)
