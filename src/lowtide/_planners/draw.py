"""Loads over all matrices, and the watts of a state with the part that follows them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.state import State
from lowtide._planners.limits import matrix_batches
from lowtide._planners.problem import Problem
from lowtide._routing.protocol import Routing


def all_loads(problem: Problem, state: State | None = None) -> Floats:
    """Bit/s indexed `[direction, matrix]`, in a state or else with everything awake."""
    loads = np.zeros((len(problem.network.tail), len(problem.traffic)))
    for matrices in matrix_batches(problem):
        traffic = problem.traffic.select(matrices)
        loads[:, matrices] = problem.routing.start(
            problem.network, traffic, problem.policy, state
        ).loads
    return loads


def load_watts(problem: Problem, state: State | None = None) -> float:
    """The mean watts that follow the load, in a state or else with everything awake."""
    meter = problem.meter
    return meter.load_watts(all_loads(problem, state).mean(axis=1)) if meter.follows_load else 0.0


def utilization(problem: Problem, loads: Floats) -> Floats:
    """Shares of capacity for loads indexed `[direction, matrix]`, rounded so that ties are ties."""
    capacity = np.where(problem.capacity > 0, problem.capacity, np.inf)
    shares: Floats = np.round(problem.drawn(loads) / capacity[:, None], 10)
    return shares


class Draw:
    """Watts of whatever a judge's routing holds, averaged over all matrices."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._mean: Routing | None = None
        if problem.meter.follows_load and problem.routing.follows_metrics:
            traffic = problem.traffic  # loads are linear in it, so its mean gives the mean loads
            mean = replace(traffic.select([0]), rates=traffic.rates.mean(axis=0, keepdims=True))
            self._mean = problem.routing.today(problem.network, mean)

    def watts(self, routing: Routing) -> float:
        watts = self._problem.watts(routing.awake)
        if not self._problem.meter.follows_load:
            return watts
        if self._mean is not None:
            self._mean.update(routing.awake)
            routing = self._mean
        return round(watts + self._problem.meter.load_watts(routing.loads.mean(axis=1)), 8)
