"""What rows that are out of service say about the other rows of a link table."""

from collections import Counter, defaultdict
from collections.abc import Callable

from lowtide._formats.decode.interface_names import bundle_number, without_unit_0
from lowtide._formats.network.builder import LinkRecord, NetworkBuilder

# The cells that are read of such a row. A planned link need have no capacity yet.
CELLS = ("id", "a", "b", "interface_a", "interface_b", "port_a", "port_b", "bundle_a", "bundle_b",
         "min_links", "metric", "reverse_metric")  # fmt: skip


def apply(builder: NetworkBuilder, down: list[LinkRecord]) -> Counter[LinkRecord]:
    """Leave out what goes down with these rows. Returns the members lost by each row's LAG."""
    between: defaultdict[tuple[str, str], list[LinkRecord]] = defaultdict(list)
    for edge in builder.edges:
        between[edge.routers].append(edge)
    listed = Counter(edge.routers for edge in (*builder.edges, *down))
    mirrored = sum(n for (a, b), n in listed.items() if listed[b, a] == n)
    both_ends = mirrored > max(2, 0.75 * listed.total())
    gone, lost = dict[LinkRecord, None](), Counter[LinkRecord]()
    doubtful: list[str] = []
    for row in down:
        along = [edge for edge in between[row.a, row.b] if edge not in gone]
        back = [edge for edge in between[row.b, row.a] if edge not in gone]
        gone |= dict.fromkeys(edge for edge in (*along, *back) if _is_member(edge, of=row))
        same = [edge for edge in back if _is_same(edge, row)]
        if not same and both_ends and len(back) > len(along):
            same = _without_mirror(row, back, along)
        elif not (same or row.id or row.bundle) and len(back) > len(along):
            doubtful += [f"{row.b}-{row.a}"] if _without_mirror(row, back, along) else []
        gone |= dict.fromkeys(same[:1])
        fellows = [edge for edge in (*along, *back) if _bundles(edge) & _bundles(row)]
        # Where each member is listed from both ends, each end's rows count their own.
        lost.update(x for x in fellows if x.a == row.a or same or not both_ends)
        _pass_on(row, fellows)
    builder.remove_edges(gone)
    links = dict.fromkeys(x.id or f"{x.a}-{x.b}" for x in gone)
    builder.warn_of(links, "Left out, since their far end or their bundle is down")
    finding = "These are taken to be in service, though a row that runs the other way is down"
    builder.warn_of(doubtful, finding, "If that is the same link, mark both rows.")
    return lost


def _is_same(edge: LinkRecord, other: LinkRecord) -> bool:
    """By their id or their ports. A link that is only planned may reuse one port of a live one."""
    ports, both = _ports(edge), _ports(edge) | _ports(other)
    by_port = bool(ports & _ports(other)) and len(dict(both)) == len(both)
    return by_port or bool(edge.id and edge.id == other.id)


def _ports(edge: LinkRecord) -> set[tuple[str, str]]:
    return {(at, without_unit_0(name)) for at in edge.routers if (name := edge.end(at).interface)}


def _bundles(edge: LinkRecord, spell: Callable[[str], str] = bundle_number) -> set[tuple[str, str]]:
    return {(at, spell(name)) for at in edge.routers if (name := edge.bundle_at(at))}


def _is_member(edge: LinkRecord, of: LinkRecord) -> bool:
    """Whether the row `of` describes the LAG interface that this link is a member of."""
    own = _bundles(edge, without_unit_0)
    return bool(own & _ports(of)) and not own & _ports(edge)


def _without_mirror(
    row: LinkRecord, back: list[LinkRecord], along: list[LinkRecord]
) -> list[LinkRecord]:
    """The rows from the far end that may be this link, the likeliest first."""
    ports = {port for edge in along for port in _ports(edge)}
    ends = {at for at, _ in _ports(row)}
    free = [x for x in back if not any(port in ports or port[0] in ends for port in _ports(x))]
    rates = [edge.forward.capacity for edge in along]
    free.sort(key=lambda x: (bool(x.bundle) != bool(row.bundle), x.forward.capacity in rates))
    return free


def _pass_on(row: LinkRecord, fellows: list[LinkRecord]) -> None:
    """A bundle's settings may stand in the row of one member only."""
    if not any(edge.min_links for edge in fellows):
        for edge in fellows:
            edge.min_links = row.min_links
    for at in row.routers:
        if all(edge.end(at).metric is None for edge in fellows):
            for edge in fellows:
                edge.end(at).metric = row.end(at).metric
