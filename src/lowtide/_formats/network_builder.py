"""A network as a reader finds it, and the rules that complete it in the same way for all."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace

from lowtide._formats.source import Source
from lowtide._model import text
from lowtide._model.errors import suggest
from lowtide._model.network import MAX_METRIC, Direction, Link, Network, Router, require_room

_EARTH_RADIUS = 6_371_000.0
FIBRE_SPEED = 200_000_000.0  # metres a second


@dataclass
class DirectionRecord:
    """One direction as a file gives it. What it leaves out is None."""

    capacity: float | None = None
    metric: float | None = None
    delay: float | None = None
    interface: str | None = None
    port: int | None = None
    address: str | None = None


@dataclass
class LinkRecord:
    """A link as a file gives it. With no `backward`, it is one direction awaiting its reverse."""

    id: str | None
    a: str
    b: str
    forward: DirectionRecord
    backward: DirectionRecord | None
    line: int | None = None
    watts: float | None = None
    srlgs: tuple[str, ...] = ()
    keep: bool = False

    @property
    def directions(self) -> tuple[DirectionRecord, ...]:
        return (self.forward, self.backward) if self.backward else (self.forward,)

    def join(self, reverse: LinkRecord) -> None:
        """Take the way back from the edge that lists it."""
        self.backward = reverse.forward
        self.srlgs = tuple(dict.fromkeys(self.srlgs + reverse.srlgs))
        self.watts = reverse.watts if self.watts is None else self.watts
        self.keep |= reverse.keep


@dataclass
class NetworkBuilder:
    """What a reader has found. `geographic` says that coordinates are degrees."""

    source: Source
    routers: dict[str, Router] = field(default_factory=dict)
    edges: list[LinkRecord] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    geographic: bool = True
    name: str | None = None
    capacity_remedy: str = "Add it"

    def add_router(self, router: Router, line: int | None = None) -> None:
        if router.name in self.routers:
            raise self.source.error(f"router {router.name!r} appears twice", "Rename one.", line)
        self.routers[router.name] = router
        with self.source.errors_at(line):
            require_room(len(self.routers), 0)

    def add_edge(self, edge: LinkRecord) -> None:
        self.edges.append(edge)
        with self.source.errors_at(edge.line):
            require_room(0, len(self.edges) // 2)  # they may be directions

    def add_direction(
        self, name: str | None, a: str, b: str, direction: DirectionRecord, line: int | None = None
    ) -> LinkRecord:
        """Add one direction, to be paired with its reverse."""
        self.add_edge(edge := LinkRecord(name, a, b, direction, None, line))
        return edge

    def add_link(
        self, name: str | None, a: str, b: str, direction: DirectionRecord, line: int | None = None
    ) -> LinkRecord:
        """Add a link that is the same both ways."""
        self.add_edge(edge := LinkRecord(name, a, b, direction, replace(direction), line))
        return edge

    def take_as_directions(self) -> None:
        """Make each edge a direction, to be paired first with any other that has its id."""
        first: dict[str | None, int] = {}
        for place, edge in enumerate(self.edges):
            edge.backward = None
            first.setdefault(edge.id, place)
        self.edges.sort(key=lambda edge: first[edge.id])

    def bare_capacity(self, usual: float) -> float:
        """Bit/s in a capacity that has no unit: as the user says, or else as is usual."""
        unit = self.source.dialect.capacity_unit or usual
        name = text.rate(unit).removeprefix("1 ")
        note = f"Capacities without a unit are read as {name} (--capacity-unit)."
        if note not in self.notes:
            self.notes.append(note)
        return unit

    def finish(self, capacity: float | None = None) -> Network:
        """The network, with every link at `capacity` if that is given."""
        self._drop_loops()
        self._pair_directions()
        if not self.edges:
            raise self.source.error("there are no links", "Give the network first, then traffic.")
        self._name_links()
        self._settle_capacity(capacity)
        self._settle_metrics()
        self._settle_delays()
        links = []
        for edge in self.edges:
            with self.source.errors_at(edge.line):
                forward, backward = (Direction(**vars(direction)) for direction in edge.directions)
                link = Link(str(edge.id), edge.a, edge.b, forward, backward)
                links.append(replace(link, watts=edge.watts, srlgs=edge.srlgs, keep=edge.keep))
        with self.source.errors_at():
            return Network(
                tuple(self.routers.values()),
                tuple(links),
                name=self.name or self.source.stem,
                notes=tuple(dict.fromkeys(self.source.notes + self.notes)),
                warnings=tuple(dict.fromkeys(self.warnings)),
            )

    def _drop_loops(self) -> None:
        for edge in self.edges:
            for end in (edge.a, edge.b):
                if end not in self.routers:
                    remedy = f"{suggest(end, self.routers)}List it among the nodes."
                    raise self.source.error(f"unknown router {end!r}", remedy, edge.line)
        if loops := [edge.a for edge in self.edges if edge.a == edge.b]:
            where = text.some(list(dict.fromkeys(loops)))
            self.notes.append(f"Links from a router to itself are left out, at {where}.")
            self.edges = [edge for edge in self.edges if edge.a != edge.b]

    def _pair_directions(self) -> None:
        waiting: defaultdict[tuple[str, str], deque[LinkRecord]] = defaultdict(deque)
        links = []
        for edge in self.edges:
            if edge.backward is None and waiting[edge.b, edge.a]:
                waiting[edge.b, edge.a].popleft().join(edge)
                continue
            if edge.backward is None:
                waiting[edge.a, edge.b].append(edge)
            links.append(edge)
        for edge in links:
            if edge.backward is None:
                raise self.source.error(
                    f"the direction {edge.a} -> {edge.b} has no reverse",
                    "List both directions of each link: an IGP uses no link that runs one way.",
                    edge.line,
                )
        self.edges = links

    def _name_links(self) -> None:
        taken: dict[str, int | None] = {}
        for edge in self.edges:
            if edge.id in taken:
                first = f", first on line {taken[edge.id]}" if taken[edge.id] else ""
                cause = f"link id {edge.id!r} appears twice{first}"
                raise self.source.error(cause, "Give each link its own id.", edge.line)
            if edge.id:
                taken[edge.id] = edge.line
        numbers: defaultdict[str, int] = defaultdict(lambda: 1)
        for edge in self.edges:
            if not edge.id:
                edge.id = ends = f"{edge.a}-{edge.b}"
                while edge.id in taken:
                    numbers[ends] += 1
                    edge.id = f"{ends}#{numbers[ends]}"
                taken[edge.id] = edge.line

    def _settle_capacity(self, capacity: float | None) -> None:
        if capacity is not None:
            self.notes = [note for note in self.notes if "--capacity-unit" not in note]
            self.notes.append(f"Every link's capacity is set to {text.rate(capacity)}.")
            for edge in self.edges:
                for direction in edge.directions:
                    direction.capacity = capacity
        missing = [edge for edge in self.edges if any(w.capacity is None for w in edge.directions)]
        if missing:
            others = f", nor have {len(missing) - 1} more" if len(missing) > 1 else ""
            raise self.source.error(
                f"link {missing[0].id} has no capacity{others}",
                f"{self.capacity_remedy}, or set every link's with --capacity, such as 10G.",
                missing[0].line,
            )
        if unknown := [e for e in self.edges if any(d.capacity == 0 for d in e.directions)]:
            self.warnings.append(
                f"Capacity 0 is read as unknown, on {text.some([str(e.id) for e in unknown])}. "
                "Such a link stays awake and may carry no more than today."
            )
            for edge in unknown:
                edge.keep = True

    def _settle_metrics(self) -> None:
        directions = [direction for edge in self.edges for direction in edge.directions]
        given = [direction.metric for direction in directions if direction.metric is not None]
        factor = next((10**n for n in range(6) if all(_whole(m * 10**n) for m in given)), 10**6)
        while factor > 1 and max(given) * factor > MAX_METRIC:
            factor //= 10
        if not all(_whole(metric) for metric in given):
            self.notes.append(f"Metrics have fractions, so all are multiplied by {factor}.")
        for direction in directions:
            if direction.metric is not None:
                direction.metric = round(direction.metric * factor)
        if missing := [direction for direction in directions if direction.metric is None]:
            reference = _reference_bandwidth(directions)
            for direction in missing:
                inverse = reference / direction.capacity if direction.capacity else 65535
                direction.metric = max(1, round(min(inverse, MAX_METRIC)))
            which = given and f"{len(missing)} of {len(directions)} directions have no metric"
            self.notes.append(
                f"{which or 'No metrics are given'}, so those are inverse to capacity: "
                f"1 for {text.rate(reference)}."
            )

    def _settle_delays(self) -> None:
        missing = [edge for edge in self.edges if any(d.delay is None for d in edge.directions)]
        if not missing:
            return
        lengths = [_metres(self.routers[edge.a], self.routers[edge.b]) for edge in missing]
        if self.geographic and None not in lengths and any(lengths):
            self.notes.append("Delays not given are great-circle distance at 200 km a millisecond.")
            for edge, metres in zip(missing, lengths, strict=True):
                for direction in edge.directions:
                    if direction.delay is None:
                        direction.delay = (metres or 0) / FIBRE_SPEED
        elif len(missing) < len(self.edges):
            names = text.some([str(edge.id) for edge in missing])
            self.notes.append(f"Delays are not used, because these links have none: {names}.")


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
