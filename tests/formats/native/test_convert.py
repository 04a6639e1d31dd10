import csv
import io
import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import jsonschema
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lowtide
from lowtide import (
    Direction,
    InputError,
    Link,
    Network,
    Router,
    Traffic,
    read_network,
    write_network,
    write_traffic,
)
from lowtide._formats.decode.csv_file import csv_text
from lowtide._formats.native import network_file
from tests.support.networks import EXAMPLES, SAMPLES

SCHEMA = Path(__file__).parents[3] / "docs/reference/network.schema.json"
AWKWARD = [
    "=1+1",
    "'=x",
    "-2",
    "@a",
    'a"b',
    "<b>&amp;",
    "two\nlines",
    "a,b;c|d",
    "# x",
    " x",
    "Łódź",
]
AWKWARD += ["Total", "1.250", "007", "---", "km", "a\tb", "[1]"]

names = st.sampled_from(AWKWARD) | st.text("abAB01 '=_é", min_size=1, max_size=4).filter(
    lambda name: name == name.rstrip()
)
amounts = st.floats(0, 1e12) | st.sampled_from([1.25, 1.125, 100.0])
addresses = st.none() | st.sampled_from(["10.0.0.1", "10.1.0.0/24", "2001:db8::1"])
counts = st.none() | st.integers(0, 2**32)


@st.composite
def networks(draw):
    routers = [
        Router(
            name,
            longitude=draw(st.none() | st.floats(-180, 180)),
            latitude=draw(st.none() | st.floats(-90, 90)),
            watts=draw(st.none() | amounts),
            keep=draw(st.booleans()),
            table_size=draw(counts),
            prefix=draw(addresses),
        )
        for name in draw(st.lists(names, min_size=2, max_size=4, unique=True))
    ]
    links = []
    for name in draw(st.lists(names, min_size=1, max_size=4, unique=True)):
        a, b, *_ = draw(st.permutations(routers))
        timed = draw(st.booleans())
        directions = [
            Direction(
                draw(amounts) + 1,
                draw(st.integers(1, 2**24 - 1)),
                draw(amounts) if timed else None,
                interface=draw(st.none() | names),
                port=draw(counts),
                address=draw(addresses),
            )
            for _ in range(2)
        ]
        groups, watts = tuple(draw(st.lists(names, max_size=2))), draw(st.none() | amounts)
        links.append(
            Link(
                name,
                a.name,
                b.name,
                *directions,
                watts=watts,
                srlgs=groups,
                keep=draw(st.booleans()),
            )
        )
    return Network(tuple(routers), tuple(links), name="saved")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("converted")


@settings(max_examples=40)
@given(networks())
def test_every_writer_loses_nothing(folder, network):
    for extension in ("json", "csv", "graphml"):
        write_network(network, folder / f"saved.{extension}")
        assert read_network(folder / f"saved.{extension}") == network


@settings(max_examples=30)
@given(networks(), st.integers(0, 99), st.sampled_from([None, 0, 300]), st.booleans())
def test_traffic_reads_back_as_it_was(folder, network, seed, step, estimated):
    size, rng = len(network.routers), np.random.default_rng(seed)
    rates = rng.random((3, size, size)) * 1e9 * ~np.eye(size, dtype=bool) * [[[1]], [[0]], [[1]]]
    start = datetime(2025, 3, 1)
    times = None if step is None else [start + timedelta(seconds=step * n) for n in range(3)]
    traffic = replace(Traffic.from_array(network, rates, times), estimated=estimated)
    write_traffic(traffic, folder / "traffic.csv")
    again = lowtide.read_traffic(folder / "traffic.csv", network)
    assert (again.to_array() == rates).all()
    assert (again.times, again.estimated) == (traffic.times, estimated)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_can_run_as_a_formula_however_a_spreadsheet_splits_it(delimiter):
    content = csv_text(["name"], [[name] for name in [*AWKWARD, "\t=1", "\r=1", "a;=1", "+1"]])
    cells = [cell for row in csv.reader(io.StringIO(content), delimiter=delimiter) for cell in row]
    assert len(cells) == len(AWKWARD) + 5
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize(("name", "extension"), [("bell\a", "graphml"), ("padded ", "csv")])
def test_what_a_format_cannot_hold_is_refused_and_json_holds_it(tmp_path, name, extension):
    network = lowtide.from_networkx(nx.path_graph([name, "B"]), capacity=1e9)
    with pytest.raises(InputError, match=r"cannot hold.*\.json"):
        write_network(network, tmp_path / f"n.{extension}")
    assert list(tmp_path.iterdir()) == []
    write_network(network, tmp_path / "n.json")
    assert read_network(tmp_path / "n.json") == network


def test_graphml_passes_through_networkx(tmp_path):
    network = read_network(SAMPLES / "network-1.json")
    write_network(network, tmp_path / "ours.graphml")
    graph = nx.read_graphml(tmp_path / "ours.graphml")
    assert graph.size("capacity_bps") == network.capacity[::2].sum()
    nx.write_graphml(graph, tmp_path / "theirs.graphml")
    assert set(read_network(tmp_path / "theirs.graphml").links) == set(network.links)


def test_the_first_version_of_the_format_is_read_and_meets_the_published_schema():
    network, schema = read_network(SAMPLES / "network-1.json"), json.loads(SCHEMA.read_text())
    assert network.fingerprint == read_network(SAMPLES / "triangle-totem.xml").fingerprint
    assert schema == network_file.json_schema()
    jsonschema.validate(json.loads((SAMPLES / "network-1.json").read_text()), schema)


def test_the_first_version_of_the_graphml_is_read_and_a_later_one_is_not_misread(write):
    path = SAMPLES / "network-1.graphml"
    assert read_network(path) == read_network(SAMPLES / "network-1.json")
    with pytest.raises(InputError, match="Upgrade"):
        read_network(write("n", path.read_text().replace("graphml/1", "graphml/9")), capacity="1G")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("network/1", "network/9", "line 2: .* Upgrade"),
        ('"metric": 30', '"metric": 0', r"line \d+: links.0.backward.metric"),
        ('"name": "A"', '"name": "A", "kep": true', "line 6: unknown field 'routers.0.kep'"),
        ('{\n  "format"', '// ours\n{\n  "format"', "line 1: JSON cannot hold a comment"),
    ],
)
def test_a_fault_in_the_format_is_placed(write, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write("n.json", (SAMPLES / "network-1.json").read_text().replace(old, new)))


@pytest.mark.parametrize("extension", ["json", "csv", "graphml"])
def test_a_plan_checks_on_the_converted_files(cli, tmp_path, extension):
    files = EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"
    network, traffic, plan = (tmp_path / name for name in (f"n.{extension}", "t.csv", "plan.json"))
    converted = cli("convert", *files, "--out", network, "--traffic-out", traffic, "--json")
    assert converted.json["summary"] == {"routers": 6, "links": 10, "matrices": 2}
    assert cli("plan", *files, "--out", plan).code == 0
    assert cli("check", network, traffic, "--plan", plan).code == 0


def test_convert_warns_of_traffic_left_behind_and_spares_its_input(cli, write, tmp_path):
    path = write("n.json", (SAMPLES / "triangle-node-link.json").read_text())
    assert "--traffic-out" in cli("convert", path, "--out", tmp_path / "n.csv").err
    assert "an input too" in cli("convert", path, "--out", path).err
    assert "--to" in cli("convert", path, "--out", tmp_path / "n.txt").err
