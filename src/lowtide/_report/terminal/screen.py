"""Building blocks for terminal output. Users' text is never read as markup or control codes."""

from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from lowtide._model.plan import Policy
from lowtide._report.wording import policy_rows, printable


def literal(content: str, style: str = "") -> Text:
    return Text(printable(content), style)


def section(title: str, *parts: RenderableType) -> Group:
    """A section with no parts is left out."""
    body = Padding(Group(*parts), (0, 0, 0, 2), expand=False)
    return Group("", literal(title, "bold"), body) if parts else Group()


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


def listing(
    header: Sequence[str], rows: Sequence[Sequence[str]], most: int, rest: str, right: Sequence[int]
) -> list[RenderableType]:
    """The first `most` rows, if there are any. `rest` says where to find those left out."""
    more = [literal(f"and {len(rows) - most:,} more; {rest} them all")] if len(rows) > most else []
    return [table(header, rows[:most], right), *more] if rows else []


def bullets(lines: Iterable[str]) -> Table:
    grid = Table.grid(Column(), Column(overflow="fold"), padding=(0, 1))
    for line in lines:
        grid.add_row("-", literal(line))
    return grid


def cautions(lines: Iterable[str]) -> Group:
    return Group(*(literal(line, "yellow") for line in lines))


def assumptions(lines: Sequence[str]) -> Group:
    return section("Assumed", bullets(lines)) if lines else Group()


def terms(policy: Policy, routing: str, assumed: Sequence[str]) -> Group:
    """The policy and assumptions, with which every result ends."""
    return Group(section("Policy", table(None, policy_rows(policy, routing))), assumptions(assumed))
