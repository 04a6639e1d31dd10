"""What the rows of a link table show only when taken together."""

import re
import unicodedata
from collections import Counter, defaultdict

from lowtide._formats.decode.hostnames import Hostnames
from lowtide._formats.decode.interface_names import canonical
from lowtide._formats.network.builder import LinkRecord, NetworkBuilder
from lowtide._model import text

_PARALLEL = "To list parallel links, give their ends in the same order."


def match_neighbours(builder: NetworkBuilder, down: list[LinkRecord]) -> None:
    """A neighbour table may spell a router in another way where it is the far end."""
    edges = [*builder.edges, *down]
    near = {x.a for x in builder.edges} | {x.a for x in down} - {x.b for x in builder.edges}
    names = Hostnames(near)
    far = {x.b: names.find(x.b) for x in edges if x.b not in near and _is_hostname(x.b)}
    uses = Counter(far.values())
    linked = {edge.routers for edge in edges}
    only = {x: name for x, name in far.items() if name and uses[name] == 1}
    same = {x: name for x, name in only.items() if (name, x) not in linked}
    for edge in edges:
        edge.b = same.get(edge.b, edge.b)
    for written in same:
        del builder.routers[written]
    pairs = [f"{written!r} and {name!r}" for written, name in same.items()]
    builder.warn_of(pairs, "These names are read as one router")


def _is_hostname(name: str) -> bool:
    """`core.lon` may well be another router than `core`, but `core.example.net` is not."""
    return name.count(".") != 1 or name.endswith((".local", ".lan", ".lab"))


def pair_mirror_images(builder: NetworkBuilder) -> None:
    """Rows that list a link from each end are one link. Taking them for two doubles capacity."""
    pair_by_interface(builder)
    edges = [x for x in builder.edges if x.a != x.b and not all(d.interface for d in x.directions)]
    listed = Counter(edge.routers for edge in edges)
    mirrored = [edge for edge in edges if listed[edge.b, edge.a]]
    if mirrored and all(listed[edge.b, edge.a] == listed[edge.routers] for edge in edges):
        for edge in edges:
            edge.backward = None
        builder.notes.append(
            f"Every row has a reverse, so rows are read as directions and paired. {_PARALLEL}"
        )
        return
    mostly = len(mirrored) > max(2, 0.75 * len(edges))
    waiting: defaultdict[tuple[str, str], list[LinkRecord]] = defaultdict(list)
    repeats, parallel = [], []
    for edge in mirrored:
        others = waiting[edge.b, edge.a]
        # A bundle's members are seldom written one way and the other in equal numbers.
        even = listed[edge.routers] == listed[edge.b, edge.a] > 1
        if other := next((x for x in others if mostly or not _told_apart(x, edge, even)), None):
            others.remove(other)
            _join(builder, other, edge)
            repeats.append(edge)
        else:
            parallel += [edge] if others else []
            waiting[edge.routers].append(edge)
    builder.remove_edges(repeats)
    for rows, reading, remedy in (
        (repeats, "one link", _PARALLEL),
        (parallel, "parallel links", "If they are one link, remove one row."),
    ):
        if pairs := list(dict.fromkeys(" and ".join(sorted(edge.routers)) for edge in rows)):
            between = f"{reading}, between {text.some(pairs)}"
            builder.warnings.append(f"Rows that run both ways are read as {between}. {remedy}")


def _told_apart(one: LinkRecord, other: LinkRecord, even: bool) -> bool:
    """By ids of their own, by being members of a bundle, or by an interface at one router."""
    named = one.id and other.id and sorted(one.id) != sorted(other.id)
    ports = ((one.end(at).interface, other.end(at).interface) for at in one.routers)
    member = one.bundle and not even and not (one.members or 1) == (other.members or 1) > 1
    return bool(named or member or any(all(pair) for pair in ports))


def _join(builder: NetworkBuilder, first: LinkRecord, reverse: LinkRecord) -> None:
    far = first.end(first.b).interface
    with builder.source.errors_at(reverse.line):
        first.forward.interface = first.forward.interface or reverse.end(first.a).interface
        first.join(reverse)
    first.end(first.b).interface = first.end(first.b).interface or far


def pair_by_interface(builder: NetworkBuilder) -> None:
    first: dict[tuple[str, str, str], LinkRecord] = {}
    repeats = []
    for edge in (edge for edge in builder.edges if edge.a != edge.b):
        ports = {at: canonical(name) for at in edge.routers if (name := edge.end(at).interface)}
        places = [(at, edge.b if at == edge.a else edge.a, ports[at]) for at in ports]
        other = next(filter(None, map(first.get, places)), None)
        fits = other and all(
            canonical(other.end(at).interface or port) == port for at, port in ports.items()
        )
        if other and fits and other.a != edge.a:
            _join(builder, other, edge)
            repeats.append(edge)
        elif other and fits and len(ports) == 2:
            cause = f"this link appears twice, first on line {other.line}"
            raise builder.source.error(cause, "Remove one row.", edge.line)
        else:
            first |= dict.fromkeys(places, edge)
    if repeats:
        builder.remove_edges(repeats)
        count = text.count(len(repeats), "link")
        builder.notes.append(f"Listed from both ends, and paired: {count}.")


def split_listed_groups(builder: NetworkBuilder) -> None:
    """A name whose words are each a shared-risk group elsewhere is a list of those."""
    known = {group for edge in builder.edges for group in edge.srlgs}
    lists = {name: words for name in known if len(words := name.split()) > 1 and known >= {*words}}
    for edge in builder.edges if lists else ():
        edge.srlgs = tuple(name for group in edge.srlgs for name in lists.get(group, [group]))


def add_joined_groups(builder: NetworkBuilder, rows: list[LinkRecord]) -> None:
    """`101/102` may be one shared-risk group or two. Its links are put in all that it may mean."""
    known = {group for edge in rows for group in edge.srlgs}
    parts = {group: re.split(r"\s*(?:[/+&]|\band\b)\s*", group) for group in known}
    uses = Counter(x for names in parts.values() for x in set(names) if x[-1:].isdecimal())
    # A part that is found nowhere else would only repeat the failure of the whole.
    lists = {group: names for group, names in parts.items() if len(names) > 1}
    found = {group: [x for x in lists[group] if x in known or uses[x] > 1] for group in lists}
    shared = {group: names for group, names in found.items() if names}
    for edge in rows if shared else ():
        further = (name for group in edge.srlgs for name in shared.get(group, ()))
        edge.srlgs = tuple(dict.fromkeys((*edge.srlgs, *further)))
    doubt = "These shared-risk groups may be lists"
    finding = f"{doubt}, so their links also fail with each group that they name"
    builder.warn_of(sorted(shared), finding, "Separate groups with `;`, or rename them.")


def warn_of_near_names(builder: NetworkBuilder) -> None:
    """A slip in typing a name makes a second router, or splits a shared-risk group."""
    groups = dict.fromkeys(group for edge in builder.edges for group in edge.srlgs)
    for kind, names in (("routers", builder.routers), ("shared-risk groups", groups)):
        spellings = defaultdict(list)
        for name in names:
            folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
            spellings[folded.rstrip(".")].append(repr(name))
        alike = [" and ".join(spelt) for spelt in spellings.values() if len(spelt) > 1]
        finding = "These names differ only in letter case, spacing or a full stop"
        builder.warn_of(alike, f"{finding}, and are read as different {kind}")


def warn_of_shared_ports(builder: NetworkBuilder) -> None:
    """Links are taken to have their capacity to themselves, and to fail and sleep one by one."""
    ports: defaultdict[object, dict[object, str]] = defaultdict(dict)
    for edge in builder.edges:
        for at in edge.routers:
            if re.search(r"\d", name := (edge.end(at).interface or "").partition(".")[0]):
                adjacency = edge.bundle_key if edge.bundle else edge
                ports[at, canonical(name)][adjacency] = f"{at} {name}"
    shared = [min(users.values()) for users in ports.values() if len(users) > 1]
    finding = "Several links are on one port, yet each is read as having its own"
    remedy = "Give each its share of capacity, a common `srlg`, and `keep`."
    builder.warn_of(shared, finding, remedy)
