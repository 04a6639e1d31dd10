from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import MethodOptions, Policy
from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._model.routing import routing_kind
from tests.support.networks import demands, network_of, problem_of, random_case, random_policy


def paths(plan):
    return {route.source + route.target: "".join(route.routers) for route in plan.paths}


def pinned(network, **policy):
    return Policy(protect="none", keep=tuple(network.link_index), **policy)


def test_a_demand_takes_the_shortest_path_that_has_room():
    network = network_of("AB BC AD DE EC")
    plan = lowtide.plan(network, demands(network, AC=30, BC=60), pinned(network), routing="mpls")
    assert paths(plan) == {"AC": "ADEC", "BC": "BC"}


def test_one_path_serves_every_matrix_without_adding_up_their_peaks():
    network = network_of("AB BC")
    rates = np.zeros((2, 3, 3))
    rates[0, 0, 2] = rates[1, 1, 2] = 70
    plan = lowtide.plan(network, rates, pinned(network), routing="mpls")
    assert plan.summary.max_utilization == pytest.approx(0.7)


@pytest.mark.parametrize("limit", [{"max_hops": 1}, {"max_delay": 0.0015}])
def test_a_limit_on_the_path_overrides_the_metrics(limit):
    network = network_of("AB BC AC", AC={"metric": 9})
    plan = lowtide.plan(network, demands(network, AC=1), pinned(network, **limit), routing="mpls")
    assert paths(plan) == {"AC": "AC"}


@pytest.mark.parametrize(("k", "path"), [(1, "AB"), (2, "ACB"), (3, "ADCB")])
def test_k_paths_holds_a_demand_to_its_shortest(k, path):
    network = network_of("AB AC CB AD DC", AB={"watts": 90.0}, AC={"watts": 50.0})
    traffic, policy = demands(network, AB=1), Policy(protect="none")
    plan = lowtide.plan(network, traffic, policy, routing="mpls", options=MethodOptions(k_paths=k))
    assert paths(plan) == {"AB": path}


@pytest.mark.parametrize("seed", range(40))
def test_the_evaluator_and_the_checker_agree_along_a_random_walk(seed):
    network, traffic = random_case(seed)
    routing = ("mpls", "sdn")[seed % 2]
    policy = random_policy(seed, sleep=("links", "routers", "directions"))
    if routing == "sdn":
        policy = replace(policy, rules=2 + seed % 5, rule_match=("pair", "wildcard")[seed % 3 > 0])
    problem = problem_of(network, traffic, policy, routing)
    evaluator, rng, awake = Evaluator(problem), np.random.default_rng(seed), problem.all_awake()
    cases = np.arange(len(problem.failures))
    for _ in range(8):
        tried, direction = awake.copy(), rng.integers(len(awake))
        tried[[direction, direction ^ (policy.sleep != "directions")]] = not awake[direction]
        tried |= ~problem.may_sleep
        if not evaluator.connectivity.holds(tried):
            continue
        safe = evaluator.is_safe(tried)
        state = evaluator.routing.record(problem.state(tried))
        verdict = audit(network, traffic, state, policy, routing_kind(routing))
        # After a failure, the checker's own placement may fit where the routing's did not.
        after_failure = evaluator.overload is not None and evaluator.overload.failure >= 0
        assert verdict.safe == safe or (after_failure and not safe), verdict.violations
        again = problem.route(traffic, state)
        assert np.array_equal(
            again.failure_loads(problem.failures, cases),
            evaluator.routing.failure_loads(problem.failures, cases),
        )
        if rng.random() < 0.6:
            evaluator.keep()
            awake = tried
        else:
            evaluator.undo()
            assert np.array_equal(evaluator.routing.awake, awake)
