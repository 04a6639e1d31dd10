"""From LSPs as printed to one advertisement for each router and level, with named neighbours."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from ipaddress import ip_interface, ip_network

from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Instance
from lowtide._formats.external.lsdb.protocol import STANDARD
from lowtide._model import text
from lowtide._model.errors import InputError

_SYSTEM_ID = re.compile(r"(?:[0-9a-f]{4}\.){2}[0-9a-f]{4}", re.I)
_SHOWN = 14  # characters of a hostname in an LSP's id


def join_fragments(instance: Instance, hostnames: Mapping[str, str]) -> None:
    """Fill in the instance's advertisements and segments."""
    pseudonodes: defaultdict[tuple[str, str], list[Adjacency]] = defaultdict(list)
    printed: defaultdict[str, set[str]] = defaultdict(set)
    for (level, node, name), fragments in _newest(instance.lsps).items():
        system, _, circuit = node.rpartition(".")
        live = [lsp for _, lsp in sorted(fragments.items()) if not lsp.withdrawn]
        if circuit != "00":
            pseudonodes[level, node] += [link for lsp in live for link in lsp.adjacencies]
        elif "00" not in fragments:
            instance.gaps.append(f"the first fragment of {node} is missing")
        elif not fragments["00"].withdrawn:
            whole = _joined(live, name or hostnames.get(system.lower(), system))
            other = instance.advertisements.setdefault((level, whole.router), whole)
            if other is not whole:
                cause = f"two routers are called {whole.router!r}, here and on line {other.line}"
                raise InputError(cause, "Give each its own hostname.", line=whole.line)
            printed[system].add(whole.router)
    names = _Names(instance, printed, hostnames)
    for found in instance.advertisements.values():
        for link in (*found.adjacencies, *found.shared_risks):
            link.to_segment = not link.neighbour.endswith(".00")
            link.neighbour = names.of_node(link)
        _apply_shared_risks(found)
    for (level, node), links in pseudonodes.items():
        members = dict.fromkeys(names.find(link.neighbour[:-3]) for link in links)
        if members:
            instance.segments[level, names.of_node(Adjacency(node, to_segment=True))] = [*members]


def _newest(lsps: list[Advertisement]) -> dict[tuple[str, str, str], dict[str, Advertisement]]:
    """Fragments by level, node and hostname. Ids are cut short, so a first fragment tells whose."""
    nodes: defaultdict[tuple[str, str, str], dict[str, Advertisement]] = defaultdict(dict)
    latest: dict[str, str] = {}
    for lsp in lsps:
        node, _, fragment = lsp.router.rpartition("-")
        if fragment == "00" and (lsp.hostname or node not in latest):
            latest[node] = lsp.hostname or ""
        fragments = nodes[lsp.scope, node, latest.get(node, "")]
        other = fragments.setdefault(fragment, lsp)
        if {lsp.loopback, other.loopback} - {None, lsp.loopback or other.loopback}:
            cause = f"two routers are called {node[:-3]!r}, here and on line {other.line}"
            raise InputError(cause, "Give each its own hostname.", line=lsp.line)
        if (lsp.sequence, len(lsp.adjacencies)) >= (other.sequence, len(other.adjacencies)):
            fragments[fragment] = lsp
    return nodes


def _joined(fragments: list[Advertisement], name: str) -> Advertisement:
    whole = replace(fragments[0], router=next((x.hostname for x in fragments if x.hostname), name))
    whole.loopback = next((lsp.loopback for lsp in fragments if lsp.loopback), None)
    for what in ("adjacencies", "prefixes", "shared_risks", "unmodelled", "gaps"):
        setattr(whole, what, [item for lsp in fragments for item in getattr(lsp, what)])
    return whole


class _Names:
    """LSPs go by hostname, cut short, and name their neighbours by hostname or by system id."""

    def __init__(
        self, instance: Instance, printed: Mapping[str, set[str]], listed: Mapping[str, str]
    ) -> None:
        found = list(instance.advertisements.values())
        self._routers, self._printed = {each.router for each in found}, printed
        self._listed = _by_address(found) | dict(listed)
        named = {self.find(link.neighbour[:-3]) for each in found for link in each.adjacencies}
        linked = {x.router for x in found if any(y.neighbour[-3:] == ".00" for y in x.adjacencies)}
        self._unexplained = {x for x in linked - named if not _SYSTEM_ID.fullmatch(x)}

    def find(self, system: str) -> str:
        """The router's name, or the system as written if it is unknown."""
        if len(fitting := self._printed.get(system, set())) > 1:
            cause = f"the hostnames {text.some(sorted(fitting))} are all shown as {system!r}"
            raise InputError(cause, "Print the database with system ids, or shorten the names.")
        if system in self._routers:
            return system
        name = self._listed.get(system.lower(), system)
        if len(name) >= _SHOWN and not fitting:
            fitting = {router for router in self._routers if router.startswith(name)}
        return min(fitting) if len(fitting) == 1 else name

    def of_node(self, link: Adjacency) -> str:
        system, _, circuit = link.neighbour.rpartition(".")
        name = self.find(system)
        if link.to_segment:
            return f"{name}.{circuit.lower()}"
        if name not in self._routers and _SYSTEM_ID.fullmatch(name) and self._unexplained:
            cause = f"nothing tells which router has the system id {name}"
            remedy = "Put the output of `show isis hostname` in the same file."
            raise InputError(cause, remedy, line=link.line)
        return name


def _by_address(found: list[Advertisement]) -> dict[str, str]:
    """Routers by system id, where a neighbour is the one other router on a link's subnet."""
    owners: defaultdict[object, set[str]] = defaultdict(set)
    for each in found:
        for prefix in each.prefixes:
            owners[prefix.network].add(each.router)
    candidates: defaultdict[str, set[str]] = defaultdict(set)
    for each in found:
        for link in each.adjacencies:
            system, _, circuit = link.neighbour.rpartition(".")
            if link.address and circuit == "00" and _SYSTEM_ID.fullmatch(system):
                host = ip_interface(link.address).ip
                subnets = (ip_network((host, n), strict=False) for n in range(31, 23, -1))
                sharing = next((owners[net] for net in subnets if each.router in owners[net]), ())
                candidates[system.lower()] |= {*sharing} - {each.router}
    return {system: min(names) for system, names in candidates.items() if len(names) == 1}


def _apply_shared_risks(found: Advertisement) -> None:
    """TLV 138 names its link by neighbour, and by address or index if there are several."""
    for risk in found.shared_risks:
        links = [link for link in found.adjacencies if link.neighbour == risk.neighbour]
        by_address = [link for link in links if risk.address and link.address == risk.address]
        by_index = [link for link in links if risk.local_id and link.local_id == risk.local_id]
        for link in by_address or by_index or links:
            link.srlgs += risk.srlgs
        if not (links and risk.srlgs):
            found.unmodelled.append(f"SRLGs at {found.router}, in a form that is not understood")


def choose_adjacencies(found: list[Advertisement]) -> set[str]:
    """Keep those of one topology and one style of metric. Returns the routers with narrow ones."""
    narrow = set()
    topologies: defaultdict[str, Counter[tuple[object, ...]]] = defaultdict(Counter)
    for each in found:
        styles = {(link.topology, link.style) for link in each.adjacencies}
        narrow |= {each.router for _, style in styles if style == "narrow"}
        best = dict(sorted(styles, key=lambda pair: ("narrow", "listed", "wide").index(pair[1])))
        each.adjacencies = [link for link in each.adjacencies if best[link.topology] == link.style]
        for link in each.adjacencies:
            topologies[link.topology][each.scope, each.router, link.neighbour, link.metric] += 1
    main = max(sorted(topologies), key=lambda name: topologies[name].total(), default=STANDARD)
    for each in found:
        each.adjacencies = [link for link in each.adjacencies if link.topology == main]
    for name in topologies:
        if topologies[name] != topologies[main]:
            found[0].unmodelled.append(f"the topology {name or 'ipv4'}, which differs")
    return narrow
