"""Rows of inventories that would add capacity, paths or next hops if each were a link."""

import pandas as pd
import pytest

from lowtide import InputError, read_network
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.network.interface_table import rows_of
from lowtide._formats.network_reading import read_ports

CABLES = "Device A,Termination A,Device B,Termination B,Type\nA,e1,B,e1,Fiber\n"
ADDRESSED = "a,b,capacity,address_a\n192.0.2.1,192.0.2.2,1G,198.51.100.0\n"
OTHERS = "A,C,1G,\nB,C,1G,\n"


@pytest.mark.parametrize(
    "links",
    [
        "a,b,capacity,bundle\nA,B,100G,1\nA,B,100G,Bundle-Ether1\n",
        "a,b,capacity,lag\nA,B,100G,ae0\nA,B,100G,AE0.0\n",
        "a,b,capacity,channel_group\nA,B,100G,10\nA,B,100G,10.0\n",
        "a,b,bundle_capacity,bundle\nA,B,200G,ae0\nA,B,200G,ae0\n",
        "a,b,total_capacity,bundle\n" + "A,B,200G,ae0\nB,A,200G,ae0\n" * 2,
        "a,b,capacity,interface_a,lag\nA,B,200G,ae0,\nA,B,100G,e1,ae0\nA,B,100G,e2,ae0\n",
        f"a,b,capacity,bundle\nA,B,2x100G,ae0\nB,A,2x100G,ae0\n{OTHERS}",
        "a,b,capacity,bundle\n" + "A,B,100G,ae0\nB,A,100G,ae0\n" * 2 + OTHERS,
    ],
)
def test_each_spelling_gives_one_bundle_of_two_members(read, links):
    members = [link for link in read(links).links if "C" not in (link.a, link.b)]
    assert [link.forward.capacity for link in members] == [100e9, 100e9]
    assert members[0].bundle == members[1].bundle is not None


def test_a_bundles_own_row_gives_its_members_their_metric(read):
    rows = "A,B,200G,7,ae0.0,ae0\nA,B,100G,,e1,ae0\nA,B,100G,,e2,ae0\n"
    network = read(f"a,b,capacity,metric,interface_a,lag\n{rows}")
    assert [(x.forward.interface, x.backward.metric) for x in network.links] == [
        ("e1", 7),
        ("e2", 7),
    ]


@pytest.mark.parametrize(
    "columns", ["admin_status,oper_status", "oper_status,admin_status", "status,enabled"]
)
def test_any_column_of_status_leaves_a_link_out(read, columns):
    network = read(f"a,b,capacity,{columns}\nA,B,1G,up,down\nA,B,2G,down,up\nA,B,3G,up,up\n")
    assert [link.forward.capacity for link in network.links] == [3e9]


def test_a_card_in_two_spellings_fails_as_one(read):
    network = read("a,b,capacity,card_a\nA,B,1G,FPC0\nA,C,1G,fpc 0\nA,D,1G,n/a\n")
    assert [link.forward.card for link in network.links] == ["FPC0", "FPC0", None]


def test_ports_are_found_by_address_and_members_by_their_bundles_number(read):
    ports = (
        "router,interface,address,capacity,bundle,card,admin_status,oper_status\n"
        "lon1,Port-channel1,2001:db8::/127 198.51.100.0/31,300G,,,up,up\n"
        "lon1,Hu0/1,,100G,1,0,up,up\nlon1,Hu0/2,,100G,Po1,0,up,up\nlon1,Hu0/3,,100G,1,0,up,down\n"
        "lon1,Hu1/1,,100G,,,up,up\n"
    )
    network = read(ADDRESSED, interfaces=ports, cards="router,card,keep\nlon1,0,no\n")
    assert [(x.bundle, x.forward.interface, x.forward.capacity) for x in network.links] == [
        ("Port-channel1", "Hu0/1", 100e9),
        ("Port-channel1", "Hu0/2", 100e9),
    ]
    assert [card.router for card in network.cards] == ["192.0.2.1"]
    assert "on none that sleeps: 192.0.2.1 Hu1/1" in " ".join(network.warnings)


def test_cables_that_carry_no_traffic_are_left_out(read, write):
    cables = CABLES + "A,PSU1,pdu,1,\nB,P,pdu,2,Power\nA,Console,ts,p1,\n"
    cables += "A,fxp0,oob,g1,\nB,fxp0,oob,g2,\nA,e2,B,e2,\n"
    ports = "Device,Name,Speed,Enabled,Management only,LAG\nA,e1,1000000,True,False,\n"
    ports += "A,fxp0,,True,True,\nB,fxp0,,True,True,\nA,ae0,,False,False,\nA,e2,,True,False,ae0\n"
    network = read(cables, interfaces=ports)
    assert (network.router_names, len(network.links)) == (("A", "B"), 1)
    saved = rows_of(read_ports(write("ports.csv", ports), Dialect()))
    assert read_network(write("n.csv", cables), interfaces=saved).links == network.links


def test_a_patch_panel_is_no_router(read):
    ports = "router,interface,capacity\nA,e1,1G\nA,e2,1G\n"
    with pytest.raises(InputError, match="line 3: this cable ends at a panel's Front 1"):
        read(f"{CABLES}A,e2,odf,Front 1,\n", interfaces=ports)
    assert "routers: odf." in read(f"{CABLES}A,e2,odf,12,\n", interfaces=ports).warnings[0]


def test_a_port_of_a_million_is_not_taken_for_a_terabit(read):
    with pytest.raises(InputError, match=r"1 Tbit/s.*--capacity-unit"):
        read(CABLES, interfaces="Device,Name,Speed\nA,e1,1000000\n")


def test_links_on_one_port_are_named(read):
    network = read("a,b,capacity,interface_a\nA,B,1G,Te0/1.10\nA,C,1G,TenGigE0/1.20\n")
    assert "its own: A Te0/1." in network.warnings[0]


@pytest.mark.parametrize(
    ("columns", "cells", "groups"),
    [
        ("srlg", "duct-1 bridge-7", ("duct-1", "bridge-7")),
        ("srlg", "A1 north 7", ("A1 north 7",)),
        ("srlg", "101.0", ("101",)),
        ("srlg", "\"['x', 'y']\"", ("x", "y")),
        ("srlg,SRLG 2,srlg_b", "1,2;3,1", ("1", "2", "3")),
    ],
)
def test_shared_risks_in_each_spelling(read, columns, cells, groups):
    assert read(f"a,b,capacity,{columns}\nA,B,1G,{cells}\n").links[0].srlgs == groups


def test_a_link_listed_from_both_ends_with_the_metric_of_each_is_one(read):
    header = "local_node,local_if,remote_node,remote_if,speed,local_metric,remote_metric"
    (link,) = read(f"{header}\nA,e1,B,e2,1G,3,4\nB,e2,A,e1,1G,4,3\n").links
    assert (link.forward.metric, link.backward.metric) == (3, 4)


def test_an_overloaded_router_carries_no_transit(read):
    network = read("a,b,capacity\nA,B,1G\n", routers="name,overload\nA,no\nB,yes\n")
    assert [router.transit for router in network.routers] == [True, False]


@pytest.mark.parametrize(("other", "keep"), [("", False), ("LON,et-0/0/5,0\n", True)])
def test_only_another_live_port_keeps_a_card_awake_however_its_router_is_spelt(read, other, keep):
    network = read(
        "a,b,capacity,interface_a\nlon,par,1G,et-0/0/0.0\n",
        interfaces=f"router,interface,card\nlon,et-0/0/0,0\nparis,e1,0\n{other}",
        cards="router,card,keep\nlon,0,no\n",
    )
    assert network.cards[0].keep == keep
    assert "has none of par, and names routers that the network lacks: paris" in network.warnings[0]


def test_a_gap_in_a_dataframe_does_not_rename_cards():
    links = pd.DataFrame({"a": ["A", "B"], "b": ["B", "C"], "capacity": 1.5, "card_a": [1, None]})
    assert read_network(links).links[0].forward.card == "1"


def test_waes_port_circuits_say_which_members_are_cabled_and_live(read):
    tables = (
        "<Nodes>\nName\nA\nB\n<Circuits>\nNodeA;InterfaceA;NodeB;InterfaceB\nA;x;B;y\n"
        "<Ports>\nNode;Port;Interface;Capacity\n"
        + "".join(f"A;p{n};x;1000\nB;q{n};y;1000\n" for n in "123")
        + "<PortCircuits>\nNodeA;PortA;NodeB;PortB;Active\nA;p1;B;q3;T\nA;p2;B;q2;F\nB;q1;A;p3;T\n"
    ).replace(";", "\t")
    ends = [(x.forward.interface, x.backward.interface) for x in read(tables).links]
    assert ends == [("p1", "q3"), ("p3", "q1")]
    with pytest.raises(InputError, match="<SRLGNodes>"):
        read(f"{tables}<SRLGNodes>\nSRLG\tNode\nsite\tA\n")
