from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy, Router
from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.anneal_kernels import accept, new_walk, next_trial
from lowtide._methods.search.moves.propose import Moves
from lowtide._methods.search.moves.state import NOWHERE, new_search_state
from lowtide._methods.search.parameters import ROAMING, SLOW
from lowtide._solve.run import Run
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


@pytest.mark.parametrize("seed", range(20))
def test_moves_keep_the_policys_structure_and_walks_know_their_watts(seed):
    network, traffic = random_case(seed, routers=(5, 9), links=(14, 22))
    network = replace(network, routers=tuple(Router(router.name) for router in network.routers))
    problem = problem_of(network, traffic, random_policy(seed, ("links", "routers", "directions")))
    cards = replace(lowtide.read_power("cisco-12000"), card_watts=7.0, ports_per_card=2)
    problem = replace(problem, power=cards if seed % 2 else problem.power)
    evaluator, run, awake, seen = Evaluator(problem), Run(seed), problem.all_awake(), set()
    moves = Moves(evaluator, run)
    walk = new_walk(problem, new_search_state(evaluator.connectivity, run.rng), SLOW, run.rng)
    for step in range(200):
        moves.settle(awake, int(np.flatnonzero(awake)[0]) if step % 2 else None)
        if (other := moves.propose()) is not None:
            assert evaluator.connectivity.holds(other)
            assert other[~problem.may_sleep].all()
            walk.state.trial[:] = awake = other
            accept(walk, 0.0, NOWHERE)
            assert walk.now[0]["watts"] == pytest.approx(problem.watts(other))
            seen.add(other.tobytes())
    assert len(seen) > 5


@pytest.mark.parametrize("seed", range(6))
def test_with_no_idle_moves_each_trial_is_connected_enough_and_saves(seed):
    network, traffic = random_case(seed, routers=(8, 9), links=(20, 22))
    problem, rng = problem_of(network, traffic, Policy()), np.random.default_rng(seed)
    connectivity, saved = Evaluator(problem).connectivity, 0
    walk = new_walk(problem, new_search_state(connectivity, rng), ROAMING._replace(idle=0.0), rng)
    walk.now["penalty"], walk.now["typical"], walk.now["best"] = 1, 8, 1
    walk.state.trial[:] = True
    accept(walk, 0.0, NOWHERE)
    for _ in range(100):
        if next_trial(walk):
            assert connectivity.holds(walk.state.trial)
            assert problem.watts(walk.state.trial) < problem.watts(walk.state.awake)
            accept(walk, 0.0, NOWHERE)
            saved += 1
    assert saved > 3


def test_a_ring_moves_to_another_ring_with_no_link_to_spare():
    network = network_of("AB BC CD DE EF FA AD BE")
    problem = problem_of(network, demands(network, AB=1), Policy(protect="connectivity"))
    moves = Moves(Evaluator(problem), Run())
    moves.settle(np.arange(16) < 12, None)
    found = [other for _ in range(200) if (other := moves.propose()) is not None]
    asleep = {tuple(link.id for link in np.array(network.links)[~other[::2]]) for other in found}
    assert {links for links in asleep if len(links) == 2} >= {("AB", "DE")}
