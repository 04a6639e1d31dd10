"""Bundles in a table of links: one row for all the members, or one row for each."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace

from lowtide._formats.decode import interface_names
from lowtide._formats.decode.interface_names import bundle_number, is_bundle, without_unit_0
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._formats.tables.header import key
from lowtide._model import text
from lowtide._model.errors import InputError

MAX_MEMBERS = 256
_COUNT_FIRST = re.compile(r"(?P<count>\d{1,9})\s*[x*\u00d7]\s*(?P<rate>\w.*)", re.I)
_COUNT_LAST = re.compile(r"(?P<rate>\d.*?[a-z])\s*[x*\u00d7]\s*(?P<count>\d{1,9})", re.I)
_SEVERAL = re.compile(r"[^\s;,|]*\d(?: *[;,|\n]\s*[^\s;,|]*\d)+")
_USUAL_GBPS = (0.1, 0.155, 0.622, 1, 2.5, 10, 25, 40, 100, 400, 800)
_RARE_GBPS = (5, 50, 200, 1600)
_SAY_WHICH = "Call the column member_capacity or total_capacity, or write cells like 4x100G."


def count_and_rate(cell: str) -> tuple[int | None, str]:
    """The number of members in a capacity, if it has one, and the rate of each.

    >>> count_and_rate("4 x 100G"), count_and_rate("100G*2"), count_and_rate("100G")
    ((4, '100G'), (2, '100G'), (None, '100G'))
    """
    found = _COUNT_FIRST.fullmatch(cell) or _COUNT_LAST.fullmatch(cell) if len(cell) < 99 else None
    return (int(found["count"]), found["rate"]) if found else (None, cell)


def bundle_name(cell: str) -> str | None:
    if key(cell) in ("yes", "y", "true", "x"):
        remedy = "Give the name of its interface, such as ae0, or leave the cell empty."
        raise InputError(f"the bundle {cell!r} is no name", remedy)
    return None if key(cell) in ("", "na", "none", "no", "false", "null") else cell


def require_single_ports(edge: LinkRecord) -> None:
    """Several ports read as one would never fail singly, nor with each of their cards."""
    for end in edge.directions:
        for what, cell in (("interface", end.interface), ("card", end.card)):
            if cell and len(cell) < 9999 and _SEVERAL.fullmatch(cell):
                remedy = "Give each member a row of its own, or write the capacity like 2x100G."
                raise InputError(f"the row is one link, but lists several {what}s: {cell}", remedy)


def read_capacity_of_members(builder: NetworkBuilder, rows: list[LinkRecord], heading: str) -> None:
    """For rows with `members` and a plain capacity, settle whether that is of each or of all.

    The heading may say. If not, just one reading must give a usual port speed in every row.
    """

    def gives_ports(total: bool, speeds: tuple[float, ...]) -> bool:
        rates = ((row.forward.capacity or 0) / ((row.members or 1) if total else 1) for row in rows)
        gbps = (rate / 1e9 for rate in rates if rate)
        return all(any(math.isclose(x, speed, rel_tol=0.01) for speed in speeds) for x in gbps)

    if said := re.search("total|aggregate|bundle|lag|(member|port)", key(heading)):
        total, reason, doubtful = not said[1], "as its heading says", False
    else:
        total = gives_ports(True, _USUAL_GBPS)
        if total == gives_ports(False, _USUAL_GBPS):
            cause = f"it is unclear whether {heading!r} is that of each member or of the bundle"
            raise builder.source.error(cause, _SAY_WHICH, rows[0].line)
        reason = "since only that gives usual port speeds"
        doubtful = gives_ports(not total, _USUAL_GBPS + _RARE_GBPS)
    whose = "the whole bundle" if total else "each member"
    note = f"Capacity is read as that of {whose}, {reason}."
    if doubtful:
        builder.warnings.append(f"{note} {_SAY_WHICH}")
    else:
        builder.notes.append(note)
    for row in rows if total else ():
        for direction in row.directions:
            direction.capacity = direction.capacity and direction.capacity / (row.members or 1)


def spell_alike(builder: NetworkBuilder) -> None:
    """`BE1` and `Bundle-Ether1` are one bundle. As two, they would be two next hops."""
    bundled = [edge for edge in builder.edges if edge.bundle]
    spellings: defaultdict[object, list[str]] = defaultdict(list)

    def spelt(edge: LinkRecord, at: str) -> list[str]:
        return spellings[at, frozenset(edge.routers), bundle_number(edge.bundle_at(at) or "")]

    for edge in bundled:
        spelt(edge, edge.a).append(str(edge.bundle))
        if edge.bundle_b:
            spelt(edge, edge.b).append(edge.bundle_b)
    for edge in bundled:
        near, far = (max(spelt(edge, at), key=is_bundle, default=None) for at in edge.routers)
        edge.bundle, edge.bundle_b = near, edge.bundle_b and far


def drop_rows_of_wholes(builder: NetworkBuilder) -> None:
    """An inventory lists a bundle's own interface beside its members. It is no further link."""

    def port(edge: LinkRecord, at: str) -> str:
        return without_unit_0(edge.end(at).interface or "")

    members: defaultdict[object, list[LinkRecord]] = defaultdict(list)
    for edge in (edge for edge in builder.edges if edge.bundle):
        for at in edge.routers:
            name = without_unit_0(edge.bundle_at(at) or "")
            if port(edge, at) not in ("", name):
                members[at, frozenset(edge.routers), name].append(edge)
    wholes = {}
    for edge in builder.edges if members else ():
        places = ((at, frozenset(edge.routers), port(edge, at)) for at in edge.routers)
        for member in next(filter(None, map(members.get, places)), ()):
            wholes[edge] = edge.forward.interface or member.bundle
            member.srlgs, member.keep = (*member.srlgs, *edge.srlgs), member.keep or edge.keep
            for what in ("min_links", "area", "level"):
                setattr(member, what, getattr(member, what) or getattr(edge, what))
            for at in edge.routers:
                for what in ("metric", "level1_metric", "delay", "address"):
                    given = getattr(member.end(at), what) or getattr(edge.end(at), what)
                    setattr(member.end(at), what, given)
    builder.remove_edges(wholes)
    names = dict.fromkeys(map(str, wholes.values()))
    builder.note_of(names, "A bundle's own row only describes its members")


def share_totals(builder: NetworkBuilder, heading: str, lost: Counter[LinkRecord]) -> None:
    """Under a heading such as `bundle_capacity`, the row of each member repeats that of all.

    That may include the members that are down, of which `lost` has each row's count.
    """
    if not re.search("total|aggregate|bundle|lag", key(heading)):
        return
    rows = [edge for edge in builder.edges if edge.bundle and (edge.members or 1) == 1]

    places = {edge: (edge.bundle_key, edge.backward is None and edge.a) for edge in rows}
    sizes = Counter(places.values())
    for edge in rows:
        if (size := sizes[places[edge]] + lost[edge]) == 1:
            continue
        builder.notes.append("Capacity is read as that of the whole bundle, as its heading says.")
        for direction in edge.directions:
            direction.capacity = direction.capacity and direction.capacity / size


def list_members(builder: NetworkBuilder) -> None:
    """Replace each row that describes a whole bundle by one link for each member."""
    edges = []
    rows = Counter(edge.bundle_key for edge in builder.edges if edge.bundle)
    for edge in builder.edges:
        with builder.source.errors_at(edge.line):
            if edge.counted and rows[edge.bundle_key] > 1:
                raise InputError(
                    f"bundle {edge.bundle} has several rows, and this has {edge.members} members",
                    "Give one row for each member and no `members`, or write cells like 4x100G.",
                )
            edges += members_of(edge, count) if (count := edge.members or 1) > 1 else [edge]
    builder.edges = edges


def members_of(edge: LinkRecord, count: int) -> list[LinkRecord]:
    """The members of a whole bundle. Its interface, if it has one, names it."""
    ends = [_each_member(direction, count) for direction in edge.directions]
    near, far = (
        None if members[0].interface else whole.interface
        for whole, members in zip(edge.directions, ends, strict=True)
    )
    if not (edge.bundle or near) and any(members[0].interface for members in ends):
        raise InputError("the members have interfaces, but no bundle", "Name it under `bundle`.")
    member = replace(edge, members=1, watts=edge.watts and edge.watts / count)
    member.bundle = edge.bundle or near or edge.id
    member.bundle_b = edge.bundle_b or (None if edge.bundle else far)
    return [
        replace(member, id=f"{edge.id}/{number}", forward=forward, backward=backward)
        for number, (forward, backward) in enumerate(zip(*ends, strict=True), 1)
    ]


def _each_member(whole: DirectionRecord, count: int) -> list[DirectionRecord]:
    """A cell may list the interface, or the card, of each member in turn."""
    listed = {}
    for what, cell in (("interface", whole.interface), ("card", whole.card)):
        names: list[str | None] = list(re.split(r"\s*[;,|\n]\s*", cell or ""))
        if len(names) == 1 and len(words := (cell or "").split()) == count:
            plain = all(re.fullmatch(r".*\d.*", word) for word in words)
            names = list(words) if plain else names
        if len(names) not in (1, count):
            cause = f"{text.count(len(names), what)} are listed for {count} members"
            raise InputError(cause, "List one for each.")
        listed[what] = names if len(names) > 1 else [cell if what == "card" else None] * count
    pairs = zip(listed["interface"], listed["card"], strict=True)
    return [replace(whole, interface=name, card=card, port=None) for name, card in pairs]


def settle(builder: NetworkBuilder) -> list[list[LinkRecord]]:
    """The members of each bundle, once they are found to fit together."""
    groups: defaultdict[object, list[LinkRecord]] = defaultdict(list)
    for edge in builder.edges:
        if edge.bundle:
            groups[edge.bundle_key].append(edge)
        elif (edge.min_links or 1) > 1:
            cause = f"link {edge.id} has min_links {edge.min_links}, but is in no bundle"
            raise builder.source.error(cause, "Name its bundle.", edge.line)
    for members in groups.values():
        _require_own_ports(builder, members)
        least = next((edge.min_links for edge in members if edge.min_links is not None), 1)
        for edge in members:
            edge.min_links = least if edge.min_links is None else edge.min_links
        if least > len(members):
            cause = f"bundle {members[0].bundle} needs {least} members, and has {len(members)}"
            remedy = "Correct min_links, or leave the bundle out if it is down."
            raise builder.source.error(cause, remedy, members[0].line)
    _require_same_ends(builder, list(groups.values()))
    _note_parallel_links(builder)
    return list(groups.values())


def _require_own_ports(builder: NetworkBuilder, members: list[LinkRecord]) -> None:
    """A member that is listed twice would add capacity that is not there."""
    first: dict[tuple[str, str], LinkRecord] = {}
    for edge in members:
        for at in edge.routers:
            port = edge.end(at).interface or ""
            own = re.search(r"\d", port) and not is_bundle(port) and port != edge.bundle_at(at)
            place = at, interface_names.canonical(port)
            if own and (other := first.setdefault(place, edge)) is not edge:
                cause = f"the members {other.id} and {edge.id} are both on {port} of {at}"
                raise builder.source.error(cause, "Remove one, or correct its port.", edge.line)


def _require_same_ends(builder: NetworkBuilder, bundles: list[list[LinkRecord]]) -> None:
    """One name at a router should be one bundle. Several rows each way look meant, though."""
    first: dict[tuple[str, str | None], list[LinkRecord]] = {}
    reused = []
    for members in bundles:
        edge = members[0]
        for router in edge.routers:
            name = edge.bundle_at(router)
            if (others := first.setdefault((router, name), members)) is members:
                continue
            odd, usual = sorted((members, others), key=len)
            if len(odd) > 1 and not (edge.bundle_b or others[0].bundle_b):
                reused.append(f"{name} at {router}")
            elif odd[0].bundle_b or usual[0].bundle_b or odd[0].a == usual[0].a or len(usual) > 1:
                ends = ", but ".join(map(_what_it_joins, (odd[0], usual[0])))
                cause = f"the members of bundle {name!r} disagree on their ends: {ends}"
                remedy = "Correct the row, or give each bundle its own name: bundle_a and bundle_b."
                raise builder.source.error(cause, remedy, odd[0].line)
    finding = "One name leads to several neighbours, and is read as a bundle to each"
    builder.warn_of(reused, finding, "Where a bundle's ends differ, use bundle_a and bundle_b.")


def _what_it_joins(edge: LinkRecord) -> str:
    a, b = (f"{at} ({edge.bundle_at(at)})" if edge.bundle_b else at for at in edge.routers)
    return f"{edge.id} joins {a} and {b}"


def _note_parallel_links(builder: NetworkBuilder) -> None:
    pairs = Counter(tuple(sorted(edge.routers)) for edge in builder.edges if not edge.bundle)
    bundled = {tuple(sorted(edge.routers)) for edge in builder.edges if edge.bundle}
    parallel = ["-".join(pair) for pair, n in pairs.items() if n > 1 or pair in bundled]
    remedy = "If they are members of a bundle, name it in a `bundle` column."
    builder.note_of(parallel, "Parallel links are separate adjacencies, each a next hop", remedy)
