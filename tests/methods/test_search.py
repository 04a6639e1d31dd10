import os
import signal

import numpy as np
import pytest

import lowtide
from lowtide import NoPlanError, Policy, Traffic, UnsafePlanError
from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.problem import Solution
from lowtide._methods.search import anneal, exhaustive
from lowtide._methods.search.parameters import ANNEALING, STAGES
from lowtide._planning import plan as planning
from lowtide._solve.bound import Relaxation
from lowtide._solve.run import Run
from tests.support import repetita
from tests.support.brute import fewest_watts
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy

MODERN = lowtide.read_power("modern")


def watts_or_none(network, traffic, policy, **options):
    try:
        return lowtide.plan(network, traffic, policy, **options).summary.watts_after
    except UnsafePlanError:
        raise
    except NoPlanError:
        return None


@pytest.mark.parametrize("seed", range(40))
def test_search_equals_brute_force_and_the_bound_never_passes_it(seed):
    network, traffic = random_case(seed, links=(12, 12) if seed < 8 else (6, 10))
    policy, routing = random_policy(seed), "igp" if seed % 5 else "igp-single"
    best = fewest_watts(network, traffic, policy, MODERN, routing)
    assert watts_or_none(network, traffic, policy, routing=routing) == best
    if best is not None:
        problem = problem_of(network, traffic, policy, routing)
        relaxation = Relaxation(problem, Connectivity(problem))
        relaxation.heed_capacity(Run())
        relaxation.tighten(Run(), 50, np.inf, np.inf)
        assert relaxation.watts <= best + 1e-6


@pytest.mark.parametrize("seed", range(100, 116))
def test_annealing_alone_equals_brute_force(seed, monkeypatch):
    if seed % 2:  # on sketches, as for larger networks
        monkeypatch.setattr(anneal, "ANNEALING", ANNEALING._replace(max_exact_links=0))
    monkeypatch.setattr(exhaustive, "STAGES", STAGES._replace(max_enumerated=0))
    network, traffic = random_case(seed, links=(8, 10))
    policy = random_policy(seed)
    assert watts_or_none(network, traffic, policy) == fewest_watts(network, traffic, policy, MODERN)


@pytest.mark.parametrize("enumerate_sets", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_sleeping_directions_equals_brute_force(seed, enumerate_sets, monkeypatch):
    if not enumerate_sets:
        monkeypatch.setattr(exhaustive, "STAGES", STAGES._replace(max_enumerated=0))
    network, traffic = random_case(seed, routers=(3, 4), links=(5, 5))
    policy = random_policy(seed, ["directions"])
    assert watts_or_none(network, traffic, policy) == fewest_watts(network, traffic, policy, MODERN)


def test_watts_are_minimised_not_links():
    network = network_of("AB AC CB", AB={"watts": 50}, AC={"watts": 1}, CB={"watts": 1})
    plan = lowtide.plan(network, demands(network, AB=10), Policy(protect="none"))
    assert [link.id for link in plan.asleep.links] == ["AB"]


def test_the_plan_is_safe_for_a_matrix_that_is_not_the_busiest():
    network = network_of("AB AB2 BC BC2")
    rates = np.zeros((300, 3, 3))
    rates[:, 0, 1] = rates[:, 1, 0] = 70
    rates[299] = [[0, 0, 0], [0, 0, 90], [0, 0, 0]]
    plan = lowtide.plan(network, Traffic.from_array(network, rates), Policy(protect="none"))
    assert [link.id[:2] for link in plan.asleep.links] == ["AB"]


def test_the_same_seed_gives_the_same_plan():
    network, traffic = random_case(3, routers=(14, 14), links=(34, 34))
    assert lowtide.plan(network, traffic, seed=5) == lowtide.plan(network, traffic, seed=5)


def test_a_time_limit_returns_a_safe_plan():
    network, traffic = lowtide.example()
    plan = lowtide.plan(network, traffic, time_limit=1e-6)
    assert plan.summary.stop_reason == "time-limit"
    assert lowtide.check(network, traffic, plan).safe


def test_ctrl_c_returns_the_best_plan_so_far():
    sent = []

    def interrupt(progress):
        if progress.links_asleep and not sent:
            sent.append(progress.links_asleep)
            os.kill(os.getpid(), signal.SIGINT)

    summary = lowtide.plan(*lowtide.example(), progress=interrupt).summary
    assert (summary.stop_reason, summary.links_asleep) == ("interrupted", sent[0])


def test_limits_that_nothing_meets_are_named():
    network = network_of("AB BC")
    with pytest.raises(NoPlanError, match=r"no safe plan exists.*A -> C takes 2 hops"):
        lowtide.plan(network, demands(network, AC=1), Policy(max_hops=1))


def test_a_plan_that_the_checker_refuses_is_never_returned(monkeypatch):
    def reckless(problem, _run):
        return Solution(problem.state(~problem.all_awake()))

    monkeypatch.setattr(planning, "find_method", lambda _: (lowtide.methods()[0], reckless))
    with pytest.raises(UnsafePlanError, match="no longer reach"):
        lowtide.plan(network_of("AB BC CA"), None)


@pytest.mark.parametrize(
    ("name", "protect", "asleep"),
    [
        ("Geant2012", "none", 22),
        ("rf1755", "none", 75),
        ("Geant2012", "link", 16),
        ("rf1221", "connectivity", 28),
        ("Interoute", "connectivity", 34),
        ("Cogentco", "connectivity", 31),
    ],
)
def test_known_optima_are_found_and_proved(data, name, protect, asleep):
    network, traffic = repetita.scaled(data, name)
    summary = lowtide.plan(
        network, traffic, Policy(protect=protect), power="carrier-ethernet"
    ).summary
    assert (summary.links_asleep, summary.proved_optimal) == (asleep, True)
    assert summary.watts_after == summary.watts_lower_bound
