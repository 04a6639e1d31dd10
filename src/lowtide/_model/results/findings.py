"""The tables and figures that a study produces."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lowtide._model.tabular import Tabular


@dataclass(frozen=True)
class StudyRow:
    """One figure. `measured` is None where there is no result, and `note` then says why."""

    network: str
    method: str
    metric: str
    published: float | None
    measured: float | None
    note: str = ""


@dataclass(frozen=True)
class Table:
    """Rows shown with one line for each network and method, and one column for each metric.

    `headings` renames metrics on the screen.
    """

    title: str
    rows: Sequence[StudyRow]
    headings: Mapping[str, str] = field(default_factory=dict)
    decimals: int = 1


@dataclass(frozen=True)
class Figure:
    """A plot. Each of its `series`, by name, is a list of (x, y); a y of None leaves a gap."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float | str, float | None]]]
    bars: bool = False


@dataclass(frozen=True)
class StudyFindings(Tabular):
    """What `reproduce` finds: `rows`, each a measured figure beside the published one.

    `notes` say what was assumed, and explain departures that concern more than one row.
    """

    title: str
    tables: Sequence[Table] = field(repr=False)
    figures: Sequence[Figure] = field(default=(), repr=False)
    notes: Sequence[str] = field(default=(), repr=False)

    @property
    def rows(self) -> list[StudyRow]:
        """Every figure of the study."""
        return [row for table in self.tables for row in table.rows]

    def _rows(self) -> Iterable[Any]:
        return ({"table": table.title, **vars(row)} for table in self.tables for row in table.rows)

    def _caption(self) -> str:
        return self.title
