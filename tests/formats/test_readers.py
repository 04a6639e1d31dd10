import io
import tarfile
import zipfile
from datetime import datetime

import numpy as np
import pytest

from lowtide import InputError, read_network, read_power, read_traffic
from tests.support.networks import EXAMPLES, SAMPLES, network_of

TRIANGLE = network_of("AB BC CA")
MATRIX = [[0, 1.5e9, 0], [0, 0, 0], [250.5e6, 0, 0]]


@pytest.mark.parametrize("name", ["triangle.graph", "triangle-totem.xml"])
def test_directions_pair_up_under_the_first_ones_id(name):
    network = read_network(SAMPLES / name)
    assert [link.id for link in network.links] == ["ab", "bc", "ca"]
    assert network.capacity[:2].tolist() == [10e9, 2.5e9]
    assert network.metric.tolist() == [10, 30, 10, 10, 20, 20]
    assert network.delay[4] == pytest.approx(0.003)


@pytest.mark.parametrize(
    "name", ["triangle.demands", "triangle-totem-matrix.xml", "triangle-sndlib.txt"]
)
def test_each_format_gives_the_same_matrix(name):
    assert read_traffic(SAMPLES / name, TRIANGLE).to_array().tolist() == [MATRIX]


@pytest.mark.parametrize(
    "table",
    [
        "source,destination,rate\nA,B,1000\nC,A,250.5\nA,B,500\n",
        "Src;Dst;Rate (Gbps)\nA;B;1,5\nC;A;0,2505\n",
        "March traffic\n\nfrom\tto\tdemand\n A \tB\t1.5 Gbit/s\n\nC\tA\t250500k\n",
        ",A,B,C\nA,,1500,0\nB,0,,0\nC,250.5,0,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_as_people_type_them(write, table, encoding):
    path = write("traffic.txt", table.replace("\n", "\r\n").encode(encoding))
    assert read_traffic(path, TRIANGLE).to_array() == pytest.approx(np.array([MATRIX]))


@pytest.mark.parametrize(
    ("written", "read"),
    [((-47.5, -30), [47.5, 30]), ((47.5, 30), [47.5, 30]), ((5, -30), [5, -30])],
)
def test_totem_latitudes_that_are_all_negated_are_turned_upright(write, written, read):
    content = (SAMPLES / "triangle-totem.xml").read_text()
    for name, latitude in zip("AB", written, strict=True):
        place = f'<location latitude="{latitude}" longitude="-90"/>'
        content = content.replace(f'<node id="{name}"/>', f'<node id="{name}">{place}</node>')
    network = read_network(write("n.xml", content))
    assert [router.latitude for router in network.routers] == [*read, None]
    assert ("read as north" in " ".join(network.notes)) == (list(written) != read)


def test_what_is_assumed_is_said(write):
    network = read_network(write("n.csv", "a,b,capacity,colour\nA,B,400000,red\nA,B,100G,\n"))
    assert [link.id for link in network.links] == ["A-B", "A-B#2"]
    assert network.metric.tolist() == [1, 1, 4, 4]
    for assumed in ("Mbit/s", "colour", "inverse to capacity"):
        assert assumed in " ".join(network.notes)


def test_fractional_metrics_keep_their_ties(write):
    rows = "a,b,capacity,cost\nA,B,1G,0.1\nB,C,1G,0.2\nA,C,1G,0.3\n"
    assert read_network(write("n.csv", rows)).metric[::2].tolist() == [1, 2, 3]


def test_a_table_of_directions_does_not_double_the_links(write):
    network = read_network(write("n.csv", "from,to,bandwidth,metric\nA,B,1G,5\nB,A,1G,7\n"))
    assert network.metric.tolist() == [5, 7]


def test_a_link_of_capacity_zero_is_kept_awake_with_a_warning(write):
    network = read_network(write("n.csv", "id,a,b,capacity\nvlan,A,B,0\nx,A,B,1G\n"))
    assert [link.keep for link in network.links] == [True, False]
    assert "vlan" in network.warnings[0]


@pytest.mark.parametrize("kind", ["folder", "files", "zip", "tar", "tar.gz", "tar.xz"])
def test_a_series_is_read_in_time_order_from_any_container(tmp_path, write, kind):
    members = {
        f"day/tm-2025-03-0{n}-1200.csv": f"src,dst,rate\nA,B,{n}\n".encode() for n in (2, 1, 3)
    }
    clutter = {"day/README.txt": b"hello", "__MACOSX/day/._x": b"\0"}
    source = tmp_path / f"day.{kind}"
    if kind == "zip":
        with zipfile.ZipFile(source, "w") as archive:
            for name, content in (members | clutter).items():
                archive.writestr(name, content)
    elif kind.startswith("tar"):
        with tarfile.open(source, f"w:{kind[4:]}") as archive:
            for name, content in (members | clutter).items():
                info = tarfile.TarInfo(f"./{name}")
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
    else:
        paths = [write(name, content) for name, content in (members | clutter).items()]
        source = paths[:3] if kind == "files" else tmp_path / "day"
    traffic = read_traffic(source, TRIANGLE)
    assert traffic.totals.tolist() == [1e6, 2e6, 3e6]
    assert traffic.times[0] == datetime(2025, 3, 1, 12)


def test_a_cut_archive_is_refused(data, write):
    whole = (data / "sndlib-dynamic/geant-hourly-20050615.tar.xz").read_bytes()
    network = read_network(data / "sndlib/native/geant.txt", capacity="10G")
    with pytest.raises(InputError, match="damaged"):
        read_traffic(write("cut.tar.xz", whole[:-2000]), network)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "empty"),
        ("hello\n", 1, "no network format"),
        ("a,b,capacity\nA,B,1G\nB,C,-5\n", 3, "negative"),
        ("a,b,capacity\nA,B,NaN\n", 2, "not a number"),
        ("a,b,capacity\nA,B,1G\nB,C,\n", 3, "--capacity"),
        ("a,b,capacity\nA,B,10 GB/s\n", 2, "counts bytes"),
        ('a,b,capacity\nA,B,"1,250"\n', 2, "thousands"),
        ("a,b,capacity\nA,B,1,250\n", 2, "4 cells"),
        ("a,b,capacity,metric\nA,B,1G,0\n", 2, "metric 0"),
        ("id,a,b,capacity\nx,A,B,1G\nx,B,C,1G\n", 3, "twice"),
        ("NODES 2\nA 0 0\nB 0 0\nEDGES 2\ne 0 1 1 1 1\n", 4, "announces 2"),
        ("NODES 2\nA 0 0\nB 0 0\nEDGES 1\ne 0 1 1 1 1\n", 5, "no reverse"),
        ("NODES 2\nA 0 0\nB 0 0\nEDGES 1\ne 0 2 1 1 1\n", 5, "unknown router"),
        ("<domain>\n<topology>\n</domain>", 3, "XML is broken"),
        ('<!DOCTYPE d [\n<!ENTITY a "b">]>\n<domain>&a;</domain>', 2, "entity"),
        ("?SNDlib\nNODES (\n A\n B\n)\nLINKS (\n x ( A B ) 1 0 0 0 ( )\n", 6, "never closed"),
    ],
)
def test_a_bad_network_names_file_line_and_cause(write, content, line, cause):
    path = write("network.txt", content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_network(path)
    assert (refusal.value.file, refusal.value.line) == (str(path), line)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("src,dst,rate\n", 1, "no rows"),
        ("src,dst,rate\nA,B,1\nA,Bb,1\n", 3, "unknown router 'Bb'. Did you mean 'B'"),
        ("src,dst,rate\nA,B,-1\n", 2, "negative"),
        ("src,dst,rate\nA,B,nan\n", 2, "not a number"),
        ("src,dst,rate\nA,B,\n", 2, "not a number"),
        ("src,dst,rate,time\nA,B,1,noon\n", 2, "not a time"),
        ("DEMANDS 1\nd 0 1 inf\n", 2, "not a number"),
        (
            '<TrafficMatrixFile><IntraTM>\n<src id="A">\n<dst id="Z">1</dst>'
            "</src></IntraTM></TrafficMatrixFile>",
            3,
            "unknown router",
        ),
    ],
)
def test_bad_traffic_names_file_line_and_cause(write, content, line, cause):
    path = write("traffic.txt", content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_traffic(path, TRIANGLE)
    assert (refusal.value.file, refusal.value.line) == (str(path), line)


def test_a_power_model_from_a_file(write):
    model = read_power(EXAMPLES / "power.toml")
    assert (model.name, model.port(400e9), model.router_watts) == ("coherent", 23, 450)
    assert read_power(write("mine.json", '{"port_watts": {"10G": 3}}')).port(1e9) == 3
    with pytest.raises(InputError, match=r"line 2: unknown setting 'router_wats'"):
        read_power(write("typo.toml", 'name = "x"\nrouter_wats = 3\n'))
    assert read_power(write("copied.toml", "port_watts =\u00a0{10G = 3}")).port(1e9) == 3
    with pytest.raises(InputError, match="line 2: the TOML is broken"):
        read_power(write("broken.toml", 'name = "x"\nrouter_watts = ?\n'))


def test_sndlib_native_equals_xml(data):
    counts = {}
    for path in sorted(data.glob("sndlib/xml/*.xml")):
        native = data / "sndlib/native" / f"{path.stem}.txt"
        one, other = (read_network(file, capacity="1G") for file in (path, native))
        assert one.fingerprint == other.fingerprint
        assert (read_traffic(path, one).to_array() == read_traffic(native, other).to_array()).all()
        counts[path.stem] = len(one.links)
    assert [counts[name] for name in ("abilene", "brain", "giul39", "ta1")] == [15, 166, 86, 55]


def test_totem_and_sndlib_agree_on_an_abilene_matrix(data):
    totem = read_network(data / "abilene-2004/totem/Abilene-Topo-10-04-2004.xml")
    sndlib = read_network(data / "sndlib/native/abilene.txt")
    one = read_traffic(data / "abilene-2004/totem/samples/TM-2004-03-01-0000.xml", totem)
    other = read_traffic(next(data.glob("sndlib-dynamic/samples/*abilene*")), sndlib)
    assert one.times == other.times == (datetime(2004, 3, 1),)
    assert one.to_array() == pytest.approx(other.to_array(), abs=1)
    assert sorted(totem.capacity) == sorted(sndlib.capacity)
