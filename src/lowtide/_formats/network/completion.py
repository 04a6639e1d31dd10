"""The rules that complete a network, in the same way for every format."""

import math
import statistics
from collections import defaultdict, deque
from dataclasses import replace

from lowtide._formats.decode.units import FIBRE_SPEED
from lowtide._formats.network import bundle_rows, card_table, igp_rows, interface_table, link_rows
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._model import text
from lowtide._model.errors import EquipmentError, suggest
from lowtide._model.network import MAX_METRIC, Direction, Link, Network, Router

_IMPLAUSIBLE = 100e12
_EARTH_RADIUS = 6_371_000.0
_COPIED = ("a", "b", "watts", "srlgs", "keep", "bundle", "area", "level")  # from record to link


def complete(builder: NetworkBuilder, capacity: float | None = None) -> Network:
    """The network, with every link at `capacity` if that is given."""
    _drop_loops(builder)
    _pair_directions(builder)
    if not builder.edges:
        raise builder.source.error("there are no links", "Give the network first, then traffic.")
    _name_links(builder)
    igp_rows.settle(builder)
    bundle_rows.list_members(builder)
    interface_table.join(builder)
    _name_links(builder)  # a member may have got the id of another link
    bundles = bundle_rows.settle(builder)
    link_rows.warn_of_shared_ports(builder)
    _settle_capacity(builder, capacity)
    unbundled = _settle_metrics(builder, bundles)
    _settle_delays(builder)
    cards = card_table.settle(builder)
    links = []
    for edge in builder.edges:
        with builder.source.errors_at(edge.line):
            links.append(_link(edge))
    with builder.source.errors_at():
        try:
            return Network(
                tuple(builder.routers.values()),
                tuple(links),
                name=builder.name or builder.source.stem,
                cards=tuple(record.card for record in cards),
                igp=builder.igp,
                notes=tuple(dict.fromkeys(builder.source.notes + builder.notes)),
                warnings=tuple(dict.fromkeys([*builder.source.warnings, *builder.warnings])),
                _unbundled_metrics=unbundled,
            )
        except EquipmentError as error:
            if error.card is not None:
                raise error.at(cards[error.card].file, cards[error.card].line) from None
            raise error.at(builder.source.name, builder.edges[error.link or 0].line) from None


def _link(edge: LinkRecord) -> Link:
    forward, backward = (Direction(**vars(direction)) for direction in edge.directions)
    fields = {name: getattr(edge, name) for name in _COPIED}
    fields["bundle_b"] = None if edge.bundle_b == edge.bundle else edge.bundle_b
    fields["min_links"] = edge.min_links or 1
    return Link(str(edge.id), forward=forward, backward=backward, **fields)


def _drop_loops(builder: NetworkBuilder) -> None:
    for edge in builder.edges:
        for end in (edge.a, edge.b):
            if end not in builder.routers:
                remedy = f"{suggest(end, builder.routers)}List it among the nodes."
                raise builder.source.error(f"unknown router {end!r}", remedy, edge.line)
    if loops := [edge.a for edge in builder.edges if edge.a == edge.b]:
        where = text.some(list(dict.fromkeys(loops)))
        builder.notes.append(f"Links from a router to itself are left out, at {where}.")
        builder.edges = [edge for edge in builder.edges if edge.a != edge.b]


def _pair_directions(builder: NetworkBuilder) -> None:
    waiting: defaultdict[tuple[str, str], deque[LinkRecord]] = defaultdict(deque)
    links = []
    for edge in builder.edges:
        if edge.backward is None and waiting[edge.b, edge.a]:
            others = waiting[edge.b, edge.a]
            other = next((one for one in others if one.bundle == edge.bundle), others[0])
            others.remove(other)
            with builder.source.errors_at(edge.line):
                other.join(edge)
            continue
        if edge.backward is None:
            waiting[edge.a, edge.b].append(edge)
        links.append(edge)
    for edge in links:
        if edge.backward is None:
            cause = f"the direction {edge.a} -> {edge.b} has no reverse"
            remedy = "List both directions of each link: an IGP uses no link that runs one way."
            raise builder.source.error(cause, remedy, edge.line)
    builder.edges = links


def _name_links(builder: NetworkBuilder) -> None:
    taken: dict[str, int | None] = {}
    for edge in builder.edges:
        if edge.id in taken:
            first = f", first on line {taken[edge.id]}" if taken[edge.id] else ""
            cause = f"link id {edge.id!r} appears twice{first}"
            raise builder.source.error(cause, "Give each link its own id.", edge.line)
        if edge.id:
            taken[edge.id] = edge.line
    numbers: defaultdict[str, int] = defaultdict(lambda: 1)
    for edge in builder.edges:
        if not edge.id:
            edge.id = ends = f"{edge.a}-{edge.b}"
            while edge.id in taken:
                numbers[ends] += 1
                edge.id = f"{ends}#{numbers[ends]}"
            taken[edge.id] = edge.line


def _settle_capacity(builder: NetworkBuilder, capacity: float | None) -> None:
    if capacity is not None:
        builder.notes = [note for note in builder.notes if "--capacity-unit" not in note]
        builder.notes.append(f"Every link's capacity is set to {text.rate(capacity)}.")
        for edge in builder.edges:
            for direction in edge.directions:
                direction.capacity = capacity
    missing = [edge for edge in builder.edges if any(w.capacity is None for w in edge.directions)]
    if builder.capacity_optional and 0 < len(missing) < len(builder.edges):
        builder.warnings.append(
            f"No capacity is known for {text.some([str(edge.id) for edge in missing])}. Such a "
            f"link stays awake and may carry no more than today. {builder.capacity_remedy}."
        )
    elif missing:
        others = f", nor have {len(missing) - 1} more" if len(missing) > 1 else ""
        cause = f"link {missing[0].id} has no capacity{others}"
        remedy = f"{builder.capacity_remedy}, or set every link's with --capacity, such as 10G."
        raise builder.source.error(cause, remedy, missing[0].line)
    huge = [str(e.id) for e in builder.edges if (e.forward.capacity or 0) > _IMPLAUSIBLE]
    builder.warn_of(huge, "Check these capacities, of over 100 Tbit/s")
    if unknown := [e for e in builder.edges if any(d.capacity == 0 for d in e.directions)]:
        builder.warnings.append(
            f"Capacity 0 is read as unknown, on {text.some([str(e.id) for e in unknown])}. "
            "Such a link stays awake and may carry no more than today."
        )
    unknown += missing
    bundles = {edge.bundle_key for edge in unknown if edge.bundle}
    for edge in (*unknown, *(e for e in builder.edges if e.bundle and e.bundle_key in bundles)):
        edge.keep = True
        for direction in edge.directions:
            direction.capacity = direction.capacity or 0.0


def _settle_metrics(
    builder: NetworkBuilder, bundles: list[list[LinkRecord]]
) -> tuple[int, ...] | None:
    """Returns the metrics that the same rows would get outside any bundle, if there are bundles."""
    directions = [direction for edge in builder.edges for direction in edge.directions]
    given = [direction.metric for direction in directions if direction.metric is not None]
    factor = next((10**n for n in range(6) if all(_whole(m * 10**n) for m in given)), 10**6)
    while factor > 1 and max(given) * factor > MAX_METRIC:
        factor //= 10
    if not all(_whole(metric) for metric in given):
        builder.notes.append(f"Metrics have fractions, so all are multiplied by {factor}.")
    for direction in directions:
        if direction.metric is not None:
            direction.metric = round(direction.metric * factor)
    singly = [replace(direction) for direction in directions if bundles]
    _fill_metrics(singly)
    hops = [[d] for edge in builder.edges if not edge.bundle for d in edge.directions]
    hops += [[edge.end(at) for edge in bundle] for bundle in bundles for at in bundle[0].routers]
    wholes = []
    for hop in hops:
        first = next((member.metric for member in hop if member.metric is not None), None)
        wholes.append(DirectionRecord(sum(member.capacity or 0 for member in hop), first))
    builder.notes += _fill_metrics(wholes)
    for hop, whole in zip(hops, wholes, strict=True):
        for member in hop:
            member.metric = whole.metric if member.metric is None else member.metric
    return tuple(int(direction.metric or 0) for direction in singly) or None


def _fill_metrics(directions: list[DirectionRecord]) -> list[str]:
    """Make the missing metrics inverse to capacity. Returns the note that says so."""
    if not (missing := [direction for direction in directions if direction.metric is None]):
        return []
    reference = _reference_bandwidth(directions)
    for direction in missing:
        inverse = reference / direction.capacity if direction.capacity else 65535
        direction.metric = max(1, round(min(inverse, MAX_METRIC)))
    which = f"{len(missing)} of {len(directions)} directions have no metric"
    which = which if len(missing) < len(directions) else "No metrics are given"
    return [f"{which}, so those are inverse to capacity: 1 for {text.rate(reference)}."]


def _settle_delays(builder: NetworkBuilder) -> None:
    missing = [edge for edge in builder.edges if any(d.delay is None for d in edge.directions)]
    ports = {edge for edge in missing if any(builder.routers[r].segment for r in edge.routers)}
    missing = [edge for edge in missing if edge not in ports]
    if missing:
        _delays_from_places(builder, missing)
    if any(direction.delay for edge in builder.edges for direction in edge.directions):
        for direction in (direction for port in ports for direction in port.directions):
            direction.delay = direction.delay or 0.0


def _delays_from_places(builder: NetworkBuilder, missing: list[LinkRecord]) -> None:
    lengths = [_metres(builder.routers[edge.a], builder.routers[edge.b]) for edge in missing]
    if builder.geographic and None not in lengths and any(lengths):
        builder.notes.append("Delays not given are great-circle distance at 200 km a millisecond.")
        for edge, metres in zip(missing, lengths, strict=True):
            for direction in edge.directions:
                if direction.delay is None:
                    direction.delay = (metres or 0) / FIBRE_SPEED
    elif len(missing) < len(builder.edges):
        names = [str(edge.id) for edge in missing]
        builder.note_of(names, "Delays are not used, because these links have none")


def _whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6


def _reference_bandwidth(directions: list[DirectionRecord]) -> float:
    """The capacity that has metric 1: in line with any metrics given, and else fine enough."""
    if implied := [d.metric * d.capacity for d in directions if d.metric and d.capacity]:
        return statistics.median(implied)
    speeds = {direction.capacity for direction in directions if direction.capacity} or {1.0}
    reference = max(speeds)
    while 10 * reference / min(speeds) <= 65535 and any(
        abs(round(reference / speed) * speed / reference - 1) > 0.01 for speed in speeds
    ):
        reference *= 10
    return reference


def _metres(one: Router, other: Router) -> float | None:
    points = []
    for router in (one, other):
        if router.latitude is None or router.longitude is None or abs(router.latitude) > 90:
            return None
        points.append((math.radians(router.latitude), math.radians(router.longitude)))
    (north, east), (north_2, east_2) = points
    across = math.cos(north) * math.cos(north_2) * math.sin((east_2 - east) / 2) ** 2
    haversine = math.sin((north_2 - north) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS * math.asin(math.sqrt(min(1.0, haversine)))
