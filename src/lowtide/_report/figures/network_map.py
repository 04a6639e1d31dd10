"""What a map shows, apart from how it is drawn: one network, in several views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from lowtide._model.network import Network
from lowtide._report.figures.geometry import Geometry, geometry_of, lines_of
from lowtide._report.figures.palette import MUTED, Scale

Dashes = tuple[float, ...]
MAX_MARKS = 80  # more would hide the map, unless it is enlarged
DASHED, DOTTED = (6.0, 5.0), (2.0, 3.0)


class Stroke(NamedTuple):
    colour: str
    dashes: Dashes = ()


ASLEEP = Stroke(MUTED, DASHED)


@dataclass(frozen=True)
class View:
    """A stroke and some lines of detail for each link. `dotted` says what dots mean here.

    Once it is `by_adjacency`, `marks` say how many members of each bundle are awake.
    """

    name: str
    caption: str
    scale: Scale
    strokes: Sequence[Stroke]
    details: Sequence[Sequence[str]]
    dotted: str
    routers_asleep: frozenset[int] = frozenset()
    marks: Mapping[int, str] = field(default_factory=dict)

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


def by_adjacency(network: Network, view: View) -> View:
    """Each bundle as one line, in the colour of its fullest member."""
    strokes, details, marks = [], [], {}
    for line, members in enumerate(lines_of(network)):
        awake = [link for link in members if view.strokes[link] != ASLEEP]
        shade = {link: view.scale.colours.index(view.strokes[link].colour) for link in awake}
        shown = max(shade, key=shade.__getitem__, default=members[0])
        strokes.append(view.strokes[shown])
        details.append(view.details[shown])
        if len(members) > 1:
            marks[line] = f"{len(awake)} of {len(members)}"
            details[-1] = [f"{marks[line]} members awake", *details[-1]]
    return replace(view, strokes=strokes, details=details, marks=marks)


@dataclass(frozen=True)
class NetworkMap:
    """The first view is today's network, and the second is the one shown first."""

    network: Network
    views: Sequence[View]

    @cached_property
    def drawn(self) -> list[View]:
        return [by_adjacency(self.network, view) for view in self.views]

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.network)
