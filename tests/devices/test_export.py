"""The commands written for each kind of device. tests/lab runs those for FRR and Open vSwitch."""

import json
import re
from dataclasses import replace
from urllib.parse import unquote

import pytest

import lowtide
from lab.equip import equipped
from lowtide import DirectionRef, InputError, Plan, UnsafePlanError
from lowtide._devices.flows import flows_of, routing_in
from lowtide._devices.wiring import Wiring
from lowtide._model.plan import Config, State
from lowtide._model.routing import routing_kind
from tests.support.explicit_plans import by_paths, by_tables
from tests.support.networks import EXAMPLES, SAMPLES, demands, network_of, sleeping

BARE = network_of("AB BC CA")
WIRED = equipped(BARE)
PLAN = sleeping("AB", protect="none")


def with_first_end(**fields):
    first, *rest = WIRED.links
    return replace(WIRED, links=(replace(first, forward=replace(first.forward, **fields)), *rest))


SHARED = with_first_end(interface="r0p2.20")  # AB is a unit of the port of CA


def on(router, runbook, part="commands"):
    devices = (d for step in runbook.steps for d in step.devices if d.router == router)
    return [" | ".join(line.strip() for line in getattr(device, part)) for device in devices]


@pytest.mark.parametrize(
    ("to", "igp", "drain", "shut"),
    [
        ("frr", "ospf", "interface r0p1 | ip ospf cost 65535", "interface r0p1 | shutdown"),
        ("frr", "isis", "interface r0p1 | isis metric 16777214", "interface r0p1 | shutdown"),
        (
            "iosxr",
            "ospf",
            "router ospf core | area 5 | interface r0p1 | cost 65535 | exit | exit | exit | commit",
            "interface r0p1 | shutdown | exit | commit",
        ),
        (
            "iosxr",
            "isis",
            "router isis core | interface r0p1 | address-family ipv4 unicast | metric 16777214",
            "interface r0p1 | shutdown",
        ),
        (
            "junos",
            "ospf",
            "set protocols ospf area 5 interface r0p1.0 metric 65535 | commit",
            "set interfaces r0p1 disable",
        ),
        (
            "junos",
            "isis",
            "set protocols isis interface r0p1.0 level 2 metric 16777214",
            "set interfaces r0p1 disable",
        ),
    ],
)
def test_a_link_is_drained_and_then_shut(to, igp, drain, shut):
    options = {"to": to, "igp": igp, "instance": "core", "area": "5"}
    runbook = lowtide.export(WIRED, None, PLAN, **options)
    first, second = on("A", runbook)
    assert drain in first
    assert shut in second
    assert all("r0p1" in check for check in on("A", runbook, "verify"))
    back = lowtide.export(WIRED, None, sleeping(protect="none"), current=PLAN, **options)
    plain = (re.sub(r"commit confirmed [a-z ]*10 \| ", "", lines) for lines in on("A", back)[::-1])
    assert on("A", runbook, "rollback") == list(plain)


def test_junos_disables_only_the_unit_where_a_port_may_be_shared():
    runbook = lowtide.export(with_first_end(interface="ae1.20"), None, PLAN, to="junos")
    assert "set interfaces ae1 unit 20 disable" in on("A", runbook)[-1]
    runbook = lowtide.export(SHARED, None, sleeping("CA", protect="none"), to="junos")
    assert "set interfaces r0p2 unit 0 disable" in on("A", runbook)[-1]


@pytest.mark.parametrize("to", ["frr", "iosxr"])
def test_a_port_is_not_shut_under_another_link(to):
    with pytest.raises(InputError, match=r"shutting r0p2 .* would take link 'AB' down with it"):
        lowtide.export(SHARED, None, sleeping("CA", protect="none"), to=to, instance="1")
    assert lowtide.export(SHARED, None, PLAN, to=to, instance="1").steps[-1].action == "shut"


@pytest.mark.parametrize(
    ("to", "make", "move"),
    [
        (
            "iosxr",
            "explicit-path name lowtide-40002 index 1 next-address strict ipv4 unicast 10.0.0.9 | "
            "explicit-path name lowtide-40002 index 2 next-address strict ipv4 unicast 10.0.0.5 | "
            "interface tunnel-te40002 destination 10.255.0.2 | "
            "interface tunnel-te40002 path-option 10 explicit name lowtide-40002",
            "router static address-family ipv4 unicast 10.128.1.0/24 tunnel-te40002",
        ),
        (
            "junos",
            "set protocols mpls path lowtide-40002 10.0.0.9 strict | "
            "set protocols mpls path lowtide-40002 10.0.0.5 strict | "
            "set protocols mpls label-switched-path lowtide-40002 to 10.255.0.2",
            "set protocols mpls label-switched-path lowtide-40002 install 10.128.1.0/24 active",
        ),
    ],
)
def test_a_tunnel_follows_the_far_ends_of_its_links_and_is_then_given_traffic(to, make, move):
    made, moved = on("A", lowtide.export(WIRED, None, by_paths(WIRED, "ACB"), to=to))
    assert make in made
    assert move in moved


def test_frr_pops_a_label_one_hop_before_the_end():
    runbook = lowtide.export(WIRED, None, by_paths(WIRED, "ACB"), to="frr")
    assert "mpls lsp 500002 10.0.0.5 implicit-null" in on("C", runbook)[0]
    assert "ip route 10.128.1.0/24 10.0.0.9 label 500002" in on("A", runbook)[0]


@pytest.mark.parametrize("plan_of", [by_paths, by_tables])
def test_flow_entries_read_back_as_what_was_written(plan_of):
    network = equipped(network_of("AB BC CD DA"))
    plan, wiring = plan_of(network, "ABCD AB DCB"), Wiring(network)
    config = Config.of(network, State.of(plan, network), routing_kind(plan.routing), None)
    assert routing_in(wiring, flows_of(wiring, config)) == (config.tables, config.steered)


@pytest.mark.parametrize(
    ("network", "plan", "to", "message"),
    [
        (BARE, PLAN, "frr", "no interface for link 'AB' at router 'A'"),
        (with_first_end(port=None), by_tables(BARE, "AB"), "openflow", "no port for link 'AB'"),
        (with_first_end(address=None), by_paths(BARE, "BA"), "junos", "no address for link 'AB'"),
        (replace(WIRED, routers=BARE.routers), by_paths(BARE, "AB"), "junos", "no loopback"),
        (replace(WIRED, routers=BARE.routers), by_tables(BARE, "AB"), "openflow", "no prefix"),
        (with_first_end(interface="r0p2"), PLAN, "frr", "shares interface r0p2"),
        (with_first_end(metric=70000), PLAN, "frr", "65535 is the highest"),
        (WIRED, PLAN, "iosxr", "--instance"),
        (WIRED, PLAN, "openflow", "run no IGP"),
        (WIRED, by_tables(BARE, "AB"), "frr", "no flow tables"),
        (WIRED, lowtide.Schedule.of(PLAN), "frr", "export applies one plan"),
        (WIRED, PLAN, "juniper", "unknown target"),
        (WIRED, replace(PLAN, fingerprint="sha256:0"), "frr", "another network"),
        (WIRED, sleeping(directions=[DirectionRef("AB", "A", "B")]), "frr", "one way only"),
    ],
)
def test_what_is_missing_or_unfit_is_named(network, plan, to, message):
    with pytest.raises(InputError, match=message):
        lowtide.export(network, None, plan, to=to)


@pytest.mark.parametrize("name", ["e0\nreload", "e0\n", "e0; reboot", "e0 1", "$(id)", "e?", "all"])
def test_an_interface_cannot_hold_a_command(name):
    with pytest.raises(InputError, match="is unsafe in a command"):
        lowtide.export(with_first_end(interface=name), None, PLAN, to="junos")


@pytest.mark.parametrize("option", [{"instance": "1\nreload"}, {"area": "0 x"}, {"igp": "rip"}])
def test_nor_can_an_option(option):
    with pytest.raises(InputError):
        lowtide.export(WIRED, None, PLAN, to="iosxr", **{"instance": "1"} | option)


@pytest.mark.parametrize("to", ["frr", "iosxr", "junos", "openflow"])
def test_names_stay_inside_comments(to):
    evil = "x\nreload\r\x1b[2J?\t`reload`\u2028reload\\"
    routers = (*WIRED.routers[:2], replace(WIRED.routers[2], name=evil))
    ab, bc, ca = WIRED.links
    links = (ab, replace(bc, id=evil, b=evil), replace(ca, a=evil))
    network = replace(WIRED, routers=routers, links=links, name=evil)
    routing = "mpls" if to == "openflow" else "igp"
    plan = replace(
        PLAN, asleep=lowtide.Asleep((lowtide.LinkRef(evil, "B", evil),)), routing=routing
    )
    lines = str(lowtide.export(network, None, plan, to=to, instance="1")).splitlines()
    assert {line[0] for line in lines if "reload" in line} in ({"!"}, {"#"})
    assert all(line.isprintable() and not set("?`\\") & set(line) for line in lines)


@pytest.mark.parametrize(
    ("a", "b", "start"), [("Київ", "Суми", "Ki"), ("Łódź", "Lodz", "Lodz"), ("a;", "a?", "a_")]
)
def test_each_block_says_readably_and_exactly_which_router_it_is_for(a, b, start):
    direction = lowtide.Direction(1.0)
    links = tuple(lowtide.Link(name, a, b, direction, direction) for name in "xy")
    network = equipped(lowtide.Network((lowtide.Router(a), lowtide.Router(b)), links))
    plan = replace(PLAN, asleep=lowtide.Asleep((lowtide.LinkRef("x", a, b),)))
    written = str(lowtide.export(network, None, plan, to="junos"))
    names = re.findall("# -- On (.*)", written)
    assert written.isascii()
    assert names[0].startswith(start)
    assert {unquote(name.split(" (")[-1].removesuffix(")")) for name in names} == {a, b}
    assert "never been run on a router" in written.replace("\n#  ", "")


def test_an_unsafe_plan_is_not_exported():
    with pytest.raises(UnsafePlanError, match="the plan itself is not safe"):
        lowtide.export(WIRED, demands(WIRED, AB=50, CB=50), PLAN, to="frr")


def test_a_plan_for_the_quietest_matrix_must_fit_all_that_are_given():
    traffic = demands(WIRED, AB=50, CB=50).to_array() * [[[0.1]], [[1.0]]]
    plan = sleeping("AB", protect="none", plan_for="quietest")
    assert lowtide.check(WIRED, traffic, plan).safe
    with pytest.raises(UnsafePlanError, match=r"itself is not safe .* matrix 2"):
        lowtide.export(WIRED, traffic, plan, to="frr")


def test_json_needs_no_wiring_and_keeps_its_frozen_form():
    old = by_paths(BARE, "AB", asleep="CA")
    runbook = lowtide.export(BARE, None, by_paths(BARE, "ACB", asleep="AB"), to="json", current=old)
    frozen, made = json.loads((SAMPLES / "runbook-1.json").read_text()), json.loads(str(runbook))
    assert frozen.keys() <= made.keys()
    for device in (device for step in made["steps"] for device in step["devices"]):
        assert device.pop("confirm") == device.pop("unset") == []

    def commands(document):
        """Each router's, in order, however they share steps."""
        by_router = {}
        for step in document["steps"]:
            for device in step["devices"]:
                by_router.setdefault(device["router"], []).extend(device["commands"])
        return by_router

    assert commands(made) == commands(frozen)
    assert {key for step in made["steps"] for key in step} == frozen["steps"][0].keys()


def test_the_command_writes_the_steps_and_says_no_with_exit_1(cli, tmp_path):
    files, plan = [EXAMPLES / "wired.csv", EXAMPLES / "traffic.csv"], tmp_path / "plan.json"
    assert cli("plan", *files, "--out", plan).code == 0
    words = ["export", *files, "--plan", plan, "--to", "frr"]
    shown = cli(*words)
    assert shown.out.count("\n shutdown\n") == 4
    assert cli(*words, "--out", tmp_path / "steps.txt").out == ""
    assert (tmp_path / "steps.txt").read_text() == shown.out
    assert cli(*words, "--json").json["summary"]["steps"] == shown.out.count("==== Step")
    assert "nothing to change" in cli(*words, "--current", plan).out
    assert cli(*words, "--scale", "4").code == 1
    assert cli(*words, "--out", plan).code == 2


def test_no_plan_at_all_needs_no_steps():
    assert lowtide.export(BARE, None, Plan(), to="frr").steps == ()
