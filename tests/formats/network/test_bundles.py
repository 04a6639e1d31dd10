"""Bundles, cards and interfaces, as tables give them."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import Card, InputError, read_network
from tests.support.bundled import random_bundled
from tests.support.networks import SAMPLES

CARDED = """id,a,b,capacity,metric,bundle,card_a,card_b,interface_a,interface_b
x,A,B,100G,5,ae0,0,0,et-0/0/0,et-0/0/0
y,A,B,100G,5,ae0,1,1,et-1/0/0,et-1/0/0
"""
CARDS = "router,card,watts,parent,keep\nA,0,100,,\nA,1,100,,no\nB,0,100,,no\nB,1,0.1 kW,,no\n"


def sizes(network):
    return [len(bundle.members) for bundle in network.bundles]


@pytest.mark.parametrize("heading", ["bundle", "LAG", "Port-Channel", "port_channel"])
def test_a_bundle_is_one_next_hop(read, heading):
    rows = "P,Q,40G,8,po1\n" * 3 + "P,R,40G,4,\nR,Q,40G,4,-\n"
    network = read(f"a,b,capacity,metric,{heading}\n{rows}")
    traffic = lowtide.Traffic.from_demands(network, {("P", "Q"): 96e9})
    assert lowtide.loads(network, traffic)[0, ::2].tolist() == [16e9] * 3 + [48e9] * 2


@pytest.mark.parametrize("cell", ["4x100G", "4 x 100G", "4*100G", "4\u00d7100 Gbit/s", "100G X 4"])
def test_one_row_may_stand_for_a_bundle(read, cell):
    network = read(f"id,a,b,capacity,watts\ncore,A,B,{cell},100\n")
    assert [link.id for link in network.links] == ["core/1", "core/2", "core/3", "core/4"]
    assert (set(network.capacity), network.links[0].watts, sizes(network)) == ({100e9}, 25, [4])


@pytest.mark.parametrize(
    ("heading", "row", "each", "said"),
    [
        ("capacity", "100G,3", 100e9, "each member"),
        ("capacity", "300G,3", 100e9, "the whole bundle"),
        ("member_capacity", "400G,4", 400e9, "each member"),
        ("Total capacity", "400G,4", 100e9, "the whole bundle"),
        ("capacity", "400G,4\nB,C,1200G,12", 100e9, "the whole bundle"),
    ],
)
def test_with_members_it_says_how_capacity_is_read(read, heading, row, each, said):
    network = read(f"a,b,{heading},members\nA,B,{row}\n")
    assert network.capacity[0] == each
    assert any(f"read as that of {said}" in note for note in network.notes)


def test_default_metrics_follow_the_whole_bundle(read):
    network = read("a,b,capacity\nA,B,4x100G\nB,C,100G\n")
    assert network.metric[::2].tolist() == [1, 1, 1, 1, 4]


def test_a_member_may_leave_metric_and_min_links_to_the_others(read):
    network = read("a,b,capacity,metric,lag,min_links\nA,B,1G,7,p,2\nA,B,1G,,p,\nA,C,1G,1,,\n")
    assert (network.metric[2], network.bundles[0].min_links) == (7, 2)


def test_a_bundle_listed_from_both_ends_is_one(read):
    network = read("a,b,capacity,bundle\n" + "A,B,1G,ae1\n" * 2 + "B,A,1G,ae7\n" * 2)
    assert (sizes(network), network.links[0].bundle_b) == ([2], "ae7")


def test_parallel_rows_stay_apart_and_the_column_is_named(read):
    network = read("a,b,capacity\nA,B,1G\nA,B,1G\n")
    assert network.bundles == ()
    assert any("`bundle` column" in note for note in network.notes)


@pytest.mark.parametrize(
    ("links", "fault"),
    [
        ("metric,bundle\nA,B,1G,1,p\nA,B,1G,2,p", "line 3: .* disagree on the metric"),
        ("bundle\nA,B,1G,p\nA,B,1G,p\nA,C,1G,p", "line 4: .* disagree on their ends"),
        ("bundle_a,bundle_b\nA,B,1G,p,q\nA,B,1G,p,r", "line 3: .* disagree on their ends"),
        ("members\nA,B,400G,4", "line 2: it is unclear"),
        ("members\nA,B,2x100G,3", "line 2: the row gives both 2 and 3"),
        ("members,bundle\nA,B,100G,3,p\nA,B,100G,3,p", "line 2: bundle p has several rows"),
        ("min_links\nA,B,2x1G,3", "line 2: .* needs 3 members"),
        ("min_links\nA,B,1G,2", "line 2: .* in no bundle"),
        ("metric\nA,B,0x1G,1", "line 2: the bundle has 0 members"),
        ("card_a\nA,B,3x1G,0;1", "line 2: 2 cards are listed for 3 members"),
    ],
)
def test_a_fault_in_a_bundle_names_its_line(read, links, fault):
    with pytest.raises(InputError, match=f"links.csv, {fault}"):
        read(f"a,b,capacity,{links}\n")


def test_a_card_sleeps_only_if_its_keep_is_no(read):
    network = read(CARDED, cards=CARDS)
    assert [(card.watts, card.keep) for card in network.cards[:2]] == [(100, True), (100, False)]
    plan = lowtide.plan(network, None, lowtide.Policy(protect="none"))
    assert [(ref.router, ref.card) for ref in plan.asleep.cards] == [("A", "1"), ("B", "1")]
    assert all(card.keep for card in read(CARDED).cards)


def test_a_live_port_outside_the_network_keeps_its_card(read):
    ports = "router,interface,card,status\nA,et-1/0/9,1,up\nB,et-1/0/9,1,down\nB,et-1/0/0,1,up\n"
    network = read(CARDED, cards=CARDS, interfaces=ports)
    assert [card.keep for card in network.cards] == [True, True, False, False]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("B,1,", "B,2,", "links.csv, line 3: link 'y' is on the unknown card '1'"),
        ("A,1,100,,", "A,1,100,9,", "cards.csv, line 3: the parent is the unknown card '9'"),
        ("A,0,100,,\nA,1,100,,", "A,0,1,1,\nA,1,1,0,", "cards.csv, line 2: .* form a circle"),
        ("B,0", "A,0", "cards.csv, line 4: card 0 of A appears twice"),
        ("A,1,100,,no", "A,1,100,,maybe", "cards.csv, line 3: keep is 'maybe'"),
    ],
)
def test_a_fault_in_the_cards_names_its_line(read, old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(CARDED, cards=CARDS.replace(old, new))


def test_cards_are_not_taken_for_empty_where_no_link_names_one(read):
    with pytest.raises(InputError, match="no link names its cards"):
        read("a,b,capacity\nA,B,1G\n", cards=CARDS)
    network = read("a,b,capacity,card_a\nA,B,1G,0\n", cards=CARDS)
    assert [card.keep for card in network.cards] == [True, False, True, True]


def test_interfaces_give_an_adjacency_its_members(read):
    ports = "router,interface,address,capacity,bundle,card\n"
    for router, host, bundle in (("A", 1, "ae0"), ("B", 2, "ae5")):
        ports += f"{router},{bundle},10.0.0.{host}/30,,,\n"
        ports += "".join(f"{router},et-{n}/0/0,,100G,{bundle},{n}\n" for n in range(2))
    network = read("a,b,metric,address_a,address_b\nA,B,5,10.0.0.1,10.0.0.2\n", interfaces=ports)
    second = network.links[1]
    assert (second.id, second.bundle, second.bundle_b) == ("A-B/2", "ae0", "ae5")
    assert (second.backward.interface, second.backward.card) == ("et-1/0/0", "1")
    assert set(network.capacity) == {100e9}


@pytest.mark.parametrize("suffix", ["json", "csv", "graphml"])
def test_every_format_holds_bundles_and_cards(tmp_path, suffix):
    for seed in range(8):
        network = random_bundled(seed)[0]
        lowtide.write_network(network, path := tmp_path / f"network.{suffix}")
        assert read_network(path).fingerprint == network.fingerprint
        assert read_network(path).cards == network.cards


def test_networkx_holds_them_too(read):
    network = read(CARDED, cards=CARDS)
    assert lowtide.from_networkx(network.to_networkx()).fingerprint == network.fingerprint
    graph = nx.MultiGraph([("A", "B", {"bundle": "p"})] * 2, cards=[Card("A", "0")])
    assert sizes(lowtide.from_networkx(graph, capacity=1e9)) == [2]


def test_a_plan_remembers_its_cards_and_gets_the_second_version(cli, write, tmp_path):
    links, cards, out = write("n.csv", CARDED), write("cards.csv", CARDS), tmp_path / "plan.json"
    cli("plan", links, "--cards", cards, "--protect", "none", "--out", out)
    cards.unlink()
    saved = json.loads(out.read_text())
    assert (saved["format"], saved["summary"]["cards_asleep"]) == ("lowtide-plan/2", 2)
    assert saved["asleep"]["cards"][0] == {"router": "A", "card": "1"}
    assert cli("check", links, "--plan", out).code == 0


def test_the_second_versions_stay_readable():
    network = read_network(SAMPLES / "network-2.json")
    assert (sizes(network), len(network.cards)) == ([2], 4)
    assert read_network(SAMPLES / "network-2.graphml") == network
    plan = lowtide.read_plan(SAMPLES / "plan-2.json")
    assert (plan.policy.sleep, plan.policy.imbalance, len(plan.asleep.cards)) == ("members", 0.1, 2)
    assert lowtide.check(network, None, plan)


def test_a_plan_of_the_first_release_is_checked_with_the_bundles_of_its_table(cli):
    folder = Path(__file__).parents[2] / "release" / "dac935f"
    files = folder / "bundled.csv", folder / "bundled-traffic.csv"
    checked = cli("check", *files, "--plan", folder / "bundled-plan.json")
    assert checked.code == 1
    assert "live member" in " ".join(checked.out.split())


@pytest.mark.parametrize(
    "rows",
    [
        "A,ae0,90G,30G",
        "A,AE0.0,90G,30G",
        "A,et-0/0/0,70G,30G\nA,et-1/0/0,20G,0",
        "A,et-0/0/0,70G,30G\nA,et-1/0/0,20G,0\nA,ae0,90G,30G",
        "A,et-0/0/0,45G,15G",
        "A,et-0/0/0,70G,15G\nA,ae0,90G,30G",
    ],
)
def test_counters_of_a_bundle_or_its_members_count_once(read, write, rows):
    network = read(CARDED)
    loads = lowtide.read_link_loads(
        write("loads.csv", f"router,interface,out,in\n{rows}\n"), network
    )
    estimate = lowtide.estimate_traffic(network, loads, margin=0)
    np.testing.assert_allclose(estimate.to_array()[0], [[0, 90e9], [30e9, 0]], rtol=1e-3)
