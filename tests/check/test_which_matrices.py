"""Which matrices a plan is checked against: those of its period, or the quietest."""

from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import lowtide
from lowtide import Period, Schedule, Traffic
from tests.support.networks import network_of, sleeping

PAIR, TRIANGLE = network_of("AB AB2"), network_of("AB BC CA")
NIGHT = Period(start=time(0), end=time(6), plan=sleeping("AB2", protect="none"))
DAY = Period(start=time(6), end=time(0), plan=sleeping(protect="none"))


def checked(rates, hours=None, periods=(NIGHT, DAY)):
    traffic = Traffic.from_array(PAIR, [[[0, rate], [0, 0]] for rate in rates])
    times = hours and tuple(datetime(2025, 3, 4, hour) for hour in hours)
    return lowtide.check(PAIR, replace(traffic, times=times), Schedule(periods=periods))


def test_each_matrix_meets_the_plan_of_its_time():
    result = checked([10, 150], [3, 12])
    assert (result.safe, result.peak.utilization) == (True, 0.75)
    assert not any("matri" in line for line in result.assumptions)
    assert not checked([10, 150], [12, 3]).safe


def test_a_matrix_with_no_time_meets_every_plan():
    result = checked([0, 150])
    assert (result.safe, "no times" in result.assumptions[-1]) == (False, True)


def test_a_period_with_no_matrix_is_checked_for_connectivity_alone():
    result = checked([0, 150], [12, 13])
    assert (result.safe, "only connectivity" in result.assumptions[-1]) == (True, True)
    assert any("fingerprint" in line for line in result.assumptions)
    cut = replace(NIGHT, plan=sleeping("AB AB2", protect="none"))
    assert not checked([150], [12], (cut, DAY)).safe


def test_a_schedule_may_have_one_period():
    assert not checked([150], [12], (replace(NIGHT, end=time(0)),)).safe


def quietest(*matrices, local=(), **how):
    rates = np.zeros((len(matrices), 3, 3))
    for matrix, (ends, rate) in zip(rates, matrices, strict=True):
        matrix[tuple("ABC".index(end) for end in ends)] = rate
    traffic = replace(Traffic.from_array(TRIANGLE, rates), local_routers=frozenset(local))
    plan = sleeping(**how, protect="none", sleep="routers", plan_for="quietest")
    return lowtide.check(TRIANGLE, traffic, plan)


def test_the_quietest_matrix_is_the_lightest_that_is_not_empty():
    assert quietest(("AB", 0), ("AB", 90), ("AB", 0.5), links="AB").peak.matrix == "matrix 3"


@pytest.mark.parametrize(
    ("busy", "local", "safe"),
    [("BA", "", True), ("AC", "", False), ("CA", "", False), ("BA", "C", False)],
)
def test_a_router_with_traffic_at_another_time_stays_awake(busy, local, safe):
    assert quietest(("AB", 1), (busy, 50), local=local, routers="C").safe == safe
