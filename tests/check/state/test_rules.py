"""Plans broken on purpose, one for each rule, each beside the nearest plan that is safe."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowtide
from lowtide import DirectionRef, InputError, MetricChange, Traffic
from lowtide._check.routes.bounds import most_after
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._check.state.audit import audit
from lowtide._check.traffic_set import RoutedMatrices
from lowtide._model.network import single_failures
from lowtide._model.routing import IGP
from tests.support import slow
from tests.support.networks import (
    demands,
    network_of,
    problem_of,
    random_case,
    random_policy,
    sleeping,
)

SQUARE = network_of("AB BC CD DA AC")


def broken(network, traffic, plan):
    return {violation.rule for violation in lowtide.check(network, traffic, plan).violations}


def test_routers_must_stay_connected_even_without_traffic():
    assert broken(SQUARE, None, sleeping("AB BC", protect="none")) == {"connectivity"}
    assert broken(SQUARE, None, sleeping("AB CD", protect="none")) == set()


def test_a_router_with_traffic_cannot_sleep():
    plan = sleeping(routers="B", sleep="routers")
    assert broken(SQUARE, demands(SQUARE, AB=1), plan) == {"demand"}
    assert broken(SQUARE, demands(SQUARE, BB=1), plan) == {"demand"}
    assert broken(SQUARE, demands(SQUARE, AC=1), plan) == set()


def test_an_overload_names_its_link_matrix_and_load():
    network = network_of("AB AB2")
    traffic = Traffic.from_array(network, [[[0, rate], [0, 0]] for rate in (80, 90, 85)])
    (violation,) = lowtide.check(network, traffic, sleeping("AB2", protect="none")).violations
    assert (violation.rule, violation.link, violation.matrix) == ("load", "AB", "matrix 2")
    assert (violation.load_bps, violation.limit_bps, violation.matrices) == (90, 80, 2)


@pytest.mark.parametrize(("over", "rules"), [(5e-10, set()), (2e-9, {"load"})])
def test_comparisons_allow_one_part_in_a_billion(over, rules):
    network = network_of("AB AB2")
    traffic = demands(network, AB=80 * (1 + over))
    assert broken(network, traffic, sleeping("AB2", protect="none")) == rules


def test_a_hot_link_may_stay_as_hot_but_no_hotter():
    traffic = demands(SQUARE, AB=95, CB=1)
    assert broken(SQUARE, traffic, sleeping("CD", protect="none")) == set()
    assert broken(SQUARE, traffic, sleeping("BC", protect="none")) == {"load"}


def test_a_new_bridge_is_refused_and_an_old_one_is_not():
    network = network_of("AB BC CA AB2 CD")
    assert broken(network, None, sleeping("AB2", protect="connectivity")) == set()
    assert broken(network, None, sleeping("BC", protect="connectivity")) == {"failure-connectivity"}


def test_explain_puts_what_no_traffic_could_cure_before_overloads():
    network = network_of("AB AB2 BC BC2 AC")
    traffic = demands(network, AB=170)
    found = lowtide.explain(network, traffic, sleeping("AC"), "AB2")
    assert [violation.rule for violation in found][:2] == ["failure-connectivity", "load"]


def test_a_shared_risk_group_fails_as_one():
    duct = {"srlgs": ("duct",)}
    network = network_of("AB AB2 AB3", AB=duct, AB2=duct)
    (violation,) = lowtide.check(network, None, sleeping("AB3", protect="connectivity")).violations
    assert violation.failure == "group duct"
    assert broken(network, None, sleeping("AB2", protect="connectivity")) == set()


def test_a_sleeping_link_is_no_backup():
    network = network_of("AB AB2 AB3")
    traffic = demands(network, AB=120)
    assert broken(network, traffic, sleeping("AB3", protect="connectivity")) == set()
    assert broken(network, traffic, sleeping("AB3")) == {"failure-load"}


def test_a_failure_may_overload_as_much_as_it_does_today():
    network = network_of("AB AB2 BC BC2 BC3")
    assert broken(network, demands(network, AB=150), sleeping("BC3")) == set()


def test_a_router_failure_counts_only_under_node_protection():
    bow_tie = network_of("AB BC CA CD DE EC BD")
    assert broken(bow_tie, None, sleeping("BD")) == set()
    assert broken(bow_tie, None, sleeping("BD", protect="node")) == {"failure-connectivity"}


@pytest.mark.parametrize(
    ("rule", "tight", "loose"),
    [
        ("hops", {"max_hops": 1}, {"max_hops": 2}),
        ("delay", {"max_delay": 0.0019}, {"max_delay": 0.002}),
        ("stretch", {"max_stretch": 1.9}, {"max_stretch": 2}),
        ("keep", {"keep": ["AC"]}, {"keep": ["AB"]}),
    ],
)
def test_limits_on_paths_and_kept_links(rule, tight, loose):
    traffic = demands(SQUARE, AC=1)
    assert broken(SQUARE, traffic, sleeping("AC", **tight)) == {rule}
    assert broken(SQUARE, traffic, sleeping("AC", **loose)) == set()


def test_delay_is_that_of_the_slowest_equal_cost_path():
    network = network_of("AB BC CD DA", CD={"delay": 0.01})
    assert broken(network, demands(network, AC=1), sleeping(max_delay=0.007)) == {"delay"}


def test_only_what_the_policy_names_may_sleep():
    one_way = [DirectionRef("AC", "C", "A")]
    assert broken(SQUARE, None, sleeping(routers="B")) == {"sleep"}
    assert broken(SQUARE, None, sleeping(routers="B", sleep="routers", keep="B")) == {"keep"}
    assert broken(SQUARE, None, sleeping(directions=one_way, sleep="routers")) == {"sleep"}
    assert broken(SQUARE, None, sleeping(directions=one_way, sleep="directions")) == set()


def test_a_shared_capacity_counts_both_directions():
    network = network_of("AB AB2")
    traffic = demands(network, AB=50, BA=50)
    assert broken(network, traffic, sleeping("AB2", protect="none")) == set()
    assert broken(network, traffic, sleeping("AB2", protect="none", shared_capacity=True)) == {
        "load"
    }


def test_changed_metrics_are_routed_on():
    network = network_of("AB AB2")
    plan = replace(sleeping(protect="none"), metrics=(MetricChange("AB", "A", "B", 2),))
    assert broken(network, demands(network, AB=100), plan) == {"load"}
    assert broken(network, demands(network, BA=100), plan) == set()


def test_the_plans_scale_applies_unless_the_traffic_is_scaled():
    network = network_of("AB AB2")
    traffic, plan = demands(network, AB=50), replace(sleeping("AB2", protect="none"), scale=2)
    assert not lowtide.check(network, traffic, plan)
    assert lowtide.check(network, traffic.scaled(1), plan)


def test_a_plan_for_another_network_is_refused():
    plan = lowtide.plan(SQUARE, None)
    other = network_of("AB BC CD DA AC", AB={"metric": 2})
    with pytest.raises(InputError, match="another network"):
        lowtide.check(other, None, plan)
    assert lowtide.check(other, None, plan, ignore_fingerprint=True).safe


@pytest.mark.parametrize("ecmp", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_loads_equal_the_slow_twin_for_few_matrices_and_many(seed, ecmp):
    network, traffic = random_case(
        seed, routers=(4, 12), links=(6, 25), matrices=(1, 1 + 8 * (seed % 2))
    )
    up = np.random.default_rng(seed).random(len(network.tail)) < 0.8
    paths = ShortestPaths(network, traffic, up, network.metric, ecmp=ecmp)
    assert_allclose(paths.loads(), slow.loads(network, traffic, up, ecmp=ecmp))


@pytest.mark.parametrize("ecmp", [True, False])
def test_no_failure_loads_a_direction_beyond_the_bound(ecmp):
    for seed in range(10):
        network, traffic = random_case(seed, routers=(5, 8), links=(10, 18), matrices=(1, 2))
        awake = np.random.default_rng(seed).random(len(network.tail)) < 0.9
        intact = slow.loads(network, traffic, awake, ecmp=ecmp)
        for surviving in (x.surviving(network) for x in single_failures(network, routers=True)):
            after = slow.loads(network, traffic, awake & surviving, ecmp=ecmp)
            assert (after <= most_after(intact, awake, awake & surviving) * (1 + 1e-12)).all()


def test_shortcuts_skip_failures_and_change_no_result(monkeypatch):
    routed, overloads = [], RoutedMatrices.overloads
    monkeypatch.setattr(RoutedMatrices, "overloads", lambda x: routed.append(x) or overloads(x))

    def results(exhaustive):
        routed.clear()
        for seed in range(10):
            network, traffic = random_case(seed, routers=(6, 9), links=(14, 20), matrices=(1, 3))
            policy = replace(random_policy(seed), protect=("link", "node")[seed % 2])
            awake = np.arange(len(network.tail)) < len(network.tail) - 4
            state = problem_of(network, traffic, policy).state(awake)
            plan = state.into(lowtide.Plan(policy=policy), network)
            yield lowtide.check(network, traffic, plan, exhaustive=exhaustive)

    thorough, every = list(results(True)), len(routed)
    assert every == sum(result.failures + 1 for result in thorough)
    assert list(results(False)) == thorough
    assert len(routed) < every - 25


def test_verdicts_equal_the_slow_twin():
    verdicts = []
    for seed in range(150):
        network, traffic = random_case(seed, matrices=(1, 2))
        policy = replace(random_policy(seed, ("links", "routers", "directions")), keep=())
        rng, width = np.random.default_rng(seed), 1 if policy.sleep == "directions" else 2
        awake = np.repeat(rng.random(len(network.tail) // width) > 0.12, width)
        state = problem_of(network, traffic, policy).state(awake)
        verdicts.append(audit(network, traffic, state, policy, IGP).safe)
        assert verdicts[-1] == slow.is_safe(network, traffic, policy, awake, state.routers_awake)
    assert 30 < sum(verdicts) < 120


@pytest.mark.parametrize(
    ("place", "narrow", "highest"),
    [
        ({"level": "2"}, False, 2**24 - 2),
        ({}, False, 2**24 - 2),
        ({"area": "0"}, False, 65535),
        ({}, True, 63),
    ],
)
def test_a_new_metric_must_be_one_that_the_igp_routes_over(place, narrow, highest):
    network = network_of("AB", AB=place)
    routers = (replace(network.routers[0], wide_metrics=not narrow), network.routers[1])
    network = replace(network, routers=routers)
    for metric, rules in ((highest, set()), (highest + 1, {"metric"})):
        plan = lowtide.Plan(metrics=(MetricChange("AB", "A", "B", metric),))
        assert broken(network, demands(network, AB=1), plan) - {"connectivity"} == rules


@pytest.mark.parametrize("transit", [True, False])
def test_a_demand_with_no_route_today_is_named(transit):
    network = network_of("AB CD" if transit else "AB BC CD")
    routers = tuple(replace(x, transit=transit or x.name != "B") for x in network.routers)
    result = lowtide.check(
        replace(network, routers=routers), demands(network, AD=5, CD=1), sleeping()
    )
    assert "Left out, as having no path today: 1 demand (A -> D at 5 bit/s)." in result.assumptions


def test_a_link_of_unknown_capacity_may_take_no_new_load():
    network = network_of("AB BC CA", BC={"capacity": 0.0})
    assert not broken(network, demands(network, CB=5), sleeping(protect="none"))
    (fault,) = lowtide.check(
        network, demands(network, AB=5), sleeping("AB", protect="none")
    ).violations
    assert (fault.link, fault.load_bps, fault.utilization) == ("BC", 5, None)
