"""Integer programs, built in blocks of arrays and solved on HiGHS."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from lowtide._evaluate.problem import TooLargeError
from lowtide._model.arrays import Floats, Ints
from lowtide._solve.run import Run

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which are broadcast together."""


_STOP_REASONS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time-limit",
    highspy.HighsModelStatus.kSolutionLimit: "node-limit",  # the only such limit that is set
}


class Outcome(NamedTuple):
    """The best `values` found, if any. No solution costs less than `bound`: infinite if none is."""

    values: Floats | None
    bound: float
    stop_reason: str
    iterations: int


class Program:
    """A mixed-integer program, minimised to within a relative `gap` of the optimum.

    A `run` seeds the solver, and interrupts it at its time limit or on Ctrl-C.
    """

    def __init__(
        self, run: Run | None, *, gap: float = 0.0, max_nodes: int = highspy.kHighsIInf
    ) -> None:
        self._run, self._highs, self.size = run, highspy.Highs(), 0
        seed = run.seed % 2**31 if run else 0
        self.set_options(output_flag=False, random_seed=seed)
        self.set_options(mip_rel_gap=gap, mip_max_nodes=max_nodes)
        if run:
            self._highs.cbMipInterrupt.subscribe(self._interrupt_if_stopped)
            self._highs.cbSimplexInterrupt.subscribe(self._interrupt_if_stopped)

    @property
    def rows(self) -> int:
        return int(self._highs.getNumRow())

    def set_options(self, **options: float) -> None:
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def _interrupt_if_stopped(self, event: Any) -> None:
        if self._run and self._run.stop_reason:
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
        _accepted(self._highs.addVars(count, *(_flat(b, columns.shape) for b in (least, most))))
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
        bounds = _flat(least, (count,)), _flat(most, (count,))
        entries = _indices(block.indptr[:-1]), _indices(block.indices), block.data
        _accepted(self._highs.addRows(count, *bounds, block.nnz, *entries))

    def require_row(self, columns: Ints, weights: Floats, least: float) -> None:
        """Add one row, many times as fast as `require`."""
        _accepted(self._highs.addRow(least, math.inf, len(columns), _indices(columns), weights))

    def limit_row(self, row: int, most: float) -> None:
        """Replace a row's bounds by an upper one."""
        _accepted(self._highs.changeRowBounds(row, -math.inf, most))

    def set_bounds(self, columns: Ints, least: ArrayLike, most: ArrayLike = 1.0) -> None:
        """Replace the bounds of these variables."""
        bounds = _flat(least, columns.shape), _flat(most, columns.shape)
        _accepted(self._highs.changeColsBounds(columns.size, _indices(columns), *bounds))

    def at_most(self, small: ArrayLike, *large: ArrayLike) -> None:
        """Keep each variable of one array at or below the sum of its likes in the others."""
        lesser, *greater = np.broadcast_arrays(small, *large)
        rows = np.arange(lesser.size).reshape(lesser.shape)
        self.require(rows.size, (rows, lesser, 1), *((rows, each, -1) for each in greater), most=0)

    def solve_linear(self, cost: Floats, seconds: float = math.inf) -> Outcome:
        """Minimise as if no variable had to be whole. It gives optimal values, and no bound."""
        self.set_options(solve_relaxation=True)
        try:
            found = self.solve(cost, seconds=seconds)
        finally:
            self.set_options(solve_relaxation=False)
        values = found.values if found.stop_reason == "optimal" else None
        return found._replace(values=values, bound=-math.inf)

    def solve(
        self, cost: Floats, start: Floats | None = None, seconds: float = math.inf
    ) -> Outcome:
        """Minimise. In `start`, the solver fills in any value that is NaN."""
        highs, run = self._highs, self._run
        _accepted(highs.changeColsCost(self.size, _indices(np.arange(self.size)), cost))
        self.set_options(time_limit=max(1e-3, min(seconds, run.seconds_left) if run else seconds))
        if start is not None:
            given = np.flatnonzero(~np.isnan(start))
            highs.setSolution(len(given), _indices(given), start[given])
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, math.inf, "infeasible", info.simplex_iteration_count)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        reason = _STOP_REASONS.get(status) or (run and run.stop_reason) or "solver-error"
        return Outcome(values, bound, reason, info.simplex_iteration_count)


def _accepted(status: highspy.HighsStatus) -> None:
    """HiGHS only returns its refusal, and would go on to solve another program than was asked."""
    if status == highspy.HighsStatus.kError:
        cause = "the solver rejects a constraint, whose numbers are beyond its range"
        raise TooLargeError(cause, "Check the units of capacities, traffic and watts.")


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(values, shape).astype(float).ravel()


def _indices(columns: Ints) -> Any:
    return columns.astype(np.int32).ravel()
