"""Reading what FRRouting and iproute2 print."""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

Interfaces = Mapping[str, tuple[int, bool]]
"""The metric of each interface that the IGP runs on, and whether it has an adjacency."""


_DEFAULT_ISIS_METRIC = 10
_DISTRIBUTING = 0x20  # in the LACP state of a member


class Port(NamedTuple):
    enabled: bool = False
    ready: bool = False
    metric: int | None = None
    sent: float = math.nan
    carrying: bool = False  # whatever the IGP does


def ports(kernel: str, interfaces: Interfaces) -> dict[str, Port]:
    """From `ip -d -s -j link`, since vtysh shows no counters."""
    found = {}
    for link in json.loads(kernel):
        metric, adjacent = interfaces.get(link["ifname"], (None, False))
        lacp = link.get("linkinfo", {}).get("info_slave_data", {}).get("ad_actor_oper_port_state")
        carrying = "LOWER_UP" in link["flags"] and (lacp is None or bool(lacp & _DISTRIBUTING))
        enabled, sent = "UP" in link["flags"], link["stats64"]["tx"]["bytes"]
        found[link["ifname"]] = Port(enabled, adjacent and carrying, metric, sent, carrying)
    return found


def kernel_next_hops(routes: str) -> dict[str, set[str]]:
    """The interfaces of each route in `ip -j route`. FRR's own table can differ from it."""
    return {
        route["dst"]: {hop["dev"] for hop in route.get("nexthops", [route]) if "dev" in hop}
        for route in json.loads(routes)
    }


def _ospf_interfaces(shown: str) -> Interfaces:
    return {
        name: (entry["cost"], entry.get("nbrAdjacentCount", 0) > 0)
        for name, entry in json.loads(shown).get("interfaces", {}).items()
        if "cost" in entry
    }


def _ospf_metrics(database: str) -> list[int]:
    areas = json.loads(database).get("routerLinkStates", {}).get("areas", {})
    links = (x for area in areas.values() for lsa in area for x in lsa["routerLinks"].values())
    return [link["tos0Metric"] for link in links if link["linkType"] != "Stub Network"]


def _isis_interfaces(shown: str, neighbours: str, configuration: str) -> Interfaces:
    """Metrics are from the configuration, since FRR shows that of level 1 for level 2 too."""
    adjacent = {
        circuit["interface"]
        for area in json.loads(neighbours).get("areas", [])
        for circuit in area["circuits"]
        if circuit.get("state") == "Up"
    }
    areas = json.loads(shown).get("areas", [])
    entries = (circuit["interface"] for area in areas for circuit in area["circuits"])
    blocks = dict(re.findall(r"(?m)^interface (\S+).*\n((?: .*\n)*)", configuration))
    found = {}
    for entry in entries:
        name, level = entry["name"], 1 if entry.get("level") == "L1" else 2
        metric = re.search(rf"(?m)^ isis metric (?:level-{level} )?(\d+)$", blocks.get(name, ""))
        found[name] = int(metric[1]) if metric else _DEFAULT_ISIS_METRIC, name in adjacent
    return found


def _isis_metrics(database: str) -> list[int]:
    """From the text form, since the JSON form holds only one of the routers."""
    return list(map(int, re.findall(r"Extended Reachability: \S+ \(Metric: (\d+)\)", database)))


class Output(NamedTuple):
    """The commands that show one IGP's state, and their readers."""

    interface_commands: tuple[str, ...]
    interfaces: Callable[..., Interfaces]
    database_command: str
    metrics: Callable[[str], list[int]]
    route_protocol: int  # the kernel's number for routes that this IGP installs


OUTPUT = {
    "ospf": Output(
        ("show ip ospf interface json",),
        _ospf_interfaces,
        "show ip ospf database router json",
        _ospf_metrics,
        188,
    ),
    "isis": Output(
        ("show isis interface detail json", "show isis neighbor json", "show running-config"),
        _isis_interfaces,
        "show isis database detail",
        _isis_metrics,
        187,
    ),
}
