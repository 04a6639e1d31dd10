from dataclasses import replace

import pytest

from lowtide import AdmissionDecision, Policy, Request
from lowtide._check.admission import admission_faults
from tests.support.networks import network_of

TRIANGLE = network_of("AB BC AC")
DETOUR = AdmissionDecision(Request("A", "C", 50, end=5), True, ("A", "B", "C"), ("AB", "BC"))


def direct(start=0, routers="AB", links="AB"):
    request = Request("A", "B", 40, start=start)
    return AdmissionDecision(request, True, tuple(routers), tuple(links.split()))


@pytest.mark.parametrize(
    ("decisions", "limits", "fault"),
    [
        ([DETOUR, direct(start=4)], {}, "overloads a link"),
        ([DETOUR, direct(start=5)], {}, None),
        ([direct(routers="AC", links="AC")], {}, "joins other routers"),
        ([direct(routers="ACAB", links="AC AC AB")], {}, "has a loop"),
        ([DETOUR], {"max_hops": 1}, "is too long"),
        ([DETOUR], {"max_delay": 0.0019}, "is too long"),
        ([DETOUR], {"max_stretch": 1.9}, "is too long"),
        ([DETOUR], {"max_hops": 2, "max_delay": 0.002, "max_stretch": 2}, None),
    ],
)
def test_each_fault_of_an_accepted_request_is_named(decisions, limits, fault):
    found = list(admission_faults(TRIANGLE, decisions, Policy(protect="none", **limits)))
    assert [message.endswith(fault) for message in found] == ([True] if fault else [])


def faults(network, *decisions, **limits):
    return list(admission_faults(network, decisions, Policy(protect="none", **limits)))


@pytest.mark.parametrize(("rate", "fits"), [(30, True), (30 + 1e-8, True), (30.001, False)])
def test_a_shared_capacity_holds_both_directions_and_is_the_smaller(rate, fits):
    link = replace(TRIANGLE.links[1], backward=replace(TRIANGLE.links[1].backward, capacity=900))
    network = replace(TRIANGLE, links=(TRIANGLE.links[0], link, TRIANGLE.links[2]))
    back = AdmissionDecision(Request("C", "B", rate), True, ("C", "B"), ("BC",))
    for order in ((DETOUR, back), (back, DETOUR)):
        assert (not faults(network, *order, shared_capacity=True)) == fits
        assert not faults(network, *order)


def test_one_full_link_is_enough_and_delays_may_be_unknown():
    timeless = network_of("AB BC AC", AB={"delay": None})
    assert faults(timeless, direct(), DETOUR) == ["the path from A to C overloads a link"]
    assert not faults(timeless, DETOUR, max_stretch=1, max_delay=0.001)
