"""Plans on real Open vSwitch bridges, whose tables refuse more rules than the plan allows."""

import subprocess
from itertools import permutations

import numpy as np
import pytest

import lowtide
from lab.box import until
from lab.controller import command, controlling
from lab.pings import answered, pinging
from lab.switches import switches
from lowtide import Policy
from tests.support.explicit_plans import by_paths, by_tables
from tests.support.networks import network_of

pytestmark = pytest.mark.lab

MESH = network_of("AB BC CD DE EA AC BD CE", capacity=1e9)
SQUARE = network_of("AB BC CD DA AC", capacity=1e9)


def expect_delivery(lab, pairs):
    for pair in pairs:
        until(lambda pair=pair: answered(lab.ping(*pair)), f"a ping between {pair}")


def sent_on(lab, links):
    sent, network = lab.box.sent(), lab.network
    ends = (network.links[network.link_index[link]] for link in links)
    return [
        sent[direction.interface] for link in ends for direction in (link.forward, link.backward)
    ]


@pytest.mark.parametrize("routing", ["sdn", "mpls"])
def test_every_demand_arrives_and_sleeping_ports_carry_nothing(routing, tmp_path):
    rules = 3 if routing == "sdn" else None
    policy = Policy(protect="connectivity", rules=rules)
    plan = lowtide.plan(MESH, np.full((5, 5), 1e6), policy=policy, routing=routing)
    asleep, pairs = [link.id for link in plan.asleep.links], list(permutations("ABCDE", 2))
    assert len(asleep) == 3
    with switches(MESH, rules) as lab, controlling(command(lab, plan, tmp_path), tmp_path) as run:
        run.wait_for("settled")
        expect_delivery(lab, pairs)
        assert all(answered(lab.ping(*pair, "-s1472", "-Mdo")) for pair in pairs)
        assert not any(sent_on(lab, asleep))
        for path in plan.paths:  # each demand takes the plan's path
            before = np.array(sent_on(lab, path.links)).reshape(-1, 2).sum(axis=1)
            assert answered(lab.ping(path.source, path.target))
            assert (np.array(sent_on(lab, path.links)).reshape(-1, 2).sum(axis=1) > before).all()
        entries = [entry for router in "ABCDE" for entry in lab.flows(router)]
        assert any("mpls_label" in entry for entry in entries) == (routing == "mpls")

        # A failure leaves the switches no way round, until the controller gives them one.
        link = next(link for link in lab.network.links if link.id not in asleep)
        lab.box.run(f"ip link set {link.forward.interface} down")
        assert run.wait_for("alarm")["reason"] == f"link {link.id} is down"
        run.wait_for("awake")
        expect_delivery(lab, pairs)
        assert run.stop() == 0


@pytest.mark.parametrize("plan_of", [by_tables, by_paths])
def test_one_plan_follows_another_without_loss_and_export_agrees(plan_of, tmp_path):
    old = plan_of(SQUARE, "ABCD DCBA", asleep="AC DA")
    new = plan_of(SQUARE, "ACD DCA", asleep="AB DA")
    with switches(SQUARE, 2 if plan_of is by_tables else None) as lab:
        for step in lowtide.export(lab.network, None, old, to="openflow").steps:
            for device in step.devices:
                lines = [f"SWITCH={lab.bridge(device.router)}", *device.commands, *device.verify]
                lab.box.run("\n".join(lines))
        expect_delivery(lab, ["AD"])
        exported = [lab.flows(router) for router in "ABCD"]
        wake_all = [*command(lab, old, tmp_path), "--wake-all", "--apply"]
        subprocess.run(wake_all, check=True, timeout=300)
        assert [lab.flows(router) for router in "ABCD"] == exported

        words = [*command(lab, new, tmp_path), "--pause", "1s"]
        with pinging(lab.ping("A", "D", "-i0.02")) as pings, controlling(words, tmp_path) as run:
            run.wait_for("settled")
            assert run.stop() == 0
        assert pings.sent > 20
        assert pings.lost == 0
        assert sent_on(lab, ["AC"])[0] > 0
        assert lab.flows("B") == []


def test_a_table_that_is_too_small_refuses_and_the_change_is_rolled_back(tmp_path):
    plan = by_tables(SQUARE, "AB AC ABCD", asleep="DA")
    with switches(SQUARE, 2) as lab, controlling(command(lab, plan, tmp_path), tmp_path) as run:
        assert run.wait_for("rolled-back")["reason"] == "A: its flow table is full"
        assert not any(lab.flows(router) for router in "ABCD")


def test_a_surge_wakes_the_links_and_moves_traffic_onto_them(tmp_path):
    thin = network_of("AB BC CA", capacity=1e9, BC={"capacity": 100e3})
    plan = by_tables(thin, "ACB BCA", asleep="AB")
    with switches(thin) as lab, controlling(command(lab, plan, tmp_path), tmp_path) as run:
        run.wait_for("settled")
        with pinging(lab.ping("A", "B", "-i0.02", "-s1400")):
            assert run.wait_for("wake")["message"] == "Wake link AB"
            until(lambda: min(sent_on(lab, ["AB"])) > 10, "traffic on the woken link")
