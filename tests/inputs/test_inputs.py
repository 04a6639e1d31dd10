"""What a plan remembers of its inputs holds in Python, as it does in the command."""

import json
from dataclasses import replace

import pytest

import lowtide
from lowtide import InputError, Inputs, Policy
from tests.support.networks import EXAMPLES

LINKS = "id,a,b,capacity,metric\nAB,A,B,10G,1\nBC,B,C,10G,1\nCA,C,A,10G,1\n"
LOADS = "from,to,load\nA,B,7G\nB,A,0G\nB,C,0G\nC,B,0G\nC,A,0G\nA,C,0G\n"


def saved(write, **inputs):
    asleep = {"links": [{"id": "AB", "a": "A", "b": "B"}]}
    plan = {"asleep": asleep, "policy": {"protect": "none"}, "inputs": inputs}
    return write("plan.json", json.dumps({"format": "lowtide-plan/1", **plan}))


@pytest.mark.parametrize(
    ("inputs", "safe"),
    [({}, True), ({"counter_error": 0.3}, False), ({"margin": 0.1}, True), ({"margin": 1}, False)],
)
def test_a_plans_counter_error_or_margin_applies(cli, write, inputs, safe):
    links, loads, path = write("n.csv", LINKS), write("l.csv", LOADS), saved(write, **inputs)
    network, plan = lowtide.read_network(links), lowtide.read_plan(path)
    assert cli("check", links, "--link-loads", loads, "--plan", path).code == (not safe)
    assert lowtide.check(network, lowtide.read_link_loads(loads, network), plan).safe == safe
    given = Inputs(network=links, link_loads=loads).read_for(plan)
    assert lowtide.check(*given, plan).safe == safe


def test_it_replaces_the_default_counter_error_but_not_one_that_is_given(write):
    network = lowtide.read_network(write("n.csv", LINKS))
    loads = lowtide.read_link_loads(write("l.csv", LOADS), network)
    plan = lowtide.read_plan(saved(write, counter_error=0.3))
    assert not lowtide.check(network, lowtide.from_counters(network, loads), plan)
    assert lowtide.check(network, lowtide.from_counters(network, loads).scaled(0.8), plan)
    assert lowtide.check(network, lowtide.from_counters(network, loads, counter_error=0.02), plan)
    made = lowtide.plan(network, lowtide.from_counters(network, loads, counter_error=0.3))
    assert made.inputs == {"counter_error": 0.3}


def test_a_plans_table_of_routers_applies_unless_another_is_given(write):
    links, path = write("n.csv", LINKS), saved(write, routers={"C": {"transit": False}})
    plan, other = lowtide.read_plan(path), write("r.csv", "name,transit\nC,yes\n")
    assert not lowtide.check(lowtide.read_network(links), None, plan)
    assert not lowtide.check(*Inputs(network=links).read_for(plan), plan)
    assert lowtide.check(*Inputs(network=links, routers=other).read_for(plan), plan)


def test_a_plans_generated_traffic_applies_where_none_is_given(write):
    network = lowtide.read_network(write("n.csv", LINKS))
    assert not lowtide.check(network, None, lowtide.read_plan(saved(write, gravity_peak=0.7)))


def test_a_plan_made_during_an_outage_is_checked_in_it():
    network, traffic = Inputs(network=EXAMPLES / "network.csv").read()
    plan = lowtide.plan(*lowtide.without(network, traffic, "ams-lon"))
    assert plan.inputs["fail"] == ["link ams-lon"]
    assert (
        lowtide.check(network, traffic, plan).failures
        == lowtide.check(network, traffic, lowtide.Plan()).failures - 1
    )


def test_keep_takes_the_name_of_a_bundle():
    network, traffic = lowtide.example(bundled=True)
    bundle, policy = network.bundles[0], Policy(keep=network.bundles[0].name, sleep="members")
    plan = lowtide.plan(network, traffic.select([3]), policy)
    assert plan.policy.keep == bundle.members
    member = lowtide.LinkRef(bundle.members[-1], bundle.a, bundle.b)
    result = lowtide.check(
        network, None, replace(plan, asleep=lowtide.Asleep((member,))), policy=policy
    )
    assert [fault.rule for fault in result.violations] == ["keep"]


@pytest.mark.parametrize("options", [{"trafic": "t.csv"}, {"scale": "much"}, {"network": None}])
def test_a_wrong_input_is_named(options):
    with pytest.raises(InputError, match=f"the input '{next(iter(options))}' is wrong"):
        Inputs(**{"network": "n.csv"} | options)


def test_each_warning_reaches_the_plan_the_check_and_the_runbook(cli, write, tmp_path):
    links = write("n.csv", LINKS + "DE,D,E,10G,1\n")
    rows = "".join(
        f"A,B,{rate}G,2025-03-03 0{hour}:00\n" for hour, rate in enumerate((0.1, 0.1, 5))
    )
    traffic = write("t.csv", f"source,destination,rate,time\n{rows}A,D,1M,2025-03-03 00:00\n")
    routers, plan = write("r.csv", "name,watts\nA,1\nZ,1\n"), tmp_path / "p.json"
    given = links, traffic, "--plan", plan
    for result in (
        cli("plan", links, traffic, "--routers", routers, "--out", plan, "--json"),
        cli("check", *given, "--json"),
        cli("export", *given, "--to", "json"),
    ):
        assumed = " ".join(result.json["assumptions"])
        for words in (
            "but not the network: Z",
            "Outliers",
            "no path today: 1 demand (A -> D",
            "BGP",
        ):
            assert words in assumed


def test_such_a_plan_also_fits_the_saved_network_that_lacks_the_link(cli, tmp_path):
    network, traffic = lowtide.without(*Inputs(network=EXAMPLES / "network.csv").read(), "ams-lon")
    lowtide.write_plan(lowtide.plan(network, traffic), tmp_path / "p.json")
    lowtide.write_network(network, tmp_path / "n.json")
    assert cli("check", tmp_path / "n.json", "--plan", tmp_path / "p.json").code == 0


@pytest.mark.parametrize("inputs", [{}, {"counter_error": 0.1}, {"margin": 0.1}])
def test_a_replay_estimates_from_counters_as_the_command_does(cli, write, inputs):
    timed = LOADS.replace("load\n", "load,time\n").replace("G\n", "G,2025-03-03 00:00\n")
    links, loads, path = write("n.csv", LINKS), write("l.csv", timed), saved(write, **inputs)
    said = cli("replay", links, "--link-loads", loads, "--plan", path, "--json").json
    network = lowtide.read_network(links)
    given = network, lowtide.read_link_loads(loads, network)
    made = lowtide.replay(*given, lowtide.read_plan(path))
    assert made.intervals[0].total_bps == said["intervals"][0]["total_bps"]
    assert made.intervals[0].total_bps == pytest.approx(7e9 * (1 + inputs.get("margin", 0.5)), 0.01)
    assert lowtide.report(*given, made)
