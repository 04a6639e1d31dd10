"""A network as a reader finds it, before it is completed."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Card, IgpProcess, Router, bundle_key, require_room


@dataclass
class DirectionRecord:
    """One direction as a file gives it. What it leaves out is None."""

    capacity: float | None = None
    metric: float | None = None
    delay: float | None = None
    interface: str | None = None
    port: int | None = None
    address: str | None = None
    card: str | None = None
    level1_metric: int | None = None


@dataclass(eq=False)
class LinkRecord:
    """A link as a file gives it. With no `backward`, it is one direction awaiting its reverse.

    With `members`, it is a LAG of that many, and its capacity is that of each member.
    """

    id: str | None
    a: str
    b: str
    forward: DirectionRecord
    backward: DirectionRecord | None
    line: int | None = None
    watts: float | None = None
    srlgs: tuple[str, ...] = ()
    keep: bool = False
    bundle: str | None = None
    bundle_b: str | None = None
    members: int | None = None
    min_links: int | None = None
    area: str | None = None
    level: str | None = None
    counted: bool = False  # by a column of `members`, which the row of each member may repeat
    far_card: str | None = None  # outlives `backward`, should the row turn out to be a direction

    @property
    def routers(self) -> tuple[str, str]:
        return self.a, self.b

    @property
    def bundle_key(self) -> frozenset[tuple[str, str]]:
        return bundle_key(self.a, self.b, self.bundle or "", self.bundle_b)

    def end(self, router: str) -> DirectionRecord:
        """The direction that leaves one of its routers."""
        return self.directions[router != self.a]

    def bundle_at(self, router: str) -> str | None:
        return self.bundle if router == self.a else self.bundle_b or self.bundle

    @property
    def directions(self) -> tuple[DirectionRecord, ...]:
        return (self.forward, self.backward) if self.backward else (self.forward,)

    def join(self, reverse: Self) -> None:
        """Take the way back from the edge that lists it."""
        if (self.members or 1) != (reverse.members or 1):
            cause = f"the bundle has {self.members or 1} members one way"
            raise InputError(f"{cause}, and {reverse.members or 1} back", "Correct one row.")
        for what in ("area", "level"):
            if len({getattr(self, what), getattr(reverse, what)} - {None}) > 1:
                raise InputError(f"the link's two ends differ in their {what}", "Correct one.")
        self.area, self.level = self.area or reverse.area, self.level or reverse.level
        self.forward.card = self.forward.card or reverse.far_card
        self.backward = replace(reverse.forward, card=reverse.forward.card or self.far_card)
        self.bundle_b = reverse.bundle or self.bundle_b
        self.bundle = self.bundle or reverse.bundle_b or reverse.bundle
        self.min_links = max(self.min_links or 0, reverse.min_links or 0) or None
        self.srlgs = tuple(dict.fromkeys(self.srlgs + reverse.srlgs))
        self.watts = reverse.watts if self.watts is None else self.watts
        self.keep |= reverse.keep


class CardRecord(NamedTuple):
    card: Card
    file: str
    line: int | None = None


class PortRecord(NamedTuple):
    """A port, or a bundle's own interface, from the table of interfaces."""

    interface: str
    address: str | None = None
    capacity: float | None = None
    bundle: str | None = None
    card: str | None = None
    status: str | None = None  # `down`, or nothing
    file: str | None = None
    line: int | None = None
    management: bool = False  # whether it is out of band, and so carries no traffic


@dataclass
class NetworkBuilder:
    """What a reader has found. `geographic` says that coordinates are degrees."""

    source: Source
    routers: dict[str, Router] = field(default_factory=dict)
    edges: list[LinkRecord] = field(default_factory=list)
    cards: list[CardRecord] = field(default_factory=list)
    ports: dict[str, list[PortRecord]] = field(default_factory=dict)  # by router
    igp: IgpProcess | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    geographic: bool = True
    name: str | None = None
    capacity_remedy: str = "Add it"
    part_chosen: bool = False  # whether the reader has applied --instance, --area and --level
    capacity_optional: bool = False  # whether some links may lack one, as in a router's database
    single_path_vendor: str | None = None  # one whose routers use one next hop by default

    def add_router(self, router: Router, line: int | None = None) -> None:
        if router.name in self.routers:
            raise self.source.error(f"router {router.name!r} appears twice", "Rename one.", line)
        self.routers[router.name] = router
        with self.source.errors_at(line):
            require_room(len(self.routers), 0)

    def add_router_at(self, name: str, x: str | None, y: str | None, line: int) -> None:
        """Add a router with its longitude and latitude as the file writes them."""
        with self.source.errors_at(line):
            longitude, latitude = units.coordinate(x), units.coordinate(y)
            self.add_router(Router(name, longitude=longitude, latitude=latitude), line)

    def note_of(self, names: Collection[str], finding: str, remedy: str = "") -> None:
        """Add the note "Finding: a, b and 3 more. Remedy", unless there are no names."""
        if names:
            self.notes.append(f"{finding}: {text.some([*names])}. {remedy}".rstrip())

    def warn_of(self, names: Collection[str], finding: str, remedy: str = "") -> None:
        """As `note_of`, for a warning."""
        if names:
            self.warnings.append(f"{finding}: {text.some([*names])}. {remedy}".rstrip())

    def remove_edges(self, edges: Iterable[LinkRecord]) -> None:
        removed = set(edges)
        self.edges = [edge for edge in self.edges if edge not in removed]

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
