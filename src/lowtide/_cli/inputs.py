"""The arguments and options that say what to read, and how."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli.console import warn
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    from lowtide._formats.dialect import DialectOptions
    from lowtide._model.network import Network
    from lowtide._model.traffic import Traffic

_INPUT, _SPELLING, _NO_MATRIX = "Input", "Files that are ambiguous", "Without a matrix"

Text = str | None
Share = float | None


def _option(help: str, metavar: str | None = None, panel: str = _INPUT, name: str = "") -> Any:
    return typer.Option(*name.split(), help=help, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class Inputs:
    network: Annotated[
        Path,
        typer.Argument(metavar="NETWORK", help="The network's file, or a name like zoo:Abilene."),
    ]
    traffic: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRAFFIC", help="Traffic files, folders or archives."),
    ] = None
    scale: Annotated[Share, _option("Multiply every demand.", "FACTOR")] = None
    capacity: Annotated[Text, _option("Set every link's capacity, such as 10G.", "RATE")] = None
    routers: Annotated[
        Path | None, _option("A table of routers: places, watts, table sizes, keep.", "FILE")
    ] = None
    rename: Annotated[
        list[str] | None,
        _option("Map the traffic's names for routers to the network's.", "OLD=NEW|FILE"),
    ] = None
    start: Annotated[Text, _option("Use matrices from this time on.", "TIME", name="--from")] = None
    until: Annotated[Text, _option("Use matrices before this time.", "TIME")] = None
    time_shift: Annotated[
        Text, _option("First move every time by this much, such as -2h or 123d15h.", "SPAN")
    ] = None
    drop_outliers: Annotated[
        bool, _option("Leave out outliers and empty matrices.", name="--drop-outliers")
    ] = False
    link_loads: Annotated[
        list[Path] | None, _option("Estimate traffic from link counters.", "FILE", _NO_MATRIX)
    ] = None
    margin: Annotated[
        Share, _option("Raise the estimate by this share (0.5).", "SHARE", _NO_MATRIX)
    ] = None
    gravity: Annotated[
        bool, _option("Generate a matrix, for studies.", None, _NO_MATRIX, "--gravity")
    ] = False
    gravity_peak: Annotated[
        Share, _option("How full --gravity makes the busiest link (0.3).", "SHARE", _NO_MATRIX)
    ] = None
    traffic_unit: Annotated[
        Text, _option("The unit of bare numbers in traffic, such as kbit/s.", "UNIT", _SPELLING)
    ] = None
    capacity_unit: Annotated[
        Text, _option("The unit of bare capacities, such as Gbit/s.", "UNIT", _SPELLING)
    ] = None
    encoding: Annotated[
        Text, _option("The code page of text that is not UTF-8, such as cp1250.", "NAME", _SPELLING)
    ] = None
    decimal: Annotated[
        Text, _option("The decimal mark in numbers like 1,250.", "point|comma", _SPELLING)
    ] = None
    date_order: Annotated[
        Text, _option("The order in dates like 01/02/2025.", "dmy|mdy|ymd", _SPELLING)
    ] = None
    sheet: Annotated[Text, _option("The one sheet to read of a workbook.", "NAME", _SPELLING)] = (
        None
    )

    @property
    def files(self) -> list[Path]:
        """All that is read, and so must not be written over."""
        others = [*(self.traffic or ()), *(self.link_loads or ()), *map(Path, self.rename or ())]
        return [self.network, *others, *([self.routers] if self.routers else ())]

    @property
    def dialect(self) -> DialectOptions:
        return {
            "encoding": self.encoding,
            "decimal": self.decimal,
            "date_order": self.date_order,
            "sheet": self.sheet,
        }

    def saved(self) -> dict[str, Any]:
        """What a plan keeps, so that `check` reads files in the same way."""
        return dict(self._saved)

    @cached_property
    def _saved(self) -> dict[str, Any]:
        from lowtide._cli.saved_inputs import to_save

        return to_save(self)

    def falling_back_on(self, saved: Mapping[str, Any]) -> Inputs:
        """These options, with those that a plan saved wherever none is given."""
        from lowtide._cli.saved_inputs import restored

        given = {option.name: getattr(self, option.name) for option in fields(Inputs)}
        return _AsPlanned(**given | restored(self, saved))

    def read(self) -> tuple[Network, Traffic]:
        network = self.read_network()
        return network, self.read_traffic(network)

    def read_network(self) -> Network:
        from lowtide._formats.reading import read_network

        network = read_network(
            self.network,
            capacity=self.capacity,
            capacity_unit=self.capacity_unit,
            routers=self.router_facts(),
            **self.dialect,
        )
        warn(network.warnings)
        return network

    def router_facts(self) -> Path | Mapping[str, Any] | None:
        return self.routers

    def renames(self) -> dict[str, str]:
        from lowtide._formats.dialect import Dialect
        from lowtide._formats.names import read_renames

        renames = {}
        for entry in self.rename or ():
            if "=" in entry and not Path(entry[:250]).exists():
                old, _, new = entry.partition("=")
                renames[old.strip()] = new.strip()
            else:
                renames |= read_renames(entry, Dialect(**self.dialect))
        return renames

    def read_traffic(self, network: Network) -> Traffic:
        from lowtide._model.traffic import traffic_on

        traffic = self.read_any_traffic(network) or traffic_on(network, None)
        warn(traffic.warnings)
        if traffic.estimated or not traffic.rates.any():
            warn(traffic.caveats)
        return traffic if self.scale is None else traffic.scaled(self.scale)

    def read_any_traffic(self, network: Network) -> Traffic | None:
        """The traffic before scaling, or None if there is none to read."""
        from lowtide._formats import reading, units
        from lowtide._formats.dialect import Dialect

        self._require_one_kind()
        start, end = (units.time(time) if time else None for time in (self.start, self.until))
        shift = units.duration(self.time_shift) if self.time_shift else None
        if self.link_loads or self.gravity:
            return reading.trimmed(self._estimate(network), start, end, shift, self.drop_outliers)
        if not self.traffic and not reading.holds_traffic(
            self.network, network, Dialect(**self.dialect)
        ):
            return None
        return reading.read_traffic(
            self.traffic or self.network,
            network,
            unit=self.traffic_unit,
            rename=self.renames(),
            start=start,
            end=end,
            time_shift=shift,
            drop_outliers=self.drop_outliers,
            **self.dialect,
        )

    def _estimate(self, network: Network) -> Traffic:
        from lowtide._formats.reading import read_link_loads
        from lowtide._routing.gravity import PEAK, gravity
        from lowtide._routing.tomogravity import MARGIN, estimate_traffic

        if not self.link_loads:
            return gravity(network, peak=PEAK if self.gravity_peak is None else self.gravity_peak)
        loads = read_link_loads(
            self.link_loads, network, unit=self.traffic_unit, rename=self.renames(), **self.dialect
        )
        return estimate_traffic(
            network, loads, margin=MARGIN if self.margin is None else self.margin
        )

    def _require_one_kind(self) -> None:
        if bool(self.traffic) + bool(self.link_loads) + self.gravity > 1:
            raise InputError(
                "traffic files, --link-loads and --gravity exclude each other",
                "Give one. For several files of link loads, name their folder or repeat the flag.",
            )
        if self.margin is not None and not self.link_loads:
            raise InputError("--margin needs --link-loads", "To raise other traffic, use --scale.")
        if self.gravity_peak is not None and not self.gravity:
            raise InputError("--gravity-peak needs --gravity")


@dataclass(frozen=True)
class _AsPlanned(Inputs):
    """With the tables that a plan holds in place of their files."""

    saved_routers: Mapping[str, Any] | None = None
    saved_renames: Mapping[str, str] = field(default_factory=dict)

    def router_facts(self) -> Path | Mapping[str, Any] | None:
        return self.routers or self.saved_routers

    def renames(self) -> dict[str, str]:
        return super().renames() if self.rename else dict(self.saved_renames)
