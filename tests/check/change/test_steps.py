"""Steps broken on purpose, one for each rule of a change, each beside one that is safe."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._check.change import transit
from lowtide._check.change.sequence import ChangeChecker
from lowtide._check.change.tunnels import tunnel_faults, tunnel_shares
from lowtide._model.plan import Change, Config, Path, Rule, Step, Tunnel
from lowtide._model.routing import routing_kind
from tests.support import slow
from tests.support.bundled import bundled
from tests.support.networks import demands, network_of, random_case

SQUARE = network_of("AB BC CD DA AC")
DRAINED = 65535


def way(network, routers):
    """The directions along some routers, over the first link between each two."""
    ends = [
        tuple(network.router_names[r] for r in x)
        for x in zip(network.tail, network.head, strict=True)
    ]
    return tuple(ends.index(hop) for hop in pairwise(routers))


def tunnel(network, routers, spare=False):
    ends = (network.router_index[routers[at]] for at in (0, -1))
    return Tunnel(*ends, way(network, routers), spare)


def config(network, down="", steered="", standing=None, tables="", cards_off=(), **metrics):
    """`AB=5` is the metric from A to B. The entry `AC>B` sends the packets of A for C to B."""
    metric, hop = network.metric.copy(), network.bundling.hop
    for ends, value in metrics.items():
        metric[hop == way(network, ends)[0]] = value
    used, there = (
        frozenset(tunnel(network, x.upper(), x.islower()) for x in words.split())
        for words in (steered, steered if standing is None else standing)
    )
    rules = {}
    for at, target, _, onward in tables.split():
        rule = Rule(-1, network.router_index[target], way(network, at + onward)[0] // 2)
        rules[network.router_index[at]] = (*rules.get(network.router_index[at], ()), rule)
    up = np.repeat([link.id not in down.split() for link in network.links], 2)
    return Config(up, metric, there, used, rules, frozenset(cards_off))


def checker(network, start, goal=None, routing="igp", traffic=None, policy=None, **more):
    return ChangeChecker(
        Change(
            network=network,
            traffic=traffic or demands(network),
            policy=policy or Policy(protect="none"),
            routing=routing_kind(routing),
            start=start,
            goal=goal or start,
            **{"drain_metric": None if routing == "sdn" else DRAINED} | more,
        )
    )


def said(faults):
    return "; ".join(fault.message for fault in faults)


def both_ways(network, one, other, **how):
    """What is wrong in transit, which must not depend on which way the step goes."""
    there, back = (
        said(checker(network, *pair, **how).in_transit(*pair))
        for pair in ((one, other), (other, one))
    )
    assert bool(there) == bool(back)
    return there


LAG = bundled("AB3 BC2 AC1", AB={"min_links": 2})
LINE = network_of("AB BC CD")
RING = network_of("AB BC CD DE EA")
AREAS = network_of(
    "AB BC CD DA", **{x: {"area": "1" if x == "CD" else "0"} for x in ("AB", "BC", "CD", "DA")}
)
ONE_MEMBER_RETUNED = replace(config(LAG), metric=np.where(np.arange(12) == 2, 11, LAG.metric))


@pytest.mark.parametrize(
    ("network", "one", "other", "fault"),
    [
        (LAG, {"down": "AB/1"}, {"down": "AB/2"}, "below its min_links"),
        (LAG, {}, {"down": "AB/2"}, ""),
        (LAG, {}, {"down": "AB/2", "BC": 11}, "could interact"),
        (LAG, {}, {"BC": 11}, ""),
        (SQUARE, {}, {"down": "AC"}, "link AC is on a shortest path, at metric 1"),
        (
            SQUARE,
            {},
            {"down": "AC", "AC": 9, "CA": 9},
            "link AC is on a shortest path, at metric 1",
        ),
        (SQUARE, {"AC": 9}, {"down": "AC", "AC": 9}, "link AC is on a shortest path"),
        (SQUARE, {"AC": 9, "CA": 9}, {"down": "AC", "AC": 9, "CA": 9}, ""),
        (SQUARE, {"AC": 9, "CA": 9}, {"down": "AC"}, ""),
        (LINE, {}, {"down": "CD"}, ""),
        (LINE, {}, {"AB": 2, "BC": 2}, "could interact"),
        (LINE, {}, {"AB": 2, "BA": 2}, ""),
        (SQUARE, {}, {"AC": 2, "AB": 2}, "could interact"),
        (AREAS, {}, {"AB": 2, "BA": 2}, "could interact"),
        (AREAS, {}, {"AB": 2}, ""),
        (RING, {}, {"AB": 9}, "packets for B could loop through"),
        (RING, {}, {"AB": 2}, ""),
    ],
)
def test_a_step_under_an_igp(network, one, other, fault):
    found = both_ways(network, config(network, **one), config(network, **other))
    assert fault in found if fault else not found


def test_the_members_of_a_bundle_change_their_metric_together():
    found = checker(LAG, config(LAG)).in_transit(config(LAG), ONE_MEMBER_RETUNED)
    assert said(found) == "the members of a bundle get different metrics"


@pytest.mark.parametrize("seed", range(6))
def test_metrics_that_may_share_a_step_give_each_pair_its_old_paths_or_its_new(seed):
    network, rng = random_case(seed, routers=(5, 6), links=(8, 9))[0], np.random.default_rng(seed)
    size, before = len(network.routers), config(network)
    pairs = lowtide.Traffic.from_array(network, np.ones((size, size)))
    for _ in range(40):
        changed, metric = rng.choice(len(before.up), 2, replace=False), before.metric.copy()
        metric[changed] = rng.integers(1, 6, 2)
        if transit._interact(network, before, replace(before, metric=metric)):
            continue
        halfway = [np.where(np.arange(len(metric)) == x, metric, before.metric) for x in changed]
        routed = [
            slow.paths(network, pairs, before.up, x) for x in (before.metric, metric, *halfway)
        ]
        assert all(
            one in (old, new) and other in (old, new)
            for old, new, one, other in zip(*routed, strict=True)
        )


CARDED = bundled("AB2", cards="A")  # its cards are A:c1, B:c1, A:c2 and B:c2


@pytest.mark.parametrize(
    ("one", "other", "fault"),
    [
        ({"down": "AB/2"}, {"down": "AB/2", "cards_off": [2]}, ""),
        ({"down": "AB/2"}, {"down": "AB/2", "cards_off": [3]}, "card c2 of B must stay awake"),
        ({"down": "AB/2"}, {"down": "AB/2", "cards_off": [0]}, "under a link that is up"),
        ({}, {"down": "AB/2", "cards_off": [2]}, "under a link that is up"),
        ({"cards_off": [2]}, {"down": "AB/2", "cards_off": [2]}, "under a link that is up"),
        ({"down": "AB/2", "cards_off": [3]}, {"down": "AB/2", "cards_off": [3]}, "must stay awake"),
    ],
)
def test_a_step_with_cards(one, other, fault):
    found = both_ways(CARDED, config(CARDED, **one), config(CARDED, **other))
    assert fault in found if fault else not found


def test_a_bundles_metric_is_fixed_before_a_member_is_shut():
    whole, fewer = config(LAG), config(LAG, "BC/2")
    shut, hops = Step("shut", whole, fewer), way(LAG, "BCB")

    def wrong(*steps, **how):
        return said(checker(LAG, steps[0].before, steps[-1].after, **how).sequence(steps))

    assert "bundle ae1 has no fixed metric yet" in wrong(shut)
    assert wrong(Step("pin", whole, whole, hops[:1]), shut)
    assert not wrong(Step("pin", whole, whole, hops), shut)
    assert not wrong(shut, drain_metric=None)
    tuned, tuned_fewer = (config(LAG, down, BC=11, CB=11) for down in ("", "BC/2"))
    assert not wrong(Step("metric", whole, tuned), Step("shut", tuned, tuned_fewer))
    drained, gone = (config(LAG, down, AC=99, CA=99) for down in ("", "AC/1"))
    assert not wrong(Step("shut", drained, gone)) + wrong(Step("wake", gone, drained))


@pytest.mark.parametrize(
    ("before", "after", "fault"),
    [
        ({}, {"standing": "ABC"}, ""),
        ({"standing": "ABC"}, {"steered": "ABC"}, ""),
        ({"steered": "ABC"}, {"standing": "ABC"}, ""),
        ({"steered": "ABC"}, {"steered": "ABC", "standing": "ABC adc"}, ""),
        ({"standing": "ABC"}, {"standing": "ADC"}, "takes the labels"),
        ({}, {"steered": "ABC"}, "set up or removed"),
        ({"steered": "ABC"}, {}, "set up or removed"),
        ({"standing": "ABC"}, {"steered": "ABC", "standing": ""}, "set up or removed"),
        ({}, {"steered": "ABC", "standing": ""}, "set up or removed"),
        ({"steered": "ABC", "standing": ""}, {}, "set up or removed"),
        (
            {"steered": "ABC", "standing": ""},
            {"steered": "ABC", "standing": ""},
            "set up or removed",
        ),
        ({"standing": "ABC", "down": "BC"}, {"steered": "ABC"}, "is given traffic"),
        ({"standing": "ABC"}, {"steered": "ABC", "down": "BC"}, "is given traffic"),
        ({"steered": "ABC"}, {"steered": "ABC", "down": "BC"}, "links is shut"),
        ({"steered": "ABC"}, {"standing": "ABC", "down": "BC"}, "links is shut"),
        ({"steered": "ABC", "down": "BC"}, {"steered": "ABC", "down": "BC"}, ""),
        ({"standing": "ABC"}, {"standing": "ABC", "down": "BC"}, ""),
    ],
)
def test_tunnels_are_made_before_they_are_broken(before, after, fault):
    found = said(tunnel_faults(SQUARE, config(SQUARE, **before), config(SQUARE, **after)))
    assert fault in found if fault else not found


@pytest.mark.parametrize(
    ("steered", "igp", "shares"),
    [
        ([""], True, {"AB": 1, "BC": 1, "CD": 1}),
        ([""], False, {}),
        (["AED"], True, {"AE": 1, "ED": 1}),
        (["AED", ""], True, {"AE": 1, "ED": 1, "AB": 1, "BC": 1, "CD": 1}),
        (["AED", ""], False, {"AE": 1, "ED": 1}),
        (["BED"], True, {"AB": 1, "BC": 1, "CD": 1, "BE": 1, "ED": 1}),
        (["BCD"], True, {"AB": 1, "BC": 1, "CD": 1}),
        (["BAE"], True, {"AB": 1, "BC": 1, "CD": 1}),
        (["CEABD"], True, {"AB": 2, "BC": 1, "CD": 1, "CE": 1, "EA": 1, "BD": 1}),
        (["CEAD"], True, {"AB": 1, "BC": 1, "CD": 1, "CE": 1, "EA": 1, "AD": 1}),
    ],
)
def test_the_most_that_a_demand_puts_on_each_link_while_tunnels_catch_it(steered, igp, shares):
    long = {x: {"metric": 9} for x in ("AE", "BE", "CE", "DE", "BD", "AD")}
    network = network_of("AB BC CD " + " ".join(long), **long)
    found = tunnel_shares(network, [(0, 3)], [config(network, steered=x) for x in steered], igp)
    assert {d: x for d, x in enumerate(found[:, 0]) if x} == {
        way(network, k)[0]: x for k, x in shares.items()
    }


CROSS = network_of("AB BC AD DC")


@pytest.mark.parametrize(("rate", "safe"), [(30, True), (31, False)])
def test_demands_that_swap_tunnels_may_meet(rate, safe):
    network = network_of("AB BC AD DC EA")
    all_four, traffic = "ABC adc EADC eabc", demands(network, AC=50, EC=rate)
    one, other = (config(network, steered=x, standing=all_four) for x in ("ABC EADC", "adc eabc"))
    assert (not both_ways(network, one, other, routing="mpls", traffic=traffic)) == safe


def test_a_load_that_either_end_of_the_change_has_is_no_fault_on_the_way():
    one, other = (config(CROSS, steered=x, standing="ABC adc") for x in ("ABC", "adc"))
    assert not both_ways(CROSS, one, other, routing="mpls", traffic=demands(CROSS, AC=90))


# Two sources swap ways to B over PB and QB, each by one metric of its own.
SWAP = network_of("AP AQ CP CQ PB QB", AQ={"metric": 3}, CP={"metric": 3})


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(("rate", "safe"), [(30, True), (31, False)])
def test_demands_that_swap_shortest_paths_may_meet(rate, safe, counted):
    traffic = demands(SWAP, AB=50, CB=rate)
    if counted:
        edges = {
            "entering": traffic.to_array().sum(axis=2),
            "leaving": traffic.to_array().sum(axis=1),
        }
        loads = lowtide.LinkLoads(lowtide.loads(SWAP, traffic), **edges)
        traffic = lowtide.from_counters(SWAP, loads, counter_error=0)
    one, other = config(SWAP), config(SWAP, AP=5, CQ=5)
    found = checker(SWAP, one, other, traffic=traffic).in_transit(one, other)
    assert {x.link for x in found if x.rule == "load"} == (set() if safe else {"PB", "QB"})


def test_loads_in_transit_are_excused_by_either_end_and_follow_tunnels():
    one, other = config(SWAP), config(SWAP, AP=5, CQ=5)
    rules = [
        x.rule for x in checker(SWAP, one, traffic=demands(SWAP, AB=90)).in_transit(one, other)
    ]
    assert "load" not in rules
    one, other = (
        replace(
            x, steered=(both := frozenset([tunnel(SWAP, "APB"), tunnel(SWAP, "CQB")])), tunnels=both
        )
        for x in (one, other)
    )
    held = checker(SWAP, one, routing="mpls", traffic=demands(SWAP, AB=50, CB=50))
    assert "load" not in [x.rule for x in held.in_transit(one, other)]


@pytest.mark.parametrize(
    ("one", "other", "fault"),
    [
        ("AC>B BC>C", "AC>D DC>C", "could be dropped at"),
        ("AC>B BC>C DC>C", "AC>D BC>C DC>C", ""),
        ("AC>B BC>C DC>C", "AC>D BC>A DC>C", "could loop through"),
    ],
)
def test_switches_may_update_their_tables_in_any_order(one, other, fault):
    configs = (config(CROSS, tables=x) for x in (one, other))
    found = both_ways(
        CROSS, *configs, routing="sdn", traffic=demands(CROSS, AC=90 * bool(fault) + 1)
    )
    assert fault in found if fault else not found


def test_tables_keep_delivering_silent_demands_over_links_that_stay_up():
    start = config(CROSS, tables="AC>B BC>C DC>C")

    def wrong(after, rate=0, **how):
        change = checker(CROSS, start, routing="sdn", traffic=demands(CROSS, AC=rate), **how)
        return said(change.in_transit(start, after))

    shut = config(CROSS, "BC", tables="AC>B BC>C")
    assert not wrong(shut)
    assert "dropped at B" in wrong(shut, demands=((0, 2),))
    assert "dropped at B" in wrong(shut, rate=1)
    assert not wrong(start, rate=90)
    assert "link AD" in wrong(config(CROSS, tables="AC>D BC>C DC>C"), rate=90)


def faults_of(network, settled, routing="mpls", policy=None, **more):
    change = checker(network, settled, routing=routing, policy=policy, **more)
    return {(fault.rule, fault.failure) for fault in change.config(settled)}


def test_a_config_is_judged_by_the_igp_by_its_tunnels_or_by_both():
    hot, two = demands(CROSS, AB=90), demands(CROSS, AB=90, DC=1)
    assert not faults_of(CROSS, config(CROSS), traffic=hot)
    assert faults_of(CROSS, config(CROSS, steered="AB"), traffic=hot) == {("load", None)}
    assert not faults_of(CROSS, config(CROSS, steered="DC"), traffic=two)
    for steered in ("", "DC"):  # with no IGP beneath, the rest has no way
        bare = config(CROSS, steered=steered)
        assert faults_of(CROSS, bare, traffic=two, drain_metric=None) == {("path", None)}
    split = config(CROSS, "BC AD", steered="DC")
    assert faults_of(CROSS, split, traffic=two) == {("connectivity", None)}
    assert faults_of(CROSS, config(CROSS, "BC DC"), "igp") == {("sleep", None)}


def test_a_demand_that_has_no_route_or_no_rate_needs_no_tunnel():
    network = network_of("AB CD")
    cube = np.concatenate([demands(network, AB=90, AC=1).to_array(), np.zeros((1, 4, 4))])
    traffic = lowtide.Traffic.from_array(network, cube)
    silent = lowtide.Traffic(network.router_names, [0, 2], [1, 3], [[90, 0]])
    for each in (traffic, silent):
        assert faults_of(network, config(network, steered="AB"), traffic=each) == {("load", None)}
    assert not faults_of(network, config(network, steered="CD"), traffic=traffic)


@pytest.mark.parametrize(("rate", "safe"), [(40, True), (41, False)])
def test_a_partly_steered_config_must_survive_failures(rate, safe):
    network = network_of("AB BC AD DC AC", AC={"metric": 1})
    settled, traffic = config(network, "AC", steered="ABC"), demands(network, AC=60, DC=rate)
    found = faults_of(network, settled, traffic=traffic, policy=Policy(protect="link"))
    assert {x for x in found if x[1] in ("link AB", "link BC")} == (
        set() if safe else {("failure-load", "link AB"), ("failure-load", "link BC")}
    )
    assert not faults_of(network, settled, traffic=traffic, policy=Policy(protect="connectivity"))


def test_the_backups_of_either_end_may_prove_a_config():
    wide = {"capacity": 1000.0}
    network = network_of(
        "AB AB2 AB3 AB4 AC AC2 AD AD2",
        AB2={"capacity": 60.0, "metric": 2},
        AB3={"capacity": 50.0, "metric": 3},
        **dict.fromkeys(["AB", "AB4", "AC", "AC2", "AD", "AD2"], wide),
    )
    settled, traffic = config(network, "AB4", "AB CAB DAB"), demands(network, AB=50, CB=30, DB=30)
    good = {"link AB": {(0, 1): Path((4,)), (2, 1): Path((9, 2)), (3, 1): Path((13, 2))}}
    stale = {"link AB": {(0, 1): Path((6,))}}
    how = {"traffic": traffic, "policy": Policy(protect="link")}
    assert faults_of(network, settled, backups=(stale,), **how) == {("failure-load", "link AB")}
    for backups in ((good, stale), (stale, good)):
        assert not faults_of(network, settled, backups=backups, **how)


@pytest.mark.parametrize(
    ("rule", "limits"), [("load", {}), ("delay", {"max_delay": 1e-4, "max_util": 9})]
)
def test_a_start_that_breaks_the_policy_may_get_no_worse(rule, limits):
    """Today's traffic takes the wide link. At the start, the other two share it."""
    wide, slow_one = {"capacity": 1e3, "metric": 1}, {"metric": 3, "delay": 0.002}
    network = network_of(
        "AB AB2 AB3 AB4", AB=wide, AB2={"metric": 2}, AB3={"metric": 2}, AB4=slow_one
    )
    start, policy = config(network, AB=9), Policy(protect="none", **limits)
    change = checker(network, start, traffic=demands(network, AB=180), policy=policy)
    assert {fault.rule for fault in change.config(start)} == {rule}
    assert not said(change.step(start, config(network, AB=8)))
    metric = start.metric.copy()
    metric[4 if rule == "load" else 6] = 3 if rule == "load" else 1
    assert [fault.rule for fault in change.step(start, replace(start, metric=metric))] == [rule]


def test_one_new_metric_is_flooded_at_once_but_several_may_stay_half_made():
    """Raising AB takes one demand off UV, and puts another on it."""
    network = network_of("AB BU UV AV AS BT SU TV XY XA", AV={"metric": 5}, SU={"metric": 2})
    fixed, traffic = {"UB": 9, "TV": 9, "AS": 9}, demands(network, AV=50, ST=50, XY=1)
    for steered in ("", "XY"):
        start, one, two = (
            config(network, steered=steered, **fixed, **more)
            for more in ({}, {"AB": 20}, {"AB": 20, "YX": 2})
        )
        for goal, links in ((one, []), (two, ["UV"])):
            for ends in ((start, goal), (goal, start)):
                found = checker(network, *ends, traffic=traffic).in_transit(*ends)
                assert [x.link for x in found if x.rule == "load"] == links


def test_a_router_with_no_links_is_not_asleep():
    network = replace(LINE, routers=(*LINE.routers, lowtide.Router("Z")))
    assert not faults_of(network, config(network))


def test_after_a_failure_whole_tunnels_stay_and_idle_ones_carry_nothing():
    network = network_of("AB BC AC DA DC", DA={"metric": 9}, AC={"metric": 5, "capacity": 60.0})
    settled, policy = config(network, steered="AC DAB"), Policy(protect="link")
    found = faults_of(network, settled, traffic=demands(network, AC=40, BC=30), policy=policy)
    assert ("failure-load", "link BC") not in found  # as today, when both cross AC
    found = faults_of(network, settled, traffic=demands(network, AC=40, AB=30), policy=policy)
    assert ("failure-load", "link AB") not in found
    found = faults_of(network, settled, traffic=demands(network, AC=70, BA=1), policy=policy)
    assert ("failure-load", "link DC") in found


def test_a_link_of_unknown_capacity_may_get_no_worse_than_at_the_start():
    network = network_of("AB AB2 AB3 AB4", AB={"capacity": 0.0})
    start, traffic = config(network, "AB4"), demands(network, AB=9)
    after = config(network, "AB3 AB4")
    steps = checker(network, start, traffic=traffic, drain_metric=None)
    assert (said(steps.step(start, start)), bool(said(steps.step(start, after)))) == ("", True)


def test_tables_that_only_loop_are_found():
    walk = transit.TableWalk(LINE, config(LINE, tables="AD>B BD>A"))
    assert "could loop" in walk.follow((0, 3))[1]


def test_a_packet_is_caught_by_one_tunnel_at_most():
    far = {"metric": 9}
    network = network_of("SA AB BT AX BX XY YT", AX=far, BX=far, YT=far)
    pair = network.router_index["S"], network.router_index["T"]
    shares = tunnel_shares(network, [pair], [config(network, steered="AXYT BXYT")], igp=True)
    assert shares[way(network, "XY")].tolist() == [1]


def test_a_router_counts_as_asleep_once_it_sends_on_no_link():
    policy = Policy(protect="none", sleep="directions")
    for down, faults in (("DC", set()), ("CD", {("connectivity", None)})):
        settled = replace(config(LINE), up=np.arange(6) != way(LINE, down)[0])
        assert faults_of(LINE, settled, policy=policy) == faults
