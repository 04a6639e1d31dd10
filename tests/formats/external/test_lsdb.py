"""Vendors' link-state databases: whole, pasted badly, cut short and scrambled."""

import json
from contextlib import suppress
from itertools import cycle

import numpy as np
import pytest

import lowtide
from lowtide import Asleep, InputError, LinkRef, Plan, Policy, read_network
from lowtide._model.network import counts
from tests.support.hostile import ends_well, scrambled

COUNTED = [
    ("iosxr-isis/n2g-router-1.txt", {"instance": 100}, (4, 4)),
    ("iosxr-isis/n2g-router-1.txt", {"instance": 656}, (6, 5)),
    ("iosxr-isis/n2g-router-1.txt", {"instance": 1000}, (2, 1)),
    ("iosxr-isis/n2g-router-1.txt", {"instance": 2001}, (4, 3)),
    ("ios-ospf/topolograph-demo.txt", {"area": 0}, (11, 18)),
    ("ios-ospf/topolograph-demo.txt", {"area": "0.0.0.1"}, (4, 5)),
    ("ios-ospf/topolograph-demo.txt", {"area": 2}, (2, 1)),
    ("ios-ospf/topolograph-demo.txt", {}, (14, 24)),
    ("ios-ospf/topolograph-cisco.txt", {}, (2, 1)),
    ("ios-ospf/n2g-iol1-area0.txt", {}, (4, 2)),
    ("junos-ospf/topolograph-juniper.txt", {}, (4, 3)),
]
RING = {"a": {"b": 10, "c": 30}, "b": {"a": 10, "c": 10}, "c": {"a": 20, "b": 10}}


def read(path, **options):
    return read_network(path, **{"capacity": "10G", "accept_unmodelled": True} | options)


def iosxr(ring=RING, level=2, extra=None, bits=None):
    lines = [f"IS-IS core (Level-{level}) Link State Database"]
    for name, links in ring.items():
        flags = (bits or {}).get(name, "0/0/0")
        lines += [f"{name}.00-00  0x00000001 0x1234  900 /1200  {flags}", f"  Hostname: {name}"]
        for far, metric in links.items():
            lines += [
                f"  Metric: {metric}  IS-Extended {far}.00",
                "    Physical BW: 1000 kbits/sec",
            ]
        lines += (extra or {}).get(name, [])
    return "\n".join([*lines, f" Total Level-{level} LSP count: {len(ring)}", ""])


def junos_text():
    lines = ["IS-IS level 2 link-state database:"]
    for name, links in RING.items():
        lines += [f"{name}.00-00 Sequence: 0x2, Checksum: 0x1, Lifetime: 900 secs"]
        lines += [f"   IS neighbor: {far}.00   Metric:  {metric}" for far, metric in links.items()]
        lines += [f"  Checksum: 0x1, Sequence: 0x2, Attributes: {'0x7' if name == 'b' else '0x3'}"]
    return "\n".join([*lines, ""])


def junos_isis():
    entries = [
        (
            "isis-database-entry",
            [
                ("lsp-id", f"{name}.00-00"),
                *(
                    ("isis-neighbor", [("is-neighbor-id", f"{x}.00"), ("metric", links[x])])
                    for x in links
                ),
                ("isis-packet", [("lsp-attributes", "0x7" if name == "b" else "0x3")]),
            ],
        )
        for name, links in RING.items()
    ]
    return "isis-database-information", [("isis-database", [("level", 2), *entries])]


def junos_ospf():
    ids, lsas = {name: f"192.0.2.{n}" for n, name in enumerate(RING, 1)}, []
    for name, links in RING.items():
        tags = ("link-id", "link-data", "link-type-name", "metric")
        values = ((ids[far], "0.0.0.7", "PointToPoint", links[far]) for far in links)
        listed = [("ospf-link", list(zip(tags, each, strict=True))) for each in values]
        body = [("bits", "0x80" if name == "b" else "0x0"), ("link-count", 2), *listed]
        head = [("lsa-type", "Router"), ("lsa-id", ids[name]), ("advertising-router", ids[name])]
        lsas.append(("ospf-database", [*head, ("ospf-router-lsa", body)]))
    return "ospf-database-information", [("ospf-area-header", [("ospf-area", "0.0.0.0")]), *lsas]


def as_xml(tag, content):
    inner = "".join(as_xml(*child) for child in content) if isinstance(content, list) else content
    return f"<{tag}>{inner}</{tag}>\n"


def as_json(tag, content):
    if not isinstance(content, list):
        return f'"{tag}": [{{"data": "{content}"}}]'
    return f'"{tag}": [{{{", ".join(as_json(*child) for child in content)}}}]'


def frr_json():
    lsps = [
        {
            "lsp": {"id": f"{name}.00-00"},
            "attPOl": "0/0/1" if name == "b" else "0/0/0",
            "extReach": [{"id": f"{far}.00", "metric": links[far]} for far in links],
        }
        for name, links in RING.items()
    ]
    return json.dumps({"areas": [{"area": {"name": "core"}, "levels": [{"id": 2, "lsps": lsps}]}]})


FORMS = {
    "iosxr": iosxr(bits={"b": "0/0/1"}),
    "junos": junos_text(),
    "frr-json": frr_json(),
    **{
        f"{f.__name__}-xml": f"lab@r> show\n{as_xml('rpc-reply', [f()])}"
        for f in (junos_isis, junos_ospf)
    },
    **{
        f"{f.__name__}-json": f"{{{as_json(*f())}}}\n{{master}}\n" for f in (junos_isis, junos_ospf)
    },
}


@pytest.mark.parametrize(("name", "part", "counted"), COUNTED)
def test_public_databases_give_their_counts(data, name, part, counted):
    assert counts(read(data / "lsdb" / name, **part)) == counted


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_ring(write, form):
    network = read(write("n.txt", FORMS[form]))
    assert network.metric.tolist() == [10, 10, 30, 20, 10, 10]
    assert [router.transit for router in network.routers] == [True, False, True]
    assert any("--max-paths" in each for each in network.warnings) == ("junos" in form)


def test_pagers_colours_and_timestamps_change_nothing(write):
    erase = "\b" * 10
    marks = cycle(
        [f" --More-- {erase}{' ' * 10}{erase}", "---(more 45%)---\r   \r", "\x1b[7m--More--\x1b[m"]
    )
    lines = (f"[2025-01-01 10:00:00] {next(marks)}{line}\r\n" for line in iosxr().splitlines())
    assert read(write("a.txt", "".join(lines))).links == read(write("b.txt", iosxr())).links


@pytest.mark.parametrize(
    "name",
    [
        "ios-ospf/topolograph-demo.txt",
        "ios-ospf/n2g-iol1-area0.txt",
        "iosxr-isis/genie-detail-5.txt",
        "ios-isis/genie-verbose.txt",
    ],
)
def test_no_cut_database_passes_for_the_whole(data, write, name):
    content, whole = (data / "lsdb" / name).read_text(), read(data / "lsdb" / name)
    for end in np.random.default_rng(1).integers(len(content), size=40):
        with suppress(InputError):
            cut = read(write("n.txt", content[:end]))
            same = cut.metric.tolist() == whole.metric.tolist()
            assert same or {*cut.warnings} - {*whole.warnings}, end


@pytest.mark.parametrize(
    "name",
    [
        *FORMS,
        "lsdb/ios-ospf/genie-router.txt",
        "lsdb/iosxr-isis/genie-detail-1.txt",
        "lsdb/junos-ospf/topolograph-juniper.txt",
        "frr/isis/te-database.json",
        "frr/ospf/opaque-area.txt",
        "containerlab",
    ],
)
def test_a_scrambled_database_gives_a_network_or_a_clear_error(data, write, name):
    for content in scrambled(
        (FORMS | {"containerlab": LAB}).get(name) or (data / name).read_text()
    ):
        assert ends_well(read, write("n.txt", content))


def test_several_instances_need_a_choice(data):
    with pytest.raises(InputError, match=r"4 instances.*--instance: 100, 656, 1000, 2001"):
        read(data / "lsdb/iosxr-isis/n2g-router-1.txt")


def test_shared_risk_groups_are_read_or_named(write):
    risk = ["  MPLS SRLG: b.00", "    Local Interface ID: 1", "    SRLGs:", "      [0]: 7, [1]: 8"]
    assert read(write("n.txt", iosxr(extra={"a": risk}))).links[0].srlgs == ("7", "8")
    with pytest.raises(InputError, match="SRLGs at a"):
        read_network(write("n.txt", iosxr(extra={"a": risk[:2]})))


def test_the_highest_metric_bars_one_direction_or_the_link(write):
    barred = RING | {"a": {"b": 2**24 - 1, "c": 30}, "c": {"a": 20, "b": 2**24 - 2}}
    tables = lowtide.forwarding_tables(read(write("n.txt", iosxr(barred))))
    assert (tables["a"]["b"], tables["b"]["a"]) == (("a-c",), ("a-b",))
    barred["b"] = {"a": 2**24 - 1, "c": 10}
    assert len(read(write("n.txt", iosxr(barred))).links) == 2


def test_narrow_metrics_drain_at_63_and_are_not_tuned(write):
    network = read(write("n.txt", iosxr().replace("IS-Extended", "IS")))
    plan = Plan(asleep=Asleep((LinkRef("a-c", "a", "c"),)), policy=Policy(protect="none"))
    assert "metric 63" in " ".join(
        lowtide.export(network, None, plan, to="json", igp="isis").assumptions
    )
    with pytest.raises(InputError, match="narrow metrics"):
        lowtide.plan(network, None, options=lowtide.MethodOptions(tune_metrics=True))


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("  Metric: 99  MT (IPv6 Unicast) IS-Extended b.00", "topology ipv6"),
        ("    Flex-Algo Definition:", "flexible algorithm"),
    ],
)
def test_what_is_not_modelled_is_refused_unless_accepted(write, line, named):
    path = write("n.txt", iosxr(extra={"a": [line]}))
    with pytest.raises(InputError, match=f"{named}.*--accept-unmodelled"):
        read_network(path)
    assert named in read(path).warnings[-1]


def test_leaked_routes_and_virtual_links_are_named(data, write):
    with pytest.raises(InputError, match="R7 leaks into level 1"):
        read_network(data / "lsdb/iosxr-isis/genie-detail-1.txt")
    content = (data / "lsdb/ios-ospf/n2g-iol1-area0.txt").read_text()
    virtual = content.replace("another Router (point-to-point)", "a Virtual Link", 1)
    with pytest.raises(InputError, match="a virtual link from"):
        read_network(write("n.txt", virtual))


def test_a_bandwidth_that_overflowed_is_unknown(write):
    content = iosxr().replace("1000 kbits", "1215752 kbits", 3)
    network = read_network(write("n.txt", content))
    assert (network.links[0].keep, network.capacity.tolist()) == (True, [0, 0, *[1e6] * 4])
    assert "1.216 Gbit/s at a" in network.warnings[0]


@pytest.mark.parametrize(
    ("heading", "vendor"),
    [
        ("Rtr Base ISIS Instance 0 Database", "Nokia"),
        ("OSPF Process 1 with Router ID 1.1.1.1", "Huawei"),
    ],
)
def test_other_vendors_are_refused_by_name(write, heading, vendor):
    with pytest.raises(InputError, match=f"line 2: {vendor}"):
        read(write("n.txt", f"\n{heading}\n"))


LAB = """name: rehearsal
topology:
  defaults: {kind: juniper_crpd}
  nodes:
    no:
    r2: {kind: linux, image: "quay.io/frrouting/frr"}
    r3: {}
    pc: {kind: linux, image: alpine}
    sw: {kind: bridge}
  links:
    - endpoints: ["no:eth1", "r2:eth1"]
    - type: veth
      endpoints: [{node: r2, interface: eth2}, {node: r3, interface: eth1}]
    - endpoints: ["pc:eth1", "sw:p1"]
    - endpoints: ["sw:p2", "r3:eth2"]
    - endpoints: ["r3:eth3", "host:tap"]
"""


def test_a_containerlab_topology(write):
    network = read(write("lab.clab.yml", LAB))
    assert (network.name, counts(network)) == ("rehearsal", (4, 2))
    assert [router.name for router in network.routers if not router.transit] == ["pc"]
    assert network.links[1].forward.interface == "eth2"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Metric: 20  IP-Interarea 198.51.100.0 255.255.255.0", "routes that b leaks"),
        ("Metric: 0  IP-External 0.0.0.0 0.0.0.0", "a default route from b"),
        ("SPRING Algorithm - Algo: 128", "a flexible algorithm"),
    ],
)
def test_what_is_not_modelled_is_seen_in_each_vendors_spelling(write, line, cause):
    first = iosxr({"a": {"b": 1}, "b": {"a": 1}}, 1, {"b": [line]}, {"b": "1/0/0"})
    with pytest.raises(InputError, match=cause):
        read_network(write("db.txt", first + iosxr({"b": {"c": 1}, "c": {"b": 1}})))


def test_lsps_that_ios_printed_one_by_one(write):
    content = "".join(
        f"IS-IS Level-2 LSP {a}.00-00\n{a}.00-00 0x01 0x1234 900 0/0/0\n"
        f"  Metric: {metric} IS-Extended {b}.00\n"
        for a, b, metric in ("ab3", "ba4")
    )
    (link,) = read(write("db.txt", content)).links
    assert (link.forward.metric, link.backward.metric) == (3, 4)


@pytest.mark.parametrize("age", ["5 (DoNotAge)", "5(DoNotAge)"])
def test_an_lsa_that_does_not_age_counts(write, age):
    content = (
        "OSPF Router with ID (192.0.2.1) (Process ID 1 VRF red)\nRouter Link States (Area 0)\n"
    )
    for a, b in ("12", "21"):
        content += (
            f"LS age: {age}\nLS Type: Router Links\nAdvertising Router: 192.0.2.{a}\nLength: 36\n"
            "Number of Links: 1\nLink connected to: a Router (point-to-point)\n"
            f"(Link ID) Router: 192.0.2.{b}\n(Link Data) Index: 0.0.0.1\nTOS 0 Metric: {a}\n"
        )
    (link,) = read(write("db.txt", content), instance="red").links
    assert (link.forward.metric, link.backward.metric) == (1, 2)
