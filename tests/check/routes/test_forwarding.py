from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from lowtide._check.routes.fib import fibs
from lowtide._model.plan import State
from tests.support.domains import remote_changes
from tests.support.networks import network_of, random_case, sleeping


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
