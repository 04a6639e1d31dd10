"""Reading a network in any format, recognised by content."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from lowtide._formats.containers import walk
from lowtide._formats.decode import units
from lowtide._formats.decode.dialect import Dialect, DialectOptions
from lowtide._formats.decode.source import PathLike, Source
from lowtide._formats.external import catalog
from lowtide._formats.formats import FORMATS, format_names
from lowtide._formats.network import card_table, igp_rows, interface_table, link_table, router_table
from lowtide._formats.network.builder import CardRecord, NetworkBuilder
from lowtide._formats.network.completion import complete
from lowtide._formats.tables.frames import as_path
from lowtide._formats.tables.header import Synonyms, has_columns
from lowtide._formats.tables.status import Statuses
from lowtide._formats.tables.table import Table
from lowtide._model.errors import InputError
from lowtide._model.network import Card, Network


def read_network(
    path: PathLike,
    *,
    capacity: float | str | None = None,
    capacity_unit: float | str | None = None,
    routers: PathLike | Mapping[str, Mapping[str, Any]] | None = None,
    cards: PathLike | Iterable[Card] | None = None,
    interfaces: PathLike | Iterable[Mapping[str, Any]] | None = None,
    instance: str | None = None,
    area: str | None = None,
    level: str | None = None,
    max_paths: int | None = None,
    accept_unmodelled: bool = False,
    **dialect: Unpack[DialectOptions],
) -> Network:
    """Read a network in any format that the manual lists, or by a name like `zoo:Abilene`.

    Any table may be a pandas DataFrame.

    `capacity`, in bit/s or as text such as `"10G"`, sets that of every link, and `capacity_unit`
    is the unit of those that the file gives bare. `routers` is a table of routers, or the fields
    of `Router` by name. `cards` is a table of line cards, or the cards themselves. `interfaces` is
    a table of the ports beneath the links, or its rows with capacities in bit/s.

    `instance`, `area` and `level` choose a part of the IGP. `max_paths` is that of each router
    without its own. `accept_unmodelled` reads a link-state database in spite of what Lowtide does
    not model. `encoding`, `decimal`, `date_order` and `sheet` settle what a file leaves open, as
    the flags of those names do.

    What was assumed is listed in the result's `notes`. Raises `InputError`, naming file, line and
    cause.
    """
    path, routers, cards, interfaces = map(as_path, (path, routers, cards, interfaces))
    if isinstance(capacity, str):
        capacity = units.rate(capacity, "--capacity")
    if capacity is not None and not capacity > 0:
        raise InputError(f"--capacity is {capacity:g}", "Give a rate above zero, such as 10G.")
    how = Dialect(capacity_unit=units.given_unit(capacity_unit, of_capacity=True), **dialect)
    part = (None if name is None else str(name) for name in (instance, area, level))
    how = replace(how, instance=next(part), area=next(part), level=next(part))
    sources = sources_of(path, replace(how, accept_unmodelled=accept_unmodelled))
    builder = builder_for(_the_network(sources))
    if builder.source.name.startswith("zoo:"):
        builder.notes.append("The catalog's Zoo networks lack unplaced nodes and parallel links.")
    beside = replace(how, names=tuple(builder.routers))  # for the tables beside the network
    if routers is None and builder.source.sheet:
        if sheet := next(filter(_lists_routers, sources), None):
            with sheet.errors_at():
                router_table.add_to(builder, router_table.read_routers(sheet))
            _tell(builder, router_table.find(sheet), router_table.COLUMNS, "routers")
            builder.notes.append(f"Routers are described by the sheet {sheet.sheet}.")
    elif isinstance(routers, Mapping):
        router_table.add_to(builder, routers)
    elif routers is not None:
        facts = read_router_facts(routers, beside, builder)
        with Source(str(routers), b"").errors_at():
            router_table.add_to(builder, facts)
    if isinstance(cards, str | os.PathLike):
        builder.cards = read_card_records(cards, beside, builder)
    elif cards is not None:
        builder.cards = card_table.records_of(cards, "cards")
    elif builder.source.sheet and (sheet := next(filter(_lists_cards, sources), None)):
        builder.cards = card_table.read_cards(sheet)
        _tell(builder, card_table.find(sheet), card_table.COLUMNS, "cards")
        builder.notes.append(f"Cards are described by the sheet {sheet.sheet}.")
    if isinstance(interfaces, str | os.PathLike):
        builder.ports = read_ports(interfaces, beside, builder)
    elif interfaces is not None:
        builder.ports = interface_table.of_rows(interfaces)
    igp_rows.limit_paths(builder, max_paths)
    return complete(builder, capacity)


def _lists_cards(sheet: Source) -> bool:
    others = link_table.find(sheet) or interface_table.find(sheet)
    return card_table.find(sheet) is not None and not others


def _lists_routers(sheet: Source) -> bool:
    others = link_table.find(sheet) or card_table.find(sheet)
    return router_table.find(sheet) is not None and not others


def read_card_records(
    path: PathLike, dialect: Dialect, told: NetworkBuilder | None = None
) -> list[CardRecord]:
    sources = sources_of(path, dialect)
    cards = card_table.read_cards(source := next(filter(_lists_cards, sources), sources[0]))
    _tell(told, card_table.find(source), card_table.COLUMNS, "cards")
    return cards


def read_ports(
    path: PathLike, dialect: Dialect, told: NetworkBuilder | None = None
) -> interface_table.Ports:
    sources = sources_of(path, dialect)
    source = next(filter(interface_table.find, sources), sources[0])
    ports = interface_table.read_interfaces(source)
    _tell(told, interface_table.find(source), interface_table.COLUMNS, "interfaces")
    return ports


def read_router_facts(
    path: PathLike, dialect: Dialect, told: NetworkBuilder | None = None
) -> dict[str, dict[str, Any]]:
    sources = sources_of(path, dialect)
    facts = router_table.read_routers(source := next(filter(_lists_routers, sources), sources[0]))
    _tell(told, router_table.find(source), router_table.COLUMNS, "routers")
    return facts


def _tell(builder: NetworkBuilder | None, table: Table | None, known: Synonyms, of: str) -> None:
    """Pass on what was skipped or assumed in a table beside the network."""
    if builder and table:
        used = [column.index for column in table.columns(known).values()]
        used += Statuses(table.header, None).columns if "status" in known else []
        builder.notes += [*table.source.notes, *table.unused(used, f"the {of}")]
        builder.warnings += table.source.warnings


def builder_for(source: Source) -> NetworkBuilder:
    for recognises, read in (each.network for each in FORMATS if each.network):
        if recognises(source):
            return read(source)
    if link_table.is_network(source):
        return link_table.read_network(source)
    is_traffic = any(each.traffic[0](source) for each in FORMATS if each.traffic)
    if is_traffic or ((table := link_table.find(source)) and link_table.is_of_traffic(table)):
        remedy = "Give the network first. A table of links has a column called capacity."
        raise source.error("this is traffic, not a network", remedy, 1)
    remedy = f"A table needs a header such as a,b,capacity. Also read: {format_names('network')}."
    raise source.error("this is no network format that Lowtide knows", remedy, 1)


def is_whole_network(source: Source) -> bool:
    """Whether a file is plainly a network, and not a table of demands with a slip in its header."""
    if (table := link_table.find(source)) is not None:
        return link_table.is_of_links(table)
    return any(each.network[0](source) for each in FORMATS if each.network)


def sources_of(path: PathLike, dialect: Dialect) -> list[Source]:
    """One file, or the sheets of one workbook."""
    if named := catalog.find(path, dialect):
        return [named]
    sources: list[Source] = []
    for source in () if Path(path).is_dir() else walk(path, dialect):
        if source.rest is not None:
            _ = source.text  # which refuses it
        sources.append(source)
        if len({one.name.removesuffix(f"[{one.sheet}]") for one in sources}) > 1:
            break
    else:
        if sources:
            return sources
        if not Path(path).is_dir():
            raise InputError("the file is empty", "Check that it was saved whole.", file=str(path))
    cause = "one file is needed here, not a folder or an archive of several"
    raise InputError(cause, "Give the network first, then the traffic.", file=str(path))


def _the_network(sheets: list[Source]) -> Source:
    if len(sheets) == 1:
        return sheets[0]
    tables = list(filter(None, map(link_table.find, filter(link_table.is_network, sheets))))
    of_links = list(filter(link_table.is_of_links, tables))
    with_capacity = [x for x in tables if has_columns(x.header, link_table.COLUMNS, "capacity")]
    tables = of_links or with_capacity or tables
    if len(tables) > 1:
        titles = " and ".join(repr(table.source.sheet) for table in tables)
        raise tables[0].source.error(f"the sheets {titles} all list links", "Pick one: --sheet.")
    return tables[0].source if tables else sheets[0]
