"""Abilene as twelve real FRRouting routers."""

from dataclasses import replace

import pytest

import lowtide
from lab.routers import routers
from lowtide import Asleep, LinkRef, MetricChange, Plan, Policy
from tests.support.frr import cycle, expect_routes, exported, predicted

pytestmark = pytest.mark.lab


@pytest.fixture(scope="module")
def abilene(data):
    folder = data / "abilene-2004" / "totem"
    network = lowtide.read_network(folder / "Abilene-Topo-10-04-2004.xml")
    traffic = lowtide.read_traffic(folder / "samples" / "TM-2004-03-01-0000.xml", network)
    with routers(network) as lab:
        assert len(lab.boxes) == 12
        yield lab, traffic


@pytest.mark.long
def test_abilenes_routes_are_as_predicted_before_during_and_after_a_plan(abilene, tmp_path):
    lab, traffic = abilene
    plan = lowtide.plan(lab.network, traffic, policy=Policy(protect="connectivity"))
    assert len(plan.asleep.links) >= 2
    expect_routes(lab)
    seen = []

    def compare(step):  # with no waiting: the controller has confirmed the step before
        seen.append(lab.next_hops())
        state = step.before.state(lab.network)
        assert seen[-1] == predicted(lab.network, state.into(Plan(), lab.network))

    cycle(lab, plan, tmp_path, compare)
    assert predicted(lab.network, plan) in seen
    assert len({repr(sorted(routes.items())) for routes in seen}) > 2
    assert lab.next_hops() == predicted(lab.network)


def test_sleeping_a_stub_link_changes_no_other_routers_next_hops(abilene):
    lab, link, ends = abilene[0], "HSTNng,LOSAng", ("HSTNng", "LOSAng")

    def dearer(metric):  # as it stands, no link of Abilene is a stub both ways
        return Plan(
            metrics=tuple(
                MetricChange(link, *direction, metric) for direction in (ends, ends[::-1])
            )
        )

    base = next(
        plan
        for plan in map(dearer, range(1900, 3000, 100))
        if sum(stub.link == link for stub in lowtide.stub_directions(lab.network, plan)) == 2
    )
    plan = replace(base, asleep=Asleep((LinkRef(link, *ends),)), policy=Policy(protect="none"))
    with exported(lab, base):
        before = lab.next_hops()
        with exported(lab, plan, current=base):
            after = lab.next_hops()
    assert {
        router for (router, target), hops in before.items() if after[router, target] != hops
    } == set(ends)
