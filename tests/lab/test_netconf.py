"""The NETCONF driver against netconfd, and its payloads against OpenConfig's models."""

import os
import pickle
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

import lowtide
from lab import netconf
from lab.box import until
from lab.equip import equipped
from lowtide._devices.dialects.openconfig import OpenConfigDialect, path, payload
from lowtide._devices.live.netconf import reading_of
from lowtide._devices.wiring import IgpSettings, Wiring
from lowtide._model.plan import Config, Step
from tests.support.frr import ring
from tests.support.networks import sleeping

pytestmark = pytest.mark.lab
each_igp = pytest.mark.parametrize("igp", ["ospf", "isis"])


@pytest.fixture(autouse=True)
def _can_run():
    if why := netconf.obstacle():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


def pair():
    """Two routers at one address, which can share a server since their ports' names differ."""
    network = equipped(ring("AB"))
    return replace(
        network, routers=tuple(replace(r, loopback="127.0.0.1") for r in network.routers)
    )


NETWORK = pair()
TODAY = Config(np.ones(2, dtype=bool), NETWORK.metric)
DRAINED = Step("metric", TODAY, replace(TODAY, metric=np.array([65535, 10])))


def dialect_for(igp):
    return OpenConfigDialect(Wiring(NETWORK), IgpSettings(igp, "core"))


def startup(igp):
    """A has a metric in its configuration, and B has none."""
    dialect, edits = dialect_for(igp), {}
    for direction in (0, 1):
        edits[dialect.port(direction) + path("config/type")] = "ianaift:ethernetCsmacd"
        leaf = "config/passive" if igp == "ospf" else "config/enabled"
        edits[dialect.circuits(direction)[0] + path(leaf)] = str(igp == "isis").lower()
    edits |= dialect.metric_edits(0, "ipv4", 10)
    return payload(edits).replace(
        "<type>", '<type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">'
    )


def metrics(reach):
    with reach.open(NETWORK, 20) as driver:
        reading = driver.read()
    assert not reading.silent
    return reading.config.metric[0], {direction for direction, _ in reading.unset}


@each_igp
def test_steps_are_applied_and_read_back(igp):
    with netconf.server(startup(igp), igp) as reach, reach.open(NETWORK, 20) as driver:
        assert metrics(reach) == (10, {1})
        driver.apply(DRAINED)
        driver.apply(Step("shut", TODAY, replace(TODAY, up=np.array([False, True]))))
        assert metrics(reach) == (65535, {1})
        assert driver.read().config.up.tolist() == [False, True]
        for direction in np.eye(2, dtype=bool):
            assert driver.restore(direction, NETWORK.metric).tolist() == direction.tolist()
        assert metrics(reach) == (10, set())
        driver.unset([(1, "ipv4")])
        assert metrics(reach) == (10, {1})
        assert driver.read().config.up.all()


_STALLS = """
import pickle, sys, time
from ncclient.operations import GetConfig
reach, network, step = pickle.load(open(sys.argv[1], "rb"))
GetConfig.request = lambda *_: (print("committed", flush=True), time.sleep(600))
with reach.open(network, 20) as driver:
    driver.apply(step)
"""


def test_the_server_undoes_the_step_of_a_killed_lowtide(tmp_path):
    with netconf.server(startup("ospf"), "ospf") as reach:
        (given := tmp_path / "step").write_bytes(
            pickle.dumps((replace(reach, confirm_timeout=8), NETWORK, DRAINED))
        )
        with subprocess.Popen(
            [sys.executable, "-c", _STALLS, given], stdout=subprocess.PIPE
        ) as run:
            try:
                assert run.stdout.readline() == b"committed\n"
                assert metrics(reach)[0] == 65535
            finally:
                run.send_signal(signal.SIGKILL)
        until(lambda: metrics(reach)[0] == 10, "the server to roll back", 30)


def test_a_router_whose_key_is_not_known_is_not_changed(tmp_path):
    (empty := tmp_path / "known").write_text("")
    with netconf.server(startup("ospf"), "ospf") as reach:
        stranger = replace(reach, known_hosts=empty)
        with (
            stranger.open(NETWORK, 20) as driver,
            pytest.raises(lowtide.DeviceError, match="Unknown host key"),
        ):
            driver.apply(DRAINED)
        assert metrics(reach)[0] == 10


def yanglint(kind, xml, folder):
    xml = xml.replace('"remove" />', '"remove">1</metric>')  # it wants a value even there
    (file := folder / "data.xml").write_text(re.sub(r"^<config [^>]*>|</config>$", "", xml))
    modules = [file for name in netconf.MODULES for file in netconf.MODELS.glob(f"{name}[.@]*")]
    modules += Path("/usr/share/yuma/modules/ietf").glob("ietf-netconf@*")
    words = ["yanglint", "-Qii", "-p", netconf.MODELS, "-t", kind, *modules, file]
    return subprocess.run(words, capture_output=True, text=True)


@each_igp
def test_every_payload_passes_yanglint(igp, tmp_path):
    network = lowtide.read_network("examples/bundles.csv", cards="examples/cards.csv")
    plan = lowtide.plan(network, lowtide.read_traffic("examples/bundles-traffic.csv", network))
    options = {"to": "netconf", "igp": igp, "instance": "core", "ipv6": igp == "isis"}
    steps = [
        *lowtide.export(network, None, plan, **options).steps,
        *lowtide.export(
            equipped(ring("AB BC CA")), None, sleeping("AB", protect="none"), **options
        ).steps,
    ]
    assert {step.action for step in steps} == {"pin", "metric", "shut", "power-off"}
    lines = {
        x for step in steps for d in step.devices[:1] for x in (*d.commands, *d.rollback, *d.unset)
    }
    payloads = re.findall("<config xmlns.*</config>", "\n".join(lines))
    for each in payloads:
        assert yanglint("edit", each, tmp_path).returncode == 0, each
    assert yanglint("edit", payloads[0].replace("<config>", "<config><x/>"), tmp_path).returncode


@each_igp
def test_state_is_read_as_the_models_have_it(igp, tmp_path):
    """netconfd has no ports, so this reply is written here, and validated."""
    dialect = dialect_for(igp)
    neighbour = ("neighbors/neighbor", {"router-id": "192.0.2.1"}), "oc-ospf:FULL"
    if igp == "isis":
        neighbour = ("adjacencies/adjacency", {"system-id": "0000.0000.0001"}), "UP"
    state = dialect.metric_edits(1, "ipv4", 10) | {
        dialect.port(1) + path("config/enabled"): "false",
        dialect.port(0) + path("state/oper-status"): "UP",
        dialect.port(0) + path("state/counters/out-octets"): "1234",
        dialect.circuits(0)[0] + path(neighbour[0], "state/adjacency-state"): neighbour[1],
        dialect.metric_holders(0, "ipv4")[0] + path("state/metric"): "7",
    }
    xml = re.sub("<config><system-id>.*?</config>", "", payload(state))
    xml = xml.replace(
        "<adjacency-state>",
        '<adjacency-state xmlns:oc-ospf="http://openconfig.net/yang/ospf-types">',
    )
    assert yanglint("get", xml, tmp_path).returncode == 0
    reading = reading_of(dialect, dict.fromkeys((0, 1), (etree.fromstring(xml), 5.0)), {})
    assert (reading.config.metric.tolist(), reading.config.up.tolist()) == ([7, 10], [True, False])
    assert (reading.ready.tolist(), reading.sent[0]) == ([True, False], 1234)
    assert reading.unset == {(0, "ipv4")}
