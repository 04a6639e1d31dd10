import math
from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Direction, Link, Network, Policy, Router
from lowtide._planners.judge import Judge
from lowtide._planners.search.sketch import can_sketch, estimate, new_sketch, watch_of
from lowtide._routing import igp_lanes
from tests.support import slow
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_loads_equal_the_slow_twin_whatever_sleeps(seed, split, monkeypatch):
    monkeypatch.setattr(igp_lanes, "_MOST_LANES", 16)  # so that there are several blocks
    network, traffic = random_case(seed, routers=(4, 40), links=(8, 70), matrices=(1, 3))
    judge = Judge(problem_of(network, traffic, Policy(), "igp" if split else "igp-single"))
    sketch, rng = new_sketch(watch_of(judge)), np.random.default_rng(seed)
    for share in (1.0, 0.8, 0.5):
        awake = rng.random(len(network.tail)) <= share
        estimate(sketch, awake, np.ones(len(network.links)), math.inf)
        expected = slow.loads(network, judge.limits.traffic, awake, network.metric, split)
        np.testing.assert_allclose(sketch.intact.T, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_excess_equals_the_judges_over_the_failures_and_matrices_it_watches(seed):
    network, traffic = random_case(seed, routers=(5, 9), links=(12, 20), matrices=(1, 9))
    policy = random_policy(seed, ("links", "routers", "directions"))
    policy = replace(policy, max_delay=None, max_hops=None, max_stretch=None)
    problem = problem_of(network, traffic.scaled(2), policy)
    judge, awake = Judge(problem), problem.all_awake()
    for way in np.random.default_rng(seed).permutation(np.flatnonzero(problem.may_sleep))[:10]:
        fewer = judge.structure.without(awake, way)
        if judge.structure.holds(fewer):
            judge.is_safe(fewer)
            sketch = new_sketch(watch_of(judge))
            excess, _ = estimate(sketch, fewer, np.ones(len(network.links)), math.inf)
            assert excess == pytest.approx(judge.excess(fewer), rel=1e-3, abs=1e-4)
            assert excess == pytest.approx(sketch.over.sum())
            awake = fewer if judge.try_keep(fewer) else awake


def full_mesh(routers, metric=1):
    way = Direction(100.0, metric, None)
    names = [f"r{index}" for index in range(routers)]
    links = [Link(f"{a}-{b}", a, b, way, way) for a in names for b in names if a < b]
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
def test_what_a_sketch_cannot_judge_is_left_to_the_judge(network, policy, routing, possible):
    traffic = lowtide.Traffic.from_demands(network, {("r0", "r1"): 10})
    problem = problem_of(network, traffic, policy, routing)
    assert can_sketch(Judge(problem), problem.all_awake()) == possible


def test_a_load_that_equals_its_limit_is_no_excess():
    network = network_of("AB BC CD")
    problem = problem_of(network, demands(network, AD=100.1, BD=70.7, AC=33.3), Policy())
    sketch = new_sketch(watch_of(Judge(problem)))
    assert estimate(sketch, problem.all_awake(), np.ones(3), math.inf)[0] == 0
