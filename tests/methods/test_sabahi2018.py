from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy, UnsafePlanError
from lowtide._methods import genetic
from lowtide._methods.okonor2017 import dfte
from lowtide._methods.sabahi2018 import eaga
from lowtide._model.routing import ROUTINGS
from lowtide._solve.run import Run
from tests.support.networks import demands, network_of, random_case, random_policy

BARE = Policy(protect="none")


@pytest.fixture(autouse=True)
def _small_populations(monkeypatch):
    monkeypatch.setattr(eaga, "_POPULATION", 60)
    monkeypatch.setattr(dfte, "_GENERATIONS", 2)


def asleep(network, traffic, method, policy=BARE):
    return {link.id for link in lowtide.plan(network, traffic, policy, method=method).asleep.links}


@pytest.mark.parametrize(
    ("method", "link"),
    [
        ("sle", "BC"),  # the peak is 60 without BC, and 70 without either other
        ("ead", "AB"),  # the least utilised
        ("emst", "AC"),  # all weigh the same, so the last is not in the tree
    ],
)
def test_each_greedy_method_sleeps_another_side_of_a_triangle(method, link):
    network = network_of("AB BC AC")
    assert asleep(network, demands(network, AB=10, AC=60, CB=20), method) == {link}


def test_only_eaga_finds_the_busy_link_that_draws_most():
    network = network_of("AC AB BC", AC={"watts": 50.0})
    traffic = demands(network, AB=10, AC=60, CB=20)
    found = [asleep(network, traffic, method) for method in ("eaga", "sle", "emst", "ead")]
    assert found == [{"AC"}, {"BC"}, {"BC"}, {"AB"}]


def test_ead_adds_the_rank_by_watts_to_the_rank_by_load():
    # By load AB, BC, AC; by watts BC, AC, AB. The sums are 2, 1 and 3.
    network = network_of("AB BC AC", AB={"watts": 1.0}, BC={"watts": 9.0}, AC={"watts": 5.0})
    assert asleep(network, demands(network, AB=10, AC=60, CB=20), "ead") == {"BC"}


def test_emst_adds_links_back_until_the_traffic_fits():
    network = network_of("AB BC AC")
    assert asleep(network, demands(network, AB=30, AC=60), "emst") == set()


def test_emst_stops_at_the_first_core_router_that_cannot_go():
    # Z is on no path. X, on one, is the only way to C, so Y, on two, is never tried.
    network = network_of("AY YB AB BX XC AZ ZB", AB={"metric": 9}, AZ={"metric": 9})
    traffic = demands(network, AB=1, BA=1, BC=1)
    plan = lowtide.plan(network, traffic, replace(BARE, sleep="routers"), method="emst")
    assert plan.asleep.routers == ("Z",)


@pytest.mark.parametrize(("scale", "links"), [(1, {"AB"}), (2, set())])
def test_hypnos_moves_no_more_traffic_than_its_budget(scale, links):
    # 4e-7 * 600 / (6 / 600) ** 2 is 2.4, and at twice the load 0.6.
    network = network_of("AB BC AC")
    assert asleep(network, demands(network, AB=1, BC=2, AC=3).scaled(scale), "hypnos") == links


def test_hypnos_thins_a_bundle_even_where_a_failure_then_overloads_it():
    network = network_of("AB1 AB2 AB3")
    traffic = demands(network, AB=150)
    assert asleep(network, traffic, "hypnos") == {"AB1"}
    with pytest.raises(UnsafePlanError, match="if link AB2 fails, link AB3"):
        asleep(network, traffic, "hypnos", Policy())


@pytest.mark.parametrize(
    ("method", "routing"),
    [(m.name, routing) for m in lowtide.methods() for routing in m.routings or ROUTINGS],
)
def test_every_method_passes_the_checker_on_every_routing(method, routing):
    slept, limit = 0, 0.5 if method == "search" else None
    for seed in (1, 2, 3, 4):
        network, traffic = random_case(seed, routers=(4, 5), links=(8, 9), matrices=(1, 2))
        policy = random_policy(seed, sleep=("links", "routers", "directions"))
        policy = replace(policy, max_delay=None, max_hops=None, max_stretch=None)
        if seed == 1:
            policy = Policy(protect="none", sleep="routers")
        traffic = traffic.scaled(0.01 if method == "hypnos" else 0.3)
        plan = lowtide.plan(
            network, traffic, policy, method=method, routing=routing, time_limit=limit
        )
        assert lowtide.check(network, traffic, plan).safe
        slept += plan.summary.links_asleep + plan.summary.directions_asleep
    assert slept > 0


@pytest.mark.parametrize("routing", ["igp", "damote"])
@pytest.mark.parametrize("seed", range(3))
def test_search_saves_at_least_as_much_as_any_safe_peer(seed, routing):
    network, traffic = random_case(seed, routers=(5, 6), links=(8, 10), matrices=(1, 2))
    network = replace(
        network,
        routers=tuple(replace(router, watts=None) for router in network.routers),
        links=tuple(replace(link, watts=None) for link in network.links),
    )
    search, *peers = lowtide.compare(
        network,
        traffic.scaled(0.5),
        replace(BARE, sleep="routers"),
        methods=["search", "sle", "emst", "ead", "eaga", "hypnos"],
        routing=routing,
        power="mahadevan",
    ).results
    least = min(peer.summary.watts_after for peer in peers if peer.safe)
    assert search.summary.watts_after <= least + 1e-6


def test_the_genetic_search_scores_each_chromosome_once_and_alike_on_any_cores(monkeypatch):
    def bred(cores):
        monkeypatch.setattr(genetic, "cores", lambda: cores)
        scored = []

        def fitness(genes):
            scored.append(genes.tobytes())
            return float(genes.sum())

        run = Run(seed=5)

        def mutate(children):
            children ^= run.rng.random(children.shape) < 0.05

        parameters = genetic.GeneticParameters(generations=40, mutate=mutate, elitist=True)
        first = (run.rng.random((30, 20)) < 0.2).astype(np.int64)
        _, best = genetic.evolve(first, lambda: fitness, parameters, run)
        assert best == 20
        assert len(scored) == len(set(scored))
        return set(scored)

    assert bred(1) == bred(3)


def test_eaga_mutates_one_child_in_a_hundred_at_a_single_point():
    before = np.tile([eaga.PERMANENT, eaga.ON, eaga.OFF] * 20, (20_000, 1))
    eaga._mutate(after := before.copy(), np.random.default_rng(0))
    changed = after != before
    assert changed.sum(axis=1).max() == 1
    assert changed.any(axis=1).mean() == pytest.approx(0.01, rel=0.2)
    assert set(zip(before[changed], after[changed], strict=True)) == {(0, 1), (1, 0)}
