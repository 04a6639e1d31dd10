"""Small networks of real FRRouting routers."""

import shlex
import signal
import subprocess
from dataclasses import replace

import pytest

import lowtide
from lab.box import until
from lab.controller import command, controlling
from lab.equip import equipped
from lab.pings import answered, pinging
from lab.routers import ipv6_loopback, routers
from lowtide import ControllerTuning, Frr
from tests.support.explicit_plans import by_paths
from tests.support.frr import PACE, cycle, expect_as_found, expect_routes, exported, ring
from tests.support.networks import sleeping

pytestmark = pytest.mark.lab


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_a_sleep_and_wake_cycle_loses_no_ping_of_either_family(igp, tmp_path):
    with routers(ring("AB BC CD DE EF FA"), igp, dual_stack=True) as lab:
        expect_routes(lab)
        until(lambda: answered(lab.ping("A", "C", ipv6=True)), "routes for IPv6")
        crossed, before_shut = lab.boxes["B"].sent()["r1p2"], []

        def seen(step):
            if step.action == "shut":
                before_shut.append(lab.boxes["B"].run(f"ip -6 route get {ipv6_loopback(2)}"))

        commands = [lab.ping("A", "C", "-i0.004", ipv6=ipv6) for ipv6 in (False, True)]
        with pinging(commands[0]) as four, pinging(commands[1]) as six:
            cycle(lab, sleeping("BC", protect="none"), tmp_path, seen)
            until(lambda: lab.boxes["A"].sent()["r0p1"] > 5000, "enough pings")
        assert lab.boxes["B"].sent()["r1p2"] > crossed + 100
    assert "dev r1p2" not in before_shut[0]
    assert (four.lost, six.lost) == (0, 0)
    assert min(four.sent, six.sent) > 2000


def test_a_metric_that_was_not_configured_is_not_left_pinned(tmp_path):
    with routers(ring("AB BC CA")) as lab:
        lab.configure("A", "interface r0p1\n bandwidth 10000\n no ip ospf cost")
        cycle(lab, sleeping("AB", protect="none"), tmp_path)
        shown = lab.boxes["A"].run("vtysh -c 'show running-config'")
        assert shown.count("ip ospf cost") == 1
        expect_routes(lab)


def test_a_surge_wakes_a_link_and_a_failure_wakes_everything(tmp_path):
    plan = sleeping("AB", protect="none")
    with routers(ring("AB BC CA", capacity=100e3)) as lab:
        words = [*command(lab, plan, tmp_path), "--dwell", "0s"]
        with controlling(words, tmp_path) as controller:
            controller.wait_for("settled")
            expect_routes(lab, plan)
            with pinging(lab.ping("A", "B", "-i0.02", "-s1400")):
                assert controller.wait_for("wake")["message"] == "Wake link AB"
                controller.wait_for("settled")
                expect_routes(lab)
                second = subprocess.run([*words, "--apply"], capture_output=True, text=True)
                assert (second.returncode, "another" in second.stderr) == (2, True)

            controller.wait_for("shut")
            controller.wait_for("settled")
            lab.boxes["C"].run("ip link set r2p1 down")
            assert controller.wait_for("alarm")["reason"] == "link BC is down"
            controller.wait_for("awake")
            expect_routes(lab, sleeping("BC"))
            lab.boxes["C"].run("ip link set r2p1 up")
            assert controller.stop() == 0
        expect_as_found(lab)


# Passes a script on to a router. Once it has passed on enough changes, it kills its caller.
_KILLER = """
script=$(cat)
printf '%s\\n' "$script" | {via} sh -s
case "$script" in *configure*)
    echo >> {tally}
    [ "$(wc -l < {tally})" -lt {most} ] || kill -KILL $PPID
esac
"""


@pytest.mark.long
def test_a_controller_killed_at_each_step_recovers(tmp_path):
    plan, tally, killer = sleeping("AB", protect="none"), tmp_path / "tally", tmp_path / "killer"
    with routers(ring("AB BC CA")) as lab:
        words = [*command(lab, plan, tmp_path), "--controller", "none", "--interval", "100ms"]
        words += ["--via", f"sh {shlex.quote(str(killer))} {{router}}"]
        for most in range(1, 9):  # both ends drained, shut, woken and lowered
            tally.write_text("")
            via, path = lab.via.format(router='"$1"'), shlex.quote(str(tally))
            killer.write_text(_KILLER.format(via=via, tally=path, most=most))
            with controlling(words, tmp_path) as controller:
                until(lambda c=controller: c.process.poll() or c.has("settled"), "a kill", 300)
                assert controller.stop() == -signal.SIGKILL
            lowtide.control(
                lab.network,
                plan,
                Frr(lab.via),
                apply=True,
                tuning=ControllerTuning(wake_time=0),
                pace=PACE,
                state=tmp_path / "state.json",
                duration=0,
            )
            expect_as_found(lab)


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_exported_commands_and_their_rollback_work_as_written(igp):
    with routers(ring("AB BC CD DA"), igp) as lab:
        with exported(lab, sleeping("AB", protect="none")):
            assert "state DOWN" in lab.boxes["A"].run("ip link show r0p1")
        expect_as_found(lab)


def test_is_is_is_driven_too_and_wake_all_needs_no_state(tmp_path):
    with routers(ring("AB BC CA"), "isis") as lab:
        expect_routes(lab)
        cycle(lab, sleeping("AB", protect="none"), tmp_path)
        expect_as_found(lab)
        lab.configure("A", "interface r0p1\n shutdown\ninterface r0p2\n isis metric level-2 77")
        lowtide.wake_all(
            lab.network, Frr(lab.via, "isis"), apply=True, pace=PACE, state=tmp_path / "none"
        )
        expect_as_found(lab)


def test_a_misspelt_interface_is_refused(tmp_path):
    with routers(ring("AB")) as lab:
        (link,) = lab.network.links
        wrong = replace(
            lab.network, links=(replace(link, forward=replace(link.forward, interface="r0p11")),)
        )
        with pytest.raises(lowtide.InputError, match=r"no interface 'r0p11'\. Did you mean 'r0p1'"):
            lowtide.wake_all(wrong, Frr(lab.via), apply=True, state=tmp_path / "state.json")


def test_static_label_paths_are_valid_configuration(tmp_path):
    """Only their syntax is tested, since forwarding needs a kernel with MPLS."""
    network = equipped(ring("AB BC CD DA AC"))
    old, new = by_paths(network, "ABCD BC"), by_paths(network, "ACD BAC")
    steps = lowtide.export(network, None, new, to="frr", current=old).steps
    lines = [
        x for step in steps for d in step.devices for x in (*d.commands[1:-1], *d.rollback[1:-1])
    ]
    assert {line.removeprefix("no ").split()[0] for line in lines} == {"mpls", "ip"}
    (tmp_path / "vtysh.conf").write_text("")
    for extra, code in (([], 0), (["mpls lsp 1 2"], 2)):
        (tmp_path / "frr.conf").write_text("\n".join([*lines, *extra, ""]))
        words = ["vtysh", "--config_dir", tmp_path, "--dryrun", "-f", tmp_path / "frr.conf"]
        assert subprocess.run(words, capture_output=True).returncode == code
