"""Inputs with two readings: the safe one is taken and named, or the input is refused."""

from datetime import datetime, timedelta

import networkx as nx
import pytest

from lowtide import (
    Card,
    InputError,
    from_counters,
    from_networkx,
    read_link_loads,
    read_network,
    read_traffic,
)

LINK = "a,b,capacity,interface_a,interface_b\nA,B,10G,e1,e2\n"


@pytest.fixture
def network(write):
    return read_network(write("n.csv", LINK))


def bins(minutes, filled):
    starts = [datetime(2025, 3, 17) + timedelta(minutes=minute) for minute in minutes]
    rows = (f"A,B,{x},{x + timedelta(minutes=filled)},4500\n" for x in starts)
    return f"PEER_SRC_IP,PEER_DST_IP,STAMP_INSERTED,STAMP_UPDATED,BYTES\n{''.join(rows)}"


@pytest.mark.parametrize("minutes", [(0, 1440, 2880), (0, 60, 120), (0, 10, 25)])
def test_bins_with_gaps_between_them_need_their_length(write, network, minutes):
    path = write("t.csv", bins(minutes, filled=5))
    with pytest.raises(InputError, match=r"(?s)t\.csv.*may be shorter.*--bin-length"):
        read_traffic(path, network)
    traffic = read_traffic(path, network, bin_length=timedelta(minutes=5))
    assert traffic.totals == pytest.approx([120] * 3)


def test_long_bins_are_confirmed_by_their_updates_and_never_overlap(write, network):
    path = write("t.csv", bins((0, 60, 180), filled=60))
    assert read_traffic(path, network).totals.tolist() == [10, 10, 10]
    with pytest.raises(InputError, match="overlap"):
        read_traffic(path, network, bin_length=timedelta(days=1))


@pytest.mark.parametrize(
    "content",
    [
        "source,destination,rate\nA,B,5 MB\n",
        "source,destination,rate\nA,B,5000KB/S\n",
        "source,destination,Traffic (MB)\nA,B,5\n",
        "source,destination,rate,unit\nA,B,0.005,GB\n",
        "MB,A,B\nA,0,5\nB,0,0\n",
        "time,A->B (MB)\n2025-03-17 10:00,5\n",
    ],
)
def test_a_size_in_traffic_is_bytes_a_second(write, network, content):
    traffic = read_traffic(write("t.csv", content), network)
    assert traffic.totals.tolist() == [40e6]
    assert "bytes a second" in traffic.warnings[0]


def test_a_size_given_as_the_unit_is_the_most_traffic_and_the_least_capacity(write):
    network = read_network(write("n.csv", "a,b,capacity\nA,B,10\n"), capacity_unit="GB")
    traffic = read_traffic(write("t.csv", "from,to,rate\nA,B,5\n"), network, unit="MB")
    assert (network.capacity[0], traffic.totals[0]) == (10e9, 40e6)


@pytest.mark.parametrize("state", ["2", "7", "down(2)", "2.0", "dormant"])
def test_snmps_states_leave_a_link_out_in_any_column(write, state):
    links = f"a,b,capacity,status,ifOperStatus\nA,B,1G,active,{state}\nA,B,2G,active,up(1)\n"
    assert read_network(write("n.csv", links)).capacity.tolist() == [2e9, 2e9]
    ports = write("p.csv", f"router,ifName,ifOperStatus\nA,e1,{state}\nA,e3,1\n")
    network = read_network(write("n.csv", f"{LINK}A,B,2G,e3,e4\n"), interfaces=ports)
    assert network.capacity.tolist() == [2e9, 2e9]


def test_an_unknown_state_of_a_port_is_refused_beside_a_known_one(write):
    with pytest.raises(InputError, match="status '4'"):
        read_network(write("n.csv", "a,b,capacity,status,oper_status\nA,B,1G,active,4\n"))


@pytest.mark.parametrize(
    "content", ["device,name,out,in\nA,e1,5,3\n", "name,host,ifName,out,in\nsnmp,A,e1,5,3\n"]
)
def test_a_name_is_the_interfaces_where_nothing_else_is(write, network, content):
    assert read_link_loads(write("l.csv", content), network).rates.tolist() == [[5e6, 3e6]]


def test_groups_that_may_be_lists_fail_in_each_reading(write):
    cells = ["101/102", "101", "102 + 103", "LON/PAR", "LON/AMS"]
    rows = "".join(f"A,B,1G,{cell}\n" for cell in cells)
    network = read_network(write("n.csv", f"a,b,capacity,srlg\n{rows}"))
    assert {name: x for name, x in network.srlgs.items() if len(x) > 1} == {
        "101": (0, 1),
        "102": (0, 2),
    }
    assert network.srlgs["101/102"] == (0,)
    assert "may be lists" in network.warnings[0]


def test_a_cable_with_several_terminations_is_links_that_fail_together(write):
    cables = 'ID,Device A,Termination A,Device B,Termination B\n7,A,"e1,e2",B,"{}"\n8,A,e9,B,e9\n'
    network = read_network(write("n.csv", cables.format("e3, e4")), capacity="1G")
    assert [(x.id, x.forward.interface, x.backward.interface) for x in network.links] == [
        ("7/1", "e1", "e3"),
        ("7/2", "e2", "e4"),
        ("8", "e9", "e9"),
    ]
    assert network.srlgs == {"cable 7": (0, 1)}
    with pytest.raises(InputError, match="breakout"):
        read_network(write("n.csv", cables.format("e3")), capacity="1G")


@pytest.mark.parametrize("column", ["interface_b", "card_a"])
def test_one_link_on_several_ports_or_cards_is_refused(write, column):
    with pytest.raises(InputError, match="lists several"):
        read_network(write("n.csv", f"a,b,capacity,{column}\nA,B,200G,0/1;0/2\n"))


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        ("interface_a,interface_b", ["A,B,1G,up,e1,e2", "B,A,1G,down,e2,e1"]),
        ("interface_a,interface_b", ["A,B,1G,up,e1,e2", "B,A.example.net,tbd,down,e2,"]),
        ("id", ["A,B,1G,up,w7", "B,A,1G,down,w7"]),
        ("interface_a", ["A,B,1G,up,e1", "B,A,1G,down,e2"]),
        ("note", ["A,B,1G,up,", "B,A,1G,down,"]),
        ("interface_a,lag", ["A,B,2G,down,ae0,", "A,B,1G,up,e1,ae0", "A,B,1G,up,e2,ae0"]),
    ],
)
def test_a_link_is_down_if_its_far_end_or_its_bundle_is(write, columns, rows):
    others = (f"{a},{b},5G,up,{',' * columns.count(',')}" for a, b in ("AC", "CA", "BC", "CB"))
    content = "\n".join([f"a,b,capacity,status,{columns}", *rows, *others])
    network = read_network(write("n.csv", content))
    assert (network.capacity.tolist(), len(network.routers)) == ([5e9] * 4, 3)
    assert any("is down" in warning for warning in network.warnings)


@pytest.mark.parametrize("far", [(), ("up", "up", "up"), ("up", "down", "up")])
def test_a_member_that_is_down_leaves_its_share_and_the_bundles_settings(write, far):
    rows = ["A,B,300G,ae0,down,2,7", *["A,B,300G,ae0,up,,"] * 2]
    rows += [f"B,A,300G,ae0,{status},," for status in far]
    content = "\n".join(["a,b,bundle_capacity,lag,status,min_links,metric", *rows])
    network = read_network(write("n.csv", content))
    assert network.capacity.tolist() == [100e9] * 4
    assert (network.bundles[0].min_links, network.metric[0]) == (2, 7)


def test_a_member_that_is_listed_twice_is_refused(write):
    rows = "A,B,10G,ae0,Te0/1\nA,B,10G,ae0,TenGigE0/1\n"
    with pytest.raises(InputError, match=r"line 3: the members .* both on TenGigE0/1"):
        read_network(write("n.csv", f"a,b,capacity,lag,interface_a\n{rows}"))


@pytest.mark.parametrize(
    ("column", "said"),
    [("transit", "--routers"), ("max_paths", "--routers"), ("area_a", "one area")],
)
def test_a_column_of_the_igp_that_is_not_read_is_questioned(write, column, said):
    network = read_network(write("n.csv", f"a,b,capacity,{column}\nA,B,1G,1\n"))
    assert said in network.warnings[0]


def test_a_router_is_overloaded_in_the_networks_own_table_too(write):
    network = read_network(write("n.csv", "a,b,capacity,router,overload\nA,B,1G,,\n,,,B,yes\n"))
    assert [router.transit for router in network.routers] == [True, False]


def test_tables_beside_the_network_name_what_they_leave_unread(write):
    network = read_network(
        write("n.csv", "a,b,capacity,card_a\nA,B,1G,1\n"),
        routers=write("r.csv", "name,max_paths,stub\nA,4,yes\n"),
        cards=write("c.csv", "router,card,Parent Slot,rack\nA,1,0,x\nA,0,,x\n"),
        interfaces=write("i.csv", "router,interface,vrf\nA,e1,x\n"),
        max_paths=1,
    )
    unused = [note.split()[-1] for note in network.notes if "are not used" in note]
    assert (unused, network.cards[0].parent) == (["stub.", "rack.", "vrf."], "0")
    assert "outranks --max-paths at A" in network.warnings[0]
    with pytest.raises(InputError, match="line 2: a dash under transit"):
        read_network(write("n.csv", LINK), routers=write("r.csv", "name,transit\nA,-\nB,no\n"))


@pytest.mark.parametrize(
    ("ports", "gbps", "said"),
    [
        ("A,e1,10G\nB,e2,1G", 1, "lower is taken"),
        ("B,e2,1G", 1, "lower is taken"),
        ("A,e1,40G\nB,e2,40G", 40, "gives them less"),
    ],
)
def test_a_link_is_as_fast_as_its_slower_port(write, ports, gbps, said):
    interfaces = write("i.csv", f"router,interface,speed\n{ports}\n")
    network = read_network(write("n.csv", LINK), interfaces=interfaces)
    assert network.capacity.tolist() == [gbps * 1e9] * 2
    assert said in network.warnings[0]


def test_a_member_that_its_counters_show_to_be_down_is_named(write):
    links = "id,a,b,capacity,lag,interface_a\nm1,A,B,10G,ae0,e1\nm2,A,B,10G,ae0,e2\n"
    network = read_network(write("n.csv", links))
    polls = "device,name,out,in,ifOperStatus\nA,e1,6G,1G,1\nA,e9,0,0,2\nA,e2,0,0,{}\n"
    with pytest.raises(InputError, match="line 4: A e2 is down"):
        read_link_loads(write("l.csv", polls.format(2)), network)
    loads = read_link_loads(write("l.csv", polls.format("2\nA,e2,0,0,1")), network)
    said = " ".join(from_counters(network, loads).warnings)
    assert "in some polls, but taken to be in service: A e2." in said
    assert "are busy, yet are taken to be in service: m2." in said


@pytest.mark.parametrize(("more", "warned"), [("e1.20", True), ("e1.32767", False), ("e1", False)])
def test_other_units_of_a_links_port_are_not_dropped_silently(write, network, more, warned):
    rows = f"router,interface,out,in\nA,e1.0,1G,1G\nA,{more},2G,2G\n"
    loads = read_link_loads(write("l.csv", rows), network)
    assert any("share a link's port" in warning for warning in loads.warnings) == warned


@pytest.mark.parametrize(("other", "warned"), [("e2,e5", False), (",", True)])
def test_a_row_that_is_down_takes_no_other_link_with_it(write, other, warned):
    rows = f"A,B,1G,up,e1,e2\nB,A,1G,planned,{other}\n"
    network = read_network(write("n.csv", f"a,b,capacity,status,interface_a,interface_b\n{rows}"))
    assert (len(network.links), bool(network.warnings)) == (1, warned)


def test_python_values_that_would_be_misread_are_refused(write):
    path = write("n.csv", LINK)
    with pytest.raises(InputError, match="has transit 'no'"):
        read_network(path, routers={"A": {"transit": "no"}})
    with pytest.raises(InputError, match="given as a dict"):
        read_network(path, cards=[{"router": "A", "name": "1"}])
    with pytest.raises(InputError, match="has keep None"):
        Card("A", "1", keep=None)
    assert read_network(path, routers={"A": {"managed": 0}}).domain.managed.tolist() == [0, 1]


def test_a_graph_may_number_its_bundles_and_areas_from_zero():
    graph = nx.MultiGraph([("A", "B", {"bundle": 0, "area": 0, "card": 0, "srlg": 7})] * 2)
    graph.add_edge("A", "B", bundle=float("nan"), area=1.0)
    network = from_networkx(graph, capacity=1e9)
    assert [(x.bundle, x.area, x.forward.card) for x in network.links] == [
        ("0", "0", "0"),
        ("0", "0", "0"),
        (None, "1", None),
    ]
    assert "not read from a graph: srlg." in network.warnings[0]


def test_a_segment_lies_in_one_area(write):
    rows = "a,b,capacity,segment,area\nA,,1G,lan,0\nB,,1G,lan,0.0.0.0\nC,,1G,lan,1\n"
    with pytest.raises(InputError, match=r"line 4.*segment 'lan' are in different areas"):
        read_network(write("n.csv", rows))


def test_a_card_that_the_network_file_keeps_outweighs_the_cards_that_a_plan_saved(write, cli):
    links = "id,a,b,capacity,bundle,card_a,card_b\nx,A,B,10G,ae,1,1\ny,A,B,10G,ae,2,1\n"
    cards = "router,card,watts,keep\nA,1,100,yes\nA,2,100,{}\nB,1,100,no\n"
    network, traffic = write("n.csv", links), write("t.csv", "source,destination,rate\nA,B,1G\n")
    plan, later = network.with_name("plan.json"), network.with_name("later.json")
    free = write("free.csv", cards.format("no"))
    cli("plan", network, traffic, "--cards", free, "--protect", "none", "--out", plan)
    cli("convert", network, "--cards", write("kept.csv", cards.format("yes")), "--out", later)
    assert cli("check", network, traffic, "--plan", plan).code == 0
    refused = cli("check", later, traffic, "--plan", plan)
    assert refused.code != 0
    assert "card 2" in refused.words
