"""Change sequences, against brute force over the order in which devices update."""

from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import NoPlanError, Plan, Policy
from lowtide._check.change.sequence import ChangeChecker
from lowtide._model.plan import ANY, Config, Rule, State, Step, Tunnel
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import traffic_on
from lowtide._operations.change.order import change_between, safe_order
from lowtide._operations.change.ramp import next_metric
from tests.support.explicit_plans import by_paths, by_tables
from tests.support.networks import demands, network_of, random_case, sleeping

TOP = 65535
RING = network_of("AB BC CD DE EF FA")


def change_of(network, traffic, old, new, drain_metric=TOP):
    states = (State.of(plan, network) for plan in (old, new))
    traffic = traffic_on(network, traffic)
    return change_between(
        network, traffic, *states, new.policy, routing_kind(new.routing), drain_metric
    )


def next_hops(network, config, target):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.routers)))
    directions = [
        (network.tail[w], network.head[w], config.metric[w]) for w in np.flatnonzero(config.up)
    ]
    graph.add_weighted_edges_from(directions)
    far = nx.shortest_path_length(graph, target=target, weight="weight")
    return [(a, b) for a, b, cost in directions if b in far and far[a] == cost + far[b]]


def some_order_loops(network, before, after):
    """Tries every set of routers that could have updated."""
    for target in range(len(network.routers)):
        sides = [next_hops(network, config, target) for config in (before, after)]
        if sides[0] != sides[1]:
            for updated in product((0, 1), repeat=len(network.routers)):
                hops = [hop for side in (0, 1) for hop in sides[side] if updated[hop[0]] == side]
                if not nx.is_directed_acyclic_graph(nx.DiGraph(hops)):
                    return True
    return False


def with_metric(config, direction, value):
    metric = config.metric.copy()
    metric[direction] = value
    return replace(config, metric=metric)


@pytest.mark.parametrize("seed", range(16))
def test_a_metric_step_is_the_longest_that_cannot_loop(seed):
    network, _ = random_case(seed, routers=(5, 6), links=(6, 7))
    change = change_of(network, None, Plan(), sleeping(protect="none"))
    checker, direction = ChangeChecker(change), seed % 10
    now, goal = change.start, 40
    if seed % 2:
        now, goal = with_metric(now, direction, 40), 1
    while now.metric[direction] != goal:
        after = with_metric(now, direction, next_metric(network, now, direction, goal))
        assert after.metric[direction] != now.metric[direction]
        assert not some_order_loops(network, now, after)
        assert not list(checker.step(now, after))
        if after.metric[direction] != goal:
            further = with_metric(
                now, direction, after.metric[direction] + (1 if goal == 40 else -1)
            )
            assert some_order_loops(network, now, further)
            assert {fault.rule for fault in checker.step(now, further)} == {"loop"}
        now = after


def test_a_ring_is_drained_from_the_farthest_router_inwards():
    ring = network_of("AB BC CD DE EF FA", **{x.id: {"metric": 10} for x in RING.links})
    steps = safe_order(change_of(ring, None, Plan(), sleeping("AB", protect="none")))
    assert [step.action for step in steps] == ["metric"] * 3 + ["shut"]  # both ends together
    assert [step.after.metric[0] for step in steps[:3]] == [11, 31, TOP]


def test_links_wake_before_any_is_drained():
    network = network_of("AB BC CD DA AC")
    old, new = sleeping("AC", protect="none"), sleeping("AB", protect="none")
    steps = safe_order(change_of(network, None, old, new))
    assert (steps[0].action, steps[-1].action) == ("wake", "shut")
    assert steps[0].after.metric[8:].tolist() == [TOP, TOP]
    rising = [(step.after.metric > step.before.metric).any() for step in steps[1:-1]]
    assert rising == sorted(rising)


@pytest.mark.parametrize("seed", range(12))
def test_every_state_between_two_plans_passes_the_checker(seed):
    network, traffic = random_case(seed, routers=(4, 6), matrices=(2, 2))
    policy = Policy(protect=["none", "connectivity", "link"][seed % 3], sleep="routers")
    new = lowtide.plan(network, traffic, policy=policy)
    kept = replace(policy, keep=[link.id for link in new.asleep.links[:2]])
    old = lowtide.plan(network, traffic, policy=kept)
    steps = safe_order(change_of(network, traffic, old, new))
    for step in steps:
        linked = np.isin(np.arange(len(network.routers)), network.tail[step.after.up])
        state = State(
            step.after.up, linked | State.of(new, network).routers_awake, step.after.metric
        )
        assert lowtide.check(network, traffic, state.into(new, network)).safe
        assert step.action != "metric" or not some_order_loops(network, step.before, step.after)
    assert not steps or (steps[-1].after.up == State.of(new, network).awake).all()


def test_the_order_avoids_a_state_that_overloads():
    # With AB drained first, all of A's traffic would take the thin AB2 as its only shortest path.
    network = network_of("AB AB2 AC CB", AB2={"capacity": 40.0})
    change = change_of(network, demands(network, AB=60), Plan(), sleeping("AB AB2", protect="none"))
    order = [int(np.argmax(s.after.metric != s.before.metric)) for s in safe_order(change)[:-1]]
    assert order.index(2) < order.index(0)


def test_it_says_so_when_no_order_is_safe():
    # On the way from AB to the detour, traffic must take the thin link in one form or another.
    network = network_of("AB AC CB", AB={"capacity": 20.0, "metric": 3})
    tuned = (lowtide.MetricChange("AB", "A", "B", 1),)
    old, new = sleeping("AB", protect="none"), replace(sleeping(protect="none"), metrics=tuned)
    with pytest.raises(NoPlanError, match=r"found no safe order.*link AB .* carries"):
        safe_order(change_of(network, demands(network, AB=60), old, new))


def test_a_link_that_the_highest_metric_cannot_drain_is_not_shut():
    network = network_of("AB AC CB", AC={"metric": 40000}, CB={"metric": 40000})
    plan = sleeping("AB", protect="none")
    with pytest.raises(NoPlanError, match="AB is on a shortest path, at metric 65535"):
        safe_order(change_of(network, None, Plan(), plan))
    assert safe_order(change_of(network, None, Plan(), plan, 2**24 - 2))[-1].action == "shut"


def test_an_overloaded_start_may_be_left_by_way_of_states_no_worse():
    network = network_of("AB AC CB", AB={"capacity": 200.0})
    old, new = sleeping("AB", protect="none"), sleeping(protect="none")
    assert safe_order(change_of(network, demands(network, AB=120), old, new))[0].action == "wake"


def test_a_path_that_is_too_long_at_the_start_may_not_grow_on_the_way():
    network = network_of("AB AC CB AD DE EB", AC={"metric": 2}, AD={"metric": 2})
    old, new = (sleeping(links, protect="none", max_hops=1) for links in ("AB", ""))
    change = change_of(network, demands(network, AB=1), old, new)
    checker, start = ChangeChecker(change), change.start

    def rules(metric):
        return {fault.rule for fault in checker.step(start, with_metric(start, 2, metric))}

    assert "hops" not in rules(1)
    assert "hops" in rules(3)  # three hops, where the start has two


def test_the_checker_refuses_shortcuts():
    change = change_of(RING, None, Plan(), sleeping("AB", protect="none"))
    checker, start, goal = ChangeChecker(change), change.start, change.goal
    drained = replace(goal, up=start.up)

    def rules(*configs):
        steps = [Step("metric", a, b) for a, b in pairwise(configs)]
        return {fault.rule for fault in checker.sequence(steps)}

    assert rules(start, goal) == {"drain"}
    assert rules(start, drained, goal) == {"loop"}
    assert rules(start, with_metric(start, 0, TOP), drained, goal) == {"loop"}
    assert rules(drained, goal) == {"order"}


FAN = network_of("AB BD AC CD AE ED FA")


def test_tunnels_are_made_before_they_are_broken_and_end_on_their_usual_labels():
    old, new = by_paths(FAN, "ABD", asleep="AC"), by_paths(FAN, "ACD", asleep="AB")
    steps = safe_order(change_of(FAN, demands(FAN, AD=70), old, new, None))
    assert " ".join(s.action for s in steps) == "wake make move break make move break shut"
    assert steps[-1].after.tunnels == {Tunnel(0, 3, (4, 6))}


def test_a_demand_moves_only_once_another_has_made_room():
    traffic = demands(FAN, AD=60, FD=60)
    old, new = by_paths(FAN, "ABD FACD"), by_paths(FAN, "ACD FAED")
    moves = [s for s in safe_order(change_of(FAN, traffic, old, new, None)) if s.action == "move"]
    assert [[t.source for t in s.after.steered - s.before.steered] for s in moves[:2]] == [[5], [0]]


@pytest.mark.parametrize("plan_of", [by_paths, by_tables])
def test_two_full_paths_cannot_swap(plan_of):
    traffic = demands(FAN, AD=60, FD=60)
    old, new = plan_of(FAN, "ABD FACD"), plan_of(FAN, "ACD FABD")
    with pytest.raises(NoPlanError, match="found no safe order"):
        safe_order(change_of(FAN, traffic, old, new, None))


def test_a_tunnel_waits_for_the_igp_traffic_that_it_would_catch():
    # F's traffic passes A. If A's tunnel came first, both demands would fill it.
    network = network_of(
        "AB BD AC CD FA", AB={"capacity": 200.0}, BD={"capacity": 200.0}, AC={"metric": 5}
    )
    change = change_of(
        network, demands(network, AD=60, FD=60), Plan(), by_paths(network, "ACD FABD")
    )
    moves = [s for s in safe_order(change) if s.action == "move"]
    assert [[t.source for t in s.after.steered - s.before.steered] for s in moves] == [[4], [0]]


def test_the_checker_refuses_break_before_make():
    change = change_of(FAN, None, by_paths(FAN, "ABD"), by_paths(FAN, "ACD"), None)
    assert {f.rule for f in ChangeChecker(change).step(change.start, change.goal)} == {"path"}


def test_the_checker_finds_a_loop_between_old_and_new_tables():
    network = network_of("AB BC CD AC BD")
    change = change_of(network, None, by_tables(network, "ABCD"), by_tables(network, "ACBD"), None)
    (fault,) = ChangeChecker(change).step(change.start, change.goal)
    assert "could loop" in fault.message


def delivers(network, tables, pair):
    router = pair[0]
    for _ in network.routers:
        rules = tables.get(router, ())
        fits = (r for r in rules if r.source in (ANY, pair[0]) and r.destination in (ANY, pair[1]))
        if router == pair[1] or (rule := next(fits, None)) is None:
            break
        router = sum(network.tail[2 * rule.link : 2 * rule.link + 2]) - router
    return router == pair[1]


@pytest.mark.parametrize("seed", range(10))
def test_tables_deliver_and_fit_whatever_order_switches_update_in(seed):
    rng, network = np.random.default_rng(seed), network_of("AB BC CD DE EA AC BD CE")
    graph = nx.Graph(network.to_networkx())

    def some_plan():
        pairs = ["AD", "AE", "BE", "DA", "EB", "CA", "DB"]
        paths = (rng.choice(["".join(p) for p in nx.all_simple_paths(graph, *x)]) for x in pairs)
        return by_tables(network, " ".join(paths), rules=7)

    change = change_of(network, None, some_plan(), some_plan(), None)
    steps = safe_order(change)
    assert steps[-1].after.tables == change.goal.tables
    for step, updated in product(steps, product((0, 1), repeat=5)):
        sides = (step.before.tables, step.after.tables)
        tables = {router: sides[side].get(router, ()) for router, side in enumerate(updated)}
        assert max(map(len, tables.values())) <= 7
        assert all(delivers(network, tables, pair) for pair in change.demands)


def test_a_full_table_changes_once_other_demands_have_left_it():
    # B has room for one rule, so it can turn its own demand only when A no longer needs it.
    network = network_of("AB BC CA CD BD")
    change = change_of(
        network, None, by_tables(network, "ABC BCD"), by_tables(network, "AC BD"), None
    )
    one_rule = {0: (Rule(ANY, ANY, 0),), 1: (Rule(ANY, ANY, 1),), 2: (Rule(ANY, ANY, 3),)}
    tight = replace(
        change,
        start=Config(change.start.up, change.start.metric, tables=one_rule),
        policy=replace(change.policy, rules=1),
    )
    steps = safe_order(tight)
    assert [[r for r in (0, 1) if s.before.tables[r] != s.after.tables[r]] for s in steps[:2]] == [
        [0],
        [1],
    ]
