"""The argument and options that say which network to read, and how files are written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, cast

import typer

from lowtide._cli.console import warn
from lowtide._cli.flags import option
from lowtide._cli.help import AMBIGUOUS, INPUT
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    from lowtide._formats.dialect import DialectOptions
    from lowtide._model.equipment import Card
    from lowtide._model.network import Network

input_option = partial(option, section=INPUT)
_igp_option = partial(option, section="The IGP")
INPUT_ZONE = "The zone of times that name none, such as Europe/Berlin."
_settling = partial(option, section=AMBIGUOUS)

TrafficUnit = Annotated[
    str | None, _settling("The unit of bare numbers in traffic, such as kbit/s.", "UNIT")
]
# The options that a plan saves just as they were given.
_DIALECT = ("encoding", "decimal", "date_order", "sheet", "timezone")
_OF_THE_IGP = ("instance", "area", "level", "max_paths", "accept_unmodelled")
_VERBATIM = ("capacity", "capacity_unit", *_OF_THE_IGP, *_DIALECT)


@dataclass(frozen=True, kw_only=True)
class NetworkInputs:
    network: Annotated[
        Path,
        typer.Argument(metavar="NETWORK", help="The network's file, or a name like zoo:Abilene."),
    ]
    capacity: Annotated[
        str | None, input_option("Set every link's capacity, such as 10G.", "RATE")
    ] = None
    routers: Annotated[
        Path | None,
        input_option("A table of routers: places, watts, table sizes, addresses, keep.", "FILE"),
    ] = None
    cards: Annotated[
        Path | None,
        input_option("A table of line cards: router, card, watts, parent, keep.", "FILE"),
    ] = None
    interfaces: Annotated[
        Path | None, input_option("A table of ports: capacities, bundles and cards.", "FILE")
    ] = None
    instance: Annotated[
        str | None, _igp_option("The IGP's process, in a database or for iosxr.", "NAME")
    ] = None
    area: Annotated[
        str | None, _igp_option("The one area to read, or to name in commands.", "ID")
    ] = None
    level: Annotated[str | None, _igp_option("The one IS-IS level to read.", "1|2")] = None
    max_paths: Annotated[
        int | None, _igp_option("The most equal-cost next hops that a router uses.", "N")
    ] = None
    accept_unmodelled: Annotated[
        bool | None,
        _igp_option("Go on in spite of virtual links and the like.", name="--accept-unmodelled"),
    ] = None
    capacity_unit: Annotated[
        str | None, _settling("The unit of bare capacities, such as Gbit/s.", "UNIT")
    ] = None
    encoding: Annotated[
        str | None, _settling("The code page of text that is not UTF-8, such as cp1250.", "NAME")
    ] = None
    decimal: Annotated[
        str | None, _settling("The decimal mark in numbers like 1,250: point or comma.", "MARK")
    ] = None
    date_order: Annotated[
        str | None, _settling("The order in dates like 01/02/2025: dmy, mdy or ymd.", "ORDER")
    ] = None
    timezone: Annotated[
        str | None, _settling(INPUT_ZONE, "ZONE", name="--timezone --input-timezone")
    ] = None
    sheet: Annotated[str | None, _settling("The one sheet to read of a workbook.", "NAME")] = None

    planned: Mapping[str, Any] = field(default_factory=dict)
    """What a plan saved. It holds tables themselves, in place of their files' names."""

    @property
    def files(self) -> list[Path | None]:
        """All that is read, and so must not be written over."""
        return [self.network, self.routers, self.cards, self.interfaces]

    @property
    def dialect(self) -> DialectOptions:
        return cast("DialectOptions", {name: getattr(self, name) for name in _DIALECT})

    def read_network(self) -> Network:
        from lowtide._model.equipment import Card

        saved = [Card(**card) for card in self.planned.get("cards", ())]
        if saved and not self.cards and self.network.is_file():  # a pipe can be read only once
            try:
                own = self._with_cards(None).cards
            except InputError:  # it is whole only with them
                own = ()
            if any(card != Card(card.router, card.name) for card in own):  # it describes them too
                kept = {(card.router, card.name) for card in own if card.keep}
                saved = [replace(x, keep=x.keep or (x.router, x.name) in kept) for x in saved]
        network = self._with_cards(self.cards or saved or None)
        warn(network.warnings)
        return network

    def _with_cards(self, cards: Path | list[Card] | None) -> Network:
        from lowtide._formats.reading import read_network

        return read_network(
            self.network,
            capacity=self.capacity,
            capacity_unit=self.capacity_unit,
            routers=self.routers or self.planned.get("routers"),
            cards=cards,
            interfaces=self.interfaces or self.planned.get("interfaces"),
            **{name: getattr(self, name) for name in _OF_THE_IGP},
            **self.dialect,
        )

    def to_save(self, network: Network) -> dict[str, Any]:
        """What a plan keeps, so that later commands read files in the same way."""
        from lowtide._formats.dialect import Dialect
        from lowtide._formats.interface_table import rows_of
        from lowtide._formats.network_reading import (
            read_card_records,
            read_ports,
            read_router_facts,
        )

        saved = {name: getattr(self, name) for name in _VERBATIM}
        dialect = Dialect(names=network.router_names, **self.dialect)
        if self.cards:
            saved["cards"] = [
                vars(record.card) for record in read_card_records(self.cards, dialect)
            ]
        if self.interfaces:
            saved["interfaces"] = rows_of(read_ports(self.interfaces, dialect))
        if self.routers:
            saved["routers"] = read_router_facts(self.routers, dialect) or None
        return {name: value for name, value in saved.items() if value is not None}

    def falling_back_on(self, saved: Mapping[str, Any]) -> Self:
        """These options, with those that a plan saved wherever none is given."""
        from lowtide._cli.saved_inputs import validated_inputs

        planned = validated_inputs(saved)
        defaults = self._defaults(planned).items()
        unset = {name: value for name, value in defaults if getattr(self, name) is None}
        return replace(self, planned=planned, **unset)

    def _defaults(self, planned: Mapping[str, Any]) -> dict[str, Any]:
        return {name: planned.get(name) for name in _VERBATIM}
