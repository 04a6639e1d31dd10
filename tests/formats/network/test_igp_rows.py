"""Areas, levels, segments and peers in a table of links."""

import pytest

import lowtide
from lowtide import InputError, Policy, Traffic, read_network
from lowtide._model.network import counts
from tests.support.domains import random_domain
from tests.support.networks import demands

AREAS = "a,b,capacity,metric,area\nA,B,100G,1,0\nA,C,10G,50,1\nC,B,10G,50,0.0.0.1\nB,D,100G,1,1\n"
PEER = "a,b,capacity,metric\nA,P,100G,1\nP,B,100G,1\nA,B,10G,50\n"


def peak(network, **rates):
    return lowtide.inspect(network, demands(network, **rates)).summary.max_utilization


def test_a_path_within_an_area_wins(write):
    assert peak(read_network(write("n.csv", AREAS)), AD=6e9) == pytest.approx(0.6)
    assert read_network(write("n.csv", AREAS), area=1).router_names == ("A", "B", "C", "D")
    with pytest.raises(InputError, match="no link is in that part"):
        read_network(write("n.csv", AREAS), area=7)


def test_a_peer_carries_no_transit_and_its_links_stay_awake(write):
    network = read_network(write("n.csv", PEER), routers=write("r.csv", "name,transit\nP,no\n"))
    assert peak(network, AB=5e9) == pytest.approx(0.5)
    network = read_network(write("n.csv", PEER), routers={"P": {"managed": False}})
    plan = lowtide.plan(network, None, policy=Policy(protect="none"))
    assert [link.id for link in plan.asleep.links] == ["A-B"]


def test_a_limit_on_paths_must_hold_for_any_choice(write):
    path = write("n.csv", "a,b,capacity\nA,B,10G\nB,D,10G\nA,C,10G\nC,D,10G\n")
    assert peak(read_network(path), AD=8e9) == pytest.approx(0.4)
    assert peak(read_network(path, max_paths=1), AD=8e9) == pytest.approx(0.8)


@pytest.mark.parametrize("far", ["", "sw", "core"])
def test_rows_of_one_segment_are_its_ports(write, far):
    rows = "".join(f"{name},{far},10G,core\n" for name in "ABC")
    network = read_network(write("n.csv", f"a,b,capacity,segment\n{rows}A,B,1G,\n"))
    assert counts(network) == (3, 1)
    assert peak(network, AC=2e9, BC=3e9) == pytest.approx(0.5)
    with pytest.raises(InputError, match="which is a segment"):
        lowtide.inspect(network, Traffic.from_demands(network, {("A", "core"): 1}))


def test_a_column_that_holds_no_area_is_ignored_aloud_and_a_slip_is_refused(write):
    content = "a,b,capacity,area\nA,B,1G,{}\nB,C,1G,north\n"
    assert "area is ignored" in read_network(write("n.csv", content.format("south"))).warnings[0]
    with pytest.raises(InputError, match="line 3: 'north' is no OSPF area"):
        read_network(write("n.csv", content.format(0)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("to", ["json", "csv", "graphml"])
def test_every_format_keeps_the_igp(tmp_path, seed, to):
    lowtide.write_network(network := random_domain(seed), path := tmp_path / f"n.{to}")
    again = read_network(path)
    assert (again.routers, again.links) == (network.routers, network.links)


def test_tuning_and_disruption_free_planning_are_refused_by_name(write):
    network = read_network(write("n.csv", AREAS))
    with pytest.raises(InputError, match=r"--tune-metrics .* OSPF areas"):
        lowtide.plan(network, None, options=lowtide.MethodOptions(tune_metrics=True))
    with pytest.raises(InputError, match=r"--disruption-free .* OSPF areas"):
        lowtide.plan(network, None, policy=Policy(disruption_free=True))
