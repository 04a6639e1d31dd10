"""Single rules of the audit, at the places where one changed sign would pass a bad plan."""

from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import DirectionRef, MetricChange, Policy, Traffic
from lowtide._check.routes import rerouting
from lowtide._check.state.disruption import disruptions
from lowtide._check.state.each_matrix import audit_each
from lowtide._model.plan import State
from lowtide._model.routing import IGP
from tests.check.routes.test_explicit_paths import mpls, route
from tests.support.bundled import bundled
from tests.support.days import series
from tests.support.networks import demands, network_of, problem_of, sleeping

TRIANGLE = network_of("AB BC CA")
A_TO_B = (DirectionRef("AB", "A", "B"),)


def found(network, traffic, plan, **how):
    return lowtide.check(network, traffic, plan, **how).violations


def rules(*given, **how):
    return [fault.rule for fault in found(*given, **how)]


def with_router(network, name, **fields):
    routers = (replace(x, **fields) if x.name == name else x for x in network.routers)
    return replace(network, routers=tuple(routers))


def test_a_link_sleeps_one_way_only_where_allowed_and_never_if_kept():
    one_way = {"directions": A_TO_B, "protect": "none"}
    assert rules(TRIANGLE, None, sleeping(**one_way)) == ["sleep"]
    assert rules(TRIANGLE, None, sleeping(**one_way, sleep="directions")) == []
    kept = network_of("AB BC CA", AB={"keep": True})
    assert rules(kept, None, sleeping(**one_way, sleep="directions")) == ["keep"]


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_sleeping_router_loses_no_route(exhaustive):
    plan = sleeping(routers="C", sleep="routers", protect="none")
    assert rules(TRIANGLE, demands(TRIANGLE, AB=1), plan, exhaustive=exhaustive) == []


@pytest.mark.parametrize(
    ("network", "policy"),
    [
        (with_router(TRIANGLE, "C", keep=True), {}),
        (with_router(TRIANGLE, "C", managed=False), {}),
        (TRIANGLE, {"keep": ("C",)}),
        (replace(TRIANGLE, cards=(lowtide.Card("C", "c1", keep=True),)), {}),
    ],
)
def test_what_keeps_a_router_awake(network, policy):
    plan = sleeping(routers="C", sleep="routers", protect="none", **policy)
    assert ("keep", "C") in {(x.rule, x.source) for x in found(network, None, plan)}


@pytest.mark.parametrize("ends", ["AC", "CA"])
def test_a_router_with_traffic_in_any_matrix_stays_awake(ends):
    plan = sleeping(routers="C", sleep="routers", protect="none")
    assert rules(TRIANGLE, series(TRIANGLE, **{ends: [0, 1]}), plan) == ["demand"]


def test_an_unmanaged_router_gets_no_new_metric():
    network = with_router(network_of("CD CA AB"), "A", managed=False)
    for ends, expected in (("AB", [("keep", "AB")]), ("BA", [])):
        change = MetricChange("AB", *ends, 2)
        plan = replace(sleeping(protect="none"), metrics=(change,))
        assert [(x.rule, x.link) for x in found(network, None, plan)] == expected


def test_with_members_alone_no_adjacency_changes():
    network, plan = bundled("AB2 BC1 CA1"), sleeping(sleep="members", protect="none")

    def faults(link, **changes):
        asleep = lowtide.Asleep(tuple(lowtide.LinkRef(x, x[0], x[1]) for x in link.split()))
        return [x.link for x in found(network, None, replace(plan, asleep=asleep, **changes))]

    assert (faults("AB/1"), faults("BC/1")) == ([], ["BC/1"])
    assert faults("", metrics=(MetricChange("CA/1", "A", "C", 11),)) == ["CA/1"]


def test_a_split_is_reported_once_and_each_failure_that_splits_on_its_own():
    line = network_of("AB AB2 BC BC2")
    assert rules(line, None, sleeping("AB AB2", protect="connectivity")) == ["connectivity"]
    assert rules(line, None, sleeping("AB AB2 BC BC2", protect="none")) == ["connectivity"] * 2
    plan = sleeping("AB2 BC2", protect="connectivity")
    assert [x.failure for x in found(line, None, plan)] == ["link AB", "link BC"]


@pytest.mark.parametrize("routers", [0, 99])
@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_delay_counts_for_demands_with_traffic_in_any_matrix(exhaustive, routers, monkeypatch):
    monkeypatch.setattr(rerouting, "MIN_ROUTERS", routers)
    traffic = series(TRIANGLE, BC=[0, 1])
    plan = sleeping(max_delay_failure=0.0015)
    (fault,) = found(TRIANGLE, traffic, plan, exhaustive=exhaustive)
    assert fault.message == (
        "if link BC fails, the demand B -> C takes 2 ms, where --max-delay-failure allows 1.5"
    )
    assert rules(TRIANGLE, traffic, sleeping(max_delay_failure=0.002), exhaustive=exhaustive) == []
    idle = replace(traffic, rates=0 * traffic.rates)
    assert rules(TRIANGLE, idle, plan, exhaustive=exhaustive) == []
    (fault,) = found(TRIANGLE, traffic, sleeping("BC", protect="none", max_stretch=1.5))
    assert fault.message.endswith("takes 2 ms, where --max-stretch allows 1.5")


@pytest.mark.parametrize("order", [(), (0,), (1,)])
def test_a_disruption_is_a_changed_table_beyond_the_links_ends(order):
    def said(links, sleep="links"):
        network = network_of(links)
        state = replace(State.of(sleeping("AB"), network), order=order)
        policy = Policy(disruption_free=True, sleep=sleep)
        faults = disruptions(network, state, policy, IGP)
        return [x.message.partition("changes at ")[2] for x in faults]

    assert said("AB BC CA") == []
    assert said("AB BC CD DA") == ["C, D"]
    assert sorted(said("AB BC CD DA", "directions")) == ["C", "D"]


def each(network, traffic, plan):
    routing = problem_of(network, traffic, plan.policy, plan.routing).routing
    return audit_each(network, traffic, State.of(plan, network), plan.policy, routing)


def test_each_matrix_has_its_own_verdict_and_peaks():
    network = network_of("AB AB2 AB3")
    verdicts = each(network, series(network, AB=[10, 120, 100]), sleeping("AB3"))
    assert verdicts.unsafe.tolist() == [False, True, False]
    assert verdicts.utilization == pytest.approx([0.05, 0.6, 0.5])
    assert verdicts.failure_utilization == pytest.approx([0.1, 1.2, 1.0])


def test_a_rule_on_demands_breaks_only_the_matrices_that_have_them():
    traffic, plan = series(TRIANGLE, AB=[0, 1]), sleeping("AB", protect="none", max_hops=1)
    assert each(TRIANGLE, traffic, plan).unsafe.tolist() == [False, True]
    assert each(TRIANGLE, traffic, sleeping("AB BC")).unsafe.all()


def test_explicit_paths_are_placed_anew_for_each_matrix():
    """No one detour has room in both matrices."""
    network = network_of("AB AC CB AD DB", 1e3, CB={"capacity": 100.0}, DB={"capacity": 100.0})
    rates = np.zeros((2, 4, 4))
    rates[:, 0, 1], rates[0, 2, 1], rates[1, 3, 1] = 40, 70, 70
    traffic = Traffic.from_array(network, rates)
    plan = mpls(route("AB"), route("CB", "CB"), route("DB", "DB"), protect="link")
    assert rules(network, traffic, plan) == ["failure-load"]
    assert not each(network, traffic, plan).unsafe.any()
