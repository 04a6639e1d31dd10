"""HiGHS's answers are passed on as it gave them."""

import numpy as np
import pytest

from lowtide import InputError
from lowtide._solve.program import Program
from lowtide._solve.run import Run


def market_split(max_nodes):
    """Equations over binaries, which branch and bound is known to find hard."""
    weights = np.random.default_rng(0).integers(1, 100, (4, 30))
    program, rows = Program(Run(), max_nodes=max_nodes), np.arange(4)[:, None]
    chosen, slack = program.variables(30), program.variables((4, 2), most=np.inf, whole=False)
    half = weights.sum(axis=1) // 2
    program.require(4, (rows, chosen, weights), (rows, slack, [1, -1]), least=half, most=half)
    return program.solve(np.append(np.zeros(30), np.ones(8)))


def test_the_node_limit_is_not_reported_as_the_time_limit():
    assert market_split(max_nodes=3).stop_reason == "node-limit"


def test_a_row_that_highs_rejects_is_an_error():
    program = Program(Run())
    columns = program.variables(2)
    with pytest.raises(InputError, match="rejects a constraint"):
        program.require(1, (0, columns, [1e30, 1]), most=1)
    with pytest.raises(InputError, match="rejects a constraint"):
        program.require_row(columns, np.array([1e30, 1]), 1)
