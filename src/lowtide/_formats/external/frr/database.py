"""What any of FRR's outputs can say about a network, and the links that follow from it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from ipaddress import ip_address

from lowtide._formats.network_builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._model import text
from lowtide._model.equipment import Router
from lowtide._model.errors import InputError


@dataclass(frozen=True)
class Adjacency:
    """One direction, as the router that it leaves advertises it."""

    router: str
    neighbour: str
    metric: float
    address: str | None = None
    capacity: float | None = None
    line: int | None = None


@dataclass
class Database:
    """`adjacencies` come from the IGP's own advertisements, and `engineered` from those of
    traffic engineering, whose metrics may not be the IGP's: `doubt` and `refusal` then say why.
    """

    loopbacks: dict[str, str | None] = field(default_factory=dict)
    adjacencies: list[Adjacency] = field(default_factory=list)
    engineered: list[Adjacency] = field(default_factory=list)
    interfaces: dict[str, tuple[str | None, float | None]] = field(default_factory=dict)
    overloaded: set[str] = field(default_factory=set)
    doubt: str | None = None
    refusal: InputError | None = None

    def add_segments(self, segments: dict[str, list[Adjacency]]) -> None:
        """Broadcast segments, each with the routers on it. One with two routers is a link."""
        for name, members in segments.items():
            if len(members) > 2:
                raise InputError(
                    f"the broadcast segment {name} joins {len(members)} routers",
                    "Only links between two routers can sleep. List the links in a table.",
                    line=members[0].line,
                )
            for one, other in zip(members, members[::-1], strict=True):
                if one is not other:
                    self.adjacencies.append(replace(one, neighbour=other.router))

    def fill(self, builder: NetworkBuilder) -> None:
        if not self.adjacencies and self.refusal:
            raise self.refusal
        if not self.adjacencies and self.doubt:
            builder.warnings.append(self.doubt)
        for name in sorted(self.loopbacks.keys() - self.overloaded):
            builder.add_router(Router(name, loopback=self.loopbacks[name]))
        if self.overloaded:
            builder.warnings.append(
                "Left out with their links, because the overload bit bars transit: "
                f"{text.some(sorted(self.overloaded))}."
            )
        between = defaultdict(list)
        for adjacency in dict.fromkeys(self.adjacencies or self.engineered):
            if not self.overloaded & {adjacency.router, adjacency.neighbour}:
                between[adjacency.router, adjacency.neighbour].append(adjacency)
        capacities = {(d.router, d.address): d.capacity for d in self.engineered}
        lone = []
        for a, b in sorted({tuple(sorted(ends)) for ends in between}):
            pairs, unpaired = _pair(between[a, b], between[b, a])
            lone += [f"{direction.router} -> {direction.neighbour}" for direction in unpaired]
            for ends in pairs:
                there, back = (
                    self._direction(end, capacities.get((end.router, end.address))) for end in ends
                )
                builder.add_edge(LinkRecord(None, a, b, there, back, ends[0].line))
        if lone:
            builder.warnings.append(
                f"Advertised one way only, so the IGP does not use them: {text.some(lone)}."
            )

    def _direction(self, adjacency: Adjacency, engineered: float | None) -> DirectionRecord:
        interface, speed = self.interfaces.get(adjacency.address or "", (None, None))
        return DirectionRecord(
            capacity=adjacency.capacity or engineered or speed,
            metric=adjacency.metric,
            interface=interface,
            address=adjacency.address,
        )


def _pair(
    there: list[Adjacency], back: list[Adjacency]
) -> tuple[list[tuple[Adjacency, Adjacency]], list[Adjacency]]:
    """The two ends of each parallel link, as those whose addresses share the longest prefix."""

    def number(adjacency: Adjacency) -> int:
        return int(ip_address(adjacency.address)) if adjacency.address else 0

    if len(there) * len(back) > 2**16:
        raise InputError(f"{there[0].router} has over 256 links to {there[0].neighbour}")
    near = sorted(
        (number(one) ^ number(other), i, j)
        for i, one in enumerate(there)
        for j, other in enumerate(back)
    )
    left, right, pairs = dict(enumerate(there)), dict(enumerate(back)), []
    for _, i, j in near:
        if i in left and j in right:
            pairs.append((left.pop(i), right.pop(j)))
    return sorted(pairs, key=lambda pair: number(pair[0])), [*left.values(), *right.values()]
