"""Building blocks for terminal output. Users' text is never read as markup or control codes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from lowtide._model import text
from lowtide._model.policy import Policy
from lowtide._model.summary import Peak

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def literal(content: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], content), style)


def section(title: str, *parts: RenderableType) -> Group:
    return Group("", literal(title, "bold"), Padding(Group(*parts), (0, 0, 0, 2), expand=False))


def table(
    header: Sequence[str] | None, rows: Iterable[Sequence[str]], right: Sequence[int] = ()
) -> Table:
    """Columns without borders; those in `right` are aligned right."""
    rows = list(rows)
    grid = Table(box=None, pad_edge=False, show_header=header is not None, header_style="dim")
    for index, title in enumerate(header or [""] * len(rows[0])):
        grid.add_column(
            literal(title), justify="right" if index in right else "left", overflow="fold"
        )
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


def assumptions(lines: Sequence[str]) -> Group:
    return section("Assumed", bullets(lines)) if lines else Group()


def watts(value: float) -> str:
    return f"{value:,.0f} W" if value >= 100 else f"{value:.1f} W"


def place(peak: Peak) -> str:
    """Where and when a peak stands."""
    failure = f"if {peak.failure} fails, " if peak.failure else ""
    return f"{failure}{peak.link} ({peak.source} -> {peak.target}) in {peak.matrix}"


def policy_rows(policy: Policy, routing: str) -> list[tuple[str, str]]:
    failures = (
        "link, shared-risk group or router"
        if policy.protect == "node"
        else "link or shared-risk group"
    )
    limit = f" and loads within {policy.max_util_failure:.0%} (or today's under that failure)"
    protection = (
        "none: one failure may cut routers off or overload links"
        if policy.protect == "none"
        else f"{policy.protect}: when any one {failures} fails, routers stay connected"
        + ("" if policy.protect == "connectivity" else limit)
    )
    load = f"at most {policy.max_util * 100:g}% of "
    load += "a capacity shared by both directions" if policy.shared_capacity else "each direction"
    paths = [
        *([f"{policy.max_delay * 1e3:g} ms"] if policy.max_delay else []),
        *([f"{policy.max_stretch:g} times today's delay"] if policy.max_stretch else []),
        *([text.count(policy.max_hops, "hop")] if policy.max_hops else []),
    ]
    return [
        ("Routing", routing),
        ("Load", load + (", or today's if that is higher" if routing.startswith("igp") else "")),
        ("Protection", protection),
        (
            "May sleep",
            {
                "links": "links",
                "routers": "links, and routers with no traffic of their own",
                "directions": "single directions, and routers with no traffic of their own",
            }[policy.sleep],
        ),
        *([("Paths", "at most " + ", ".join(paths))] if paths else []),
        *([("Flow tables", _tables(policy))] if routing == "sdn" else []),
        *([("Steps", "disruption-free")] if policy.disruption_free else []),
        *([("Matrices", "only the quietest")] if policy.plan_for == "quietest" else []),
        *([("Kept awake", text.some(policy.keep, 20))] if policy.keep else []),
    ]


def _tables(policy: Policy) -> str:
    size = "each router's own size, if it has one"
    if policy.rules is not None:
        share = " of the number of demands" if isinstance(policy.rules, str) else " rules"
        size = f"at most {policy.rules}{share}, the default rule included"
    match = "one source and destination" if policy.rule_match == "pair" else "wildcard sources too"
    return f"{size}; rules match {match}"
