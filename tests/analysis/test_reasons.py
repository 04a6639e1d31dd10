import pytest

import lowtide
from lowtide import Policy
from lowtide._analysis import reasons
from tests.support.networks import demands, network_of, problem_of


def test_each_awake_link_has_its_reason():
    network = network_of("AB AB2 AB3 BC CD CD2 CD3")
    plan = lowtide.plan(network, demands(network, AB=150), Policy(keep=["CD3"]))
    found = {reason.link: reason for reason in plan.awake_reasons}
    assert len(found) == 6
    assert (found["BC"].reason, found["BC"].failure) == ("connectivity", None)
    assert (found["AB"].reason, found["AB"].matrix) == ("overload", "matrix 1")
    assert found["AB"].utilization == pytest.approx(1.5)
    assert found["CD3"].reason == "keep"
    assert (found.get("CD") or found["CD2"]).failure == "link CD3"


def test_a_plan_cut_short_is_not_explained_link_by_link_without_end(monkeypatch):
    monkeypatch.setattr(reasons, "_MAX_WASTED", 1)
    network = network_of("AB AB2 AB3 BC")
    problem = problem_of(network, demands(network, AB=1), Policy())
    found = reasons.awake_reasons(problem, problem.state(problem.all_awake()))
    assert [reason.reason for reason in found] == ["none", "untried", "untried", "connectivity"]


def test_reasons_agree_with_the_checker():
    network, traffic = lowtide.example()
    plan = lowtide.plan(network, traffic)
    for reason in plan.awake_reasons[::3]:
        found = lowtide.explain(network, traffic, plan, reason.link)
        assert (reason.failure, reason.overloaded_link) in {(v.failure, v.link) for v in found}
