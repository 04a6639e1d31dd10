import itertools
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import MethodOptions, NoPlanError, Policy, Traffic
from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Solution
from lowtide._methods.exact import method as exact_module
from lowtide._methods.search.spanning_trees import find_spanning_tree
from lowtide._model.plan import table_sizes
from lowtide._model.routing import routing_kind
from lowtide._solve.run import Run
from tests.support.networks import demands, network_of, problem_of, random_case

FIRST_FITS = [method.name for method in lowtide.methods() if method.name.startswith("first-fit")]
PAPER = Policy(max_util=1, protect="none", sleep="routers", shared_capacity=True, rule_match="pair")


@pytest.mark.parametrize("rules", [None, 3])
@pytest.mark.parametrize("method", ["search", "exact"])
def test_figure_2_sleeps_router_3_and_four_links(method, rules):
    network = network_of("12 13 23 24 35 45 46 56 57", capacity=7e9)
    traffic = demands(network, **dict.fromkeys(["16", "15", "14", "26", "25", "27"], 1e9))
    policy = replace(PAPER, rules=rules)
    plan = lowtide.plan(network, traffic, policy, method=method, preset="maaloul2018")
    assert (plan.asleep.routers, len(plan.asleep.links)) == (("3",), 4)
    assert plan.summary.proved_optimal
    assert max(map(len, plan.tables.values())) <= 3
    assert all(table[-1].source == table[-1].destination == "*" for table in plan.tables.values())


def fewest_rules(flows, wildcard):
    """By trying every default link and wildcard rule. `flows` are (destination, link)."""
    links, targets = {link for _, link in flows}, sorted({target for target, _ in flows})
    sizes = []
    for default in links:
        for usual in itertools.product(links if wildcard else [default], repeat=len(targets)):
            own = sum(link != usual[targets.index(target)] for target, link in flows)
            sizes.append(1 + sum(link != default for link in usual) + own)
    return min(sizes, default=0)


def brute_force(network, traffic, policy, routing="sdn"):
    """The fewest watts over every choice of paths and every connected set, with no protection."""
    problem, graph = problem_of(network, traffic, policy, routing), network.to_networkx()
    names, sizes = network.router_names, table_sizes(policy, network, traffic)
    choices = [
        [
            [
                2 * network.link_index[k] + (network.links[network.link_index[k]].a != a)
                for a, _, k in p
            ]
            for p in nx.all_simple_edge_paths(graph, names[s], names[t], policy.max_hops)
        ]
        for s, t in zip(traffic.sources, traffic.destinations, strict=True)
    ]
    fitting = set()
    for paths in itertools.product(*choices):
        used = frozenset(direction // 2 for path in paths for direction in path)
        if used in fitting:
            continue
        loads, flows = np.zeros((len(network.tail), len(traffic))), [[] for _ in names]
        for path, target, rates in zip(paths, traffic.destinations, traffic.rates.T, strict=True):
            loads[path] += rates
            for direction in path:
                flows[network.tail[direction]].append((target, direction))
        if (problem.drawn(loads).max(axis=1) <= policy.max_util * problem.capacity).all() and all(
            fewest_rules(at, policy.rule_match == "wildcard") <= size
            for at, size in zip(flows, sizes, strict=True)
        ):
            fitting.add(used)
    watts = []
    for chosen in itertools.product([False, True], repeat=len(network.links)):
        awake, links = np.repeat(chosen, 2), set(np.flatnonzero(chosen))
        if any(used <= links for used in fitting):
            part = nx.Graph((network.links[i].a, network.links[i].b) for i in links)
            part.add_nodes_from(np.array(names)[problem.routers_awake(awake)])
            watts += [problem.watts(awake)] if nx.is_connected(part) else []
    return min(watts, default=None)


def tight_case(seed):
    rng = np.random.default_rng(seed)
    links = "AB BC CD DE AE AC BD" if seed % 2 else "AB AC AD BE CE BC"
    network = network_of(links, **{k: {"watts": float(rng.integers(5, 9))} for k in links.split()})
    pairs = rng.permutation(list(itertools.permutations("ABCDE"[: 5 - (seed % 5 == 4)], 2)))[:6]
    traffic = Traffic.from_demands(network, {tuple(p): rng.uniform(5, 30) for p in pairs.tolist()})
    tiny = [replace(r, table_size=1) if rng.random() < 0.7 else r for r in network.routers]
    policy = replace(
        PAPER,
        rules=2,
        rule_match=("pair", "wildcard")[seed % 4 < 2],
        shared_capacity=seed % 3 == 0,
        max_hops=3 if seed % 6 == 5 else None,
    )
    return replace(network, routers=tuple(tiny)), traffic, policy


@cache
def best_of(seed):
    return brute_force(*tight_case(seed))


def watts_of(*case, **keywords):
    try:
        summary = lowtide.plan(*case, **{"routing": "sdn"} | keywords).summary
    except NoPlanError as error:
        return None, "no safe plan exists" in str(error)
    return summary.watts_after, summary.proved_optimal


@pytest.fixture
def cold(monkeypatch):
    """Leaves the integer program to itself, with no start or bound from the search."""

    def today(problem, _run):
        return Solution(Evaluator(problem).routing.record(problem.state(problem.all_awake())))

    monkeypatch.setattr(exact_module, "search", today)


@pytest.mark.usefixtures("cold")
@pytest.mark.long
def test_exact_equals_brute_force_where_the_rule_limit_binds():
    outcomes = Counter()
    for seed in range(12):
        network, traffic, policy = case = tight_case(seed)
        best = best_of(seed)
        assert watts_of(*case, method="exact") == (pytest.approx(best), True), seed
        free = watts_of(
            network, traffic, replace(policy, rules=None), method="exact", routing="mpls"
        )
        outcomes["none" if best is None else "binds" if best > free[0] else "free"] += 1
    assert outcomes["binds"] >= 6


def test_search_never_claims_more_than_brute_force_shows():
    for seed in range(12):
        best, (watts, proved) = best_of(seed), watts_of(*tight_case(seed), time_limit=0.2)
        assert watts == pytest.approx(best) if proved else watts is None or watts >= best


@pytest.mark.parametrize("seed", range(30))
def test_the_verdict_on_trees_is_that_of_trying_each(seed):
    network, traffic = random_case(seed, routers=(5, 6), links=(8, 9), matrices=(1, 2))
    policy = Policy(
        protect="none",
        shared_capacity=seed % 3 == 0,
        max_util=(0.8, 2)[seed % 2],
        rules=2 + seed % 5,
        rule_match=("pair", "wildcard")[seed % 4 < 2],
    )
    problem = problem_of(network, traffic, policy, "sdn")
    evaluator, links, routers = Evaluator(problem), range(len(network.links)), len(network.routers)
    sets = (np.repeat(np.isin(links, c), 2) for c in itertools.combinations(links, routers - 1))
    fitting = [awake.tolist() for awake in sets if evaluator.is_safe(awake)]
    tree, _ = find_spanning_tree(problem, Run())
    assert tree.tolist() in fitting if tree is not None else not fitting


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("match", ["pair", "wildcard"])
def test_tables_are_the_smallest_for_their_paths(seed, match):
    network, traffic = random_case(seed, routers=(5, 5), links=(7, 8), matrices=(1, 1))
    policy = Policy(protect="none", rule_match=match, rules=3, max_util=0.4)
    problem = problem_of(network, traffic, policy, "sdn")
    routing = Evaluator(problem).routing
    state = routing.record(problem.state(problem.all_awake()))
    for router, rules in state.tables.items():
        directions = (
            (target, direction)
            for (_, target), p in state.paths.items()
            for direction in p.directions
        )
        flows = [
            (target, direction)
            for target, direction in directions
            if network.tail[direction] == router
        ]
        assert len(rules) == fewest_rules(flows, match == "wildcard")
    assert routing.shortfall == sum(max(0, len(rules) - 3) for rules in state.tables.values())
    found = {v.rule for v in audit(network, traffic, state, policy, routing_kind("sdn")).violations}
    assert found <= {"load", "table-size"}


@pytest.mark.parametrize("seed", range(3))
def test_search_is_never_worse_than_a_first_fit(seed):
    network, traffic = random_case(seed, routers=(6, 7), links=(10, 11), matrices=(1, 2))
    policy = replace(PAPER, max_util=2, rules=6, protect=("none", "connectivity", "link")[seed % 3])
    found = [watts_of(network, traffic, policy, method=m, seed=seed)[0] for m in FIRST_FITS]
    assert watts_of(network, traffic, policy, seed=seed)[0] <= min(filter(None, found))


def test_the_orders_of_first_fit_differ_as_defined():
    # B draws most and carries the traffic; D draws little and carries none.
    network = network_of("AB BC AD DC")
    routers = [replace(r, watts=900.0 if r.name == "B" else 100.0) for r in network.routers]
    network, traffic = replace(network, routers=routers), demands(network, AC=10)
    asleep = [lowtide.plan(network, traffic, PAPER, method=m).asleep for m in FIRST_FITS[:4]]
    assert [part.routers for part in asleep] == [("B",), ("B",), ("D",), ("D",)]

    ring = network_of("AB BC AC", AB={"watts": 50.0})
    traffic = demands(ring, AB=10, BC=5, AC=1)
    asleep = [lowtide.plan(ring, traffic, PAPER, method=m).asleep for m in FIRST_FITS[:2]]
    assert [part.links[0].id for part in asleep] == ["AB", "AC"]


@pytest.mark.usefixtures("cold")
@pytest.mark.parametrize(
    ("policy", "options", "asleep"),
    [
        ({"protect": "none"}, {}, 3),
        ({"protect": "none", "max_delay": 0.0015}, {}, 2),
        ({"protect": "none"}, {"k_paths": 1}, 2),
        ({"protect": "none", "sleep": "directions"}, {}, 2),
        ({"protect": "connectivity"}, {}, 2),
        ({"protect": "link", "max_util_failure": 0.25}, {}, 1),
    ],
)
def test_exact_honours_the_whole_policy(policy, options, asleep):
    mesh = network_of("AB AC AD BC BD CD")
    traffic = demands(mesh, AB=10, BC=10, CD=10, AD=10, BA=10, CB=10)
    traffic = demands(mesh, AB=20, CD=20, DC=20, BA=20) if policy["protect"] == "link" else traffic
    case = mesh, traffic, Policy(**policy)
    made = lowtide.plan(
        *case, method="exact", routing="mpls", options=MethodOptions(**options)
    ).summary
    assert (
        made.links_asleep >= asleep if policy["protect"] == "link" else made.links_asleep == asleep
    )
    assert made.proved_optimal or policy["protect"] == "link"


def test_a_model_too_large_is_refused_before_any_work():
    network = lowtide.from_networkx(nx.cycle_graph(60), capacity=1e9)
    with pytest.raises(lowtide.InputError, match=r"too large: 3,540 demands.*--method search"):
        lowtide.plan(network, np.ones((60, 60)), method="exact")


def test_a_demand_wider_than_any_link_is_named():
    network = network_of("AB AB2")
    with pytest.raises(NoPlanError, match=r"exists: the demand A -> B of 90 bit/s must take one"):
        lowtide.plan(network, demands(network, AB=90), routing="mpls")


@pytest.mark.parametrize("routing", ["igp", "sdn"])
def test_every_plan_has_the_measures_of_the_paper(routing):
    ring = network_of("AB BC CD AD DE", AD={"watts": 90.0})
    made = lowtide.plan(ring, demands(ring, AD=10, BC=20), PAPER, routing=routing).summary
    before = np.sort(nx.laplacian_spectrum(nx.Graph(["AB", "BC", "CD", "AD", "DE"])))[1]
    assert made.algebraic_connectivity_before == pytest.approx(before)
    assert made.algebraic_connectivity == pytest.approx(2 - 2**0.5)  # of a line of four
    assert made.fairness == pytest.approx(50**2 / (3 * (10**2 + 30**2 + 10**2)))
    assert (made.mean_hops_over_fewest, made.max_hops_over_fewest) == (1, 2)
    assert made.router_saved_percent == 20


@pytest.mark.parametrize(("given", "size"), [("9%", 2), (" 50 %", 6), ("100%", 12), ("7", 7)])
def test_a_share_of_the_demands_is_rounded_up(given, size):
    mesh = network_of("AB AC AD BC BD CD")
    sizes = table_sizes(Policy(rules=given), mesh, Traffic.from_array(mesh, np.ones((4, 4))))
    assert sizes.tolist() == [size] * 4


@pytest.mark.parametrize("given", [0, "0%", "-3", "2.5", "many", True])
def test_a_table_size_that_makes_no_sense_is_refused(given):
    with pytest.raises(lowtide.InputError, match="--rules is"):
        Policy(rules=given)
