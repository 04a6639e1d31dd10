"""The plain tables of demands: `source,destination,rate,time`, or a labelled square matrix."""

from __future__ import annotations

from lowtide._formats import units
from lowtide._formats.demands import Demands, Matrix
from lowtide._formats.source import Source
from lowtide._formats.table import Table, find_table, has_columns, plain_number
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import router_position

_COLUMNS = {
    "source": ("source", "src", "from", "origin", "ingress", "a", "node1"),
    "destination": ("destination", "dst", "dest", "to", "target", "egress", "b", "node2"),
    "rate": ("rate", "traffic", "demand", "bandwidth", "bw", "volume", "value", "load"),
    "time": ("time", "timestamp", "datetime", "date"),
}


def find(source: Source, network: Network) -> Table | None:
    def is_header(header: list[str]) -> bool:
        named = [name for name in header[1:] if name]
        known = sum(name in network.router_index for name in named)
        return _is_long(header) or (known >= 2 and 2 * known > len(named))

    return find_table(source, is_header)


def _is_long(header: list[str]) -> bool:
    return has_columns(header, _COLUMNS, "source", "destination", "rate")


def read_traffic(table: Table, demands: Demands) -> None:
    if next(table.rows(), None) is None:
        raise table.source.error("there are no rows under the header", "Add demands.", table.line)
    (_read_long if _is_long(table.header) else _read_square)(table, demands)


def _rate(cell: str, declared: float | None, demands: Demands) -> float:
    value, unit = units.quantity(plain_number(cell), "rate")
    return value * (
        units.rate_unit(unit) if unit else demands.bare_unit(declared, units.MBPS, "tables")
    )


def _read_long(table: Table, demands: Demands) -> None:
    source, columns = table.source, table.columns(_COLUMNS)
    start, end, rate = (columns[name] for name in ("source", "destination", "rate"))
    with source.blame(table.line):
        declared = units.rate_unit(rate.unit) if rate.unit else None
    matrices: dict[str, Matrix] = {}
    for line, cells in table.rows():
        time = cells[columns["time"].index] if "time" in columns else ""
        try:
            if time not in matrices:
                matrices[time] = (
                    demands.matrix_at(source, units.time(time))
                    if time
                    else demands.new_matrix(source)
                )
                if "" in matrices and len(matrices) > 1:
                    raise InputError("some rows have a time and others none", "Fill in every time.")
            value = _rate(cells[rate.index], declared, demands)
            demands.add(matrices[time], cells[start.index], cells[end.index], value)
        except InputError as error:
            raise error.at(source.name, line) from None


def _read_square(table: Table, demands: Demands) -> None:
    source, matrix = table.source, demands.new_matrix(table.source)
    with source.blame(table.line):
        if table.header[0] in demands.network.router_index:
            raise InputError(
                "a square matrix must start with a corner cell, above the sources' names",
                "Or give a header: source,destination,rate.",
            )
        for name in filter(None, table.header[1:]):
            router_position(demands.network, name)
    try:
        declared = units.rate_unit(table.header[0].rpartition("(")[2].rstrip(")"))
    except InputError:
        declared = None
    for line, (start, *cells) in table.rows():
        with source.blame(line):
            for end, cell in zip(table.header[1:], cells, strict=True):
                if cell not in ("", "-"):
                    demands.add(matrix, start, end, _rate(cell, declared, demands))
    demands.note("In a square matrix, rows are sources and columns destinations.")
