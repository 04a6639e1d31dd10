"""Pruning in groups, as for a large network."""

import pytest

from lowtide import Policy
from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search import prune
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.parameters import Pruning
from lowtide._solve.run import Run
from tests.support import repetita
from tests.support.networks import problem_of


@pytest.mark.parametrize("name", ["rf1755", "rf6461"])
def test_a_batch_that_fails_keeps_its_safe_part(data, name, monkeypatch):
    problem = problem_of(*repetita.scaled(data, name), Policy())

    def pruned():
        best = Incumbent(evaluator := Evaluator(problem), Run())
        best.offer(problem.all_awake())
        prune.prune(evaluator, best, Run())
        return best.state

    singly, last_safe, retreats = pruned(), prune._last_safe, []
    monkeypatch.setattr(prune, "PRUNING", Pruning(singly_up_to=0))
    monkeypatch.setattr(prune, "_last_safe", lambda *x: retreats.append(x) or last_safe(*x))
    state = pruned()
    assert retreats
    assert audit(problem.network, problem.traffic, state, problem.policy, problem.routing).safe
    assert (~state.awake).sum() >= 0.9 * (~singly.awake).sum()
