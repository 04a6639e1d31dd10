"""Building blocks for terminal output. Users' text is never read as markup or control codes."""

from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from lowtide._report.wording import printable


def literal(content: str, style: str = "") -> Text:
    return Text(printable(content), style)


def section(title: str, *parts: RenderableType) -> Group:
    return Group("", literal(title, "bold"), Padding(Group(*parts), (0, 0, 0, 2), expand=False))


def table(
    header: Sequence[str] | None, rows: Iterable[Sequence[str]], right: Sequence[int] = ()
) -> Table:
    """Columns without borders; those in `right` are aligned right."""
    rows = list(rows)
    grid = Table(box=None, pad_edge=False, show_header=header is not None, header_style="dim")
    for i, title in enumerate(header or [""] * len(rows[0])):
        grid.add_column(literal(title), justify="right" if i in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(literal, row))
    return grid


def bullets(lines: Iterable[str]) -> Table:
    grid = Table.grid(padding=(0, 1))
    grid.add_column()
    grid.add_column(overflow="fold")
    for line in lines:
        grid.add_row("-", literal(line))
    return grid


def cautions(lines: Iterable[str]) -> Group:
    return Group(*(literal(line, "yellow") for line in lines))


def assumptions(lines: Sequence[str]) -> Group:
    return section("Assumed", bullets(lines)) if lines else Group()
