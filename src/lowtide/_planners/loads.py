"""Loads and utilisations over all matrices, with nothing failed."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.state import State
from lowtide._planners.limits import matrix_batches
from lowtide._planners.problem import Problem


def all_loads(problem: Problem, state: State | None = None) -> Floats:
    """Bit/s indexed `[direction, matrix]`, in a state or else with everything awake."""
    loads = np.zeros((len(problem.network.tail), len(problem.traffic)))
    for matrices in matrix_batches(problem):
        traffic = problem.traffic.select(matrices)
        loads[:, matrices] = problem.routing.start(
            problem.network, traffic, problem.policy, state
        ).loads
    return loads


def utilization(problem: Problem, loads: Floats) -> Floats:
    """Shares of capacity for loads indexed `[direction, matrix]`, rounded so that ties are ties."""
    capacity = np.where(problem.capacity > 0, problem.capacity, np.inf)
    shares: Floats = np.round(problem.drawn(loads) / capacity[:, None], 10)
    return shares
