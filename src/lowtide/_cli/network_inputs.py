"""The argument and options that say which network to read, and how files are written."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli.flags import option
from lowtide._cli.help import AMBIGUOUS, INPUT

input_option = partial(option, section=INPUT)
_igp = partial(option, section="The IGP")
_settling = partial(option, section=AMBIGUOUS)
INPUT_ZONE = "Time zone of timestamps that have none, such as Europe/Berlin."
TrafficUnit = Annotated[
    str | None, _settling("Unit of traffic figures that have none, such as kbit/s.", "UNIT")
]


@dataclass(frozen=True, kw_only=True)
class NetworkOptions:
    network: Annotated[
        Path,
        typer.Argument(metavar="NETWORK", help="Topology file, or a name like zoo:Abilene."),
    ]
    capacity: Annotated[
        str | None, input_option("Give every link this capacity, such as 10G.", "RATE")
    ] = None
    routers: Annotated[
        Path | None,
        input_option("Table of routers: location, watts, IGP settings, addresses.", "FILE"),
    ] = None
    cards: Annotated[
        Path | None,
        input_option("Table of line cards: router, card, watts, parent, keep.", "FILE"),
    ] = None
    interfaces: Annotated[
        Path | None, input_option("Table of ports, with their speed, LAG and card.", "FILE")
    ] = None
    instance: Annotated[
        str | None, _igp("Name of the IGP process to read, or to configure.", "NAME")
    ] = None
    area: Annotated[str | None, _igp("Read only this area, or configure links in it.", "ID")] = None
    level: Annotated[str | None, _igp("Read only this IS-IS level.", "1|2")] = None
    max_paths: Annotated[int | None, _igp("Maximum number of ECMP next hops of a router.", "N")] = (
        None
    )
    accept_unmodelled: Annotated[
        bool | None,
        _igp(
            "Continue despite features that are not modelled, such as virtual links.",
            name="--accept-unmodelled",
        ),
    ] = None
    capacity_unit: Annotated[
        str | None, _settling("Unit of capacities that have none, such as Gbit/s.", "UNIT")
    ] = None
    encoding: Annotated[
        str | None, _settling("Encoding of files that are not UTF-8, such as cp1250.", "NAME")
    ] = None
    decimal: Annotated[
        str | None, _settling("Decimal mark in numbers like 1,250: point or comma.", "MARK")
    ] = None
    date_order: Annotated[
        str | None, _settling("Field order in dates like 01/02/2025: dmy, mdy or ymd.", "ORDER")
    ] = None
    timezone: Annotated[
        str | None, _settling(INPUT_ZONE, "ZONE", name="--timezone --input-timezone")
    ] = None
    sheet: Annotated[str | None, _settling("Read only this sheet of a workbook.", "NAME")] = None

    @property
    def files(self) -> list[Path | None]:
        """All that is read, and so must not be written over."""
        return [self.network, self.routers, self.cards, self.interfaces]

    def model(self, **changes: Any) -> lowtide.Inputs:
        from lowtide._inputs.inputs import Inputs

        given = ((key, value) for key, value in (vars(self) | changes).items() if value is not None)
        return Inputs(**{key: value for key, value in given if key in Inputs.model_fields})
