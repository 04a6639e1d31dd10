"""The plain table of LSP requests: `source,destination,rate,start,end,id`."""

import re
from collections.abc import Iterable
from datetime import UTC
from operator import attrgetter
from typing import Unpack

from lowtide._formats.decode import dates, units
from lowtide._formats.decode.csv_file import write_csv
from lowtide._formats.decode.dialect import Dialect, DialectOptions
from lowtide._formats.decode.source import PathLike
from lowtide._formats.network_reading import sources_of
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import Column
from lowtide._formats.tables.rates import Rates
from lowtide._formats.tables.table import Table, is_total, lacking, table_with
from lowtide._formats.traffic import demand_table
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.results import AdmissionDecision, Request
from lowtide._model.traffic import router_position

_COLUMNS = {
    "source": (*demand_table.COLUMNS["source"], "headend", "s"),
    "destination": (*demand_table.COLUMNS["destination"], "tailend", "d"),
    "rate": ("rate", "bandwidth", "bw", *demand_table.COLUMNS["rate"]),
    "unit": demand_table.COLUMNS["unit"],
    "start": ("start", "starttime", "arrival", "time", "timestamp"),
    "end": ("end", "endtime", "departure", "until", "stop"),
    "duration": ("duration", "holdingtime"),
    "id": ("id", "name", "lsp", "lspname", "lspid"),
}
_ANSWERS = ("accepted", "path", "reason")
_DATED = re.compile(r"\d[-/.]\w+[-/.]\d|:")


def read_requests(
    path: PathLike,
    network: Network,
    *,
    unit: float | str | None = None,
    **dialect: Unpack[DialectOptions],
) -> tuple[Request, ...]:
    """Read a table in which each row is one request; docs/how-to/mpls.md has its columns.

    `unit`, in bit/s or as text such as `"kbit/s"`, is that of bare rates, which are otherwise
    Mbit/s. The other keywords are as for `read_traffic`.
    """
    return read_with_notes(path, network, unit, dialect)[0]


def read_with_notes(
    path: PathLike, network: Network, unit: float | str | None, dialect: DialectOptions
) -> tuple[tuple[Request, ...], list[str]]:
    table = _only_table(path, Dialect(names=network.router_names, **dialect))
    source, columns = table.source, table.columns(_COLUMNS)
    numeric = [columns[n].index for n in ("rate", "start", "end", "duration") if n in columns]
    rates = Rates(table, numeric, units.given_unit(unit))
    times, requests = _Times(table, columns, rates.decimals), []
    for line, cells in table.rows():
        row = {meaning: cells[column.index] for meaning, column in columns.items()}
        if is_total(next(filter(None, cells))) and not (row["source"] and row["destination"]):
            continue
        with source.errors_at(line):
            bps = rates.one(row["rate"], row.get("unit") or columns["rate"].unit)
            ends, (start, end) = (row["source"], row["destination"]), times.of(row)
            for name in ends:
                router_position(network, name)
            requests.append(Request(*ends, bps, start=start, end=end, id=row.get("id") or None))
    if not requests:
        raise source.error("there are no rows under the header", "Add requests.", table.line)
    answers = [index for index, name in enumerate(table.header) if name in _ANSWERS]
    unused = table.unused([*(c.index for c in columns.values()), *answers], "the requests")
    return tuple(requests), [*rates.notes, *source.notes, *source.warnings, *unused]


def _only_table(path: PathLike, dialect: Dialect) -> Table:
    sources = sources_of(path, dialect)
    tables = [x for source in sources if (x := table_with(source, _COLUMNS, *demand_table.NEEDED))]
    if not tables:
        if error := lacking(sources[0], _COLUMNS, *demand_table.NEEDED):
            raise error
        remedy = "Give it a header such as source,destination,rate."
        raise InputError("this is no table of requests", remedy, file=str(path), line=1)
    if len(tables) > 1:
        cause = f"it holds {len(tables)} tables of requests"
        raise InputError(cause, "Name one file, or pick a sheet with --sheet.", file=str(path))
    return tables[0]


class _Times:
    """Reads each row's start and end as seconds. All must be written in one way."""

    def __init__(self, table: Table, columns: dict[str, Column], decimals: Decimals) -> None:
        self._order, self._columns = table.source.dialect.date_order, columns
        self._decimals, self._kinds = decimals, set[str]()

    def of(self, row: dict[str, str]) -> tuple[float, float | None]:
        if not row.get("start"):
            self._kinds.add("no start")
        start = self._moment(row, "start") if row.get("start") else 0.0
        end = start + self._span(row, "duration") if row.get("duration") else None
        end = self._moment(row, "end") if row.get("end") else end
        if len(self._kinds) > 1:
            cause = f"the times are of mixed kinds ({' and '.join(sorted(self._kinds))})"
            raise InputError(cause, "Give every request a start, and write all times in one way.")
        return start, end

    def _span(self, row: dict[str, str], meaning: str) -> float:
        bare = units.time_unit(self._columns[meaning].unit or "s")
        return units.seconds(self._decimals.plain(row[meaning]), meaning, bare)

    def _moment(self, row: dict[str, str], meaning: str) -> float:
        if not _DATED.search(row[meaning]):
            self._kinds.add("number")
            return self._span(row, meaning)
        found = dates.readings(row[meaning])
        time, *others = {found[self._order]} if self._order in found else set(found.values())
        if others:
            doubt = "is ambiguous: day and month could be either way round"
            remedy = f"Pass --date-order {' or '.join(found)}."
            raise InputError(f"the date {row[meaning]!r} {doubt}", remedy)
        self._kinds.add("zoned date" if time.tzinfo else "date")
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def write_decisions(decisions: Iterable[AdmissionDecision], path: PathLike) -> None:
    """Save one row for each request. The file can be read again as requests."""
    asked = attrgetter("id", "source", "target", "rate_bps", "start", "end")
    rows = ((*asked(x.request), x.accepted, " > ".join(x.routers), x.message) for x in decisions)
    write_csv(path, ("id", "source", "destination", "rate_bps", "start", "end", *_ANSWERS), rows)
