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
# machine loses no adjacency: a cable that is pulled loses its carrier at once anyway. A bond that
# has just been made may show another MTU, which FRR would keep.
_OSPF = """
router ospf
 ospf router-id {loopback}
 timers throttle spf 0 20 100
 timers throttle lsa all 0
 timers lsa min-arrival 0
 {overload}
interface lo
 ip ospf area {area}
 ip ospf passive
"""
_OSPF_LINK = """
 ip ospf network {kind}
 ip ospf cost {metric}
 ip ospf hello-interval 1
 ip ospf dead-interval {dead}
 ip ospf retransmit-interval 1
 ip ospf mtu-ignore
 ip ospf area {area}
"""
_ISIS = """
router isis lab
 is-type {level}
 lsp-gen-interval 1
 spf-interval 1
 {overload}
 net {area}.0000.0000.{number:04}.00
interface lo
 ip router isis lab
 isis passive
"""
_ISIS_LINK = """
 ip router isis lab
 isis circuit-type {level}
 {point_to_point}
 isis hello-interval 1
 isis hello-multiplier 60
 isis metric level-1 {level1_metric}
 isis metric level-2 {metric}
"""
_OSPF6 = """router ospf6
 ospf6 router-id {loopback}
 timers throttle spf 0 20 100
 timers lsa min-arrival 0
exit
"""
_OSPF6_LINK = """ ipv6 ospf6 network point-to-point
 ipv6 ospf6 cost {metric}
 ipv6 ospf6 hello-interval 1
 ipv6 ospf6 dead-interval 60
 ipv6 ospf6 retransmit-interval 1
"""
_JOIN_IPV6 = {"ospf": " ipv6 ospf6 area 0\n", "isis": " ipv6 router isis lab\n"}
_LEVELS = {"1": "level-1", "2": "level-2-only", "1-2": "level-1-2"}
_OVERLOAD = {"ospf": "max-metric router-lsa administrative", "isis": "set-overload-bit"}


_ZEBRA = "zebra --v6-rr-semantics"  # or it deletes an IPv6 route before it adds the new one
_WITH_IPV6 = """
for each in /proc/sys/net/ipv6/conf/*; do
    echo 0 > $each/accept_dad; echo 0 > $each/disable_ipv6; echo 1 > $each/forwarding
done
"""
_BOND = """
for port in {ports}; do ip link set $port arp off up; done
ovs-vsctl add-br {name} -- set bridge {name} datapath_type=netdev \\
    -- add-bond {name} {name}-lacp {ports} lacp=active bond_mode=balance-tcp \\
    other_config:lacp-time=fast other_config:bond-rebalance-interval=0
"""


def ipv6_loopback(index: int) -> str:
    return f"2001:db8::{index + 1:x}"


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

    def ping(self, source: str, target: str, *options: str, ipv6: bool = False) -> list[str]:
        """The command that pings from one router's loopback to another's."""
        ends = (self.network.router_index[name] for name in (source, target))
        addresses = (ipv6_loopback(i) if ipv6 else self.network.routers[i].loopback for i in ends)
        return [*self.boxes[source].enter, "ping", "-n", *options, "-I", *addresses]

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

    def _bridge(self, index: int) -> None:
        script = "ip link add lan type bridge; ip link set lan up"
        for port in np.flatnonzero(self.network.tail == index):
            script += f"; ip link set {self.network.directions[port].interface} master lan up"
        self.boxes[self.network.router_names[index]].run(script)

    def _start(self, index: int, dual_stack: bool) -> None:
        router, igp = self.network.routers[index], self.igp
        if dual_stack:
            self.boxes[router.name].run(_WITH_IPV6)
        self._bond(index)
        self.boxes[router.name].run(f"""
            hostname r{index}
            echo 'hostname r{index}' > /etc/frr/vtysh.conf
            echo 1 > /proc/sys/net/ipv4/ip_forward
            echo 1 > /proc/sys/net/ipv4/fib_multipath_hash_policy
            for daemon in "{_ZEBRA}" {igp}d {"ospf6d" * (dual_stack and igp == "ospf")}; do
                /usr/lib/frr/$daemon -d -f /dev/null -P 0 </dev/null >/dev/null 2>&1
            done
        """)
        self.configure(router.name, self._configuration(index, dual_stack))

    def _configuration(self, index: int, dual_stack: bool) -> str:
        network, wiring, router = self.network, Wiring(self.network), self.network.routers[index]
        process, interface = (_OSPF, _OSPF_LINK) if self.igp == "ospf" else (_ISIS, _ISIS_LINK)
        hops = np.flatnonzero(network.bundling.is_hop & (network.tail == index))
        levels = {level for hop in hops for level in network.links[hop // 2].level or "2"} - {"-"}
        # With kernel next-hop groups, FRR 8.4 leaves an equal-cost hop out after a link returns.
        lines = "no zebra nexthop kernel enable" + process.format(
            loopback=router.loopback,
            number=index + 1,
            area=router.area or ("0" if self.igp == "ospf" else "49.0001"),
            level=_LEVELS["-".join(sorted(levels))],
            overload="" if router.transit else _OVERLOAD[self.igp],
        )
        lines += f" ip address {router.loopback}/32\n"
        join, ospf6 = _JOIN_IPV6[self.igp] * dual_stack, dual_stack and self.igp == "ospf"
        lines = _OSPF6.format(loopback=router.loopback) * ospf6 + lines + join
        lines += f" ipv6 address {ipv6_loopback(index)}/128\n" * dual_stack
        for hop in hops:
            link, end = network.links[hop // 2], network.directions[hop]
            shared = network.domain.is_port[hop // 2]
            lines += f"interface {wiring.igp_interface(hop)}\n no shutdown\n"
            lines += f" ip address {end.address}" + interface.format(
                metric=end.metric,
                level1_metric=end.level1_metric or end.metric,
                area=link.area or "0",
                level=_LEVELS[link.level or "2"],
                kind="broadcast" if shared else "point-to-point",
                point_to_point="" if shared else "isis network point-to-point",
                dead=4 if shared else 60,  # which is also how long an election waits
            )
            lines += _OSPF6_LINK.format(metric=end.metric) * ospf6 + join
        return lines

    def _joined(self) -> bool:
        """Whether every link has its adjacency, and every router its routes."""
        with Frr(self.via, self.igp).open(self.network, timeout=120) as driver:
            reading = driver.read()
            return reading.working.all() and driver.unsettled(reading.config) is None


@contextmanager
def routers(network: Network, igp: str = "ospf", *, dual_stack: bool = False) -> Iterator[Routers]:
    """Build the network, with `ospf` or `isis` running, and remove it afterwards.

    One with areas, levels or segments may not have converged yet.
    """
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
            if network.domain.is_segment[index]:
                lab._bridge(index)
            else:
                lab._start(index, dual_stack)
        if network.domain.is_flat:
            until(lab._joined, "the routers to find each other")
        yield lab
