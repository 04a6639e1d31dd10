import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lowtide
from lowtide import InputError, MethodOptions, Plan, Policy
from lowtide._routing.explicit.damote import extension_cost
from tests.support.networks import demands, network_of


def equation_4(used, alpha):
    return ((used - used.mean()) ** 2).sum() + alpha * (used**2).sum()


def loads(network, traffic, alpha=None, **policy):
    plan = Plan(routing="damote", options=MethodOptions(alpha=alpha), policy=Policy(**policy))
    return lowtide.loads(network, traffic, plan)[0]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.floats(0, 10))
def test_the_costs_of_a_path_add_up_to_the_change_in_equation_4(seed, alpha):
    rng = np.random.default_rng(seed)
    before = rng.random(rng.integers(2, 30))
    after, cost = before.copy(), 0.0
    for direction in rng.permutation(len(before))[: rng.integers(1, len(before))]:
        share = rng.random() / 2
        cost += extension_cost(after[direction], share, after.sum(), len(after), alpha)
        after[direction] += share
    assert cost == pytest.approx(equation_4(after, alpha) - equation_4(before, alpha), abs=1e-9)


def over_brute_force(seed):
    """The objective, over that of trying every simple path for each demand in turn."""
    rng, links = np.random.default_rng(seed), "AB BC CD DE EA AC BD"
    untied = {link: {"capacity": rng.uniform(60, 140)} for link in links.split()}
    network = network_of(links, **untied)
    rates = np.sort(rng.uniform(1, 15, 6))[::-1]
    pairs = rng.permutation([a + b for a in "ABCDE" for b in "ABCDE" if a != b])[:6]
    directions = {
        network.router_names[tail] + network.router_names[head]: direction
        for direction, (tail, head) in enumerate(zip(network.tail, network.head, strict=True))
    }
    graph, expected = nx.DiGraph(map(tuple, directions)), np.zeros(len(directions))
    for pair, rate in zip(pairs, rates, strict=True):
        options = [
            expected
            + rate * np.isin(np.arange(len(directions)), [directions[a + b] for a, b in path])
            for path in nx.all_simple_edge_paths(graph, *pair)
        ]
        expected = min(options, key=lambda load: equation_4(load / network.capacity, 2))
    traffic = demands(network, **dict(zip(pairs, rates, strict=True)))
    found = loads(network, traffic)
    return equation_4(found / network.capacity, 2) / equation_4(expected / network.capacity, 2)


def test_paths_are_nearly_always_the_simple_paths_that_add_least():
    # The rounds keep one path for each router, which can hide the best path through it.
    ratios = np.array([over_brute_force(seed) for seed in range(6)])
    assert np.isclose(ratios, 1).sum() >= 5
    assert ratios.max() < 1.01


def test_a_low_alpha_takes_a_longer_path_to_even_the_loads():
    # At alpha 0, loading three idle directions brings them all nearer to the mean.
    network = network_of("AB AC CD DB")
    traffic = demands(network, BA=60, CA=60, DC=60, BD=60, AB=10)
    assert loads(network, traffic, alpha=0)[0] == 0
    assert loads(network, traffic, alpha=50)[0] >= 10


def test_a_demand_goes_round_a_direction_without_room():
    network = network_of("AB AC CB", AC={"capacity": 1000.0}, CB={"capacity": 1000.0})
    assert loads(network, demands(network, AB=85))[[0, 2, 4]].tolist() == [0, 85, 85]


def test_a_hop_limit_overrides_the_cheapest_path():
    network = network_of("AB AC CB", AC={"capacity": 1000.0}, CB={"capacity": 1000.0})
    traffic = demands(network, AB=40)
    assert [loads(network, traffic, max_hops=hops)[0] for hops in (None, 1)] == [0, 40]


def test_alpha_must_be_a_weight_and_needs_damote():
    network = network_of("AB BC AC")
    with pytest.raises(InputError, match="--alpha is -1"):
        MethodOptions(alpha=-1)
    with pytest.raises(InputError, match="--routing damote"):
        lowtide.plan(network, None, options=MethodOptions(alpha=1))
