"""The commands are for the IGP that was read."""

import re

import pytest

import lowtide
from lowtide import IgpProcess, InputError
from tests.support.networks import SAMPLES

RING = {"A": "BC", "B": "AC", "C": "AB"}


def database(level=2, tag="CORE", ipv6=False):
    lines = [f"Tag {tag}:", f"IS-IS Level-{level} Link State Database:"]
    for router, neighbours in RING.items():
        lines += [f"{router}.00-00  0x0000000F  0x7E9A  1193/1200  0/0/0", f"  Hostname: {router}"]
        for other in neighbours:
            link = 3 - "ABC".index(router) - "ABC".index(other)
            lines += [f"  Metric: 10 MT (IPv6 Unicast) IS-Extended {other}.00"] * ipv6
            lines += [f"  Metric: 10  IS-Extended {other}.00"]
            lines += [f"    Interface IP Address: 10.0.{link}.{int(router > other)}"]
    return "\n".join(lines) + "\n"


def read(write, **how):
    ports = [
        {"router": a, "interface": f"et-0/0/{link}", "address": f"10.0.{link}.{int(a > b)}/31"}
        for a in RING
        for b in RING[a]
        for link in [3 - "ABC".index(a) - "ABC".index(b)]
    ]
    return lowtide.read_network(
        write("isis.txt", database(**how)), capacity="10G", interfaces=ports
    )


def commands(network, **options):
    plan = lowtide.plan(network, None, lowtide.Policy(protect="none"))
    assert plan.asleep.links
    return str(lowtide.export(network, None, plan, **options))


@pytest.mark.parametrize("level", [1, 2])
def test_a_database_names_the_protocol_and_the_level_to_drain(write, level):
    network = read(write, level=level)
    assert network.igp == IgpProcess("isis", instance="CORE", level=str(level))
    written = commands(network, to="junos")
    assert set(re.findall(r"set protocols (\w+) .* level (\d)", written)) == {("isis", str(level))}
    assert "protocols ospf" not in written
    assert "router isis CORE" in commands(network, to="iosxr")
    assert "isis metric 16777214" in commands(network, to="frr")


def test_an_ipv6_topology_is_drained_too(write):
    assert "ipv6-unicast-metric" not in commands(read(write), to="junos")
    assert "ipv6-unicast-metric 16777214" in commands(read(write, ipv6=True), to="junos")


@pytest.mark.parametrize(
    ("option", "cause"),
    [({"igp": "ospf"}, "the network runs isis"), ({"instance": "EDGE"}, "that of 'CORE'")],
)
def test_an_option_that_contradicts_the_database_is_refused(write, option, cause):
    with pytest.raises(InputError, match=cause):
        commands(read(write), to="iosxr", **option)


@pytest.mark.parametrize("extension", ["json", "graphml", "csv"])
def test_a_converted_network_keeps_its_igp(write, tmp_path, extension):
    network, path = read(write, level=1), tmp_path / f"n.{extension}"
    lowtide.write_network(network, path)
    again = lowtide.read_network(path)
    assert commands(again, to="junos").count("level 1 metric") > 0
    if extension != "csv":
        assert again == network
        assert re.search(r"lowtide-\w+/3", path.read_text())
    assert lowtide.from_networkx(network.to_networkx()).igp == network.igp


@pytest.mark.parametrize("name", ["network-3.json", "network-3.graphml"])
def test_the_frozen_samples_of_version_3_open(name):
    process = IgpProcess("isis", instance="CORE", level="1", topologies=("ipv4", "ipv6"))
    assert lowtide.read_network(SAMPLES / name).igp == process


def test_junos_is_never_asked_for_a_confirmed_commit_in_a_private_candidate(write):
    written = commands(read(write), to="junos")
    assert "commit confirmed" in written
    assert set(re.findall(r"(?m)^\s*configure\b.*", written)) == {"configure exclusive"}


def test_python_exports_one_period_as_the_command_does(cli):
    names = "network.json", "traffic.csv", "schedule.json"
    *files, path = (SAMPLES.parent / "release" / "64ffc3a" / name for name in names)
    schedule = lowtide.read_schedule(path)
    network, traffic = lowtide.Inputs(network=files[0], traffic=files[1]).read_for(schedule)
    said = cli("export", *files, "--plan", path, "--to", "frr", "--period", 1)
    assert said.out == str(lowtide.export(network, traffic, schedule, to="frr", period=1))
    with pytest.raises(InputError, match="needs a schedule"):
        lowtide.export(network, traffic, schedule.terms, to="frr", period=1)


def test_where_one_level_is_read_the_links_that_are_in_both_stay_awake(write):
    both = write("isis.txt", database(level=1) + database(level=2))
    assert not any(link.keep for link in lowtide.read_network(both, capacity="1G").links)
    network = lowtide.read_network(both, capacity="1G", level="2")
    assert all(link.keep for link in network.links)
    assert "in the other level too: A-B" in " ".join(network.warnings)


def test_a_table_cannot_hold_the_ipv6_topology_and_says_so(write, tmp_path, caplog):
    lowtide.write_network(read(write, ipv6=True), tmp_path / "n.csv")
    assert "export with --ipv6" in caplog.text
