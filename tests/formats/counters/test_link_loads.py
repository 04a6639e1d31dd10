from datetime import datetime

import numpy as np
import pytest

import lowtide
from lowtide import InputError, LinkLoads, estimate_traffic, gravity, read_link_loads, read_network
from tests.support.networks import EXAMPLES, demands, network_of, sleeping

NAN = np.nan
BUNDLED = network_of("AB AB2 BC", capacity=10e9)
LOADS = [1e9, 0.5e9, 1e9, 0.5e9, 3e9, 4e9]


@pytest.mark.parametrize(
    "table",
    [
        "from,to,load\nA,B,2000\nB,A,1G\nB,C,3000\nC,B,4000\n",
        "from,to,out_gbps,in_gbps\nA,B,1.5,1\nA,B,0.5,0\nC,B,4,3\n",
        "link,load_ab,load_ba\nAB,1G,0.5G\nAB2,1G,0.5G\nBC,3G,4G\n",
        "link;router;Out (%);In (%)\nAB;A;10;5\nAB2;B;5;10\nBC;B;30;40\n",
        "time,A->B,BA,B to C,C_B,BC_peak\n2025-03-01,2e9,1e9,3e9,4e9,9e9\n",
        "TIME,a->b,b->a,b->c (G),c->b\n2025-03-01,2G,1G,3,4G\n",
        "from,to,load,unit\nA,B,2,Gbps\nB,A,1000,Mbps\nB,C,3,Gbps\nC,B,4,Gbps\n",
    ],
)
def test_each_layout_gives_the_same_loads(write, table):
    assert read_link_loads(write("l.csv", table), BUNDLED).rates.tolist() == [LOADS]


def test_octets_by_interface_polled_at_different_times(write):
    network = read_network(write("n.csv", "a,b,capacity,interface_a,interface_b\nA,B,1G,e1,e2\n"))
    rows = [
        *(
            f"12:{m:02}:58,A,e1,{n}"
            for m, n in ((4, 0), (9, 3e9), (14, 9e9), (19, 5), (24, 3e9 + 5))
        ),
        *(f"12:{m:02}:03,B,e2,{m * 6e7}" for m in (5, 10, 15, 20, 25)),
        "12:05:03,B,mgmt0,7",
    ]
    table = "time,router,interface,ifHCOutOctets\n" + "".join(f"2025-03-01 {r}\n" for r in rows)
    loads = read_link_loads(write("l.csv", table), network)
    np.testing.assert_allclose(loads.rates, [[80e6, 8e6], [160e6, 8e6], [NAN, 8e6], [80e6, 8e6]])
    assert loads.times[0] == datetime(2025, 3, 1, 12, 9, 58)
    assert "B mgmt0" in " ".join(loads.notes)


def test_interfaces_that_differ_only_in_punctuation_stay_apart(write):
    links = "a,b,capacity,interface_a\nA,B,1G,xe-1/1/10\nA,C,1G,xe-11/1/0\n"
    table = "router,interface,out\nA,XE-1/1/10,5\nA,xe-11/1/0,7\nA,xe-1/1/1.0,9\n"
    loads = read_link_loads(write("l.csv", table), read_network(write("n.csv", links)))
    assert loads.rates[0, ::2].tolist() == [5e6, 7e6]


def test_a_gap_is_filled_from_the_same_direction_and_not_invented():
    ring = network_of("AB BC CD DA", capacity=1e9)
    quiet = np.array([100e6] * 6 + [1e6] * 2)
    rates = np.array([quiet, quiet, 2 * quiet])
    rates[2, 6:] = NAN
    estimate = estimate_traffic(ring, rates, margin=0)
    assert lowtide.loads(ring, estimate)[2] == pytest.approx(2 * quiet, abs=1e6)
    assert "8.3% of the loads, on DA" in estimate.notes[-1]


def test_links_that_only_the_margin_overfills_are_named():
    line = network_of("AB BC", capacity=1e9)
    rates = [[7e8, 0, 1e8, 0], [1e8, 0, 1e8, 0]]
    (warning,) = estimate_traffic(line, rates).warnings
    assert "takes AB above capacity, in 1 of 2 intervals" in warning
    assert not estimate_traffic(line, rates, margin=0.4).warnings


def test_a_gap_filled_with_zeros_is_not_believed(write):
    table = "interval,AB,BA,BC,CB\n1,5,5,7,0\n2,0,0,7,0\n3,5,5,7,0\n"
    loads = read_link_loads(write("l.csv", table), network_of("AB BC", capacity=1e9))
    np.testing.assert_equal(loads.rates[1], [NAN, NAN, 7e6, 0])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("from,to,load\nA,B,2000000\n", "far above capacity.*--traffic-unit"),
        ("from,to,load\nA,C,5\n", "line 2: no link joins 'A' to 'C'.*without --link-loads"),
        ("link,load\nBD,5\n", "line 2: unknown link 'BD'"),
        ("link,from,load\nBC,A,5\n", "line 2: .* does not join"),
        ("link,from,to,load\nAB9,A,B,5\n", "line 2: 'AB9' is none of the parallel links"),
        ("from,to,load\nA,B,-5\n", "line 2: .* negative"),
        ("a,b,capacity\nA,B,5\n", "no table of link loads"),
    ],
)
def test_bad_loads(write, table, cause):
    with pytest.raises(InputError, match=cause):
        read_link_loads(write("l.csv", table), BUNDLED)


def test_counters_at_the_edge_settle_what_link_loads_leave_open(write):
    line = network_of("AB BC", capacity=1e9)
    table = "from,to,out,in\nA,B,100,0\nB,C,100,0\n*,A,100,0\n*,B,0,0\nC,*,100,0\n"
    estimate = estimate_traffic(line, read_link_loads(write("l.csv", table), line), margin=0)
    assert estimate.to_array() == pytest.approx(demands(line, AC=100e6).to_array(), abs=1e5)


def test_a_matrix_that_follows_gravity_is_recovered():
    network, _ = lowtide.example()
    true = gravity(network)
    edges = {"entering": true.to_array().sum(axis=2), "leaving": true.to_array().sum(axis=1)}
    loads = LinkLoads(lowtide.loads(network, true), **edges)
    estimate = estimate_traffic(network, loads, margin=0.25)
    assert np.abs(estimate.to_array() / 1.25 - true.to_array()).sum() < 0.05 * true.rates.sum()


def test_loads_measured_under_a_plan_are_explained_by_its_routing():
    ring, plan = network_of("AB BC CD DA", capacity=1e9), sleeping("DA")
    loads = lowtide.loads(ring, demands(ring, AD=4e8, CB=1e8), plan)
    estimate = estimate_traffic(ring, loads, margin=0, plan=plan)
    assert lowtide.loads(ring, estimate, plan) == pytest.approx(loads, abs=4e6)


def test_loads_that_the_metrics_cannot_explain_are_reported_and_not_lost():
    network = network_of("AB BC CA", capacity=1e9, CA={"metric": 5})
    estimate = estimate_traffic(network, [[1e8, 1e8, 1e8, NAN, 3e8, 0]], margin=0)
    assert estimate.fit_error == pytest.approx(0.5, abs=0.01)
    assert estimate.to_array()[0, 2, 0] >= 3e8
    assert "1 of 6 directions" in estimate.warnings[0]
    assert "50% of the measured load, most of all on CA" in estimate.warnings[1]


@pytest.mark.parametrize("rates", [[[1.0]], [[-1.0] * 6], [[NAN] * 6]])
def test_loads_that_cannot_be_used(rates):
    with pytest.raises(InputError):
        estimate_traffic(BUNDLED, LinkLoads(rates))


def test_gravity_follows_capacity_within_each_island():
    traffic = gravity(network_of("AB BC DE", BC={"capacity": 300}), peak=0.5)
    matrix = traffic.to_array()[0]
    assert matrix[0, 1] / matrix[0, 2] == pytest.approx(400 / 300)
    assert matrix[0].sum() == pytest.approx(50)
    assert (matrix[:3, 3:] == 0).all()


@pytest.mark.parametrize("source", [["--gravity"], ["--link-loads", EXAMPLES / "link-loads.csv"]])
def test_results_are_labelled_and_check_reads_as_the_plan_did(cli, tmp_path, source):
    network, out = EXAMPLES / "network.csv", tmp_path / "plan.json"
    option = ["--gravity-peak" if len(source) == 1 else "--margin", "0.2"]
    made = cli("plan", network, *source, *option, "--out", out, "--json")
    assert "Traffic is estimated" in " ".join(made.json["assumptions"])
    checked = cli("check", network, *source[: 2 * (len(source) - 1)], "--plan", out, "--json")
    assert checked.json["summary"]["max_utilization"] == pytest.approx(
        made.json["summary"]["max_utilization"]
    )
    true = cli("check", network, EXAMPLES / "traffic.csv", "--plan", out, "--json")
    assert "estimated" not in " ".join(true.json["assumptions"])
    assert "exclude each other" in cli("plan", network, EXAMPLES / "traffic.csv", *source).err


@pytest.mark.long
def test_geant_2020_gets_a_plan_from_its_link_loads(data, cli, tmp_path):
    folder = data / "geant-2020"
    given = (
        *(folder / "geant_metadata.json", "--link-loads", folder / "link-loads.tar.xz"),
        *("--from", "2020-03-25 12:00", "--until", "2020-03-25 13:00", "--json"),
    )
    outcome = cli("plan", *given, "--protect", "connectivity", "--time-limit", 5)
    assert outcome.json["summary"]["links_asleep"] > 0
    assert "read as bit/s" in " ".join(outcome.json["assumptions"])

    # No route explains the load on BEUK, so it may go anywhere if that link fails.
    asleep = lowtide.Asleep((lowtide.LinkRef("DEPL", "DE", "PL"),))
    lowtide.write_plan(lowtide.Plan(asleep=asleep), tmp_path / "plan.json")
    faults = cli("check", *given, "--plan", tmp_path / "plan.json").json["violations"]
    assert any("that no route explains" in fault["message"] for fault in faults)


@pytest.mark.long
def test_switch_gets_a_plan_as_it_is(data, cli):
    path = data / "switch-2024/topology.csv"
    outcome = cli("plan", path, "--gravity", "--time-limit", 2, "--json")
    assert "swiho1-swijfj2" in outcome.err
    asleep = {link["id"] for link in outcome.json["asleep"]["links"]}
    assert "swiho1-swijfj2" not in asleep
    links = read_network(path).links
    ends = [{frozenset((x.a, x.b)) for x in links if (x.id in asleep) == is_} for is_ in (0, 1)]
    assert ends[0] & ends[1], "no bundle sleeps in part"
