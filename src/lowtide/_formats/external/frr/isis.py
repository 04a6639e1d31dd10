"""The text of `show isis database detail`."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network, ip_network

from lowtide._formats import units
from lowtide._formats.external.frr.database import Adjacency, Database
from lowtide._model.errors import InputError

_SYSTEM = r"[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}"
_LEVEL = re.compile(r"IS-IS Level-(\d) link-state database")
_LSP = re.compile(r"(\S+)\.([0-9a-f]{2})-([0-9a-f]{2})\s.*\s(\S+)\s+\d/\d/(\d)\s*")
_REACH = re.compile(rf"  (Extended|IS) Reachability: ({_SYSTEM}\.[0-9a-f]{{2}}) \(Metric: (\d+)\)")
_FIELD = re.compile(r"( +)([^:]+): (\S+)")
_HOSTNAME = re.compile(rf"(?m)^[ \d*]+ ({_SYSTEM}) +(\S+) *$")
_UNUSABLE = 2**24 - 1  # a link with this metric takes no part in routing


@dataclass
class _System:
    name: str
    loopback: str | None = None
    overloaded: bool = False
    reaches: dict[str, list[Adjacency]] = field(default_factory=lambda: defaultdict(list))
    prefixes: list[str] = field(default_factory=list)

    @property
    def neighbours(self) -> list[Adjacency]:
        """By wide metrics, unless there are only narrow ones."""
        return self.reaches["Extended"] or self.reaches["IS"]


def read_lsps(content: str, database: Database) -> None:
    systems = _one_level(_levels(content))
    names = _names(systems, dict(_HOSTNAME.findall(content)))
    segments = defaultdict(list)
    for system in systems:
        if system.name in database.loopbacks:
            raise InputError(f"two routers are called {system.name!r}", "Give each a hostname.")
        database.loopbacks[system.name] = system.loopback
        database.overloaded |= {system.name} if system.overloaded else set()
        for reach in system.neighbours:
            identity, _, pseudonode = reach.neighbour.rpartition(".")
            reach = replace(reach, router=system.name)
            if reach.metric >= _UNUSABLE:
                continue
            if pseudonode != "00":
                segments[reach.neighbour].append(reach)
            elif identity in names:
                database.adjacencies.append(replace(reach, neighbour=names[identity]))
            else:
                raise InputError(
                    f"nothing tells which router has the system id {identity}",
                    "Put the output of `show isis hostname` in the same file.",
                    line=reach.line,
                )
    database.add_segments(segments)


def _levels(content: str) -> list[list[_System]]:
    levels: list[list[_System]] = []
    system, last = _System(""), None
    for line, row in enumerate(content.split("\n"), 1):
        if _LEVEL.match(row):
            levels.append([])
        elif levels and len(row) < 200 and (lsp := _LSP.fullmatch(row)):
            name, pseudonode, fragment, lifetime, overload = lsp.groups()
            last = None
            if pseudonode != "00" or lifetime.startswith("("):  # a segment's, or expired
                system = _System("")
            elif fragment == "00":
                levels[-1].append(system := _System(name, overloaded=overload == "1"))
        elif reach := _REACH.match(row):
            last = system.reaches[reach[1]]
            last.append(Adjacency("", reach[2], int(reach[3]), line=line))
        elif found := _FIELD.match(row[:200]):
            indent, name, value = found.groups()
            if len(indent) == 2:
                last = None
                _note_on_system(system, name, value)
            elif last and name.startswith("Local Interface IP Address"):
                last[-1] = replace(last[-1], address=units.address(value, "address"))
            elif last and name == "Maximum Bandwidth":
                last[-1] = replace(last[-1], capacity=8 * units.number(value, "bandwidth"))
    counted = [int(count) for count in re.findall(r"(?m)^ +(\d+) LSPs? *$", content)]
    if len(counted) < len(levels):
        raise InputError("the database ends before its count of LSPs", "Save it whole.")
    return levels


def _note_on_system(system: _System, name: str, value: str) -> None:
    if name == "Hostname":  # an LSP's own id holds only its start
        system.name = value
    elif name == "TE Router ID":
        system.loopback = units.address(value, "router id")
    elif name in ("Extended IP Reachability", "IP Reachability"):
        system.prefixes.append(value)


def _one_level(levels: list[list[_System]]) -> list[_System]:
    """The only level with links, or level 2 where both levels have the same links."""

    def links(systems: list[_System]) -> list[tuple[str, str, float]]:
        return sorted((s.name, r.neighbour[:-3], r.metric) for s in systems for r in s.neighbours)

    used = [systems for systems in levels if links(systems)]
    if not used:
        raise InputError("the database shows no links", "Use `show isis database detail`.")
    if any(links(systems) != links(used[-1]) for systems in used):
        raise InputError(
            "the database has levels or areas with different links",
            "Plan one at a time: remove the other's part from the file.",
        )
    return used[-1]


def _names(systems: list[_System], listed: dict[str, str]) -> dict[str, str]:
    """Routers by system id. LSPs go by hostname but name neighbours by id, so where no list of
    hostnames is given, a neighbour is the other router on the subnet of the link's address."""
    owners: defaultdict[object, set[str]] = defaultdict(set)
    for system in systems:
        for prefix in system.prefixes:
            owners[ip_network(prefix, strict=False)].add(system.name)
    candidates: defaultdict[str, set[str]] = defaultdict(set)
    for system in systems:
        for reach in system.neighbours:
            if reach.address and reach.neighbour.endswith(".00"):
                subnets = (IPv4Network((reach.address, n), strict=False) for n in range(31, 23, -1))
                sharing = next(
                    (owners[net] for net in subnets if system.name in owners[net]), set()
                )
                candidates[reach.neighbour[:-3]] |= sharing - {system.name}
    inferred = {identity: min(names) for identity, names in candidates.items() if len(names) == 1}
    return inferred | listed | {system.name: system.name for system in systems}
