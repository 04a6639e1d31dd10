"""Areas, levels, segments and limits on next hops: routing, the checker and brute force agree."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._check.routes.areas import arrivals
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.routes import RouteCheck
from lowtide._methods.search.equipment.members import thinned
from lowtide._model.network import single_failures
from lowtide._routing.failures import Failures
from lowtide._routing.igp.areas import spf_for_all
from lowtide._routing.igp.bundled import igp_routing
from lowtide._solve.run import Run
from tests.support.domains import loads_for_every_choice, random_domain, random_traffic
from tests.support.networks import demands, network_of, problem_of


@pytest.mark.parametrize("seed", range(40))
def test_routing_and_the_checker_give_the_same_loads(seed):
    network, rng = random_domain(seed), np.random.default_rng(seed)
    traffic, ecmp = random_traffic(network, seed), seed % 5 > 0
    routing, failures = (
        igp_routing(network, traffic, ecmp=ecmp),
        Failures.of(single_failures(network, routers=True)),
    )
    for _ in range(3):
        routing.update(up := np.repeat(rng.random(len(network.links)) < 0.85, 2))
        cases = rng.choice(len(failures), 4)
        lives = [up, *(up & ~failures.masks(cases, len(up)))]
        routed = [routing.loads, *routing.failure_loads(failures, cases)]
        for live, loads in zip(lives, routed, strict=True):
            checked = ShortestPaths(network, traffic, live, network.metric, ecmp=ecmp)
            assert loads == pytest.approx(checked.loads(), abs=1e-9)
        arrives = spf_for_all(network, ecmp).routes(up, network.metric).arrives
        assert (arrives == arrivals(network, up, network.metric, ecmp=ecmp)).all()


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_loads_are_the_highest_that_any_choice_of_next_hops_gives(seed):
    network = random_domain(seed)
    traffic, up = random_traffic(network, seed), np.ones(len(network.tail), bool)
    highest = loads_for_every_choice(network, traffic, up)
    assert igp_routing(network, traffic).loads == pytest.approx(highest)


@pytest.mark.parametrize("seed", range(12))
def test_the_evaluator_and_the_checker_give_the_same_verdicts(seed):
    network, rng = random_domain(seed), np.random.default_rng(seed)
    traffic = random_traffic(network, seed)
    policy = Policy(protect=("none", "link", "node")[seed // 4])
    problem = problem_of(network, traffic, policy)
    for _ in range(12):
        awake = np.repeat(rng.random(len(network.links)) < 0.85, 2) | ~problem.may_sleep
        verdict = audit(network, traffic, problem.state(awake), policy, problem.routing)
        evaluator = Evaluator(problem)
        drainable = not evaluator.routes.splits_an_area(awake)
        assert evaluator.is_safe(awake) == (verdict.safe and drainable)


@pytest.mark.parametrize("seed", range(1, 5))
def test_plans_are_as_good_as_brute_force_and_can_be_exported(seed):
    network = random_domain(seed)
    traffic, policy = random_traffic(network, seed), Policy(protect="none")
    plan = lowtide.plan(network, traffic, policy=policy, time_limit=2)
    problem, asleep = problem_of(network, traffic, policy), len(plan.asleep.links)
    for more in combinations(np.flatnonzero(problem.may_sleep[::2]), asleep + 1):
        awake = np.repeat(~np.isin(np.arange(len(network.links)), more), 2)
        if audit(network, traffic, problem.state(awake), policy, problem.routing).safe:
            assert RouteCheck(problem).splits_an_area(awake)
            assert not plan.summary.proved_optimal
    assert not any("lan" in link.id for link in plan.asleep.links)
    plain = [replace(x, level1_metric=None) for x in network.directions]
    if plain == list(network.directions):
        runbook = lowtide.export(network, traffic, plan, to="json", igp=("ospf", "isis")[seed % 2])
        assert runbook.steps[-1].action == "shut"


def test_thinning_members_splits_no_area():
    network = network_of("AB AB2 BC CD DA AC BD CE DF EF DE FG")
    links = (
        replace(x, area="0" if i < 7 else "1", bundle="ae" if i < 2 else None)
        for i, x in enumerate(network.links)
    )
    network = replace(network, links=tuple(links))
    problem = problem_of(network, demands(network, AG=1), Policy())
    up = np.repeat([link.id != "CE" for link in network.links], 2)
    assert audit(network, problem.traffic, problem.state(up), problem.policy, problem.routing).safe
    assert RouteCheck(problem).splits_an_area(up)
    assert thinned(Evaluator(problem), up, Run(), 10).awake is None
