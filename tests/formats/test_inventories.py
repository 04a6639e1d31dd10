"""Links and traffic as inventories and collectors give them."""

import json
import re
from datetime import UTC, datetime, timedelta
from functools import partial

import pandas as pd
import pytest

from lowtide import InputError, Traffic, read_network, read_traffic
from tests.support.hostile import ends_well, scrambled

RING = "a,b,capacity\nA,B,10G\nB,C,10G\nC,A,10G\n"
CABLES = """ID,Label,Termination A,Termination B,Device A,Device B,Status,Length,Length Unit
1,,et-0/0/0,et-0/0/0,A,B,Connected,200,Meters
2,,et-1/0/0,et-0/0/1,A,B,Connected,200,Meters
3,,xe-0/1/0,WAVE-7: Termination A,B,,Connected,3,Meters
4,,WAVE-7: Termination Z,xe-0/1/0,,C,Connected,3,Meters
5,,xe-0/1/1,xe-0/1/1,A,C,Planned,,
6,,xe-0/1/2,xe-0/1/2,A,C,Connected,,
"""
PORTS = """Name,Device,Module Bay,Enabled,Type,Speed,LAG,IP Addresses
ae0,A,,True,Link Aggregation Group (LAG),,,"192.0.2.0/31,2001:db8::/127"
et-0/0/0,A,FPC0,True,QSFP28 (100GE),,ae0,
et-1/0/0,A,FPC1,True,QSFP28 (100GE),,ae0,
et-0/0/0,B,FPC0,True,QSFP28 (100GE),,ae3,
et-0/0/1,B,FPC0,True,QSFP28 (100GE),,ae3,
xe-0/1/0,B,FPC0,True,SFP+ (10GE),1000000,,
xe-0/1/2,A,FPC0,False,SFP+ (10GE),,,
"""
IMPORTED = """\
side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name,length,length_unit
A,dcim.interface,eth1,B,dcim.interface,eth1,2000,m
A,dcim.powerport,PSU1,pdu,dcim.poweroutlet,1,,
"""
WAE = """<Network>
Property;Value
Version;7.1

<Nodes>
Name;Active;AvoidTransit
A;T;F
B;T;F
C;T;T

<Interfaces>
Node;Interface;IGPMetric;Capacity
A;to_B;10;na
B;to_A;20;na

<Circuits>
Name;NodeA;InterfaceA;NodeB;InterfaceB;Capacity;Delay;Active
AB;A;to_B;B;to_A;10000;2;T
BC;B;to_C;C;to_B;10000;2;T
AC;A;to_C;C;to_A;10000;2;F

<SRLGCircuits>
SRLG;NodeA;InterfaceA;NodeB;InterfaceB
duct;A;to_B;B;to_A

<DemandTraffic>
Name;Source;Destination;ServiceClass;TrafficLevel;Traffic
;A;B;Voice;Default;1000
;A;if{B|to_C};Data;Default;3000
""".replace(";", "\t")
PMACCT = {
    "csv": "PEER_SRC_IP,PEER_DST_IP,STAMP_INSERTED,PACKETS,BYTES\n"
    + "".join(f"192.0.2.1,192.0.2.2,2025-03-17 10:0{m}:00,9,150000000000\n" for m in (0, 5)),
    "json": "".join(
        '{"event_type": "purge", "peer_ip_src": "192.0.2.1", "peer_ip_dst": "192.0.2.2", '
        f'"sampling_rate": 1000, "stamp_inserted": "2025-03-17 10:0{m}:00", "bytes": 150000000}}\n'
        for m in (0, 5)
    ),
}


@pytest.fixture
def ring(write):
    loopbacks = {"A": {"loopback": "192.0.2.1"}, "B": {"loopback": "192.0.2.2/32"}}
    return read_network(write("ring.csv", RING), routers=loopbacks)


def test_the_shared_cases_pass(data, cli, monkeypatch):
    cases = sorted((data.parent / "cases").glob("*/case.json"))
    if not cases:
        pytest.skip("there are no cases beside the data")
    for path in cases:
        case = json.loads(path.read_text())
        monkeypatch.chdir(path.parent)
        outcome = cli(*case["run"].split(), "--json")
        if not (outcome.code == 2 and re.search(case.get("or_refuses", "(?!)"), outcome.err)):
            assert outcome.code == case.get("exit", 0), (path, outcome.err)
            summary = {name: json.loads(outcome.out)["summary"][name] for name in case["summary"]}
            assert summary == pytest.approx(case["summary"], rel=0.02), path


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("Hu0/0/0/1", "HundredGigE0/0/0/1"),
        ("Te1/1", "TenGigabitEthernet1/1"),
        ("BE10", "Bundle-Ether10"),
        ("Po1", "Port-channel1"),
        ("Et1/1", "Ethernet1/1"),
        ("XGE0/0/1", "XGigabitEthernet0/0/1"),
        ("XGE1/0/1", "Ten-GigabitEthernet1/0/1"),
        ("e1-1", "ethernet-1/1"),
        ("1/1/1", "1/1/1, 10-Gig Ethernet"),
    ],
)
def test_a_link_listed_from_both_ends_is_one_under_any_names(write, short, long):
    rows = f'A,"{long}",b.example.net,"{short}",10G\nB,"{long}",a,"{short}",10G\nB,x1,C,x1,1G\n'
    network = read_network(write("n.csv", f"a,interface_a,b,interface_b,capacity\n{rows}"))
    assert (network.router_names, len(network.links)) == (("A", "B", "C"), 2)


def test_only_some_links_listed_from_both_ends(write):
    assert len(read_network(write("n.csv", f"{RING}B,A,10G\n")).links) == 3
    named = "id,a,b,capacity\nnorth,A,B,1G\nsouth,B,A,1G\nx,B,C,1G\n"
    assert len(read_network(write("n.csv", named)).links) == 3


def test_names_match_across_case_domain_and_port_where_that_is_unique(write, ring):
    traffic = read_traffic(write("t.csv", "from,to,rate\na.example.net:161,192.0.2.2,1G\n"), ring)
    assert traffic.to_array()[0, 0, 1] == 1e9
    with pytest.raises(InputError, match="could both be router 'A'"):
        read_traffic(write("t.csv", "from,to,rate\na.lon.net,B,1G\na.par.net,B,1G\n"), ring)


@pytest.mark.parametrize(
    ("cell", "gbps"),
    [
        ("STM-16", 2.48832),
        ("OC-768c", 39.81312),
        ("10GE", 10),
        ("2 x STM-64", 19.90656),
        ("1.25 GB/s", 10),
    ],
)
def test_line_rates_by_name(write, cell, gbps):
    network = read_network(write("n.csv", f"a,b,capacity\nA,B,{cell}\n"))
    assert network.capacity[::2].sum() == pytest.approx(gbps * 1e9)


@pytest.mark.parametrize(
    ("cell", "remedy"), [("10000000", "--capacity-unit"), ("10 GB/s", "Gbit/s")]
)
def test_an_implausible_capacity_is_refused(write, cell, remedy):
    with pytest.raises(InputError, match=f"line 2: .*{remedy}"):
        read_network(write("n.csv", f"a,b,capacity\nA,B,{cell}\n"))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("from\tto\trate\nA\tB\t145.000\n", "not as thousands"),
        ("from,to,rate\nA,B,4\n", "next to nothing"),
        ("from,to,rate\nA,B,4000000000\n", "ten times"),
        ("from,to,rate\nA,B,4G\n# B,C,4G\n", "line 3: a row is skipped"),
    ],
)
def test_doubtful_traffic_gets_a_warning(write, ring, content, warning):
    assert warning in " ".join(read_traffic(write("t.csv", content), ring).warnings)


@pytest.mark.parametrize("content", ["A,B,10G\nB,C,10G\n", "A,B\nB,C\nC,A\n"])
def test_a_row_of_data_is_no_header(write, content):
    with pytest.raises(InputError, match="header"):
        read_network(write("n.csv", content), capacity="1G")


@pytest.mark.parametrize(
    ("cell", "groups"),
    [("g1 g2", ("g1", "g2")), ("Duct 12", ("Duct 12",)), ("east west", ("east", "west"))],
)
def test_spaces_separate_groups_where_that_is_plain(write, cell, groups):
    content = f"a,b,capacity,srlg\nA,B,1G,{cell}\nB,C,1G,east\nC,A,1G,west\n"
    assert read_network(write("n.csv", content)).links[0].srlgs == groups


def test_rows_polled_apart_are_one_matrix(write, ring):
    stamps = [("00:58", "A,B"), ("01:20", "B,C"), ("05:59", "B,C"), ("06:21", "A,B")]
    rows = "".join(f"2025-03-17 10:{time},{pair},1G\n" for time, pair in stamps)
    assert (
        read_traffic(write("t.csv", f"time,from,to,rate\n{rows}"), ring).totals.tolist()
        == [2e9] * 2
    )


@pytest.mark.parametrize("zone", [" CEST", " Europe/Berlin", "+02:00[Europe/Berlin]", ""])
def test_named_zones(write, ring, zone):
    path = write("t.csv", f"time,from,to,rate\n2025-07-01 10:00{zone},A,B,1G\n")
    traffic = read_traffic(path, ring, timezone="Asia/Tokyo" if zone else "Europe/Rome")
    assert traffic.times == (datetime(2025, 7, 1, 8, tzinfo=UTC),)


def test_the_hour_that_occurs_twice_is_two_hours(write, ring):
    rows = "".join(f"2025-10-26 0{hour}:00,A,B,{n}G\n" for n, hour in enumerate("1223", 1))
    path = write("t.csv", f"time,from,to,rate\n{rows}")
    assert read_traffic(path, ring).totals.tolist() == [1e9, 2e9, 3e9, 4e9]
    assert not read_traffic(path, ring, timezone="Europe/Berlin").warnings


def test_western_names_settle_windows_1252(write):
    content = "a,b,capacity\nZürich,Genève,1G\nA Coruña,Tromsø,1G\n"
    network = read_network(write("n.csv", content.encode("cp1252")))
    assert (network.router_names[1], "cp1252" in network.notes[0]) == ("Genève", True)
    with pytest.raises(InputError, match="--encoding"):
        read_network(write("n.csv", "a,b,capacity\nČačak,Kranj,1G\n".encode("cp1250")))


def test_netbox_as_exported(write):
    network = read_network(write("cables.csv", CABLES), interfaces=write("ports.csv", PORTS))
    assert [(link.id, link.forward.capacity) for link in network.links] == [
        ("1", 1e11),
        ("2", 1e11),
        ("WAVE-7", 1e9),
    ]
    first, second, circuit = network.links
    assert (first.bundle, first.bundle_b, second.forward.card, circuit.b) == (
        "ae0",
        "ae3",
        "FPC1",
        "C",
    )


def test_netbox_as_imported(write):
    ports = write("ports.csv", "device,name,type\nA,eth1,25gbase-x-sfp28\n")
    (link,) = read_network(write("cables.csv", IMPORTED), interfaces=ports).links
    assert (link.backward.capacity, link.forward.delay) == (25e9, pytest.approx(1e-5))
    with pytest.raises(InputError, match=r"line 2: .*dcim\.frontport"):
        read_network(write("cables.csv", IMPORTED.replace("interface", "frontport", 1)))


def test_wae_tables(write):
    network = read_network(path := write("plan.txt", WAE))
    assert (network.metric[:2].tolist(), len(network.links)) == ([10, 20], 2)
    assert (network.links[0].srlgs, network.routers[2].transit) == (("duct",), False)
    assert read_traffic(path, network).rates.tolist() == [[4e9]]
    with pytest.raises(InputError, match="<LSPs>"):
        read_network(write("plan.txt", f"{WAE}\n<LSPs>\nName\tSource\nx\tA\n"))


@pytest.mark.parametrize("form", PMACCT)
def test_pmacct(write, ring, form):
    assert read_traffic(write("t.txt", PMACCT[form]), ring).totals == pytest.approx([4e9, 4e9])
    with pytest.raises(InputError, match="--bin-length"):
        read_traffic(write("t.txt", PMACCT[form].replace("10:05", "10:00")), ring)


def test_dataframes_and_parquet(tmp_path):
    links = pd.DataFrame({"a": ["A", "B"], "b": ["B", "C"], "capacity": [1.25, 10]})
    network = read_network(links, capacity_unit="Gbit/s")
    wide = pd.DataFrame({"A->C": [145.125, 2]}, pd.date_range("2025-03-17", periods=2, tz="UTC"))
    wide.rename_axis("time").to_parquet(tmp_path / "t.parquet")
    for given in (wide, tmp_path / "t.parquet"):
        traffic = read_traffic(given, network)
        assert (traffic.rates[0, 0], traffic.times[1].day) == (145.125e6, 18)
    square = pd.DataFrame([[0, 5], [0, 0]], index=["C", "A"], columns=["C", "A"])
    assert Traffic.from_array(network, square).to_array()[0, 2, 0] == 5


@pytest.mark.parametrize("content", [CABLES, IMPORTED, WAE, PORTS, *PMACCT.values()], ids=range(6))
def test_scrambled_files_give_a_result_or_a_clear_error(write, ring, content):
    readers = (
        partial(read_network, capacity="1G"),
        partial(read_traffic, network=ring),
        lambda path: read_network(write("cables.csv", CABLES), interfaces=path),
    )
    for changed in scrambled(content):
        assert all(ends_well(read, write("x.txt", changed)) for read in readers)


@pytest.mark.parametrize(
    "content",
    [
        'Exported\n\nPeer src ip,Peer dst ip,Bytes\nA,B,"3,000.0"\nTotal,,3000\n',
        "--START (7)--\nPEER_SRC_IP,PEER_DST_IP,BYTES\nA,B,3000\n--END (7)--\n",
        '{"event_type": "purge_init"}\n{"peer_ip_src": "A", "peer_ip_dst": "B", "bytes": 3000}\n',
    ],
)
def test_pmacct_may_start_with_a_marker_or_a_title(write, content):
    network = read_network(write("n.csv", RING))
    assert read_traffic(
        write("t.txt", content), network, bin_length=timedelta(minutes=5)
    ).rates.tolist() == [[80]]
