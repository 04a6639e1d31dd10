from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import Router
from lowtide._check.routes.areas import arrivals
from lowtide._check.routes.fib import fibs
from lowtide._check.routes.forwarding import lengths
from lowtide._check.routes.igp import IgpForwarding
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import State
from tests.support.domains import remote_changes
from tests.support.networks import demands, network_of, random_case, sleeping


@pytest.mark.parametrize("seed", range(20))
def test_next_hops_lie_on_the_shortest_paths_that_networkx_finds(seed):
    network, _ = random_case(seed)
    awake = np.random.default_rng(seed).random(len(network.tail)) < 0.8
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.routers)))
    for direction in np.flatnonzero(awake):
        graph.add_edge(
            network.tail[direction], network.head[direction], weight=network.metric[direction]
        )
    far = dict(nx.all_pairs_dijkstra_path_length(graph))
    expected = [
        [
            bool(up and end in far[head] and far[tail][end] == far[head][end] + metric)
            for up, tail, head, metric in zip(
                awake, network.tail, network.head, network.metric, strict=True
            )
        ]
        for end in graph
    ]
    tables = fibs(network, replace(State.today(network), awake=awake))
    assert tables.tolist() == expected


def test_without_a_split_only_the_first_equal_link_is_a_next_hop():
    network = network_of("AB AB2")
    tables = fibs(network, State.today(network), ecmp=False)
    assert tables[1].tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("links", "remote"),
    [("AB BC CA", 0), ("AB BC CD DA", 2)],  # in the square, C to A and D to B each lose a next hop
)
def test_only_routers_beyond_a_links_ends_count_as_remote(links, remote):
    network = network_of(links)
    after = State.of(sleeping("AB"), network)
    assert remote_changes(network, State.today(network), after) == remote


def test_a_router_that_picks_among_equal_paths_excuses_only_what_the_plan_leaves_alone():
    network = network_of("AS AB AC BT CT BT2")
    routers = tuple(replace(x, max_paths=1 if x.name == "A" else None) for x in network.routers)
    network = replace(network, routers=routers)
    traffic = demands(network, ST=10, SA=1)

    def paths(asleep):
        awake = State.of(sleeping(asleep), network).awake
        return ShortestPaths(network, traffic, awake, network.metric)

    def excused(asleep):
        return paths("").assured_loads(paths(asleep)).reshape(-1, 2).sum(axis=1).tolist()

    assert paths("").loads().reshape(-1, 2).sum(axis=1).tolist() == [11, 10, 10, 5, 10, 5]
    assert excused("AC") == excused("BT2") == [11, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("ports", ["SA SB SC", "AS BS CS", "SA BS CS"])
def test_a_segment_is_crossed_whichever_end_of_its_ports_is_listed_first(ports):
    network = network_of(ports)
    routers = tuple(replace(x, segment=x.name == "S") for x in network.routers)
    network = replace(network, routers=routers)
    today = State.today(network)
    loads = ShortestPaths(network, demands(network, BA=1), today.awake, today.metric).loads()
    crossed = {(network.tail[d], network.head[d]) for d in np.flatnonzero(loads)}
    assert crossed == {(1, 3), (3, 0)}
    assert arrivals(network, today.awake, today.metric)[:3, :3].all()
    assert not fibs(network, today)[3].any()


def test_a_choice_of_next_hop_that_the_plan_changes_is_no_excuse():
    network = network_of("AB AB2 AB3")
    network = replace(network, routers=(Router("A", max_paths=1), Router("B")))
    traffic = demands(network, AB=90)
    assert lowtide.check(network, traffic, sleeping(protect="none")).safe
    assert not lowtide.check(network, traffic, sleeping("AB3", protect="none")).safe


def routes(network):
    today = State.today(network)
    return arrivals(network, today.awake, today.metric)


def test_a_border_router_leads_out_of_the_area_of_its_own_loopback():
    network = network_of("AB BC", AB={"area": "1"}, BC={"area": "0"})
    routers = Router("A", area="1"), Router("B", area="1"), Router("C", area="0")
    assert routes(replace(network, routers=routers)).all()


@pytest.mark.parametrize(("metric", "routed"), [(2**24 - 2, True), (2**24 - 1, False)])
def test_the_highest_metric_of_is_is_takes_a_link_out_of_routing(metric, routed):
    network = network_of("AB BC", AB={"level": "2", "metric": metric}, BC={"level": "2"})
    network = replace(network, routers=(*network.routers[:2], Router("C", transit=False)))
    assert routes(network)[2, 0] == routed


def test_where_delays_are_unknown_no_path_has_any():
    network = network_of("AB", AB={"delay": None})
    assert lengths(network, "delay").tolist() == [0, 0]


def test_new_metrics_are_not_todays_routes():
    network = network_of("AB BC CA")
    state = replace(State.today(network), metric=network.metric + 1)
    for each, same in ((State.today(network), True), (state, False)):
        forwarding = IgpForwarding(network, demands(network), each, ecmp=True)
        assert forwarding.routes_as_today(NO_FAILURE) == same
