import numpy as np
import pytest

from lowtide import Policy
from lowtide._evaluate.connectivity import Connectivity
from lowtide._model.power import MODERN
from lowtide._solve.bound import Relaxation
from lowtide._solve.run import Run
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
