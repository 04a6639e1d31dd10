import json

import pytest

from lowtide import InputError, read_network
from tests.support.networks import SAMPLES

# Cost and Mbit/s, as the routers that printed the samples were configured.
RING = dict.fromkeys(("12", "23", "34", "45", "56", "16"), (10, 10000))
CONFIGURED = RING | {"25": (40, 2500), "36": (100, 1000)}
ISIS = (SAMPLES / "triangle-isis.txt").read_text()


@pytest.fixture
def joined(data, write):
    def join(*patterns):
        files = [file for pattern in patterns for file in sorted((data / "frr").glob(pattern))]
        return write("database.txt", "".join(file.read_text() for file in files))

    return join


def lsas(**routers):
    """Router LSAs, from (kind, far end, own address, cost) for each link of each router."""
    fields = {"point-to-point": "neighborRouterId", "Transit": "designatedRouterAddress"}
    area = [
        {
            "lsaAge": 5,
            "advertisingRouter": f"1.1.1.{name[1]}",
            "routerLinks": {
                f"link{n}": {
                    "linkType": kind,
                    fields[kind]: far,
                    "routerInterfaceAddress": own,
                    "tos0Metric": cost,
                }
                for n, (kind, far, own, cost) in enumerate(links)
            },
        }
        for name, links in routers.items()
    ]
    return json.dumps({"routerLinkStates": {"areas": {"0.0.0.0": area}}})


@pytest.mark.parametrize(
    "outputs",
    [
        ["isis/database-detail.txt"],
        ["isis/database-detail.txt", "isis/hostnames.txt"],
        ["isis/te-database.json"],
        ["ospf/te-database.json"],
        ["ospf/opaque-area.txt"],
        ["ospf/router-lsas.json", "ospf/te-database.json"],
        ["ospf/opaque-area.txt", "ospf/router-lsas.json"],
        ["ospf/router-lsas.json", "ospf/r?-interfaces.json"],
    ],
)
def test_each_output_gives_the_configured_network(joined, outputs):
    network = read_network(joined(*outputs))
    for direction in ("forward", "backward"):
        found = {
            link.a[-1] + link.b[-1]: (
                getattr(link, direction).metric,
                getattr(link, direction).capacity / 1e6,
            )
            for link in network.links
        }
        assert (found, len(network.links)) == (CONFIGURED, 8)
    assert network.routers[2].loopback == "10.255.0.3"
    assert network.links[0].backward.address == "10.0.1.2"


def test_interfaces_are_named_from_their_addresses(joined):
    link = read_network(joined("ospf/router-lsas.json", "ospf/r?-interfaces.json")).links[0]
    assert (link.forward.interface, link.backward.interface) == ("r1-r2", "r2-r1")


@pytest.mark.parametrize(
    ("state", "costs"),
    [("drained", [(65535, 65535)]), ("one-way-drained", [(65535, 10)]), ("asleep", [])],
)
def test_costs_come_from_the_router_lsas(joined, state, costs):
    network = read_network(
        joined(f"ospf/router-lsas-{state}.json", "ospf/te-database-drained.json")
    )
    changed = [link for link in network.links if link.id == "10.255.0.2-10.255.0.3"]
    assert [(link.forward.metric, link.backward.metric) for link in changed] == costs


@pytest.mark.parametrize(
    ("output", "remedy"),
    [
        ("ospf/te-database-drained.json", "cuts costs above 255.*database router json"),
        ("isis/database-detail.json", "incomplete.*`show isis database detail`"),
        ("ospf/router-lsas.json", "no capacity.*mpls-te database json.*--capacity"),
    ],
)
def test_an_output_that_would_mislead_is_refused(joined, output, remedy):
    with pytest.raises(InputError, match=remedy):
        read_network(joined(output))


def test_fragments_and_segments_of_two_routers():
    network = read_network(SAMPLES / "triangle-isis.txt")
    assert [link.id for link in network.links] == ["A-B", "A-C", "B-C"]
    assert network.metric.tolist() == [10, 30, 20, 20, 10, 10]


def test_system_ids_that_no_address_explains_need_the_hostnames(write):
    bare = ISIS.replace("Local Interface", "Other")
    with pytest.raises(InputError, match=r"line 6: .* `show isis hostname`"):
        read_network(write("n.txt", bare))
    names = "2      0000.0000.0002 B\n2      0000.0000.0003 C\n     * 0000.0000.0001 A\n"
    assert len(read_network(write("n.txt", bare + names)).links) == 3


def test_an_overloaded_router_carries_no_transit(write):
    network = read_network(write("n.txt", ISIS.replace("0x0004    1174    0/0/0", "0x4 1 0/0/1")))
    assert [router.transit for router in network.routers] == [True, True, False]
    assert "overload" in network.warnings[0]


def test_a_link_of_both_levels_counts_once_and_keeps_each_metric(write):
    first = ISIS.replace("Level-2", "Level-1")
    assert read_network(write("n.txt", first + ISIS)).domain.is_flat
    links = read_network(write("n.txt", first.replace("Metric: 30", "Metric: 31") + ISIS)).links
    assert (len(links), links[0].backward.metric, links[0].backward.level1_metric) == (3, 30, 31)


def test_a_cut_database_is_refused(write):
    with pytest.raises(InputError, match="ends before"):
        read_network(write("n.txt", ISIS[: ISIS.index("C.00-00")]))


def test_parallel_links_pair_by_subnet_and_one_way_links_are_dropped(write):
    ptp = "point-to-point"
    content = lsas(
        r1=[(ptp, "1.1.1.2", f"10.0.{n}.1", n) for n in (1, 2, 3)],
        r2=[(ptp, "1.1.1.1", f"10.0.{n}.2", 10 * n) for n in (3, 2)],
    )
    network = read_network(write("n.json", content), capacity="1G")
    assert network.metric.tolist() == [2, 20, 3, 30]
    assert "one way" in network.warnings[0]


def test_a_segment_is_a_link_only_between_two_routers(write):
    members = {f"r{n}": [("Transit", "10.0.0.1", f"10.0.0.{n}", n)] for n in (1, 2, 3)}
    assert read_network(write("n.json", lsas(**members)), capacity="1G").routers[3].segment
    del members["r3"]
    assert read_network(write("n.json", lsas(**members)), capacity="1G").metric.tolist() == [1, 2]


def test_a_dual_stack_link_counts_once(data, write):
    document = json.loads((data / "frr/isis/te-database.json").read_text())
    for edge in list(edges := document["ted"]["edges"]):
        attributes = edge["edge-attributes"] | {"local-address-v6": "2001:db8::1"}
        del attributes["local-address"]
        edges.append(edge | {"edge-attributes": attributes})
    assert len(read_network(write("n.json", json.dumps(document))).links) == 8


def test_a_vrf_is_an_instance(data, write):
    lsas = json.loads((data / "frr/ospf/router-lsas.json").read_text())
    path = write("n.json", json.dumps({"default": lsas, "blue": lsas}))
    with pytest.raises(InputError, match="--instance: default, blue"):
        read_network(path)
    assert len(read_network(path, instance="blue", capacity="1G").links) == 8
