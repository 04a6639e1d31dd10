"""Random networks of FRR routers, read from their databases and compared with their kernels."""

import json
import os
import shlex
from contextlib import suppress

import numpy as np
import pytest

import lowtide
from lab.box import LabError, until
from lab.routers import ipv6_loopback, routers
from lowtide._model.network import counts
from tests.support.domains import random_domain, receivers

pytestmark = pytest.mark.lab
NETWORKS = int(os.environ.get("LOWTIDE_LAB_NETWORKS", 2))
SHOW = {
    "ospf": [f"show ip ospf database {kind}" for kind in ("router", "network", "summary")],
    "isis": ["show isis hostname", "show isis database detail"],
}


def read_from(lab, path, as_json):
    """The network, from the database of one router in each area."""
    words = [w for line in SHOW[lab.igp] for w in ("-c", line + " json" * as_json)]
    shown = (lab.boxes[name].run(shlex.join(["vtysh", *words])) for name in ("r0", "r2"))
    path.write_text("".join(shown))
    try:
        found = lowtide.read_network(path, capacity="100G")
    except lowtide.InputError as error:  # as while the routers start
        print(error)
        return None
    whole = counts(found) == counts(lab.network) and len(found.links) == len(lab.network.links)
    return found if whole and not any("incomplete" in each for each in found.warnings) else None


def lab_names(lab, found):
    """The lab's name for each router, which goes by its id or hostname."""
    names = {router.loopback: router.name for router in lab.network.routers}
    names |= {f"r{index}": name for index, name in enumerate(lab.network.router_names)}
    return {name: names.get(name, "lan") for name in found.router_names}


def in_kernels(lab, family):
    """The next routers by router and destination, by the longest prefix."""
    network, found = lab.network, {}
    real = [(index, router) for index, router in enumerate(network.routers) if not router.segment]
    owner = {
        entry["local"]: router.name
        for _, router in real
        for port in json.loads(lab.boxes[router.name].run("ip -j address"))
        for entry in port["addr_info"]
    }
    for _, router in real:
        shown = json.loads(lab.boxes[router.name].run(f"ip -j {family} route"))
        routes = {route["dst"]: route for route in shown}
        for index, target in real:
            address = target.loopback if family == "-4" else ipv6_loopback(index)
            if target != router and (route := routes.get(address) or routes.get("default")):
                gateways = (hop.get("gateway") for hop in route.get("nexthops", [route]))
                found[router.name, target.name] = sorted(owner.get(x, "") for x in gateways)
    return found


def differences(lab, found, down):
    names, up = lab_names(lab, found), np.repeat([link.id not in down for link in found.links], 2)
    wanted = {
        (names[router], names[target]): sorted(names[hop] for hop in hops)
        for (router, target), hops in receivers(found, up).items()
    }
    # Where Lowtide has warned that a router may use fewer of them, any that it has will do.
    choosing = {names[router.name] for router in found.routers if router.max_paths}
    return {
        (family, pair): (wanted.get(pair), seen.get(pair))
        for family in ["-4", "-6"][: 1 + (lab.igp == "isis")]
        for seen in [in_kernels(lab, family)]
        for pair in {*wanted, *seen}
        if wanted.get(pair) != seen.get(pair)
        and not (pair[0] in choosing and {*seen.get(pair, [""])} < {*wanted.get(pair, ())})
    }


def expect_same(lab, found, down):
    names = lab_names(lab, found)
    ends = [{names[link.a], names[link.b]} for link in found.links if link.id in down]
    for link in (link for link in lab.network.links if {link.a, link.b} in ends):
        lab.boxes[link.a].run(f"ip link set {link.forward.interface} down")
    with suppress(LabError):
        until(lambda: not differences(lab, found, down), "the routes", 60)
        return
    assert differences(lab, found, down) == {}


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_next_hops_are_those_of_frr_today_under_a_plan_and_after_a_failure(seed, tmp_path):
    igp, path = ("ospf", "isis")[seed % 2], tmp_path / "database.txt"

    def converged():
        found = read_from(lab, path, as_json=seed % 4 == 2)
        return found if found and not differences(lab, found, ()) else None

    with routers(random_domain(seed, igp, for_lab=True), igp, dual_stack=igp == "isis") as lab:
        try:
            found = until(converged, "the routers to converge", 90)
        except LabError:
            found = lowtide.read_network(path, capacity="100G")
            pytest.fail(f"{found.warnings} {differences(lab, found, ())}")
        traffic = lowtide.gravity(found, peak=0.05)
        plan = lowtide.plan(found, traffic, policy=lowtide.Policy(protect="none"), time_limit=1)
        asleep = [link.id for link in plan.asleep.links]
        assert asleep
        expect_same(lab, found, asleep)
        awake = [x.id for x in found.links if x.id not in asleep and "lan" not in x.id]
        expect_same(lab, found, [*asleep, awake[seed % len(awake)]])
