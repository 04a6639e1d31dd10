"""The lab's own interface names, ports and addresses for a network."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from ipaddress import IPv4Address

from lowtide import Network


def equipped(network: Network) -> Network:
    """The network as the lab wires it. Its fingerprint is the same, so its plans still apply."""
    routers = tuple(
        replace(
            router,
            loopback=str(IPv4Address("10.255.0.1") + index),
            prefix=f"{IPv4Address('10.128.0.0') + 256 * index}/24",
        )
        for index, router in enumerate(network.routers)
    )
    ports: Counter[str] = Counter()
    links = []
    for index, link in enumerate(network.links):
        directions = []
        first = int(network.bundling.hop[2 * index]) // 2
        for end, direction in [(link.a, link.forward), (link.b, link.backward)]:
            ports[end] += 1
            address = IPv4Address("10.0.0.1") + 4 * first + (end != network.links[first].a)
            length = 30
            if network.domain.is_port[index]:  # its segment is `b`
                lan = IPv4Address("10.64.0.0") + 256 * network.router_index[link.b]
                address, length = lan + 1 + network.router_index[link.a], 24
            directions.append(
                replace(
                    direction,
                    interface=f"r{network.router_index[end]}p{ports[end]}",
                    port=ports[end],
                    address=f"{address}/{length}",
                )
            )
        bundle = {"bundle": link.bundle and f"be{first}", "bundle_b": None}
        links.append(replace(link, forward=directions[0], backward=directions[1], **bundle))
    return replace(network, routers=routers, links=tuple(links))
