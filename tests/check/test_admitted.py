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
