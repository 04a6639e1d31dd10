"""What a map shows, apart from how it is drawn: one network, in several views."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lowtide._model.network import Network
from lowtide._report.figures.geometry import Geometry, geometry_of
from lowtide._report.figures.palette import MUTED, Scale

Dashes = tuple[float, ...]
DASHED, DOTTED = (6.0, 5.0), (2.0, 3.0)


class Stroke(NamedTuple):
    colour: str
    dashes: Dashes = ()


ASLEEP = Stroke(MUTED, DASHED)


@dataclass(frozen=True)
class View:
    """A stroke and some lines of detail for each link. `dotted` says what dots mean here."""

    name: str
    caption: str
    scale: Scale
    strokes: Sequence[Stroke]
    details: Sequence[Sequence[str]]
    dotted: str
    routers_asleep: frozenset[int] = frozenset()

    @property
    def order(self) -> list[int]:
        """The links as they are drawn: the palest beneath the sleeping, and the fullest on top."""
        layers = [self.scale.colours[0], ASLEEP.colour, *self.scale.colours[1:]]
        return sorted(range(len(self.strokes)), key=lambda i: layers.index(self.strokes[i].colour))

    @property
    def key(self) -> dict[str, Stroke]:
        """The legend."""
        key = dict(zip(self.scale.labels, map(Stroke, self.scale.colours), strict=True))
        if ASLEEP in self.strokes:
            key["asleep"] = ASLEEP
        if any(stroke.dashes == DOTTED for stroke in self.strokes):
            key[self.dotted] = Stroke(self.scale.colours[len(self.scale.colours) // 3], DOTTED)
        return key


@dataclass(frozen=True)
class NetworkMap:
    """The first view is today's network, and the second is the one shown first."""

    network: Network
    views: Sequence[View]

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.network)
