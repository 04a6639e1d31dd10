from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.evaluator import Evaluator
from lowtide._model.plan import MODERN
from lowtide._solve.bound import Relaxation, relaxed_bound
from lowtide._solve.run import Run
from tests.support import repetita
from tests.support.brute import fewest_watts
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


@pytest.mark.parametrize("seed", range(200, 220))
def test_without_traffic_the_bound_is_the_optimum(seed):
    network, traffic = random_case(seed, links=(6, 9))
    traffic, drawn = traffic.scaled(1e-9), random_policy(seed)
    policy = Policy(protect=drawn.protect, sleep=drawn.sleep)
    problem = problem_of(network, traffic, policy)
    relaxation = Relaxation(problem, Connectivity(problem))
    relaxation.tighten(Run(), 100, np.inf, np.inf)
    assert relaxation.watts == pytest.approx(fewest_watts(network, traffic, policy, MODERN))


def test_capacity_tightens_the_bound_on_a_bundle():
    network = network_of("AB AB2 AB3 AB4 AB5")
    problem = problem_of(network, demands(network, AB=250), Policy(), power="carrier-ethernet")
    relaxation = Relaxation(problem, Connectivity(problem))
    relaxation.tighten(Run(), 5, np.inf, np.inf)
    assert relaxation.watts == pytest.approx(2 * 1205 + 4 * 300)


@pytest.mark.parametrize("seed", range(30))
def test_cuts_from_overloads_lead_to_the_optimum_and_never_past_it(seed):
    network, traffic = random_case(seed, routers=(4, 6), links=(8, 10), matrices=(1, 2))
    policy = replace(random_policy(seed), sleep="links", max_hops=None, max_delay=None)
    routing = "igp" if seed % 4 else "igp-single"
    problem = problem_of(network, traffic := traffic.scaled(1.5), policy, routing)
    evaluator = Evaluator(problem)
    relaxation = Relaxation(problem, evaluator.connectivity)
    relaxation.heed_capacity(Run())
    while not evaluator.is_safe(awake := relaxation.tighten(Run(), 100, np.inf, np.inf)):
        relaxation.refute(evaluator, awake)
    least = fewest_watts(network, traffic, policy, MODERN, routing)
    assert relaxation.watts == pytest.approx(least)


def test_one_round_of_the_bound_knows_the_slow_links_of_rf1755(data):
    problem = problem_of(*repetita.scaled(data, "rf1755"), Policy(), power="carrier-ethernet")
    saved = problem.watts(problem.all_awake()) - relaxed_bound(problem, Run(), enough=0)
    assert 59 <= round(saved / 300) <= 66  # a plan has 59, and connectivity alone allows 69


def test_garr_is_proved_optimal_under_link_protection(data):
    summary = lowtide.plan(*repetita.scaled(data, "Garr201201"), power="carrier-ethernet").summary
    assert (summary.links_asleep, summary.proved_optimal) == (8, True)
