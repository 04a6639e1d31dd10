import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowtide
from lowtide._model.network import single_failures
from lowtide._routing.failures import Failures
from lowtide._routing.igp.routing import IgpRouting
from tests.support import repetita, slow
from tests.support.networks import demands, network_of, random_case


def forward_loads(network, traffic, **options):
    loads = IgpRouting(network, traffic, **options).loads[::2, 0]
    return dict(zip(network.link_index, loads, strict=True))


def test_traffic_splits_at_each_hop_not_over_whole_paths():
    network = network_of("AB AC BE CD CF DE FE", BE={"metric": 2})
    loads = forward_loads(network, demands(network, AE=12))
    assert (loads["AB"], loads["AC"], loads["CD"], loads["CF"]) == (6, 6, 3, 3)


def test_each_parallel_link_is_a_next_hop():
    network = network_of("AB AB2 AC CB", AB={"metric": 2}, AB2={"metric": 2})
    assert forward_loads(network, demands(network, AB=9)) == {"AB": 3, "AB2": 3, "AC": 3, "CB": 3}


def test_single_path_takes_the_first_listed_of_equal_links():
    network = network_of("AC AB BD CD")
    loads = forward_loads(network, demands(network, AD=8), ecmp=False)
    assert loads == {"AC": 8, "AB": 0, "BD": 0, "CD": 8}


@pytest.mark.parametrize("ecmp", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_any_changes_and_undos_equal_the_slow_twin(seed, ecmp):
    network, traffic = random_case(seed, routers=(4, 12), links=(6, 34), matrices=(1, 3))
    rng, routing = np.random.default_rng(seed), IgpRouting(network, traffic, ecmp=ecmp)
    failures = Failures.of(single_failures(network, routers=True))
    kept = awake, metric = np.ones(len(network.tail), dtype=bool), network.metric
    for _ in range(30):
        action = rng.choice(
            ["flip", "metric", "shuffle", "keep", "undo"], p=[0.4, 0.2, 0.06, 0.14, 0.2]
        )
        directions = rng.integers(len(awake), size=rng.integers(1, 5))
        awake, metric = awake.copy(), metric.copy()
        if action == "keep":
            routing.keep()
            kept = awake, metric
        elif action == "undo":
            routing.undo()
            awake, metric = kept
        else:
            if action == "shuffle":
                awake, metric = rng.random(len(awake)) < 0.8, rng.integers(1, 9, len(awake))
            elif action == "metric":
                metric[directions] = rng.integers(1, 5, len(directions))
            else:
                awake[directions] ^= True
                if rng.random() < 0.6:
                    awake[directions ^ 1] = awake[directions]
            routing.update(awake, metric)
        assert_allclose(routing.loads, slow.loads(network, traffic, awake, metric, ecmp), atol=1e-9)

        case = rng.integers(len(failures), size=2)
        up = awake.copy()
        up[failures[case[1]]] = False
        expected = slow.loads(network, traffic, up, metric, ecmp)
        assert_allclose(routing.failure_loads(failures, case)[1], expected, atol=1e-9)
    delay, hops = routing.path_lengths()
    assert_allclose(delay, slow.longest(network, traffic, awake, network.delay, metric, ecmp))
    assert_allclose(hops, slow.longest(network, traffic, awake, np.ones(len(awake)), metric, ecmp))


@pytest.mark.parametrize("ecmp", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_a_sweep_of_all_failures_equals_the_slow_twin(seed, ecmp, monkeypatch):
    monkeypatch.setattr("lowtide._routing.igp.routing._SWEEP_ROUTERS", 0)
    monkeypatch.setattr("lowtide._routing.igp.routing._SWEEP_FAILURES", 0)
    network, traffic = random_case(seed, routers=(4, 12), links=(6, 26), matrices=(1, 2))
    rng, routing = np.random.default_rng(seed), IgpRouting(network, traffic, ecmp=ecmp)
    size = len(network.tail)
    single = Failures.of(single_failures(network, routers=True))
    some = Failures.of_sets([rng.choice(size, 3, replace=False) for _ in range(6)])
    for share, failures in ((1.0, single), (0.75, single), (0.9, some)):
        awake, metric = rng.random(size) < share, rng.integers(1, 4, size)
        routing.update(awake, metric)
        cases = np.arange(len(failures))
        found = routing.failure_loads(failures, cases)
        for loads, failed in zip(found, failures.masks(cases, size), strict=True):
            expected = slow.loads(network, traffic, awake & ~failed, metric, ecmp)
            assert_allclose(loads, expected, atol=1e-9)


def test_a_sweep_of_a_large_network_equals_repairs_one_by_one(data):
    network, traffic = repetita.scaled(data, "rf1239")
    routing, failures = (
        IgpRouting(network, traffic),
        Failures.of(single_failures(network, routers=True)),
    )
    cases = np.arange(0, len(failures), 9)
    repaired = [routing.failure_loads(failures, case[None])[0] for case in cases]
    assert_allclose(
        routing.failure_loads(failures, cases), repaired, atol=1e-14 * traffic.totals[0]
    )


def test_trying_one_link_does_a_fraction_of_the_work_of_routing(data):
    network, traffic = repetita.scaled(data, "rf6461")
    routing = IgpRouting(network, traffic)
    full = routing.work
    for link in range(len(network.links)):
        routing.update(np.arange(len(network.tail)) // 2 != link)
        routing.undo()
    assert (routing.work - full) / len(network.links) < full / 10


@pytest.mark.parametrize("name", repetita.INSTANCES)
def test_known_peak_utilisations(data, name):
    graph, matrix = repetita.files(data, name)
    network = lowtide.read_network(graph)
    summary = lowtide.inspect(network, lowtide.read_traffic(matrix, network)).summary
    routers, links, peak, _ = repetita.INSTANCES[name]
    assert (summary.routers, summary.links) == (routers, links)
    assert summary.max_utilization == pytest.approx(peak, abs=1e-6)
