"""A network as FRR routers, one in each box."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from lab.box import Box, LabError, until
from lab.equip import equipped
from lab.switches import START
from lowtide import Frr, Network
from lowtide._devices.wiring import Wiring

# Hellos are quick so that a woken link joins soon. The dead interval is long, so that a busy
# machine loses no adjacency: a cable that is pulled loses its carrier at once anyway.
_OSPF = """
router ospf
 ospf router-id {loopback}
 timers throttle spf 0 20 100
 timers throttle lsa all 0
 timers lsa min-arrival 0
interface lo
 ip ospf area 0
 ip ospf passive
"""
_OSPF_LINK = """
 ip ospf network point-to-point
 ip ospf cost {metric}
 ip ospf hello-interval 1
 ip ospf dead-interval 60
 ip ospf retransmit-interval 1
 ip ospf area 0
"""
_ISIS = """
router isis lab
 is-type level-2-only
 lsp-gen-interval 1
 spf-interval 1
 net 49.0001.0000.0000.{number:04}.00
interface lo
 ip router isis lab
 isis passive
"""
_ISIS_LINK = """
 ip router isis lab
 isis network point-to-point
 isis hello-interval 1
 isis hello-multiplier 60
 isis metric {metric}
"""


_BOND = """
for port in {ports}; do ip link set $port arp off up; done
ovs-vsctl add-br {name} -- set bridge {name} datapath_type=netdev \\
    -- add-bond {name} {name}-lacp {ports} lacp=active bond_mode=balance-tcp \\
    other_config:lacp-time=fast other_config:bond-rebalance-interval=0
"""


class Routers:
    """`network` is as wired, and `via` is the command prefix for `lowtide control --via`."""

    def __init__(self, network: Network, igp: str, boxes: dict[str, Box], folder: Path) -> None:
        self.network, self.igp, self.boxes = network, igp, boxes
        cases = "".join(
            f'{shlex.quote(name)}) shift; exec {shlex.join(box.enter)} "$@";;\n'
            for name, box in boxes.items()
        )
        script = folder / "on"
        script.write_text(f'case "$1" in\n{cases}esac\necho "no router $1" >&2; exit 1\n')
        self.via = f"sh {shlex.quote(str(script))} {{router}}"

    def configure(self, router: str, lines: str) -> None:
        script = f"vtysh -f /dev/stdin 2>&1 <<'END'\n{lines}\nEND"
        if complaint := self.boxes[router].run(script).strip():  # it can complain and exit with 0
            raise LabError(f"{router} refused its configuration: {complaint}")

    def next_hops(self) -> dict[tuple[str, str], set[str]]:
        """The interfaces in each kernel's route to each other router."""
        owner = {router.loopback: router.name for router in self.network.routers}
        return {
            (name, owner[route["dst"]]): {hop["dev"] for hop in route.get("nexthops", [route])}
            for name, box in self.boxes.items()
            for route in json.loads(box.run("ip -j route"))
            if route["dst"] in owner
        }

    def ping(self, source: str, target: str, *options: str) -> list[str]:
        """The command that pings from one router's loopback to another's."""
        one, other = (self.network.routers[self.network.router_index[n]] for n in (source, target))
        return [
            *self.boxes[source].enter,
            "ping",
            "-n",
            *options,
            "-I",
            one.loopback,
            other.loopback,
        ]

    def _bond(self, index: int) -> None:
        """Each bundle is an LACP bond of Open vSwitch, since a kernel may have none of its own."""
        network, script = self.network, ""
        for hop in np.flatnonzero(network.bundling.is_hop & (network.tail == index)):
            if name := network.links[hop // 2].bundle:
                members = np.flatnonzero(network.bundling.hop == hop)
                ports = " ".join(network.directions[member].interface for member in members)
                script += _BOND.format(name=name, ports=ports)
        if script:
            self.boxes[network.router_names[index]].run(START + script)

    def _start(self, index: int) -> None:
        router, igp = self.network.routers[index], self.igp
        self._bond(index)
        self.boxes[router.name].run(f"""
            hostname r{index}
            echo 'hostname r{index}' > /etc/frr/vtysh.conf
            echo 1 > /proc/sys/net/ipv4/ip_forward
            echo 1 > /proc/sys/net/ipv4/fib_multipath_hash_policy
            for daemon in zebra {igp}d; do
                /usr/lib/frr/$daemon -d -f /dev/null -P 0 </dev/null >/dev/null 2>&1
            done
        """)
        process, link = (_OSPF, _OSPF_LINK) if igp == "ospf" else (_ISIS, _ISIS_LINK)
        # With kernel next-hop groups, FRR 8.4 leaves an equal-cost hop out after a link returns.
        lines = "no zebra nexthop kernel enable"
        lines += process.format(loopback=router.loopback, number=index + 1)
        lines += f" ip address {router.loopback}/32\n"
        network, wiring = self.network, Wiring(self.network)
        for hop in np.flatnonzero(network.bundling.is_hop & (network.tail == index)):
            lines += f"interface {wiring.igp_interface(hop)}\n no shutdown\n"
            lines += f" ip address {network.directions[hop].address}"
            lines += link.format(metric=network.metric[hop])
        self.configure(router.name, lines)

    def _joined(self) -> bool:
        """Whether every link has its adjacency, and every router its routes."""
        with Frr(self.via, self.igp).open(self.network, timeout=120) as driver:
            reading = driver.read()
            return reading.working.all() and driver.unsettled(reading.config) is None


@contextmanager
def routers(network: Network, igp: str = "ospf") -> Iterator[Routers]:
    """Build the network, with `ospf` or `isis` running, and remove it afterwards."""
    network = equipped(network)
    with ExitStack() as stack:
        boxes = {}
        for name in network.router_names:
            boxes[name] = Box()
            stack.callback(boxes[name].close)
        for link in network.links:
            boxes[link.a].join(link.forward.interface, boxes[link.b], link.backward.interface)
        lab = Routers(network, igp, boxes, Path(stack.enter_context(TemporaryDirectory())))
        for index in range(len(network.routers)):
            lab._start(index)
        until(lab._joined, "the routers to find each other")
        yield lab
