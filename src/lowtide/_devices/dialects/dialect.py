"""What every dialect provides."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from lowtide._devices.delta import Delta
from lowtide._devices.wiring import IgpSettings, Wiring
from lowtide._model.plan import Step, Tunnel

Lines = Iterator[tuple[int, Any]]
"""Commands, each with the position of the router that it is for."""


class VendorDialect:
    """`opening` and `closing` enclose one device's changes in one step.

    A target with a `confirmed_commit` makes that first, and then ends with `confirming`.
    `dual_stack` has the directions whose IPv6 metrics are set too.
    """

    opening: ClassVar[tuple[str, ...]] = ()
    closing: ClassVar[tuple[str, ...]] = ()
    confirmed_commit: ClassVar[str] = ""
    confirming: ClassVar[tuple[str, ...]] = ()
    has_secondaries: ClassVar[bool] = False

    def __init__(self, wiring: Wiring, igp: IgpSettings) -> None:
        self.wiring, self.igp = wiring, igp
        self.dual_stack = set(range(len(wiring.network.tail) * igp.ipv6))

    def families(self, direction: int) -> tuple[str, ...]:
        return ("ipv4", "ipv6") if direction in self.dual_stack else ("ipv4",)

    def levels(self, direction: int) -> list[str]:
        network = self.wiring.network
        level = network.links[direction // 2].level or (network.igp and network.igp.level)
        return (level or "2").split("-")

    def metric(self, direction: int, family: str, value: int | None) -> Iterable[Any]:
        """What sets one metric, or without a value removes it from the configuration."""
        return ()

    def metrics(self, values: Mapping[int, int]) -> Lines:
        for direction, value in values.items():
            for family in self.families(direction):
                lines = self.metric(direction, family, value)
                yield from ((self.wiring.owner(direction), line) for line in lines)

    def removals(self, metrics: Iterable[tuple[int, str]]) -> Lines:
        for direction, family in sorted(metrics):
            lines = self.metric(direction, family, None)
            yield from ((self.wiring.owner(direction), line) for line in lines)

    def configured(self, direction: int) -> list[str]:
        """Commands that show how a metric is configured."""
        return []

    def conditions(self) -> list[str]:
        """What else `configured` must show before the first step."""
        return []

    def secondary(self, tunnel: Tunnel, rank: int, path: Sequence[int], wanted: bool) -> list[Any]:
        """What gives a tunnel a secondary path, or takes it away."""
        raise NotImplementedError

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

    def commands(self, step: Step, minutes: int | None = None) -> dict[int, tuple[Any, ...]]:
        return self.commits(self.changes(Delta(step, self.wiring.network)), minutes)

    def commits(self, lines: Lines, minutes: int | None = None) -> dict[int, tuple[Any, ...]]:
        """One for each router, which undoes it after so many `minutes` unless it is confirmed."""
        return {router: self.enclosed(own, minutes) for router, own in by_router(lines).items()}

    def enclosed(self, lines: list[Any], minutes: int | None) -> tuple[Any, ...]:
        if minutes and self.confirmed_commit:
            return (*self.opening, *lines, self.confirmed_commit.format(minutes), *self.confirming)
        return (*self.opening, *lines, *self.closing)


def by_router(lines: Iterable[tuple[int, Any]]) -> dict[int, list[Any]]:
    found: defaultdict[int, list[Any]] = defaultdict(list)
    for router, line in lines:
        found[router].append(line)
    return dict(sorted(found.items()))


class RsvpDialect(VendorDialect):
    """What IOS XR and Junos share. In each command that shows something, `{}` is its name."""

    has_secondaries = True
    show_metric: ClassVar[str]
    show_port: ClassVar[str]
    show_bundle: ClassVar[str]
    show_cards: ClassVar[str]
    show_tunnels: ClassVar[str]
    show_ospf3_neighbors: ClassVar[str]

    def logical(self, interface: str) -> str:
        """An interface as the IGP spells it."""
        return interface

    def path_name(self, tunnel: Tunnel) -> str:
        return f"lowtide-{self.wiring.number(tunnel)}"

    def checks(self, delta: Delta) -> Lines:
        wiring, igp = self.wiring, self.igp.protocol
        for direction in sorted({*delta.metrics, *delta.ports}):
            router, interface = wiring.owner(direction), wiring.igp_interface(direction)
            if direction not in delta.ports:
                yield router, self.show_metric.format(self.logical(interface), igp=igp)
            elif wiring.network.links[direction // 2].bundle:
                yield router, self.show_bundle.format(interface.partition(".")[0])
            elif not delta.ports[direction]:
                yield router, self.show_port.format(self.logical(interface))
            if delta.rising[direction]:
                yield router, "show ospf neighbor" if igp == "ospf" else "show isis adjacency"
                if igp == "ospf" and direction in self.dual_stack:
                    yield router, self.show_ospf3_neighbors
        for card in delta.cards:
            yield wiring.card_owner(card), self.show_cards
        for tunnel in (*delta.made, *delta.broken):
            yield tunnel.source, self.show_tunnels
        for turn in delta.turns:
            for tunnel in filter(None, turn):
                yield tunnel.source, f"show route {wiring.prefix(tunnel.target)}"


NEVER_RUN = (
    "Lowtide's commands for this target follow the vendor's documentation, but have never been "
    "run on a router. Try them on one device first, without committing."
)
UNRESERVED = "Tunnels reserve no bandwidth. One that has no working path leaves it to the IGP."
