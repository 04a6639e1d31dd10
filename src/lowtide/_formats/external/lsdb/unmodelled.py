"""What a database shows of routing between areas or levels that Lowtide's model lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from ipaddress import IPv4Network, IPv6Network

from lowtide._formats.external.lsdb.circuits import Circuit
from lowtide._formats.external.lsdb.database import Advertisement, Instance
from lowtide._model.network import MAX_OSPF_METRIC

_MAX_NARROW_PATH = 1023


def in_ospf(instance: Instance, found: list[Advertisement]) -> Iterator[str]:
    areas: defaultdict[str | None, set[str]] = defaultdict(set)
    for each in found:
        for link in each.adjacencies:
            areas[link.address].add(each.scope)
    for address in (address for address in areas if address and len(areas[address]) > 1):
        yield f"an interface in several areas at {address}"
    scopes = Counter(each.router for each in found)
    for each in found:  # FRR then advertises every route of other areas at one fixed cost
        metrics = {link.metric for link in each.adjacencies}
        if scopes[each.router] > 1 and metrics == {MAX_OSPF_METRIC}:
            yield f"an area border router at the highest metric, {each.router}"
    homes = [(each.scope, prefix) for each in found if (prefix := own_prefix(each))]
    present = {(each.scope, each.router) for each in found}
    for (area, border), written in instance.summaries.items():
        summary = Advertisement(border, area)
        for entry in written:
            summary.add_prefix(entry)
        # An area's own border router brings in all the rest. The backbone's bring their own areas.
        behind = {home for home, _ in homes if area != "0" or (home, border) in present} - {area}
        foreign = (prefix for home, prefix in homes if home in behind)
        if (area, border) in present and any(_is_summarised(p, summary) for p in foreign):
            yield f"routes into area {area} that {border} summarises or replaces by a default"


def own_prefix(found: Advertisement) -> IPv4Network | IPv6Network | None:
    """That of its router id, if it is advertised here."""
    own = found.loopback or found.router
    hosts = (p.network for p in found.prefixes if p.network.num_addresses == 1 and not p.leaked)
    return next((host for host in hosts if str(host.network_address) == own), None)


def _is_summarised(host: IPv4Network | IPv6Network, border: Advertisement) -> bool:
    covering = [p.network for p in border.prefixes if host.network_address in p.network]
    return bool(covering) and host not in covering


class Levels:
    """The level 1 areas, and how their border routers join them to level 2."""

    def __init__(self, found: list[Advertisement], circuits: list[Circuit]) -> None:
        import networkx as nx  # which is slow to load

        first = {each.router: each for each in found if each.scope == "1"}
        self._second = {each.router: each for each in found if each.scope == "2"}
        graph = nx.empty_graph(first)
        for circuit in circuits:
            nx.add_path(graph, [end.router for end in circuit.ends if "1" in end.by_scope])
        self._joined = {end.router for c in circuits for end in c.ends if "2" in end.by_scope}
        self._areas = [[first[name] for name in sorted(a)] for a in nx.connected_components(graph)]

    def area_names(self) -> dict[str, str]:
        """One for all the routers of an area, though each may have several addresses."""
        names = {router: min(each.areas) for router, each in self._second.items() if each.areas}
        for area in self._areas:
            if addresses := [address for each in area for address in each.areas]:
                names |= {each.router: min(addresses) for each in area}
        return names

    def _borders(self) -> Iterator[tuple[Advertisement, Advertisement, list[Advertisement]]]:
        """Each one's LSPs of both levels, and those of its area's routers outside level 2."""
        for area in self._areas:
            inner = [each for each in area if each.router not in self._joined]
            for each in area if inner else ():
                if each.router in self._joined:
                    yield each, self._second[each.router], inner

    def silent(self) -> set[str]:
        """The border routers that bring none of their area's prefixes into level 2, as with FRR."""
        silent = set()
        for first, second, inner in self._borders():
            theirs = {p.network for each in inner for p in each.prefixes if not p.leaked}
            theirs -= {prefix.network for prefix in first.prefixes}
            offered = [prefix.network for prefix in second.prefixes]
            if theirs and not any(x.network_address in y for x in theirs for y in offered):
                silent.add(first.router)
        return silent

    def unmodelled(self) -> Iterator[str]:
        for first, second, inner in self._borders():
            if any(prefix.leaked for prefix in first.prefixes):
                yield f"routes that {first.router} leaks into level 1"
            if any(prefix.network.prefixlen == 0 for prefix in first.prefixes):
                yield f"a default route from {first.router} in level 1"
            if first.is_border is False and not first.overloaded:
                yield f"a border router that does not set the attached bit, {first.router}"
            if first.is_border and first.overloaded:  # FRR still leaves the area by it
                yield f"an overloaded router that sets the attached bit, {first.router}"
            if any(_is_summarised(p, second) for p in filter(None, map(own_prefix, inner))):
                yield f"routes into level 2 that {first.router} summarises"
        for each in (each for area in self._areas for each in area if each.router in self._second):
            if each.overloaded != self._second[each.router].overloaded:
                yield f"an overload bit in one level only at {each.router}"


def of_narrow_metrics(found: list[Advertisement]) -> Iterator[str]:
    """A path may cost at most 1023 where routers know narrow metrics only."""
    links = [link for each in found for link in each.adjacencies]
    highest = (max((link.metric or 0 for link in each.adjacencies), default=0) for each in found)
    if all(link.style == "narrow" for link in links) and sum(highest) > _MAX_NARROW_PATH:
        yield f"the limit of {_MAX_NARROW_PATH} on a path of narrow metrics"
