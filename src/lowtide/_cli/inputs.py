"""The arguments and options that say what to read, and how."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli.console import warn

if TYPE_CHECKING:
    from lowtide._model.network import Network
    from lowtide._model.traffic import Traffic

# The options that say how to read any file of a kind, and so are saved in a plan for `check`.
# Those that pick matrices from one series are not: a plan is often checked on another.
_SAVED = ("capacity", "traffic_unit")


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Input")


@dataclass(frozen=True)
class Inputs:
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's file.")]
    traffic: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[TRAFFIC]...", help="Traffic files, folders or archives."),
    ] = None
    scale: Annotated[float | None, _option(help="Multiply every demand.", metavar="FACTOR")] = None
    capacity: Annotated[
        str | None, _option(help="Set every link's capacity, such as 10G.", metavar="RATE")
    ] = None
    traffic_unit: Annotated[
        str | None,
        _option(help="The unit of bare numbers in traffic files, such as kbit/s.", metavar="UNIT"),
    ] = None
    start: Annotated[
        str | None, _option("--from", help="Use matrices from this time on.", metavar="TIME")
    ] = None
    until: Annotated[str | None, _option(help="Use matrices before this time.", metavar="TIME")] = (
        None
    )
    time_shift: Annotated[
        str | None,
        _option(help="First move every time by this much, such as -2h or 123d15h.", metavar="SPAN"),
    ] = None
    drop_outliers: Annotated[
        bool, _option("--drop-outliers", help="Leave out outliers and empty matrices.")
    ] = False
    gravity: Annotated[
        bool, _option("--gravity", help="With no traffic at hand, generate a matrix for studies.")
    ] = False
    gravity_peak: Annotated[
        float | None,
        _option(help="How full --gravity makes the busiest link (0.3).", metavar="SHARE"),
    ] = None

    def saved(self) -> dict[str, Any]:
        return {name: value for name in _SAVED if (value := getattr(self, name)) is not None}

    def falling_back_on(self, saved: Mapping[str, Any]) -> Inputs:
        """These options, with those that a plan saved wherever none is given."""
        unset = [name for name in _SAVED if getattr(self, name) is None and saved.get(name)]
        return replace(self, **{name: str(saved[name]) for name in unset})  # type: ignore[arg-type]

    def read(self) -> tuple[Network, Traffic]:
        network = self.read_network()
        return network, self.read_traffic(network)

    def read_network(self) -> Network:
        from lowtide._formats.reading import read_network

        network = read_network(self.network, capacity=self.capacity)
        warn(network.warnings)
        return network

    def read_traffic(self, network: Network) -> Traffic:
        from lowtide._formats import units
        from lowtide._formats.reading import holds_traffic, read_traffic
        from lowtide._model.traffic import traffic_on

        paths = self.traffic or ([self.network] if holds_traffic(self.network) else [])
        traffic = traffic_on(network, None)
        if self.gravity:
            from lowtide._routing.gravity import gravity

            traffic = gravity(network, peak=self.gravity_peak or 0.3)
        elif paths:
            traffic = read_traffic(
                paths,
                network,
                unit=self.traffic_unit,
                start=units.time(self.start) if self.start else None,
                end=units.time(self.until) if self.until else None,
                time_shift=units.duration(self.time_shift) if self.time_shift else None,
                drop_outliers=self.drop_outliers,
            )
        warn(traffic.warnings if traffic.rates.any() else (*traffic.warnings, *traffic.caveats))
        return traffic if self.scale is None else traffic.scaled(self.scale)
