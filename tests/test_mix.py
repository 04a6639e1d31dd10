"""Every feature at once, at random: each way to an answer must give the same one."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowtide
from lowtide._check.routes import rerouting
from lowtide._check.routes.layers import forwarding_of
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.routes import RouteCheck
from lowtide._formats.decode.schema import to_json
from lowtide._formats.native.plan_file import plan_document
from lowtide._model.network import NO_FAILURE, single_failures
from lowtide._model.routing import routing_kind
from lowtide._routing.igp.forwarding import SpfForwarding
from tests.support.mix import mix, random_states
from tests.support.networks import problem_of


def places(result):
    return [(x.rule, x.link, x.source, x.target, x.failure) for x in result.violations]


def test_the_mix_has_every_feature_often():
    seen = Counter()
    for case in map(mix, range(60)):
        network = case.network
        seen.update(network.domain.traits)
        seen["bundles"] += bool(network.bundles)
        seen["cards"] += bool(network.cards)
        seen["SRLGs"] += bool(network.srlgs)
        seen["attached bits"] += bool(problem_of(*case[:3]).variants)
        if case.counters:
            seen["counters"] += 1
            seen["unexplained load"] += bool(case.given.counters.unexplained.any())
    assert len(seen) == 11
    assert min(seen.values()) >= 4, seen


@pytest.mark.parametrize("seed", range(90))
def test_the_checker_says_the_same_without_its_shortcuts(seed, monkeypatch):
    monkeypatch.setattr(rerouting, "MIN_ROUTERS", 2 if seed % 2 else 99)
    case = mix(seed)
    traffic = case.given
    for plan in map(case.plan_of, random_states(case, seed, 2)):
        quick, thorough = (
            lowtide.check(case.network, traffic, plan, exhaustive=each) for each in (False, True)
        )
        assert places(quick) == places(thorough)
        if case.counters is None:
            assert quick == thorough
        for name in ("peak", "worst_failure"):
            one, other = (getattr(getattr(x, name), "utilization", 0) for x in (quick, thorough))
            assert one == pytest.approx(other, rel=1e-6)


@pytest.mark.parametrize("seed", range(90))
def test_the_planner_and_the_checker_give_the_same_verdict(seed, monkeypatch):
    monkeypatch.setattr(RouteCheck, "splits_an_area", lambda *_: False)  # which the policy allows
    case = mix(seed)
    problem = problem_of(case.network, case.given, case.policy, case.routing)
    for state in random_states(case, seed, 5):
        allowed = problem.may_sleep[~state.awake].all()
        safe = allowed and Evaluator(problem).is_safe(state.awake)
        assert lowtide.check(case.network, problem.traffic, case.plan_of(state)).safe == safe


@pytest.mark.parametrize("seed", range(45))
def test_the_two_models_of_forwarding_agree(seed):
    case = mix(seed)
    network, traffic, kind = case.network, case.traffic, routing_kind(case.routing)
    state = list(random_states(case, seed, 1))[-1]
    planner = SpfForwarding(network, state, kind.ecmp, traffic)
    checker = forwarding_of(network, traffic, state, lowtide.Policy(), kind)
    routers = ~network.domain.is_segment
    for scenario in (NO_FAILURE, *single_failures(network, routers=True)[::4]):
        arrives, other = (each.delivered(scenario) for each in (planner, checker))
        assert (arrives == other)[routers][:, routers].all()
        assert_allclose(planner.loads(scenario), checker.loads(scenario), atol=1e-9)
        whole = arrives[traffic.destinations, traffic.sources]
        for measure in ("delay", "hops"):
            lengths = (each.longest(scenario, measure)[whole] for each in (planner, checker))
            assert_allclose(*lengths)
        whole &= planner.delivered(NO_FAILURE)[traffic.destinations, traffic.sources]
        assert_allclose(*(x.shares(scenario).toarray()[:, whole] for x in (planner, checker)))


@pytest.mark.parametrize("seed", range(24))
def test_the_command_does_what_python_does(seed, cli, tmp_path):
    case, files = mix(seed), {name: tmp_path / name for name in ("n.json", "t.csv", "p.json")}
    case = case._replace(policy=replace(case.policy, max_hops=None, max_delay_failure=None))
    lowtide.write_network(case.network, files["n.json"])
    if case.counters is None:
        lowtide.write_traffic(case.traffic, files["t.csv"])
        words, options = [files["t.csv"]], {"traffic": files["t.csv"]}
    else:
        files["t.csv"].write_text(_table(case.network, case.counters.rates))
        words, options = ["--link-loads", files["t.csv"]], {"link_loads": files["t.csv"]}
        options["counter_error"] = case.error
    flags = ["--routing", case.routing, *_flags(case.policy)]
    flags += ["--counter-error", case.error] if case.counters else []
    made = cli("plan", files["n.json"], *words, *flags, "--out", files["p.json"], "--json")
    network, traffic = lowtide.Inputs(network=files["n.json"], **options).read(case.routing)
    plan = lowtide.plan(network, traffic, case.policy, routing=case.routing)
    assert made.json == json.loads(to_json(plan_document(plan)))
    if case.counters is None or not traffic.counters.unexplained.any():
        assert lowtide.check(case.network, case.traffic, plan, exhaustive=True).safe

    # Python is told nothing but the files, and takes all else from the plan.
    network, saved = lowtide.read_network(files["n.json"]), lowtide.read_plan(files["p.json"])
    read = lowtide.read_link_loads if case.counters else lowtide.read_traffic
    policy, out = replace(saved.policy, max_util=0.3), network.links[seed % 5].id
    for more, how in (
        ([], {}),
        (["--max-util", 0.3], {"policy": policy}),
        (["--fail", f"link {out}"], {"fail": f"link {out}"}),
    ):
        said = cli("check", files["n.json"], *words, "--plan", files["p.json"], *more, "--json")
        result = lowtide.check(network, read(files["t.csv"], network), saved, **how)
        assert said.code == (not result.safe)
        for name in ("violations", "assumptions"):
            assert said.json[name] == json.loads(to_json({"x": getattr(result, name)}))["x"]


def _flags(policy):
    flags = ["--protect", policy.protect, "--sleep", policy.sleep, "--imbalance", policy.imbalance]
    flags += ["--max-stretch", policy.max_stretch] if policy.max_stretch else []
    flags += ["--keep", *policy.keep] if policy.keep else []
    return flags + ["--shared-capacity"] * policy.shared_capacity


def _table(network, rates):
    ends = [(x.id, *pair) for x in network.links for pair in ((x.a, x.b), (x.b, x.a))]
    rows = (
        f"2025-03-03 0{hour}:00,{','.join(ends[direction])},{float(rates[hour, direction])!r}\n"
        for hour, direction in np.argwhere(~np.isnan(rates))
    )
    return "time,link,from,to,load_bps\n" + "".join(rows)
