from dataclasses import replace

import numpy as np
import pytest

from lowtide import Router, Traffic
from lowtide._check.routes.fib import distances
from lowtide._check.routes.rerouting import Rerouting
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.plan import State
from tests.support.networks import demands, network_of, random_case


@pytest.mark.parametrize("seed", range(4))
def test_loads_after_each_failure_are_those_from_scratch_where_many_routers_are_hit(seed):
    network, traffic = random_case(seed, routers=(60, 60), links=(80, 160), matrices=(2, 2))
    ecmp, link_of = seed != 3, np.arange(len(network.tail)) // 2
    awake = np.random.default_rng(seed).random(len(link_of)) < 0.95
    state = replace(State.today(network), awake=awake)

    def from_scratch(up):
        return ShortestPaths(network, traffic, awake & up, network.metric, ecmp=ecmp).loads()

    failures, intact = [link_of != link for link in range(len(network.links))], from_scratch(awake)
    rerouted = Rerouting(network, traffic, state, ecmp).loads(failures)
    for up, (added, _) in zip(failures, rerouted, strict=True):
        np.testing.assert_allclose(intact + added, from_scratch(up), atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_loads_delays_and_lost_routes_are_those_from_scratch(seed):
    network, traffic = random_case(seed, routers=(5, 8), links=(8, 14), matrices=(2, 2))
    rng, ecmp, size = np.random.default_rng(seed), seed % 4 > 0, len(network.tail)
    rates = np.array(traffic.rates) + seed % 2  # with odd seeds, every listed pair has traffic
    some = rng.random(len(traffic.sources)) < 0.8
    traffic = Traffic(
        traffic.routers, traffic.sources[some], traffic.destinations[some], rates[:, some]
    )
    awake = rng.random(size) < 0.9
    failures = [np.repeat(rng.random(size // 2) > 0.2, 2) for _ in range(6)]
    intact, *after = (
        ShortestPaths(network, traffic, awake & up, network.metric, ecmp=ecmp)
        for up in (awake, *failures)
    )
    routes = [np.isnan(distances(network, awake & x, network.metric)) for x in (awake, *failures)]
    rerouting = Rerouting(network, traffic, replace(State.today(network), awake=awake), ecmp)
    for paths, lost, (added, whole) in zip(
        after, routes[1:], rerouting.loads(failures), strict=True
    ):
        np.testing.assert_allclose(intact.loads() + added, paths.loads(), atol=1e-9)
        assert whole == (lost == routes[0]).all()

    delays = np.array([paths.longest(network.delay) for paths in (intact, *after)])
    slowest, worst = delays[0].copy(), np.full(delays.shape[1], -1)
    rerouting.raise_delays(failures, slowest, worst)
    np.testing.assert_allclose(slowest, delays.max(axis=0))
    np.testing.assert_allclose(delays[worst + 1, range(len(worst))], slowest)


def test_a_network_in_parts_is_rerouted_part_by_part():
    network = network_of("AB CD CD2")
    network = replace(network, routers=(*network.routers, *map(Router, "UVWXYZ")))
    rerouting = Rerouting(network, demands(network, CD=8, CA=5), State.today(network), ecmp=True)
    failures = [np.arange(6) // 2 != link for link in (0, 1)]
    found = [(added.ravel().tolist(), whole) for added, whole in rerouting.loads(failures)]
    assert found == [([0] * 6, False), ([0, 0, -4, 0, 4, 0], True)]
