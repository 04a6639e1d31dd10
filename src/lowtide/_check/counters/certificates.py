"""Certificates that one direction fits for every matrix behind some counters.

`A` holds each pair's share on each counter, and `y` an interval's counters. A direction has the
shares `f` under the plan and `g` today. For any `weights >= 0` and `today` from 0 to 1,

    f.x - today * g.x  <=  weights.y + lacking.most

for every `x >= 0` with `A x <= y`, where `lacking = max(f - today * g - A' weights, 0)` and `most`
is each pair's own tightest bound. If that is at most `(1 - today) * u`, then `f.x <= max(u, g.x)`.
The solver only proposes weights. This arithmetic decides, so its tolerances do not matter.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Floats, Ints


class Weights(NamedTuple):
    """`covered` is `A' values`, over all pairs."""

    counters: Ints
    values: Floats
    today: float
    covered: Floats


class Row(NamedTuple):
    """One direction's shares of the `pairs` that cross it under the plan."""

    pairs: Ints
    planned: Floats
    today: Floats


def new_solver() -> Any:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    return solver


class MatrixSet:
    """The matrices with `seen @ x <= bounds[interval]`, in any one interval."""

    def __init__(self, seen: csr_array, bounds: Floats) -> None:
        self.seen, self._by_pair, self.bounds = seen, seen.tocsc(), bounds
        self._unit = float(np.median(bounds[bounds > 0])) if bounds.any() else 1.0
        self.most = np.zeros((seen.shape[1], len(bounds)))
        """Each pair's own tightest bound, in each interval."""
        columns, counted = self._by_pair, np.diff(self._by_pair.indptr) > 0
        for interval, counters in enumerate(bounds if columns.nnz else ()):
            room = counters[columns.indices] / columns.data
            self.most[counted, interval] = np.minimum.reduceat(room, columns.indptr[:-1][counted])
        self.ceiling = self.most.max(axis=1)
        self._solver = new_solver()
        self._solver.setOptionValue("simplex_strategy", 4)  # primal, since no traffic always fits

    def weights(self, counters: Ints, values: Floats, today: float) -> Weights:
        dense = np.bincount(counters, values, self.seen.shape[0])
        return Weights(counters, values, today, dense @ self.seen)

    def lacking(self, row: Row, weights: Weights) -> Floats:
        return np.maximum(row.planned - weights.today * row.today - weights.covered[row.pairs], 0)

    def bound(self, row: Row, weights: Weights) -> Floats:
        """The right side of the rule, in each interval."""
        short = np.flatnonzero(lacking := self.lacking(row, weights))
        rest = lacking[short] @ self.most[row.pairs[short]]
        return self.bounds[:, weights.counters] @ weights.values + rest

    def solve(self, row: Row, interval: int) -> tuple[Floats, Weights]:
        """Rates that put the most on a direction, but no less than today, and the dual weights."""
        columns, size = self._by_pair[:, row.pairs], len(row.pairs)
        counters, rows = np.unique(columns.indices, return_inverse=True)
        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = size, len(counters) + 1
        program.col_cost_ = -row.planned
        program.col_lower_, program.col_upper_ = np.zeros(size), np.full(size, np.inf)
        program.row_lower_ = np.full(len(counters) + 1, -np.inf)
        program.row_upper_ = np.append(self.bounds[interval, counters] / self._unit, 0)
        entries, ends = program.a_matrix_, columns.indptr[1:]
        entries.start_ = columns.indptr + np.arange(size + 1)
        entries.index_ = np.insert(rows, ends, len(counters))
        entries.value_ = np.insert(columns.data, ends, row.today - row.planned)
        self._solver.passModel(program)
        self._solver.run()
        found = self._solver.getSolution()
        if not (found.value_valid and found.dual_valid):
            return np.zeros(size), self.weights(counters[:0], np.zeros(0), 0.0)
        duals = np.maximum(-np.array(found.row_dual), 0)
        duals /= 1 + duals[-1]
        used = np.flatnonzero(duals[:-1] > 1e-12)
        rates = np.maximum(found.col_value, 0) * self._unit
        return rates, self.weights(counters[used], duals[used], float(duals[-1]))

    def counterexample(self, row: Row, interval: int, rates: Floats, limit: float) -> Floats:
        """From the solver's rates, some that surely fit, and lean to what the plan adds."""
        gain, load = row.planned - row.today, row.planned @ rates
        if load > limit and gain @ rates < 1e-6 * load:
            most = self.most[row.pairs, interval]
            share, best = (1 - limit / load) / 2, (gain * most).argmax()
            rates = rates * (1 - share)
            rates[best] += share * most[best]
        columns, bounds = self._by_pair[:, row.pairs], self.bounds[interval]
        loads = columns @ rates
        fits = np.divide(bounds, loads, np.ones(len(loads)), where=loads > bounds)
        return rates * np.minimum.reduceat(fits[columns.indices], columns.indptr[:-1])
