import numpy as np
import pytest

from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._model.routing import routing_kind
from tests.support.networks import problem_of, random_case, random_policy


@pytest.mark.parametrize("seed", range(60))
def test_the_evaluator_agrees_with_the_checker_along_a_random_walk(seed):
    network, traffic = random_case(seed, routers=(4, 8), links=(9, 20), matrices=(1, 12))
    policy = random_policy(seed, ("links", "routers", "directions"))
    routing = "igp" if seed % 4 else "igp-single"
    problem = problem_of(network, traffic, policy, routing)
    evaluator, rng, awake = Evaluator(problem), np.random.default_rng(seed), problem.all_awake()
    for direction in rng.permutation(np.flatnonzero(problem.may_sleep))[:12]:
        if not awake[direction]:
            continue
        fewer = evaluator.connectivity.without(awake, direction)
        if evaluator.connectivity.holds(fewer):
            assert evaluator.connectivity.removable(awake)[direction]
        safe = evaluator.try_keep(fewer)
        assert (
            safe
            == audit(network, traffic, problem.state(fewer), policy, routing_kind(routing)).safe
        )
        awake = fewer if safe else awake
        assert (evaluator.routing.awake == awake).all()
