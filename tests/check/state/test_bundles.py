"""Routing, the evaluator and the checker agree with a slow twin on bundles and cards."""

import numpy as np
import pytest

import lowtide
from lowtide import Asleep, CardRef, LinkRef, Plan, Policy
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.merged import merged
from lowtide._model.plan import Meter
from tests.support import bundled as twin
from tests.support.bundled import bundled, random_bundled
from tests.support.networks import demands, problem_of


def without(network, *ids, cards=(), **policy):
    links = (link for link in network.links if link.id in ids)
    asleep = Asleep(tuple(LinkRef(link.id, link.a, link.b) for link in links), cards=cards)
    return Plan(asleep=asleep, policy=Policy(**policy))


def test_verdicts_are_those_of_the_twin():
    verdicts = []
    for seed in range(60):
        network, traffic, policy = random_bundled(seed, most=14)
        policy = lowtide.Policy(
            **vars(policy) | {"sleep": policy.sleep.replace("routers", "links")}
        )
        problem, rng = problem_of(network, traffic, policy), np.random.default_rng(seed)
        evaluator = Evaluator(problem)
        for _ in range(6):
            awake = (rng.random(len(network.links)) < 0.8) | ~problem.may_sleep[::2]
            ids = {link.id for link, up in zip(network.links, awake, strict=True) if up}
            plan = without(network, *network.link_index.keys() - ids, **vars(policy))
            verdicts.append(twin.is_safe(network, traffic, policy, ids))
            assert lowtide.check(network, traffic, plan).safe == verdicts[-1], seed
            assert evaluator.try_keep(np.repeat(awake, 2)) == verdicts[-1], seed
    assert 0.2 < np.mean(verdicts) < 0.8


def test_a_set_of_whole_bundles_is_as_safe_merged_as_it_is_by_member():
    verdicts = []
    for seed in range(80):
        network, traffic, policy = random_bundled(seed, most=14)
        if policy.sleep != "members":
            whole = merged(problem := problem_of(network, traffic, policy))
            for link in np.flatnonzero(whole.may_sleep[::2]):
                awake = np.arange(len(whole.hops)) // 2 != link
                verdicts.append(Evaluator(problem).is_safe(whole.members_of(awake)))
                assert Evaluator(whole).is_safe(awake) == verdicts[-1], seed
    assert 0.1 < np.mean(verdicts) < 0.9


def test_shutting_members_moves_no_traffic():
    network = bundled("AB4 BD4 AC4 CD4")
    plan = without(network, "AB/2", "AB/3", "AB/4", protect="none")
    verdict = lowtide.check(network, demands(network, AD=290), plan)
    assert verdict.peak.utilization == pytest.approx(1.45)
    assert "the one live member, of 4, in bundle ae0" in verdict.violations[0].message


def test_the_same_load_on_fewer_members_is_worse_than_today():
    network = bundled("AB3")
    traffic = demands(network, AB=270)
    assert lowtide.check(network, traffic, without(network, protect="none"))
    assert not lowtide.check(network, traffic, without(network, "AB/3", protect="none"))


@pytest.mark.parametrize(("imbalance", "safe"), [(0.0, True), (0.05, True), (0.1, False)])
def test_imbalance_raises_the_fullest_member(imbalance, safe):
    network = bundled("AB3")
    plan = without(network, "AB/3", protect="none", imbalance=imbalance)
    assert lowtide.check(network, demands(network, AB=150), plan).safe == safe


def test_below_min_links_a_bundle_is_down():
    network = bundled("AB3", AB={"min_links": 2})
    (violation,) = {
        v.rule for v in lowtide.check(network, None, without(network, "AB/3")).violations
    }
    assert violation == "failure-connectivity"


def test_a_card_takes_all_its_ports_when_it_fails_or_sleeps():
    network = bundled("AB2 BC2 CA2", cards="AB")
    plan = without(network, cards=(CardRef("A", "c2"),))
    assert "card c1 of A" in {v.failure for v in lowtide.check(network, None, plan).violations}
    kept = without(network, cards=(CardRef("C", "c2"),), protect="none")
    assert [v.rule for v in lowtide.check(network, None, kept).violations] == ["keep"]


def test_the_cards_of_somebody_elses_router_never_sleep_nor_count(write):
    network = lowtide.read_network(
        write("n.csv", "a,b,capacity,watts,card_a,card_b\nA,B,1G,2,0,0\n"),
        routers={"A": {"watts": 10}, "B": {"managed": False}},
        cards=[lowtide.Card(at, name, watts=100, keep=False) for at in "AB" for name in "01"],
    )
    assert Meter(lowtide.read_power("modern"), network).watts_today == 10 + 1 + 2 * 100
    for router, safe in (("A", True), ("B", False)):
        plan = Plan(asleep=Asleep(cards=(CardRef(router, "1"),)))
        assert lowtide.check(network, None, plan).safe == safe


def test_a_plan_cannot_give_a_bundle_two_metrics(write):
    network = lowtide.read_network(write("n.csv", "id,a,b,capacity\nx,A,B,2x10G\n"))
    changes = [lowtide.MetricChange(f"x/{n}", "A", "B", metric=n) for n in (1, 2)]
    with pytest.raises(lowtide.InputError, match="two metrics at A"):
        lowtide.check(network, None, Plan(metrics=tuple(changes)))


def test_the_quietest_matrix_is_that_of_the_lowest_utilisation_of_any_member():
    network = bundled("AB4 BC1")
    cube = np.concatenate([demands(network, BC=50).to_array(), demands(network, AB=120).to_array()])
    plan = lowtide.Plan(policy=Policy(plan_for="quietest"))
    peak = lowtide.check(network, cube, plan).peak
    assert (peak.matrix, peak.utilization) == ("matrix 2", 0.3)


@pytest.mark.parametrize(("asleep", "used"), [("", 0.33), ("2", 0.6)])
def test_imbalance_needs_two_live_members_whatever_their_capacity(asleep, used):
    for unit in (1, 1e-3):
        network = bundled("AB2", capacity=100 * unit)
        links = tuple(LinkRef(f"AB/{n}", "A", "B") for n in asleep)
        plan = Plan(asleep=Asleep(links), policy=Policy(protect="none", imbalance=0.1))
        peak = lowtide.check(network, demands(network, AB=60 * unit), plan).peak
        assert peak.utilization == pytest.approx(used)


def test_a_kept_member_must_itself_be_awake():
    network, asleep = bundled("AB3"), Asleep((LinkRef("AB/2", "A", "B"),))
    for name, rules in (("AB/1", []), ("AB/2", ["keep"])):
        result = lowtide.check(network, None, Plan(asleep=asleep, policy=Policy(keep=name)))
        assert [fault.rule for fault in result.violations] == rules
