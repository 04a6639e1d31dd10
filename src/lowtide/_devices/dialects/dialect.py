"""What every dialect provides."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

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

    def changes(self, delta: Delta) -> Lines:
        raise NotImplementedError

    def checks(self, delta: Delta) -> Lines:
        """Commands that show whether the step has taken effect."""
        raise NotImplementedError

    def assumptions(self, tunnels: bool) -> list[str]:
        """What the commands take for granted."""
        raise NotImplementedError

    def commands(self, step: Step) -> dict[int, tuple[Any, ...]]:
        found = by_router(self.changes(Delta(step)))
        return {router: (*self.opening, *lines, *self.closing) for router, lines in found.items()}


def by_router(lines: Iterable[tuple[int, Any]]) -> dict[int, list[Any]]:
    found: defaultdict[int, list[Any]] = defaultdict(list)
    for router, line in lines:
        found[router].append(line)
    return dict(sorted(found.items()))


def vendor_checks(
    dialect: Dialect, delta: Delta, name: Callable[[int], str], metric: str, port: str, tunnels: str
) -> Lines:
    """The checks on IOS XR and Junos. In `metric` and `port`, `{}` is the interface's `name`."""
    wiring = dialect.wiring
    adjacency = "show ospf neighbor" if dialect.igp.protocol == "ospf" else "show isis adjacency"
    for direction in sorted({*delta.metrics, *delta.ports}):
        check = {None: metric, True: adjacency, False: port}[delta.ports.get(direction)]
        yield wiring.owner(direction), check.format(name(direction))
    for tunnel in (*delta.made, *delta.broken):
        yield tunnel.source, tunnels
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
