import itertools
from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._check.state.audit import audit
from lowtide._evaluate.connectivity import Connectivity
from lowtide._solve.bound import relaxed_bound
from lowtide._solve.cuts import Cuts
from lowtide._solve.rounding import rounded, with_a_spare
from lowtide._solve.run import Run
from lowtide._solve.separation import Separation
from tests.support.bundled import random_bundled
from tests.support.domains import random_domain, random_traffic
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


def subsets(size):
    return np.array(list(itertools.product([False, True], repeat=size)))


def test_rounding_keeps_every_set_that_has_room():
    rng, sets = np.random.default_rng(0), subsets(7)
    for _ in range(300):
        weights = np.minimum(rng.choice([0, 1, 2.4, 2.5, 4, 10], 7) / rng.integers(2, 25), 1)
        parts = sets * weights
        for row in rounded(weights):
            assert (sets[parts.sum(axis=1) >= 1 - 1e-12] @ row >= 1 - 1e-9).all()
            survives = parts.sum(axis=1) - parts.max(axis=1) >= 1 - 1e-12
            assert (sets[survives] @ with_a_spare(row) >= 1 - 1e-9).all()


def test_traffic_for_a_little_over_two_links_takes_three_and_one_to_spare():
    (row,) = rounded(np.array([1 / 2.1, 1 / 2.1, 1]))
    assert row == pytest.approx([1 / 3, 1 / 3, 1])
    assert with_a_spare(row) == pytest.approx([1 / 4, 1 / 4, 1 / 2])


def drawn(seed):
    if seed % 3 == 0:
        return problem_of(*random_bundled(seed))
    policy = Policy(protect="node" if seed % 4 == 0 else "link")
    if seed % 3 == 1:
        network = random_domain(seed)
        return problem_of(network, random_traffic(network, seed, 1).scaled(3), policy)
    network, traffic = random_case(seed, routers=(4, 5), links=(10, 12), matrices=(1, 2))
    other = random_policy(seed, sleep=("links", "routers", "directions"))
    policy = replace(policy, sleep=other.sleep, shared_capacity=other.shared_capacity)
    return problem_of(network, traffic.scaled(2), policy)


@pytest.mark.parametrize("seed", range(36))
def test_what_the_checker_passes_meets_the_cuts_round_every_set_of_routers(seed):
    problem, rng = drawn(seed), np.random.default_rng(seed)
    network, awake = problem.network, problem.all_awake()
    for unit in rng.permutation(len(awake) // problem.unit_size):
        fewer = awake & (np.arange(len(awake)) // problem.unit_size != unit)
        if audit(network, problem.traffic, problem.state(fewer), problem.policy, problem.routing):
            awake = fewer
    cuts, routers = Cuts(problem, Connectivity(problem)), problem.routers_awake(awake)
    sides = subsets(len(network.routers))[1:-1]
    for side in rng.permutation(sides)[:40]:
        for cut in (*cuts.around(side), *cuts.across(cuts.busiest, side)):
            assert not (cut.is_short(awake) and routers[list(cut.routers or ())].all())


def two_meshes():
    """Joined by six links, of which no router has more than two."""
    network = network_of("AB BC CA DE EF FD AD BE CF AE BF CD")
    return network, demands(network, AD=75, BE=75, CF=75)


def test_separation_finds_a_cut_that_lies_round_no_single_router():
    problem = problem_of(*two_meshes(), Policy())
    awake = np.repeat(np.arange(12) < 9, 2)  # three links cannot lose one and carry 225
    side = next(Separation(problem, Connectivity(problem), 0).sides(awake.astype(float)))
    assert side.tolist() == [False] * 3 + [True] * 3


def test_that_cut_takes_four_links():
    problem = problem_of(*two_meshes(), Policy())
    cuts = Cuts(problem, Connectivity(problem)).across(0, np.arange(6) < 3)
    assert max(cut.least / cut.weights.max() for cut in cuts) == pytest.approx(4)


def test_the_bound_asks_no_room_for_a_demand_that_the_igp_does_not_carry():
    network = network_of("AX AX2 AX3 AX4 XB XB2 XB3 XB4")
    routers = tuple(replace(router, transit=router.name != "X") for router in network.routers)
    network = replace(network, routers=routers)
    traffic = demands(network, AB=250, AX=1)
    summary = lowtide.plan(network, traffic, power="carrier-ethernet").summary
    assert summary.links_asleep == 4
    problem = problem_of(network, traffic, Policy(), power="carrier-ethernet")
    assert relaxed_bound(problem, Run(), np.inf) == pytest.approx(summary.watts_after)
