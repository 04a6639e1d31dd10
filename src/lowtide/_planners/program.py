"""Integer programs, built in blocks of arrays and solved on HiGHS."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from lowtide._model.arrays import Floats, Ints
from lowtide._planners.run import Run

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which are broadcast together."""


class Outcome(NamedTuple):
    """The best `values` found, if any. No solution costs less than `bound`: infinite if none is."""

    values: Floats | None
    bound: float
    stop_reason: str


class Program:
    """A minimisation over variables from zero up, to within a relative `gap` of the optimum."""

    def __init__(self, run: Run, *, gap: float = 0.0, most_nodes: int = highspy.kHighsIInf) -> None:
        self._run, self._highs, self.size = run, highspy.Highs(), 0
        settings = {
            "output_flag": False,
            "mip_rel_gap": gap,
            "mip_max_nodes": most_nodes,
            "random_seed": run.seed % 2**31,
        }
        for option, value in settings.items():
            self._highs.setOptionValue(option, value)
        self._highs.cbMipInterrupt.subscribe(self._heed_interrupt)
        self._highs.cbSimplexInterrupt.subscribe(self._heed_interrupt)

    def _heed_interrupt(self, event: Any) -> None:
        if self._run.stop_reason:
            event.interrupt()

    def variables(
        self,
        shape: int | tuple[int, ...],
        least: ArrayLike = 0.0,
        most: ArrayLike = 1.0,
        *,
        whole: bool = True,
    ) -> Ints:
        """Add variables, and return their columns in this shape."""
        columns = self.size + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        count = columns.size
        self._highs.addVars(count, _flat(least, columns.shape), _flat(most, columns.shape))
        if whole:
            self._highs.changeColsIntegrality(count, _indices(columns), np.ones(count, np.uint8))
        self.size += count
        return columns

    def require(
        self, count: int, *terms: Term, least: ArrayLike = -math.inf, most: ArrayLike = math.inf
    ) -> None:
        """Add `count` rows, each the sum of the terms that name it."""
        parts = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        block = csr_array((values.astype(float), (rows, columns)), (count, self.size))
        block.eliminate_zeros()
        self._highs.addRows(
            count,
            _flat(least, (count,)),
            _flat(most, (count,)),
            block.nnz,
            _indices(block.indptr[:-1]),
            _indices(block.indices),
            block.data,
        )

    def at_most(self, small: ArrayLike, large: ArrayLike) -> None:
        """Keep each variable of one array at or below its like in another."""
        small, large = np.broadcast_arrays(small, large)
        rows = np.arange(small.size).reshape(small.shape)
        self.require(small.size, (rows, small, 1), (rows, large, -1), most=0)

    def solve(
        self, cost: Floats, start: Floats | None = None, seconds: float = math.inf
    ) -> Outcome:
        """Minimise. In `start`, the solver fills in any value that is NaN."""
        highs = self._highs
        highs.changeColsCost(self.size, _indices(np.arange(self.size)), cost)
        highs.setOptionValue("time_limit", max(1e-3, min(seconds, self._run.seconds_left)))
        if start is not None:
            given = np.flatnonzero(~np.isnan(start))
            highs.setSolution(len(given), _indices(given), start[given])
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, math.inf, "infeasible")
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        finished = status == highspy.HighsModelStatus.kOptimal
        return Outcome(
            np.array(highs.getSolution().col_value) if found else None,
            info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf,
            "optimal" if finished else self._run.stop_reason or "time-limit",
        )


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(values, shape).astype(float).ravel()


def _indices(columns: Ints) -> Any:
    return columns.astype(np.int32).ravel()
