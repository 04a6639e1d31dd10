"""Reading what FRRouting and iproute2 print."""

import json
import math
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

_REFUSAL = re.compile(r"(?i)^%|is not running|error|failed|invalid|unknown command")
_NOTICE = re.compile(r"(?i)^%* ?(note:|warning:(?! closing)|can't open configuration file)")
_DEFAULT_ISIS_METRIC = 10
_DISTRIBUTING = 0x20  # in the LACP state of a member


class Port(NamedTuple):
    enabled: bool = False
    ready: bool = False
    metric: int | None = None
    sent: float = math.nan
    carrying: bool = False  # whatever the IGP does
    ipv6_metric: int | None = None  # 0 while OSPFv3 runs here, and shows none
    unset: tuple[str, ...] = ()


Interfaces = Mapping[str, Port]
"""What the IGP says of each interface that it runs on. One with an adjacency is `ready`."""


def vtysh(lines: Iterable[str]) -> str:
    return shlex.join(["vtysh", *(word for line in lines for word in ("-c", line.strip()))])


def refusal(said: str) -> str:
    """The complaints in what vtysh printed. It can complain and exit with 0.

    >>> refusal("% Can't open configuration file /etc/frr/vtysh.conf\\nNote: something")
    ''
    >>> refusal("ospfd is not running")
    'ospfd is not running'
    """
    lines = (line.strip() for line in said.splitlines())
    return " ".join(line for line in lines if _REFUSAL.search(line) and not _NOTICE.match(line))


def ports(kernel: str, interfaces: Interfaces) -> dict[str, Port]:
    """From `ip -d -s -j link`, since vtysh shows no counters."""
    found = {}
    for link in json.loads(kernel):
        igp = interfaces.get(link["ifname"], Port())
        lacp = link.get("linkinfo", {}).get("info_slave_data", {}).get("ad_actor_oper_port_state")
        carrying = "LOWER_UP" in link["flags"] and (lacp is None or bool(lacp & _DISTRIBUTING))
        enabled, sent = "UP" in link["flags"], link["stats64"]["tx"]["bytes"]
        found[link["ifname"]] = igp._replace(
            enabled=enabled, ready=igp.ready and carrying, sent=sent, carrying=carrying
        )
    return found


def kernel_next_hops(routes: str) -> dict[str, set[str]]:
    """The interfaces of each route in `ip -j route`. FRR's own table can differ from it."""
    return {
        route["dst"]: {hop["dev"] for hop in route.get("nexthops", [route]) if "dev" in hop}
        for route in json.loads(routes)
    }


def _blocks(configuration: str) -> dict[str, str]:
    return dict(re.findall(r"(?m)^interface (\S+).*\n((?: .*\n)*)", configuration))


def _ospf_interfaces(shown: str, configuration: str, *ospf6: str) -> Interfaces:
    """Where OSPFv3 runs too, an interface is ready once it has both adjacencies."""
    ipv6, neighbours = (json.loads(x if x.lstrip().startswith("{") else "{}") for x in ospf6)
    full = {x["interfaceName"] for x in neighbours.get("neighbors", []) if x["state"] == "Full"}
    blocks, found = _blocks(configuration), {}
    for name, entry in json.loads(shown).get("interfaces", {}).items():
        block, port = blocks.get(name, ""), Port(metric=entry.get("cost"))
        ready, words = entry.get("nbrAdjacentCount", 0) > 0, {"ipv4": " ip ospf cost "}
        if " ipv6 ospf6 area " in block or ipv6.get(name, {}).get("attachedToArea"):
            ready, words["ipv6"] = ready and name in full, " ipv6 ospf6 cost "
            port = port._replace(ipv6_metric=ipv6.get(name, {}).get("cost", 0))
        unset = tuple(family for family, line in words.items() if line not in block)
        found[name] = port._replace(ready=ready, unset=unset)
    return found


def ospf6_metrics(database: str) -> Counter[int]:
    return Counter(map(int, re.findall(r"Metric: (\d+)", database)))


def _ospf_metrics(database: str) -> list[int]:
    areas = json.loads(database).get("routerLinkStates", {}).get("areas", {})
    links = (x for area in areas.values() for lsa in area for x in lsa["routerLinks"].values())
    return [link["tos0Metric"] for link in links if link["linkType"] != "Stub Network"]


def _circuits(shown: str) -> list[Any]:
    return [circuit for area in json.loads(shown).get("areas", []) for circuit in area["circuits"]]


def _isis_interfaces(shown: str, neighbours: str, configuration: str) -> Interfaces:
    """Metrics are from the configuration, since FRR shows that of level 1 for level 2 too."""
    adjacent = {x["interface"] for x in _circuits(neighbours) if x.get("state") == "Up"}
    blocks, found = _blocks(configuration), {}
    for entry in (circuit["interface"] for circuit in _circuits(shown)):
        name, level = entry["name"], 1 if entry.get("level") == "L1" else 2
        given = re.search(rf"(?m)^ isis metric (?:level-{level} )?(\d+)$", blocks.get(name, ""))
        metric = int(given[1]) if given else _DEFAULT_ISIS_METRIC
        found[name] = Port(ready=name in adjacent, metric=metric)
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


def _if_running(command: str) -> str:
    return f"{{ {vtysh([command])} 2>/dev/null || true; }}"


OSPF6_DATABASE = vtysh(["show ipv6 ospf6 database router detail"])
OUTPUT = {
    "ospf": Output(
        (
            vtysh(["show ip ospf interface json"]),
            vtysh(["show running-config"]),
            *(_if_running(f"show ipv6 ospf6 {what} json") for what in ("interface", "neighbor")),
        ),
        _ospf_interfaces,
        "show ip ospf database router json",
        _ospf_metrics,
        188,
    ),
    "isis": Output(
        tuple(
            vtysh([f"show {what}"])
            for what in ("isis interface detail json", "isis neighbor json", "running-config")
        ),
        _isis_interfaces,
        "show isis database detail",
        _isis_metrics,
        187,
    ),
}
