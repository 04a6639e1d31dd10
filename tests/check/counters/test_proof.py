"""Verdicts from counters on networks small enough to work out by hand."""

from dataclasses import replace

import pytest

import lowtide
from lowtide import DirectionRef
from lowtide._check.counters.certificates import MatrixSet
from lowtide._model.traffic import demands_in_words
from tests.check.counters.test_premises import DETOUR, TRIANGLE, counted
from tests.support.bundled import bundled
from tests.support.networks import network_of, sleeping

WITHOUT_AB = sleeping("AB", protect="none")
FAR = network_of("AB BC AC", AC={"metric": 99}, BC={"capacity": 1e3})
both_ways = pytest.mark.parametrize("exhaustive", [False, True])


@both_ways
def test_an_overload_in_one_interval_comes_with_a_matrix_that_causes_it(exhaustive):
    network = network_of("AB BC CA", BC={"capacity": 1e3})
    traffic = counted(network, AB=[1, 30], AC=[1, 60])
    (fault,) = lowtide.check(network, traffic, WITHOUT_AB, exhaustive=exhaustive).violations
    assert fault.message == (
        "link CA (A -> C) could carry 90 bit/s (90.0%) in matrix 2, above its limit of 80 bit/s: "
        f"the counters allow {demands_in_words(fault.demands)}"
    )
    assert {tuple(vars(x).values()) for x in fault.demands} == {("A", "B", 30), ("A", "C", 60)}
    assert (fault.limit_bps, fault.matrices) == (80, 1)


@both_ways
def test_a_hot_link_may_stay_as_hot(exhaustive):
    traffic = counted(TRIANGLE, AC=95)
    assert lowtide.check(TRIANGLE, traffic, WITHOUT_AB, exhaustive=exhaustive).safe


@both_ways
@pytest.mark.parametrize(("stray", "safe"), [(29, True), (31, False)])
def test_stray_load_takes_up_room_on_its_own_link(stray, safe, exhaustive):
    traffic = counted(FAR, AB=50, AC=stray)
    assert lowtide.check(FAR, traffic, WITHOUT_AB, exhaustive=exhaustive).safe == safe


def test_a_link_with_stray_load_may_not_sleep_one_way():
    one_way = (DirectionRef("AC", "C", "A"),)
    plan = sleeping(directions=one_way, sleep="directions", protect="none")
    (fault,) = lowtide.check(DETOUR, counted(DETOUR, CA=9), plan).violations
    assert (fault.rule, fault.link) == ("keep", "AC")


@both_ways
@pytest.mark.parametrize(("load", "safe"), [(159, True), (161, False)])
def test_a_bundle_is_proved_member_by_member(load, safe, exhaustive):
    network, asleep = bundled("AB3"), lowtide.Asleep((lowtide.LinkRef("AB/1", "A", "B"),))
    plan = replace(WITHOUT_AB, asleep=asleep, policy=lowtide.Policy(protect="none", imbalance=0))
    found = lowtide.check(network, counted(network, AB=load), plan, exhaustive=exhaustive)
    assert [x.message[:18] for x in found.violations] == ["a member of bundle"] * (not safe)


def test_a_link_of_unknown_capacity_may_take_nothing_new():
    network = network_of("AB AB2", AB2={"capacity": 0.0, "metric": 2})
    (fault,) = lowtide.check(network, counted(network, AB=1), WITHOUT_AB).violations
    assert (fault.link, fault.utilization, "%" in fault.message) == ("AB2", None, False)


def test_what_the_solver_cannot_prove_is_not_safe(monkeypatch):
    class Stalled:
        value_valid = dual_valid = False

        def __getattr__(self, _):
            return lambda *_: self

    monkeypatch.setattr(MatrixSet, "_solver", property(lambda _: Stalled(), lambda *_: 0), False)
    traffic = counted(FAR, AB=50, BC=50)  # so that 50 crosses AC, though each pair could send 50
    (fault,) = lowtide.check(FAR, traffic, WITHOUT_AB).violations
    assert (fault.rule, "too near its limit" in fault.message) == ("certificate", True)


def test_a_plan_with_a_false_certificate_is_refused_under_the_limits_that_it_is_for():
    traffic = counted(FAR, AB=50, BC=50)
    proof = lowtide.check(FAR, traffic, WITHOUT_AB).proof
    forged = tuple(replace(each, weights={}) for each in proof.certificates)
    plan = replace(WITHOUT_AB, proof=replace(proof, certificates=forged))
    assert {x.rule for x in lowtide.check(FAR, traffic, plan).violations} == {"certificate"}
    for other in ({"max_util": 0.7}, {"max_util_failure": 0.9}):
        assert lowtide.check(FAR, traffic, replace(plan, policy=replace(plan.policy, **other))).safe


def test_counters_prove_nothing_of_explicit_paths():
    with pytest.raises(lowtide.InputError, match="counters"):
        lowtide.check(TRIANGLE, counted(TRIANGLE, AB=1), replace(sleeping(), routing="mpls"))
