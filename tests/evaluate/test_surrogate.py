import math
from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Direction, Link, Network, Policy, Router
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.surrogate import active_set, can_estimate, estimate, new_surrogate
from lowtide._methods.search.tactics import tactics
from lowtide._routing.igp import simd
from tests.support import slow
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


@pytest.mark.parametrize("ecmp", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_loads_equal_the_slow_twin_whatever_sleeps(seed, ecmp, monkeypatch):
    monkeypatch.setattr(simd, "_MAX_LANES", 16)  # so that there are several blocks
    network, traffic = random_case(seed, routers=(4, 40), links=(8, 70), matrices=(1, 3))
    evaluator = Evaluator(problem_of(network, traffic, Policy(), "igp" if ecmp else "igp-single"))
    surrogate, rng = new_surrogate(active_set(evaluator)), np.random.default_rng(seed)
    for share in (1.0, 0.8, 0.5):
        awake = rng.random(len(network.tail)) <= share
        estimate(surrogate, awake, np.ones(len(network.links)), math.inf)
        expected = slow.loads(network, evaluator.limits.traffic, awake, network.metric, ecmp)
        np.testing.assert_allclose(surrogate.intact.T, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_excess_equals_the_evaluators_over_the_failures_and_matrices_that_are_active(seed):
    network, traffic = random_case(seed, routers=(5, 9), links=(12, 20), matrices=(1, 9))
    policy = random_policy(seed, ("links", "routers", "directions"))
    policy = replace(policy, max_delay=None, max_hops=None, max_stretch=None)
    problem = problem_of(network, traffic.scaled(2), policy)
    evaluator, awake = Evaluator(problem), problem.all_awake()
    for direction in np.random.default_rng(seed).permutation(np.flatnonzero(problem.may_sleep))[
        :10
    ]:
        fewer = evaluator.connectivity.without(awake, direction)
        if evaluator.connectivity.holds(fewer):
            evaluator.is_safe(fewer)
            surrogate = new_surrogate(active_set(evaluator))
            excess, _ = estimate(surrogate, fewer, np.ones(len(network.links)), math.inf)
            assert excess == pytest.approx(evaluator.excess(fewer), rel=1e-3, abs=1e-4)
            assert excess == pytest.approx(surrogate.over.sum())
            awake = fewer if evaluator.try_keep(fewer) else awake


def full_mesh(routers, metric=1):
    direction = Direction(100.0, metric, None)
    names = [f"r{index}" for index in range(routers)]
    links = [Link(f"{a}-{b}", a, b, direction, direction) for a in names for b in names if a < b]
    return Network(tuple(map(Router, names)), tuple(links))


@pytest.mark.parametrize(
    ("network", "policy", "routing", "possible"),
    [
        (full_mesh(5), Policy(), "igp", True),
        (full_mesh(30), Policy(), "igp", False),
        (full_mesh(9, metric=2**24 - 1), Policy(), "igp", False),
        (full_mesh(5), Policy(max_hops=3), "igp", False),
        (full_mesh(5), Policy(), "mpls", False),
    ],
)
def test_what_the_surrogate_cannot_estimate_is_left_to_the_evaluator(
    network, policy, routing, possible
):
    traffic = lowtide.Traffic.from_demands(network, {("r0", "r1"): 10})
    problem = problem_of(network, traffic, policy, routing)
    suits = tactics(problem).is_plain and can_estimate(Evaluator(problem), problem.all_awake())
    assert suits == possible


def test_a_load_that_equals_its_limit_is_no_excess():
    network = network_of("AB BC CD")
    problem = problem_of(network, demands(network, AD=100.1, BD=70.7, AC=33.3), Policy())
    surrogate = new_surrogate(active_set(Evaluator(problem)))
    assert estimate(surrogate, problem.all_awake(), np.ones(3), math.inf)[0] == 0
