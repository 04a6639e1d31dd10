"""Damaged and oversized files end in a result or a Lowtide error, and nothing else."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import re
import subprocess
import sys
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from lowtide import InputError, read_link_loads, read_network, read_traffic
from lowtide._formats.decode import limits
from lowtide._formats.writing import network_text
from lowtide._model import memory
from lowtide._model.network import network as network_model
from lowtide._model.traffic import traffic as traffic_model
from tests.support.networks import EXAMPLES, SAMPLES, network_of

TRIANGLE = network_of("AB BC CA", capacity=1e10)
DEMANDS = b"src,dst,rate,date,time\nA,B,1.5G,17/03/2025,4:00\nC,A,250,18/03/2025,8:00 PM\n"
LINKS = b"a,b,capacity\nA,B,1G\n"
TOKENS = [
    b"",
    b"-1",
    b"0",
    b"1e999",
    b"1e-320",
    b"nan",
    b"9" * 30,
    b"null",
    b"[]",
    b"{}",
    b'"x"',
    b"A",
]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def tarred(name, member):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        info = tarfile.TarInfo(name)
        info.size = len(member)
        archive.addfile(info, io.BytesIO(member))
    return content.getvalue()


def workbook_parts():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["a", "b", "capacity"], ["A", "B", 10]):
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def samples():
    networks = [*SAMPLES.glob("triangle*"), SAMPLES / "pair-zhang.txt", SAMPLES / "network-1.json"]
    found = {path.name: path.read_bytes() for path in [*networks, EXAMPLES / "network.csv"]}
    network = read_network(SAMPLES / "network-1.json")
    return found | {
        "written.csv": network_text(network, "csv").encode(),
        "written.graphml": network_text(network, "graphml").encode(),
        "demands": DEMANDS,
        "utf-16": DEMANDS.decode().encode("utf-16"),
        "square": "Gbps;A;B;C\nA;0;1,5;2\nB;1.000;0;Zürich\n".encode("cp1252"),
        "loads": b"time,from,to,out,in\n2025-03-01 04:00,A,B,5%,1G\n2025-03-01 04:05,B,C,7,8\n",
        "octets": b"time,link,out_octets\n1742221800,AB,1000\n1742222100,AB,9000\n",
        "wide": b"time,A->B,BA\n2025-03-01 04:00,1,2\n2025-03-01 04:05,3,4\n",
        "zhang": b" 1.0e+04" * 144 + b"\n",
        "zip": zipped({"t.csv": DEMANDS}),
        "tar": tarred("t.csv", DEMANDS)[:1024],
        "tar.xz": lzma.compress(tarred("t.csv", DEMANDS), preset=0),
        "gz": gzip.compress(DEMANDS, mtime=0),
        "bz2": bz2.compress(DEMANDS),
        "xlsx": zipped(workbook_parts()),
    }


def mutated(content, rng):
    at, lines = rng.randrange(len(content)), content.splitlines(keepends=True)
    word = rng.choice(list(re.finditer(rb'"[^"\n]*"|[\w.]+', content)))
    line = rng.randrange(len(lines))
    return rng.choice(
        [
            content[:at],
            content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :],
            content[:at] + content[at + rng.randrange(1, 20) :],
            content[: word.start()] + rng.choice(TOKENS) + content[word.end() :],
            content[: word.start()] + rng.choice(TOKENS) + content[word.end() :],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
        ]
    )


def read_in_every_way(path):
    with suppress(InputError):
        assert read_network(path).links
    with suppress(InputError):
        assert len(read_traffic(path, TRIANGLE))
    with suppress(InputError):
        assert len(read_link_loads(path, TRIANGLE))


@pytest.mark.parametrize(("name", "content"), sorted(samples().items()), ids=sorted(samples()))
def test_mutated_files(write, name, content):
    rng = random.Random(name)
    for _ in range(25):
        read_in_every_way(write("mutated", mutated(content, rng)))


@pytest.mark.parametrize("name", ["router-lsas.json", "te-database.json", "opaque-area.txt"])
def test_mutated_ospf_databases(data, write, name):
    content, rng = (data / "frr/ospf" / name).read_bytes(), random.Random(name)
    for _ in range(25):
        with suppress(InputError):
            assert read_network(write("mutated", mutated(content, rng)), capacity="1G").links


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"t.csv": content})])
def test_an_archive_that_swells_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    with pytest.raises(InputError, match="200 times its size"):
        read_traffic(write("bomb", pack(b"src,dst,rate\n" + b"A,B,1\n" * 10**6)), TRIANGLE)


def test_packing_may_nest_only_so_deep(write):
    content = zipped({"week.tar.gz": gzip.compress(tarred("t.csv.gz", gzip.compress(DEMANDS)))})
    assert len(read_traffic(write("t.zip", content), TRIANGLE)) == 2
    with pytest.raises(InputError, match="packed over 4 times"):
        read_traffic(write("t.gz", gzip.compress(content)), TRIANGLE)


@pytest.mark.parametrize("pack", [tarred, lambda name, content: zipped({name: content})])
def test_no_path_in_an_archive_is_written_to(write, tmp_path, monkeypatch, pack):
    path = write("in/archive", pack("../escaped.csv", DEMANDS))
    monkeypatch.chdir(path.parent)
    assert len(read_traffic(path, TRIANGLE)) == 2
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_a_workbook_expands_no_entity(write):
    parts = workbook_parts()
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = b'<!DOCTYPE d [<!ENTITY e "7">]>' + parts[sheet].replace(b">10<", b">&e;<")
    with pytest.raises(InputError, match="EntitiesForbidden"):
        read_network(write("n.xlsx", zipped(parts)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pickle.dumps({"nodes": []}), "not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
        (b"<domain>" + b"<a>" * 10**5, "nested over 100 deep"),
        (b'{"nodes": ' + b"[" * 10**5, "nested too deeply"),
        (b'{"nodes": [' + b"[]," * 4 * 10**6, "3,000,000 elements"),
        (b"a,b,capacity\nA,B," + b"1" * 10**6, "line 2: the table is broken"),
        (LINKS + b"".join(b"A,r%d,1G\n" % n for n in range(10_000)), "10,000 routers"),
    ],
    ids=range(7),
)
def test_what_is_no_network_is_refused(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write("network", content))


@pytest.mark.parametrize(
    ("module", "limit", "value", "content", "cause"),
    [
        (limits, "WHOLE_BYTES", 10, LINKS, "larger than the limit"),
        (limits, "CELLS", 5, zipped(workbook_parts()), "over 5 cells"),
        (limits, "ELEMENTS", 5, (SAMPLES / "triangle-totem.xml").read_bytes(), "over 5 elements"),
        (network_model, "MAX_LINKS", 1, LINKS + b"A,B,1G\n", "limit of 1 links"),
        (limits, "ROWS", 1, DEMANDS, "over 1 rows"),
        (traffic_model, "MAX_MATRICES", 1, DEMANDS, "more than 1 matrices"),
        (traffic_model, "MAX_RATES", 3, DEMANDS, "limit of 3 rates"),
    ],
    ids=range(7),
)
def test_each_limit_holds(write, monkeypatch, module, limit, value, content, cause):
    monkeypatch.setattr(module, limit, value)
    path = write("file", content)
    with pytest.raises(InputError, match=cause):
        read_traffic(path, TRIANGLE) if content is DEMANDS else read_network(path)


def test_inputs_past_a_limit_are_refused_in_words(write, cli, tmp_path, monkeypatch):
    network = write("n.csv", "a,b,capacity\nA,B,1G\n")
    book = openpyxl.Workbook()
    book.active.append(["a", "b", "capacity"])
    book.active.append(["A", "B", "1G"])
    book.active["C1048576"].number_format = "0.00"
    book.save(tmp_path / "formatted.xlsx")
    assert cli("inspect", tmp_path / "formatted.xlsx").code == 0
    book.active["C1048576"] = "x"
    book.save(tmp_path / "far.xlsx")
    monkeypatch.setattr(memory, "_available", lambda: 1e8)
    ring = "".join(f"r{i},r{(i + 1) % 2100},1G\n" for i in range(2100))
    for arguments, words in (
        ([tmp_path / "far.xlsx"], "in C1048576"),
        ([write("l.csv", "a,b,capacity\nA,B" + ",1" * 10**7)], "line 2: the line is too long"),
        ([write("m.csv", "a,b,capacity\n" + "A,B,1G\n" * 200_001)], "200,000 links"),
        ([write("r.csv", f"a,b,capacity\n{ring}")], "GB of memory"),
        ([network, "--power", write("p.toml", "a = " + "[" * 10**5)], "nested too deeply"),
        (
            [network, write("t.gz", gzip.compress(b"from,to,rate\n" + b"A,B,1\n" * 10**7))],
            "200 times",
        ),
    ):
        outcome = cli("inspect", *arguments)
        assert (outcome.code, words in outcome.err) == (2, True), outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a device that is always full")
def test_a_full_disk_on_standard_output():
    with Path("/dev/full").open("w") as full:
        words = [sys.executable, "-m", "lowtide", "methods"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), "No space" in done.stderr) == (2, 1, True)
