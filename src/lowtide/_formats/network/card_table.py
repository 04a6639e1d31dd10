"""The plain table of line cards: `router,card,watts,parent,keep`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from lowtide._formats.decode import units
from lowtide._formats.decode.hostnames import Hostnames
from lowtide._formats.decode.interface_names import without_unit_0
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import CardRecord, NetworkBuilder
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import Column, joined, key
from lowtide._formats.tables.table import Table, lacking, table_with
from lowtide._model import text
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Card, card_name

NAMES = "card linecard slot fpc module"
COLUMNS = {
    "router": ("router", "routername", "hostname", "node", "device"),
    "card": (*NAMES.split(), "cardname"),
    "watts": ("watts", "power"),
    "parent": ("parent", *joined("parent", NAMES)),
    "keep": ("keep", "keepawake", "alwayson"),
}


def find(source: Source) -> Table | None:
    return table_with(source, COLUMNS, "router", "card")


def read_cards(source: Source) -> list[CardRecord]:
    if (table := find(source)) is None:
        remedy = f"It needs a header such as {','.join(COLUMNS)}."
        error = lacking(source, COLUMNS, "router", "card")
        raise error or source.error("this is no table of cards", remedy, 1)
    columns, cards = table.columns(COLUMNS), []
    decimals = Decimals(table, [columns["watts"].index] if "watts" in columns else [])
    for line, cells in table.rows():
        with source.errors_at(line):
            cards.append(CardRecord(card_in(cells, columns, decimals), source.name, line))
    if not cards:
        raise source.error("there are no rows under the header", "Add cards.", table.line)
    return cards


def records_of(cards: Iterable[object], origin: str) -> list[CardRecord]:
    records = []
    for card in cards:
        if not isinstance(card, Card):
            remedy = "Give each as a `lowtide.Card`."
            raise InputError(f"a card is given as a {type(card).__name__}", remedy)
        records.append(CardRecord(card, origin))
    return records


def card_in(cells: list[str], columns: Mapping[str, Column], decimals: Decimals) -> Card:
    row = {meaning: cells[column.index] for meaning, column in columns.items()}
    power = row.get("watts")
    watts = units.watts(decimals.plain(power), columns["watts"].unit) if power else None
    parent = row["parent"] if row.get("parent", "").strip("-") else None
    keep = units.truth(row.get("keep", "").strip("-") or "yes", "keep")
    return Card(row["router"], row["card"], watts=watts, parent=parent, keep=keep)


def card_or_none(cell: str) -> str | None:
    return None if key(cell) in ("", "na", "none", "null") else cell


def settle(builder: NetworkBuilder) -> list[CardRecord]:
    """The network's cards: those listed, or else those that its links name, which are kept."""
    ends = [(at, edge.end(at)) for edge in builder.edges for at in edge.routers]
    spellings: dict[tuple[str, str], str] = {}
    for router, end in ends if not builder.cards else ():  # a table of cards refuses other names
        if end.card:
            alike = "".join(end.card.casefold().split()).removesuffix(".0")
            end.card = spellings.setdefault((router, alike), end.card)
    used = dict.fromkeys((router, end.card) for router, end in ends if end.card)
    if not builder.cards:
        if used:
            builder.notes.append("Cards can fail, but none sleeps: --cards says which may.")
        return [CardRecord(Card(*place), builder.source.name) for place in used]
    cards = _of_known_routers(builder)
    free = [record for record in cards if not record.card.keep]
    if free and not used:
        cause = "no link names its cards, so it is unknown which are empty"
        raise builder.source.error(cause, "Add the columns card_a and card_b.", 1)
    unplaced = {router for router, end in ends if not end.card} & {r.card.router for r in free}
    unknown = unplaced - {router for router, _ in used}
    for routers, warning in (
        (unknown, "No link names its card at {}, so all cards there stay awake."),
        (unplaced - unknown, "Links that name no card at {} are taken to be on none that sleeps."),
    ):
        builder.warnings += [warning.format(text.some(sorted(routers)))] if routers else []
    in_network = {(router, without_unit_0(end.interface or "")) for router, end in ends}
    busy = _with_other_ports(builder, in_network)
    sleepers = {record.card.router for record in free}
    homeless = [
        f"{router} {port.interface}"
        for router, ports in builder.ports.items()
        for port in (ports if router in sleepers else ())
        if not (port.card or port.management)
        and (router, without_unit_0(port.interface)) not in in_network
        and re.search(r"/\d+$", port.interface)
    ]
    builder.warn_of(homeless, "Live ports that name no card are taken to be on none that sleeps")
    held = [r for r in free if r.card.router in unknown or (r.card.router, r.card.name) in busy]
    names = [card_name(r.card) for r in held if r.card.router not in unknown]
    builder.note_of(names, "Live ports outside the network keep awake")
    kept = set(held)
    return [r._replace(card=replace(r.card, keep=True)) if r in kept else r for r in cards]


def rename_routers(builder: NetworkBuilder, names: Mapping[str, str]) -> None:
    """Give the cards' routers new names, by their old ones."""
    for index, record in enumerate(builder.cards):
        if (name := names.get(record.card.router)) is not None:
            builder.cards[index] = record._replace(card=replace(record.card, router=name))


def _of_known_routers(builder: NetworkBuilder) -> list[CardRecord]:
    """An inventory may list other routers too."""
    written = {record.card.router: record.card.router for record in builder.cards}
    matched = Hostnames(builder.routers).rekeyed(written)
    rename_routers(builder, {old: name for name, old in matched.items()})
    known = [record for record in builder.cards if record.card.router in builder.routers]
    if not known:
        card, file, line = builder.cards[0]
        remedy = f"{suggest(card.router, builder.routers)}Use the names that the network has."
        cause = f"{card.router!r} is no router of the network"
        raise InputError(cause, remedy, file=file, line=line)
    strangers = {record.card.router for record in builder.cards} - builder.routers.keys()
    builder.warn_of(sorted(strangers), "In the table of cards but not the network")
    return known


def _with_other_ports(
    builder: NetworkBuilder, in_network: set[tuple[str, str]]
) -> set[tuple[str, str]]:
    """The cards with a live port that is no end of a link."""
    listed = {(record.card.router, record.card.name) for record in builder.cards}
    routers, busy = {router for router, _ in listed}, set()
    for router, ports in builder.ports.items():
        for port in ports:
            is_link = (router, without_unit_0(port.interface)) in in_network
            if not port.card or router not in routers or is_link:
                continue
            if (router, port.card) not in listed:
                near = suggest(port.card, (card for at, card in listed if at == router))
                card = f"the unknown card {port.card!r} of router {router!r}"
                cause, remedy = f"{port.interface} is on {card}", f"{near}List it among the cards."
                raise InputError(cause, remedy, file=port.file, line=port.line)
            busy.add((router, port.card))
    return busy
