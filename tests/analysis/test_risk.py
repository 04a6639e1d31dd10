"""A plan's margins, against brute force and against the checker."""

from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._analysis import measure
from lowtide._check.routes import rerouting
from lowtide._check.state.audit import audit
from lowtide._model.plan import State
from lowtide._model.routing import routing_kind
from tests.support import repetita, slow
from tests.support.bundled import random_bundled
from tests.support.domains import random_domain, random_traffic
from tests.support.networks import (
    SAMPLES,
    demands,
    network_of,
    problem_of,
    random_case,
    random_policy,
)

SQUARE = network_of("AB BC CD DA AC", AC={"metric": 2, "delay": 0.0005})


def planned(network, traffic, policy, **options):
    try:
        return lowtide.plan(network, traffic, policy, **options)
    except lowtide.NoPlanError:
        return lowtide.plan(network, traffic.scaled(0.1), Policy(), **options)


def case_of(kind, seed):
    if kind == "bundles":
        return random_bundled(seed)
    if kind == "areas":
        network = random_domain(seed)
        return network, random_traffic(network, seed), Policy()
    network, traffic = random_case(seed, matrices=(1, 3))
    if kind == "counters":
        return network, lowtide.from_counters(network, lowtide.loads(network, traffic)), Policy()
    return network, traffic, random_policy(seed)


@pytest.mark.parametrize("kind", ["plain", "bundles", "areas", "counters", "mpls"])
def test_growth_passes_the_check_just_below_and_fails_just_above(kind):
    limited = 0
    for seed in range(6 if kind == "areas" else 12):
        network, traffic, policy = case_of(kind, seed)
        plan = planned(network, traffic, policy, routing="mpls" if kind == "mpls" else "igp")
        factor = plan.summary.growth_survived
        limited += factor is not None
        assert lowtide.check(network, traffic.scaled(plan.scale * (factor or 900) * 0.999), plan)
        if factor:
            assert not lowtide.check(network, traffic.scaled(plan.scale * factor * 1.001), plan)
    assert limited >= 3


def test_a_load_no_higher_than_todays_sets_no_limit_on_growth():
    network = network_of("AB BC CA CD", CD={"capacity": 10.0})
    traffic = demands(network, AB=20, BC=1, CA=1, CD=9)
    summary = lowtide.plan(network, traffic, Policy(protect="none", keep=("BC", "CA"))).summary
    assert summary.growth_survived_before == pytest.approx(8 / 9)
    assert summary.growth_survived == pytest.approx(4, rel=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_router_failures_and_delays_agree_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(rerouting, "MIN_ROUTERS", 2 if seed % 2 else 99)
    network, traffic = random_case(seed, matrices=(2, 2))
    plan = lowtide.plan(network, traffic, Policy(protect="connectivity"))
    summary, link_of, worst = plan.summary, np.arange(len(network.tail)) // 2, []
    failures = [*([i] for i in range(len(network.links))), *network.srlgs.values(), []]
    routers = [(network.tail != r) & (network.head != r) for r in range(len(network.routers))]
    for awake, peak, delay in (
        (link_of >= 0, summary.worst_router_failure_before, summary.max_delay_failure_ms_before),
        (State.of(plan, network).awake, summary.worst_router_failure, summary.max_delay_failure_ms),
    ):
        used = [slow.loads(network, traffic, awake & up).T / network.capacity for up in routers]
        assert peak.utilization == pytest.approx(np.max(used))
        ups = [awake & ~np.isin(link_of, links) for links in failures]
        worst.append(np.max([slow.longest(network, traffic, up, network.delay) for up in ups], 0))
        assert (delay or 0) == pytest.approx(1e3 * worst[-1].max(initial=0))
    added = 1e3 * (worst[1] - worst[0]).max(initial=0)
    assert (summary.max_added_delay_failure_ms or 0) == pytest.approx(added)


@pytest.mark.parametrize("seed", range(40))
def test_rerouting_gives_the_verdict_of_routing_from_scratch(seed, monkeypatch):
    network, traffic, policy = case_of("bundles" if seed % 3 == 0 else "plain", seed)
    policy = replace(policy, protect="node" if seed % 2 else "link", sleep="directions")
    awake = np.random.default_rng(seed).random(len(network.tail)) < 0.9
    routing = "igp" if seed % 4 else "igp-single"
    blank = lowtide.Plan(policy=policy, routing=routing)
    plan = replace(State.today(network), awake=awake).into(blank, network)
    plain = lowtide.check(network, traffic, plan)
    monkeypatch.setattr(rerouting, "MIN_ROUTERS", 2)
    quick = lowtide.check(network, traffic, plan)
    assert quick.violations == plain.violations
    state, kind = State.of(plan, network), routing_kind(routing)
    assert audit(network, traffic, state, policy, kind).violations == plain.violations
    assert quick.worst_failure.utilization == pytest.approx(plain.worst_failure.utilization)


def test_a_router_that_would_cut_others_off_is_named():
    network = network_of("AB BC CA CD DE EC BD", BD={"watts": 99.0})
    plan = lowtide.plan(network, None, Policy(keep=("AB", "BC", "CA", "CD", "DE", "EC")))
    assert plan.summary.routers_that_cut_off == ("C",)


def test_the_limit_on_delay_after_a_failure_binds_the_search_and_the_checker(tmp_path):
    traffic = demands(SQUARE, AB=1)
    free = lowtide.plan(SQUARE, traffic)
    assert (free.summary.links_asleep, free.summary.max_delay_failure_ms) == (1, pytest.approx(3))
    policy = Policy(max_delay_failure=0.0025)
    (fault,) = lowtide.check(SQUARE, traffic, free, policy=policy).violations
    assert (fault.rule, fault.failure) == ("failure-delay", "link AB")
    network = network_of("AB BC CD DA AC")
    limited = lowtide.plan(network, traffic, policy)
    assert limited.summary.links_asleep == 0
    assert "--max-delay-failure if link AB fails" in limited.awake_reasons[-1].message
    lowtide.write_plan(limited, tmp_path / "plan.json")
    assert "lowtide-plan/2" in (tmp_path / "plan.json").read_text()
    assert lowtide.read_plan(tmp_path / "plan.json").policy == policy
    assert lowtide.read_plan(SAMPLES / "plan-2.json").policy.max_delay_failure is None
    with pytest.raises(lowtide.InputError, match="mpls"):
        lowtide.plan(network, traffic, policy, routing="mpls")


def test_headroom_is_survived_and_the_figures_are_for_the_traffic_given():
    traffic = demands(network := network_of("AB AB2 AB3"), AB=70)
    tight, roomy = (lowtide.plan(network, traffic, headroom=share).summary for share in (0, 0.5))
    assert (tight.links_asleep, tight.growth_survived) == (1, pytest.approx(10 / 7, rel=1e-4))
    assert (roomy.links_asleep, roomy.headroom) == (0, 0.5)
    assert roomy.max_utilization == pytest.approx(0.7 / 3)


def test_figures_that_could_mislead():
    network = network_of("AB BC CA", CA={"metric": 9})
    plan = lowtide.plan(network, demands(network, AC=1))
    assert (plan.summary.links_asleep, plan.summary.max_extra_hops) == (0, 0)
    assert plan.summary.max_hops_over_fewest == 1
    own = replace(network, routers=tuple(replace(r, watts=900.0) for r in network.routers))
    assert "281" in " ".join(plan.assumptions)
    assert "281" not in " ".join(lowtide.plan(own, None).assumptions)
    summary = lowtide.plan(*lowtide.example(), method="ead").summary
    more, saved = -np.diff([summary.watts_before, summary.watts_after, summary.watts_lower_bound])[
        ::-1
    ]
    assert summary.gap_of_saving_percent == pytest.approx(100 * more / saved)


def test_a_reason_has_its_watts_and_a_remedy_that_works():
    traffic = demands(network := network_of("AB AB2", AB={"watts": 7.0}), AB=90)
    reason = lowtide.plan(network, traffic, Policy(protect="none")).awake_reasons[0]
    assert (reason.watts, reason.remedy.split(",")[0]) == (7, "--max-util 90%")
    assert lowtide.plan(network, traffic, Policy(protect="none", max_util=0.9)).asleep.links


@pytest.mark.parametrize("name", ["Uninett2010", "rf6461"])
def test_skipping_quiet_routers_finds_the_same_worst_failure(data, name, monkeypatch):
    problem = problem_of(*repetita.scaled(data, name), lowtide.Policy())
    peaks = []
    for first in (2, 10**6):
        monkeypatch.setattr("lowtide._evaluate.traffic_set._FIRST_FAILURES", first)
        peaks.append(measure.worst_router_failure(problem, None))
    assert peaks[0] == peaks[1]
