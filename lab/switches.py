"""A network as Open vSwitch bridges in one box, with a host in a box of its own behind each."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import IPv4Network

from lab.box import Box
from lab.equip import equipped
from lowtide import Network

_HOST_PORT = 1000
_HOST_ADDRESS = "02:00:00:00:00:01"  # every host has it, so nothing needs rewriting on the way

START = """
mkdir /run/openvswitch
ovsdb-tool create /run/openvswitch/conf.db /usr/share/openvswitch/vswitch.ovsschema
ovsdb-server /run/openvswitch/conf.db --remote=punix:/run/openvswitch/db.sock \
    --detach --pidfile </dev/null >/dev/null 2>&1
ovs-vsctl --no-wait init
ovs-vswitchd --detach --pidfile </dev/null >/dev/null 2>&1
"""


class Switches:
    """`network` is as wired. The switches call a controller on the loopback of `box`."""

    def __init__(self, network: Network, box: Box, hosts: dict[str, Box]) -> None:
        self.network, self.box, self.hosts = network, box, hosts

    def bridge(self, router: str) -> str:
        return f"s{self.network.router_index[router]}"

    def address(self, router: str) -> str:
        """That of the host behind a switch."""
        return str(IPv4Network(self.network.routers[self.network.router_index[router]].prefix)[1])

    def ping(self, source: str, target: str, *options: str) -> list[str]:
        return [*self.hosts[source].enter, "ping", "-n", *options, self.address(target)]

    def flows(self, router: str) -> list[str]:
        """The entries in Lowtide's table."""
        tool = "ovs-ofctl -O OpenFlow13 --no-stats --no-names"
        return sorted(self.box.run(f"{tool} dump-flows {self.bridge(router)} table=1").splitlines())

    def _build(self, index: int, table_size: int | None) -> None:
        network, router = self.network, self.network.routers[index]
        bridge, edge, host = f"s{index}", f"h{index}", self.hosts[router.name]
        self.box.join(edge, host, "eth0")
        host.run(f"""
            ip link set eth0 address {_HOST_ADDRESS} mtu 1500 arp off up
            ip address add {self.address(router.name)}/9 dev eth0
        """)
        directions = (
            direction
            for direction, tail in zip(network.directions, network.tail, strict=True)
            if tail == index
        )
        ports = {edge: _HOST_PORT} | {
            direction.interface: direction.port for direction in directions
        }
        clauses = [
            f"add-br {bridge}",
            f"set bridge {bridge} datapath_type=netdev fail_mode=secure protocols=OpenFlow13 "
            f"other-config:disable-in-band=true other-config:datapath-id={index + 1:016x} "
            + shlex.quote(f'other-config:dp-desc="{router.name}"'),
            # The controller comes before any entry, since adding the first one empties the tables.
            '--id=@c create controller target=\\"tcp:127.0.0.1:6653\\" max_backoff=1000 '
            "inactivity_probe=60000",
            f"set bridge {bridge} controller=@c",
            *(
                f"add-port {bridge} {n} -- set interface {n} ofport_request={p}"
                for n, p in ports.items()
            ),
        ]
        if (limit := table_size or router.table_size) is not None:
            clauses.append(f"--id=@t create Flow_Table flow_limit={limit} overflow_policy=refuse")
            clauses.append(f"set bridge {bridge} flow_tables:1=@t")
        add = f"ovs-ofctl -O OpenFlow13 add-flow {bridge}"
        self.box.run(f"""
            for port in {" ".join(ports)}; do ip link set $port up; done
            ovs-vsctl --timeout=120 {" -- ".join(clauses)}
            {add} priority=1,ip,nw_dst={router.prefix},actions=output:{_HOST_PORT}
            {add} priority=0,actions=goto_table:1
        """)


@contextmanager
def switches(network: Network, table_size: int | None = None) -> Iterator[Switches]:
    """Build the network, with tables that refuse more than their size, and remove it afterwards."""
    network = equipped(network)
    with ExitStack() as stack:
        boxes = []
        for _ in range(len(network.routers) + 1):
            boxes.append(Box())
            stack.callback(boxes[-1].close)
        lab = Switches(network, boxes[0], dict(zip(network.router_names, boxes[1:], strict=True)))
        lab.box.run(START)
        for link in network.links:
            lab.box.join(link.forward.interface, lab.box, link.backward.interface)
        for index in range(len(network.routers)):
            lab._build(index, table_size)
        yield lab
