"""Proofs from link counters, against matrices that a separate linear program draws."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import lowtide
from lowtide import Policy, Traffic
from tests.support import bundled, domains
from tests.support.networks import demands, network_of, random_case, sleeping

SQUARE = network_of("AB BC CD DA AC", AC={"metric": 1})


def counted(network, traffic, error=0.0):
    return lowtide.from_counters(network, lowtide.loads(network, traffic), counter_error=error)


def corners(network, true, count):
    """Vertices of the set of matrices whose loads stay within those of each true matrix."""
    real = np.flatnonzero(~network.domain.is_segment)
    size, pairs = len(network.routers), np.array(list(permutations(real, 2)))
    units = np.zeros((len(pairs), size, size))
    units[np.arange(len(pairs)), *pairs.T] = 1
    shares = np.asarray(lowtide.loads(network, Traffic.from_array(network, units))).T
    seen, rng, found = shares.any(axis=0), np.random.default_rng(0), []
    for loads in np.asarray(lowtide.loads(network, true)):
        for _ in range(count):
            gain = rng.random(seen.sum()) ** 4
            rates = linprog(-gain, A_ub=shares[:, seen], b_ub=loads).x * (1 - 1e-7)
            found.append(np.tensordot(rates.clip(0), units[seen], 1))
    return Traffic.from_array(network, np.array(found))


def case(seed):
    if seed % 3 == 0:
        return random_case(seed, matrices=(1, 3))[:2]
    if seed % 3 == 1:
        return bundled.random_bundled(seed)[:2]
    network = domains.random_domain(seed)
    routers = tuple(replace(router, max_paths=None) for router in network.routers)
    return (network := replace(network, routers=routers)), domains.random_traffic(network, seed)


@pytest.mark.parametrize("seed", range(24))
def test_no_corner_of_the_set_breaks_a_proved_plan(seed):
    network, true = case(seed)
    true = true.scaled(0.5)
    policy = Policy(protect=("link", "node", "none", "connectivity")[seed % 4])
    plan = lowtide.plan(network, counted(network, true), policy, time_limit=0.5)
    assert plan.summary.proved_for == "counters"
    assert lowtide.check(network, true, plan).safe
    assert lowtide.check(network, corners(network, true, 15), plan).safe


def test_every_counterexample_fits_the_counters_and_breaks_its_plan():
    refuted = 0
    for seed in range(18):
        network, true = case(seed)
        traffic, measured = counted(network, true), np.asarray(lowtide.loads(network, true))
        for link in network.links[:4]:
            asleep = lowtide.Asleep(links=(lowtide.LinkRef(link.id, link.a, link.b),))
            plan = lowtide.Plan(asleep=asleep)
            for fault in [v for v in lowtide.check(network, traffic, plan).violations if v.demands][
                :2
            ]:
                rates = {(x.source, x.target): x.rate_bps for x in fault.demands}
                matrix, refuted = Traffic.from_demands(network, rates), refuted + 1
                within = measured[traffic.labels.index(fault.matrix)] * (1 + 1e-9)
                assert (np.asarray(lowtide.loads(network, matrix)) <= within).all()
                broken = lowtide.check(network, matrix, plan).violations
                assert (fault.rule, fault.failure) in {(v.rule, v.failure) for v in broken}
    assert refuted > 30


def test_the_counter_error_raises_each_counter():
    ring, plan = network_of("AB BC CD DE EA", EA={"metric": 9}), sleeping("AB", protect="none")
    true = demands(ring, AB=50, DC=20)
    exact = lowtide.check(ring, counted(ring, true), plan)
    assert exact.safe
    assert exact.peak.utilization == pytest.approx(0.7)
    (fault,) = lowtide.check(ring, counted(ring, true, error=0.2), plan).violations
    assert fault.utilization == pytest.approx(0.84)


@pytest.fixture(scope="module")
def proved():
    for seed in range(0, 90, 3):
        network, true = case(seed)
        traffic = counted(network, true.scaled(0.5))
        if (plan := lowtide.plan(network, traffic)).proof.certificates:
            return network, traffic, plan
    raise AssertionError("no plan needed a certificate")


@pytest.mark.parametrize("factor", [0.3, -1.0, 50.0, float("nan")])
def test_a_tampered_certificate_is_refused(proved, factor):
    network, traffic, plan = proved
    first, *rest = plan.proof.certificates
    forged = replace(first, weights={name: factor * x for name, x in first.weights.items()})
    plan = replace(plan, proof=replace(plan.proof, certificates=(forged, *rest)))
    assert {v.rule for v in lowtide.check(network, traffic, plan).violations} == {"certificate"}


def test_saved_certificates_are_verified_and_missing_ones_found(proved, tmp_path):
    network, traffic, plan = proved
    lowtide.write_plan(plan, tmp_path / "plan.json")
    saved = lowtide.read_plan(tmp_path / "plan.json")
    assert saved.proof == plan.proof
    for given in (saved, replace(saved, proof=None)):
        result = lowtide.check(network, traffic, given)
        assert (result.safe, result.proved_for) == (True, "counters")
    assert not lowtide.check(network, traffic.scaled(50), saved).safe


def test_edge_counters_tighten_the_proof():
    """Without them, what passes B may end there, and then goes the long way round."""
    ring, plan = network_of("AB BC CD DA", DA={"metric": 9}), sleeping("AB", protect="none")
    loads = np.asarray(lowtide.loads(ring, demands(ring, AD=50, DB=40)))
    edges = lowtide.LinkLoads(loads, leaving=np.array([[0.0, 40.0, 0.0, 50.0]]))
    alone, tightened = (lowtide.from_counters(ring, x, counter_error=0) for x in (loads, edges))
    assert lowtide.check(ring, alone, plan).peak.utilization == pytest.approx(0.9)
    assert lowtide.check(ring, tightened, plan).peak.utilization < 0.85


def test_load_on_a_link_that_no_route_uses_shows_that_the_model_is_wrong():
    network = network_of("AB BC AC", AC={"metric": 9})
    traffic = lowtide.from_counters(network, np.full((1, 6), 10.0))
    (warning,) = traffic.warnings
    assert warning.startswith("The model is wrong")
    assert "AC" in warning
    assert not lowtide.check(network, traffic, sleeping("AC", protect="none")).safe


def test_an_awake_link_is_explained_by_pairs_and_a_failure():
    traffic = counted(SQUARE, demands(SQUARE, AC=60, AB=45, AD=45))
    reasons = lowtide.plan(SQUARE, traffic).awake_reasons
    assert any("the counters allow A -> " in reason.message for reason in reasons)


def test_the_commands_prove_from_counters_unless_given_a_margin(cli, tmp_path):
    inputs = ["examples/wired.csv", "--link-loads", "examples/link-loads.csv"]
    saved = tmp_path / "plan.json"
    for flags, proved_for in (([], "counters"), (["--margin", "0.5"], "estimate")):
        plan = cli("plan", *inputs, *flags, "--out", saved, "--json").json
        assert plan["summary"]["proved_for"] == proved_for
        assert (
            cli("check", *inputs, "--plan", saved, "--json").json["summary"]["proved_for"]
            == proved_for
        )
        assert cli("export", *inputs, "--plan", saved, "--to", "frr").code == 0
    made = cli("schedule", *inputs, "--json").json
    assert made["summary"]["proved_for"] == "counters"
    assert "at most" in cli("plan", *inputs).words
