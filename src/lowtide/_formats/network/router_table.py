"""The plain table of routers: `name,longitude,latitude,watts,table_size,keep,prefix,loopback`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.decode.hostnames import Hostnames
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import Column, has_columns
from lowtide._formats.tables.table import Table, find_table
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import IGP_SWITCHES, Router

RouterFacts = Mapping[str, Mapping[str, Any]]  # by name, the fields of `Router` that are given

FIELDS = {
    "longitude": ("longitude", "lon", "long", "lng"),
    "latitude": ("latitude", "lat"),
    "watts": ("watts", "power"),
    "table_size": ("tablesize", "flowtablesize", "rules", "maxrules"),
    "keep": ("keep", "keepawake", "alwayson"),
    "prefix": ("prefix", "subnet"),
    "loopback": ("loopback", "loopbackaddress", "loopbackip"),
    "area": ("area", "ospfarea", "isisarea", "areaid"),
    "transit": ("transit",),
    "managed": ("managed",),
    "max_paths": ("maxpaths", "maximumpaths", "ecmppaths"),
    "advertises_level1": ("advertiseslevel1",),
    "wide_metrics": ("widemetrics",),
}
# The opposite of `transit`.
_INVERTED = {"overload": ("overload", "overloaded", "overloadbit", "stubrouter")}
# Those in a network's own file.
OWN_FIELDS = FIELDS | _INVERTED | {"segment": ("segment", "broadcastsegment")}
COLUMNS = {"name": ("router", "name", "routername", "hostname", "node", "device", "id"), **FIELDS}
COLUMNS |= _INVERTED


def find(source: Source) -> Table | None:
    def is_header(row: list[str]) -> bool:
        return any(has_columns(row, COLUMNS, "name", field) for field in FIELDS | _INVERTED)

    return find_table(source, is_header)


def read_routers(source: Source) -> dict[str, dict[str, Any]]:
    if (table := find(source)) is None:
        remedy = f"It needs a header with name, and any of: {', '.join(FIELDS)}."
        raise source.error("this is no table of routers", remedy, 1)
    columns = table.columns(COLUMNS)
    reader, facts = RouterRows(table, columns), {}
    for line, cells in table.rows():
        with source.errors_at(line):
            if (name := cells[columns["name"].index]) in facts:
                raise InputError(f"router {name!r} appears twice", "Remove one row.")
            facts[name] = reader.facts(cells)
            Router(name, **facts[name])  # refuses what no router can have
    if not facts:
        raise source.error("there are no rows under the header", "Add routers.", table.line)
    return facts


def add_records(builder: NetworkBuilder, names: Iterable[str], table: Table) -> None:
    """Add the routers of a structured file, whose fields stand in the rows of `table`."""
    reader = RouterRows(table, table.columns(OWN_FIELDS))
    for name, (line, cells) in zip(names, table.rows(), strict=True):
        with table.source.errors_at(line):
            builder.add_router(Router(name, **reader.facts(cells)), line)


class RouterRows:
    """Reads the fields of routers, from whichever of their columns a table has."""

    def __init__(self, table: Table, columns: Mapping[str, Column]) -> None:
        self._columns = {field: columns[field] for field in OWN_FIELDS if field in columns}
        numeric = map(self._columns.get, ("longitude", "latitude", "watts", "table_size"))
        self._decimals = Decimals(table, [column.index for column in numeric if column])

    def facts(self, cells: list[str]) -> dict[str, Any]:
        given = {field: cells[column.index] for field, column in self._columns.items()}
        facts = {field: self._value(field, cell) for field, cell in given.items() if cell}
        return facts | {"transit": False} if facts.pop("overload", False) else facts

    def _value(self, field: str, cell: str) -> Any:
        if field in ("longitude", "latitude"):  # too small to have thousands
            return units.coordinate(re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell.rstrip("°")))
        if field == "watts":
            return units.watts(self._decimals.plain(cell), self._columns[field].unit)
        if field == "table_size":
            return units.whole(self._decimals.plain(cell), "table size")
        if field == "max_paths":
            return units.whole(cell, field)
        if cell == "-" and field in IGP_SWITCHES and getattr(Router, field):
            raise InputError(f"a dash under {field} may mean no, or nothing", "Write yes or no.")
        if field in ("keep", "overload", *IGP_SWITCHES):
            return units.truth(cell, field)
        return cell if field == "area" else units.address(cell, field)


def add_to(builder: NetworkBuilder, facts: RouterFacts) -> None:
    """Put facts on the routers that a network has. An inventory may list others too."""
    facts = Hostnames(builder.routers).rekeyed(facts)
    strangers = [name for name in facts if name not in builder.routers]
    for name in strangers:
        barred = False in (facts[name].get("transit"), facts[name].get("managed"))
        if len(strangers) == len(facts) or facts[name].get("keep") or barred:
            cause = f"the routers table has {name!r}, which is no router of the network"
            remedy = f"{suggest(name, builder.routers)}Use the names that the network has."
            raise InputError(cause, remedy)
    builder.warn_of(strangers, "In the routers table but not the network")
    for name, router in builder.routers.items():
        try:
            builder.routers[name] = replace(router, **facts.get(name, {}))
        except TypeError:
            remedy = f"A router's fields are: {', '.join(FIELDS)}."
            raise InputError(f"router {name!r} has a field that is wrong", remedy) from None
    if all("latitude" in facts.get(name, {}) for name in builder.routers):
        builder.geographic = True
