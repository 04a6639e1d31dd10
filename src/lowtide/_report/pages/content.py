"""What a page says, apart from how it looks. All text is plain: the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from lowtide._report.figures.chart import Chart
from lowtide._report.figures.network_map import NetworkMap


class Cell(NamedTuple):
    """A figure in a table, the number by which it sorts, and the colour of any mark beside it."""

    text: str
    key: float | None = None
    colour: str | None = None


def number(value: float | None, style: str = "{:,.0f}") -> Cell:
    return Cell("") if value is None else Cell(style.format(value), value)


Row = Mapping[str, str | Cell]


@dataclass(frozen=True)
class Grid:
    """A table. Each row has its cells by heading; a column with nothing in it is left out."""

    title: str
    rows: Sequence[Row]

    @property
    def columns(self) -> dict[str, bool]:
        """Whether each column holds figures, by heading."""
        headings = dict.fromkeys(heading for row in self.rows for heading in row)
        return {
            heading: any(isinstance(row.get(heading), Cell) for row in self.rows)
            for heading in headings
            if any(row.get(heading, "") not in ("", Cell("")) for row in self.rows)
        }


Block = str | Grid | Chart | NetworkMap


@dataclass(frozen=True)
class Section:
    """`title` also appears in the page's menu. A string among the `blocks` is a paragraph."""

    title: str
    blocks: Sequence[Block]


class Tile(NamedTuple):
    """One headline figure."""

    label: str
    value: str
    note: str
    unit: str = ""


@dataclass(frozen=True)
class Page:
    """The answer comes first: `headline`, `lead`, `warnings`, `tiles` and `claims`, by heading."""

    kind: str
    subject: str
    headline: str
    _: KW_ONLY
    lead: str = ""
    warnings: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    claims: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sections: Sequence[Section] = ()
    settings: Sequence[tuple[str, str]] = ()
    assumptions: Sequence[str] = ()

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]
