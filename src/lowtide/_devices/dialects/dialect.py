"""What every dialect provides."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

from lowtide._devices.delta import Delta
from lowtide._devices.wiring import Igp, Wiring
from lowtide._model.change import Step

Lines = Iterator[tuple[int, Any]]
"""Commands, each with the position of the router that it is for."""


class Dialect:
    """`opening` and `closing` enclose one device's changes in one step."""

    opening: ClassVar[tuple[str, ...]] = ()
    closing: ClassVar[tuple[str, ...]] = ()

    def __init__(self, wiring: Wiring, igp: Igp) -> None:
        self.wiring, self.igp = wiring, igp

    def area(self, direction: int) -> str:
        return self.wiring.network.links[direction // 2].area or self.igp.area

    def area_assumption(self) -> list[str]:
        known = self.wiring.network.links[0].area
        return [] if known else [f"Every link is in OSPF area {self.igp.area} (--area)."]

    def changes(self, delta: Delta) -> Lines:
        raise NotImplementedError

    def checks(self, delta: Delta) -> Lines:
        """Commands that show whether the step has taken effect."""
        raise NotImplementedError

    def assumptions(self, tunnels: bool) -> list[str]:
        """What the commands take for granted."""
        raise NotImplementedError

    def commands(self, step: Step) -> dict[int, tuple[Any, ...]]:
        found = by_router(self.changes(Delta(step, self.wiring.network)))
        return {router: (*self.opening, *lines, *self.closing) for router, lines in found.items()}


def by_router(lines: Iterable[tuple[int, Any]]) -> dict[int, list[Any]]:
    found: defaultdict[int, list[Any]] = defaultdict(list)
    for router, line in lines:
        found[router].append(line)
    return dict(sorted(found.items()))


class Shows(NamedTuple):
    """A vendor's commands that show each kind of thing. `{}` is its name."""

    metric: str
    port: str
    bundle: str
    cards: str
    tunnels: str


def vendor_checks(
    dialect: Dialect, delta: Delta, name: Callable[[str], str], shows: Shows
) -> Lines:
    """The checks on IOS XR and Junos. `name` spells an interface as the IGP knows it."""
    wiring = dialect.wiring
    adjacency = "show ospf neighbor" if dialect.igp.protocol == "ospf" else "show isis adjacency"
    for direction in sorted({*delta.metrics, *delta.ports}):
        router, interface = wiring.owner(direction), wiring.igp_interface(direction)
        if direction not in delta.ports:
            yield router, shows.metric.format(name(interface))
        elif wiring.network.links[direction // 2].bundle:
            yield router, shows.bundle.format(interface.partition(".")[0])
        elif not delta.ports[direction]:
            yield router, shows.port.format(name(interface))
        if delta.rising[direction]:
            yield router, adjacency
    for card in delta.cards:
        yield wiring.card_owner(card), shows.cards
    for tunnel in (*delta.made, *delta.broken):
        yield tunnel.source, shows.tunnels
    for turn in delta.turns:
        for tunnel in filter(None, turn):
            yield tunnel.source, f"show route {wiring.prefix(tunnel.target)}"


NEVER_RUN = (
    "Lowtide's commands for this target follow the vendor's documentation, but have never been "
    "run on a router. Try them on one device first, without committing."
)
UNRESERVED = (
    "Tunnels reserve no bandwidth. When one breaks its traffic follows the IGP, and not the "
    "backup paths that the plan was checked with."
)
