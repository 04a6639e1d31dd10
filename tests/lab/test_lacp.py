"""Real LACP bundles under FRRouting."""

import subprocess
import sys

import numpy as np
import pytest

import lowtide
from lab.box import until
from lab.routers import routers
from tests.support.bundled import bundled
from tests.support.frr import cycle, expect_routes, exported

pytestmark = pytest.mark.lab

FLOWS = 600
_SEND = """
import socket, time
for port in range({flows}):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
        out.bind(("{source}", 20000 + port))
        out.sendto(bytes(1000), ("{target}", 9))
    time.sleep(0.002)
"""


def carried(lab, source, target):
    """The share of many flows that each direction sends."""
    network = lab.network
    ends = {router.name: router.loopback for router in network.routers}

    def sent():
        counts = {name: box.sent() for name, box in lab.boxes.items()}
        names = (network.router_names[router] for router in network.tail)
        return np.array(
            [counts[at][d.interface] for at, d in zip(names, network.directions, strict=True)]
        )

    before, script = sent(), _SEND.format(flows=FLOWS, source=ends[source], target=ends[target])
    subprocess.run([*lab.boxes[source].enter, sys.executable, "-c", script], check=True)
    return (sent() - before) / FLOWS


def test_an_exported_plan_shuts_members_and_no_route_changes(tmp_path):
    with routers(bundled("AB3 BD3 AC2 CD2", capacity=1e9)) as lab:
        network = lab.network
        links = [link for link in network.links if link.id in ("AB/2", "AB/3", "BD/1")]
        asleep = lowtide.Asleep(tuple(lowtide.LinkRef(link.id, link.a, link.b) for link in links))
        plan = lowtide.Plan(asleep=asleep, policy=lowtide.Policy(sleep="members"))
        traffic = lowtide.Traffic.from_demands(network, {("A", "D"): 1.0})
        predicted = lowtide.loads(network, traffic, plan)[0]
        expect_routes(lab)
        routes = lab.next_hops()
        with exported(lab, plan):
            until(lambda: carried(lab, "A", "D")[network.head == 3].sum() > 0.97, "LACP to settle")
            measured = carried(lab, "A", "D")
            assert lab.next_hops() == routes
        total = network.bundling.total
        assert total(predicted)[[0, 12]].tolist() == [0.5, 0.5]  # a third and two thirds, by member
        assert total(measured)[::2] == pytest.approx(total(predicted)[::2], abs=0.1)
        assert not measured[[2 * network.link_index[link.id] for link in links]].any()
        until(lab._joined, "the members to return")
        cycle(lab, plan, tmp_path)
