"""What a chart shows, apart from how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from typing import Literal

Place = float | str | datetime
Shape = Literal["line", "steps", "spikes", "marks", "unseen"]


@dataclass(frozen=True)
class Series:
    """A value at each place; None leaves a gap. Without a `colour`, series take turns.

    One that is `unseen` is not drawn, and shows only under the pointer.
    """

    name: str
    places: Sequence[Place]
    values: Sequence[float | None]
    colour: str | None = None
    shape: Shape = "line"


@dataclass(frozen=True)
class Panel:
    """Series on one scale. `style` formats a value, and `limits` are named lines across."""

    label: str
    series: Sequence[Series]
    _: KW_ONLY
    style: str = "{:,.4g}"
    limits: Mapping[str, float] = field(default_factory=dict)
    whole_numbers: bool = False
    from_zero: bool = True


@dataclass(frozen=True)
class Chart:
    """Panels, one above the other, over the same places. With `bars`, there is one panel.

    `name` is the stem of its files. `place_label` names the axis of places.
    """

    name: str
    title: str
    panels: Sequence[Panel]
    _: KW_ONLY
    place_label: str = ""
    bars: bool = False

    @property
    def places(self) -> list[Place]:
        """Every place of any series, once. Names keep their order, and the rest are sorted."""
        series = (series for panel in self.panels for series in panel.series)
        places = list(dict.fromkeys(place for one in series for place in one.places))
        return places if any(isinstance(place, str) for place in places) else sorted(places)
