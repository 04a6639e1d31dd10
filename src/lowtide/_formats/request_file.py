"""The plain table of LSP requests: `source,destination,rate,start,end,id`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import UTC
from typing import Unpack

from lowtide._formats import units
from lowtide._formats.csv_file import write_csv
from lowtide._formats.decimals import Decimals
from lowtide._formats.dialect import Dialect, DialectOptions
from lowtide._formats.header import Column, has_columns
from lowtide._formats.network_reading import sources_of
from lowtide._formats.source import PathLike
from lowtide._formats.table import find_table
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.requests import Decision, Request
from lowtide._model.traffic import router_position

_COLUMNS = {
    "source": ("source", "src", "from", "origin", "ingress", "a", "node1", "s"),
    "destination": ("destination", "dst", "dest", "to", "target", "egress", "b", "node2", "d"),
    "rate": ("rate", "bandwidth", "bw", "demand", "traffic"),
    "start": ("start", "starttime", "arrival", "time", "timestamp"),
    "end": ("end", "endtime", "departure", "until", "stop"),
    "duration": ("duration", "holdingtime"),
    "id": ("id", "name", "lsp"),
}
_ANSWERS = ("accepted", "path", "reason")


def read_requests(
    path: PathLike,
    network: Network,
    *,
    unit: float | str | None = None,
    **dialect: Unpack[DialectOptions],
) -> tuple[Request, ...]:
    """Read a table in which each row is one request; docs/mpls.md has its columns.

    `unit`, in bit/s or as text such as `"kbit/s"`, is that of bare rates, unless the header gives
    one. Without either they are Mbit/s. The other keywords are those of `read_network`.
    """
    return read_with_notes(path, network, unit, dialect)[0]


def read_with_notes(
    path: PathLike, network: Network, unit: float | str | None, dialect: DialectOptions
) -> tuple[tuple[Request, ...], list[str]]:
    given = units.rate_unit(unit) if isinstance(unit, str) else unit
    sheets = sources_of(path, Dialect(names=network.router_names, **dialect))
    found = (
        find_table(s, lambda row: has_columns(row, _COLUMNS, *list(_COLUMNS)[:3])) for s in sheets
    )
    table = next(filter(None, found), None)
    source = table.source if table else sheets[0]
    if table is None:
        remedy = "Give it a header such as source,destination,rate."
        raise source.error("this is no table of requests", remedy, 1)
    columns = table.columns(_COLUMNS)
    amounts = [
        columns[name].index for name in ("rate", "start", "end", "duration") if name in columns
    ]
    decimals = Decimals(table, amounts)
    with source.blame(table.line):
        bare = units.rate_unit(columns["rate"].unit) if columns["rate"].unit else given
    requests, notes, kinds = [], set(), set[str]()
    for line, cells in table.rows():
        row = {meaning: cells[column.index] for meaning, column in columns.items()}
        with source.blame(line):
            rate = decimals.plain(row["rate"])
            if bare is None and not units.quantity(rate, "rate")[1]:
                notes.add("Rates without a unit are read as Mbit/s; --traffic-unit sets another.")
            start, end = _times(row, columns, kinds, decimals)
            for name in (row["source"], row["destination"]):
                router_position(network, name)
            bps = units.rate(rate, bare=bare or units.MBPS)
            ends = row["source"], row["destination"]
            requests.append(Request(*ends, bps, start=start, end=end, id=row.get("id") or None))
    if not requests:
        raise source.error("there are no rows under the header", "Add requests.", table.line)
    used = {column.index for column in columns.values()}
    others = [name for index, name in enumerate(table.header) if name and index not in used]
    if others := [name for name in others if name not in _ANSWERS]:
        notes.add(f"These columns are not used: {text.some(others)}.")
    return tuple(requests), sorted({*notes, *source.notes, *decimals.notes})


def _times(
    row: dict[str, str], columns: dict[str, Column], kinds: set[str], decimals: Decimals
) -> tuple[float, float | None]:
    """A row's start and end in seconds. `kinds` gathers the ways in which times are written."""

    def span(meaning: str) -> float:
        bare = units.time_unit(columns[meaning].unit or "s")
        return units.seconds(decimals.plain(row[meaning]), meaning, bare)

    def moment(meaning: str) -> float:
        dated = re.match(r"\d{4}[-/]", row[meaning])
        time = units.time(row[meaning]) if dated else None
        kinds.add("number" if time is None else "zoned date" if time.tzinfo else "date")
        return (
            span(meaning) if time is None else time.replace(tzinfo=time.tzinfo or UTC).timestamp()
        )

    if not row.get("start"):
        kinds.add("no start")
    start = moment("start") if row.get("start") else 0.0
    end = start + span("duration") if row.get("duration") else None
    end = moment("end") if row.get("end") else end
    if len(kinds) > 1:
        raise InputError(
            f"the times are of mixed kinds ({' and '.join(sorted(kinds))})",
            "Give every request a start, and write all times in one way.",
        )
    return start, end


def write_decisions(decisions: Iterable[Decision], path: PathLike) -> None:
    """Save one row for each request. The file can be read again as requests."""
    write_csv(
        path,
        ("id", "source", "destination", "rate_bps", "start", "end", *_ANSWERS),
        (
            (
                *(getattr(made.request, name) for name in ("id", "source", "target", "rate_bps")),
                made.request.start,
                made.request.end,
                made.accepted,
                " > ".join(made.routers),
                made.message,
            )
            for made in decisions
        ),
    )
