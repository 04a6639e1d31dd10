"""Public files load with the counts that their publishers give."""

import json
import sys
from datetime import datetime

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import InputError, read_network, read_traffic
from tests.support.networks import SAMPLES


@pytest.mark.parametrize(
    ("name", "routers", "links"),
    [
        ("abilene-2004/zhang/topo-2003-04-10.txt", 12, 15),
        ("geant-2005/topology-anonymised.xml", 23, 37),
        ("geant-2005/capacities/harp-geant-t1.json", 22, 36),
        ("geant-2020/geant_metadata.json", 31, 46),
        ("switch-2024/topology.csv", 158, 261),
        ("pyntm/sample_network_model_file.csv", 8, 14),
        ("pyntm/igp_routing_topology.csv", 7, 9),
        ("pyntm/parallel_link_model_test_topology.csv", 10, 20),
    ],
)
def test_counts(data, name, routers, links):
    network = read_network(data / name, capacity="1G")
    assert (len(network.routers), len(network.links)) == (routers, links)


def test_zhangs_files_equal_their_copies_in_other_formats(data):
    zhang = read_network(data / "abilene-2004/zhang/topo-2003-04-10.txt")
    totem = read_network(data / "abilene-2004/totem/Abilene-Topo-10-04-2004.xml")
    assert sorted(zip(zhang.metric, zhang.capacity, strict=True)) == sorted(
        zip(totem.metric, totem.capacity, strict=True)
    )
    assert [r.latitude for r in zhang.routers[1:]] == [r.latitude for r in totem.routers[1:]]
    sndlib, week = (
        read_network(data / "sndlib/native/abilene.txt"),
        data / "abilene-2004/zhang/X01-36",
    )
    with pytest.raises(InputError, match="Did you mean 'ATLAM5'"):
        read_traffic(week, sndlib)
    traffic = read_traffic(week, sndlib, rename={"ATLA-M5": "ATLAM5"})
    copy = read_traffic(next(data.glob("sndlib-dynamic/samples/*abilene*")), sndlib)
    assert traffic.to_array()[0] == pytest.approx(copy.to_array()[0], abs=1)
    assert (len(traffic), traffic.times[-1]) == (36, datetime(2004, 3, 1, 2, 55))


def test_pyntm_brings_its_demands_and_says_what_is_left_out(data, cli):
    outcome = cli("inspect", data / "pyntm/parallel_link_model_test_topology.csv", "--json")
    assert outcome.json["summary"]["total_bps"] == 406e6
    assert "4 RSVP LSPs" in outcome.err


def test_pyntm_pairs_interfaces_by_circuit():
    network = read_network(SAMPLES / "triangle-pyntm.txt")
    assert [direction.interface for direction in network.directions[:4]] == [
        "ab1",
        "ba1",
        "ab2",
        "ba2",
    ]


def test_the_unit_of_bare_capacities_can_be_named(data):
    path = data / "geant-2005/capacities/harp-geant-t1.json"
    speeds, counts = np.unique(read_network(path, capacity_unit="G").capacity, return_counts=True)
    assert (speeds.tolist(), counts.tolist()) == ([155e6, 2.4e9, 10e9], [8, 32, 32])


@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_json_from_networkx(write, key):
    network, _ = lowtide.example()
    graph = json.dumps(nx.node_link_data(network.to_networkx(), edges=key))
    again = read_network(write("graph.json", graph))
    assert (again.fingerprint, again.routers) == (network.fingerprint, network.routers)
    assert sorted(again.delay) == sorted(network.delay)


def test_a_fault_in_node_link_json_has_its_line(write):
    content = (
        (SAMPLES / "triangle-node-link.json").read_text().replace('"target": 2', '"target": 9')
    )
    with pytest.raises(InputError, match="line 11: a link ends at '9'"):
        read_network(write("n.json", content))
    content = '{"nodes": [], "graph": {"demands": {"A": {\n"B": null}}}}'
    with pytest.raises(InputError, match="line 2: the rate"):
        read_traffic(write("t.json", content), read_network(SAMPLES / "triangle.gml"))


def test_the_catalog_agrees_with_the_original_files(data, cli):
    for name, file in (
        ("zoo:abilene", "topology-zoo/gml/Abilene.gml"),
        ("sndlib:polska", "sndlib/native/polska.txt"),
    ):
        named, original = (read_network(path, capacity="1G") for path in (name, data / file))
        assert {frozenset((link.a, link.b)) for link in named.links} == {
            frozenset((link.a, link.b)) for link in original.links
        }
    outcome = cli("inspect", "sndlib:polska", "--capacity", "10G", "--json")
    assert outcome.json["summary"]["total_bps"] == 9943e6


def test_the_catalog_suggests_names_and_names_its_extra(monkeypatch):
    with pytest.raises(InputError, match="Did you mean 'Geant2012'"):
        read_network("zoo:Geant212")
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(InputError, match=r"\.\[catalog\]"):
        read_network("zoo:Geant2012")
