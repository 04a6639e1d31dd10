"""Loads and utilisations over all matrices, with nothing failed."""

import numpy as np

from lowtide._evaluate.limits import matrix_batches
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats
from lowtide._model.plan import State


def all_loads(problem: Problem, state: State | None = None) -> Floats:
    """Bit/s indexed `[direction, matrix]`, in a state or else with everything awake."""
    loads = np.zeros((len(problem.network.tail), len(problem.traffic)))
    for matrices in matrix_batches(problem):
        loads[:, matrices] = problem.route(problem.traffic.select(matrices), state).loads
    return loads


def utilization(problem: Problem, loads: Floats) -> Floats:
    """Shares of capacity for loads indexed `[direction, matrix]`, rounded so that ties are ties."""
    capacity = np.where(problem.capacity > 0, problem.capacity, np.inf)
    shares: Floats = np.round(problem.drawn(loads) / capacity[:, None], 10)
    return shares
