"""The arguments and options that say which traffic to read, beside the network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, Self

import typer

import lowtide
from lowtide._cli.console import warn
from lowtide._cli.flags import option, share, span, spare
from lowtide._cli.help import NO_MATRIX
from lowtide._cli.network_inputs import NetworkInputs, TrafficUnit, input_option
from lowtide._model.errors import InputError

_OF_SERIES = ("query", "router_label", "interface_label", "counter_direction")
_estimating = partial(option, section=NO_MATRIX)


@dataclass(frozen=True, kw_only=True)
class Inputs(NetworkInputs):
    traffic: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRAFFIC", help="Traffic files, folders or archives."),
    ] = None
    scale: Annotated[float | None, input_option("Multiply every demand.", "FACTOR")] = None
    rename: Annotated[
        list[str] | None,
        input_option("Map the traffic's names for routers to the network's.", "OLD=NEW|FILE"),
    ] = None
    start: Annotated[
        str | None, input_option("Use matrices from this time on.", "TIME", name="--from")
    ] = None
    until: Annotated[str | None, input_option("Use matrices before this time.", "TIME")] = None
    time_shift: Annotated[
        str | None, input_option("First move every time by this much, such as -2h or 1d3h.", "SPAN")
    ] = None
    drop_outliers: Annotated[
        bool, input_option("Leave out outliers and empty matrices.", name="--drop-outliers")
    ] = False
    link_loads: Annotated[
        list[str] | None, _estimating("Link counters: files, or a Prometheus server.", "FILE|URL")
    ] = None
    query: Annotated[
        list[str] | None, _estimating("What to ask that server.", "PROMQL", default="ifHC*Octets")
    ] = None
    router_label: Annotated[
        str | None, _estimating("The label or column that names a counter's router.", "NAME")
    ] = None
    interface_label: Annotated[
        str | None, _estimating("The one that names its interface.", "NAME")
    ] = None
    counter_direction: Annotated[
        str | None, _estimating("Which way series count that do not say.", "in|out")
    ] = None
    margin: Annotated[
        float | None,
        _estimating(
            "Plan for an estimate this much higher, not for all that fits.", "SHARE", parser=spare
        ),
    ] = None
    counter_error: Annotated[
        float | None,
        _estimating("Raise each counter by this share.", "SHARE", default="0.02", parser=spare),
    ] = None
    gravity: Annotated[
        bool | None, _estimating("Generate a matrix, for studies.", name="--gravity")
    ] = None
    gravity_peak: Annotated[
        float | None,
        _estimating("How full that makes the busiest link.", "SHARE", default="0.3", parser=share),
    ] = None
    traffic_unit: TrafficUnit = None
    bin_length: Annotated[
        float | None,
        input_option("The length of pmacct's bins, such as 5min.", "SPAN", parser=span),
    ] = None

    routed_by: str = "igp"
    """The IGP under which counters were read."""

    @property
    def files(self) -> list[Path | None]:
        tables = map(Path, (*(self.rename or ()), *(self.link_loads or ())))
        return [*super().files, *(self.traffic or ()), *tables]

    def to_save(self, network: lowtide.Network) -> dict[str, Any]:
        saved: dict[str, Any] = {"traffic_unit": self.traffic_unit, "bin_length": self.bin_length}
        if self.link_loads:
            saved = {"link_load_unit": self.traffic_unit, "margin": self.margin}
            saved |= {"counter_error": self.counter_error}
            saved |= {name: getattr(self, name) for name in _OF_SERIES}
        elif self.gravity:
            saved = {"gravity_peak": self._peak}
        saved |= {"rename": self._renames or None, "fail": self.failed or None}
        given = {name: value for name, value in saved.items() if value is not None}
        return super().to_save(network) | given

    def _defaults(self, planned: Mapping[str, Any]) -> dict[str, Any]:
        own = {name: planned.get(name) for name in ("traffic_unit", "bin_length")}
        if self.link_loads:
            own = {
                "traffic_unit": planned.get("link_load_unit"),
            }
            if self.margin is None and self.counter_error is None:
                own |= {name: planned.get(name) for name in ("margin", "counter_error")}
            own |= {name: planned.get(name) for name in _OF_SERIES}
        elif not self.traffic and "gravity_peak" in planned:
            own = {"gravity": True, "gravity_peak": planned["gravity_peak"]}
        return super()._defaults(planned) | own

    def for_routing(self, routing: str | None) -> Self:
        """Explicit paths need a matrix."""
        from lowtide._model.routing import routing_kind

        kind = routing_kind(routing or "igp")
        return replace(self, routed_by=kind.name) if kind.is_igp else self.as_matrices()

    def as_matrices(self) -> Self:
        """Counters then give an estimate."""
        from lowtide._estimation.tomogravity import MARGIN

        unasked = self.link_loads and self.margin is None and self.counter_error is None
        return replace(self, margin=MARGIN) if unasked else self

    def read(self) -> tuple[lowtide.Network, lowtide.Traffic]:
        network = self.read_network()
        return self.without_failed(network, self.read_traffic(network))

    @property
    def failed(self) -> list[str]:
        """What is out: all that was when the plan was made."""
        return list(self.planned.get("fail", ()))

    def without_failed(
        self, network: lowtide.Network, traffic: lowtide.Traffic | None
    ) -> tuple[lowtide.Network, lowtide.Traffic]:
        from lowtide._model.traffic import traffic_on

        if not self.failed:
            return network, traffic_on(network, traffic)
        return lowtide.without(network, traffic, self.failed)

    def read_traffic(self, network: lowtide.Network) -> lowtide.Traffic:
        from lowtide._model.traffic import traffic_on

        traffic = traffic_on(network, self.read_any_traffic(network))
        warn(traffic.warnings)
        if traffic.estimated or not traffic.rates.any():
            warn(traffic.caveats)
        return traffic if self.scale is None else traffic.scaled(self.scale)

    def read_any_traffic(self, network: lowtide.Network) -> lowtide.Traffic | None:
        """The traffic before scaling, or None if there is none to read."""
        from lowtide._formats import reading, units, zones
        from lowtide._formats.dialect import Dialect

        self._require_one_kind()
        dialect = Dialect(**self.dialect)
        start, end = (units.time(time) if time else None for time in (self.start, self.until))
        shift = units.duration(self.time_shift) if self.time_shift else None
        if self.link_loads or self.gravity:
            start, end = (time and zones.placed(time, dialect.zone) for time in (start, end))
            unshifted = (time and time - (shift or timedelta()) for time in (start, end))
            estimate = self._estimate(network, *unshifted)
            return reading.trimmed(estimate, start, end, shift, self.drop_outliers)
        if not self.traffic and not reading.holds_traffic(self.network, network, dialect):
            return None
        return reading.read_traffic(
            self.traffic or self.network,
            network,
            unit=self.traffic_unit,
            rename=self._renames,
            start=start,
            end=end,
            time_shift=shift,
            drop_outliers=self.drop_outliers,
            bin_length=timedelta(seconds=self.bin_length) if self.bin_length else None,
            **self.dialect,
        )

    def _estimate(
        self, network: lowtide.Network, start: datetime | None, end: datetime | None
    ) -> lowtide.Traffic:
        from lowtide._estimation.counters import from_counters
        from lowtide._estimation.gravity import gravity
        from lowtide._estimation.tomogravity import estimate_traffic
        from lowtide._formats.reading import read_link_loads
        from lowtide._model.counters import COUNTER_ERROR

        if not self.link_loads:
            return gravity(network, peak=self._peak)
        loads = read_link_loads(
            self.link_loads,
            network,
            unit=self.traffic_unit,
            rename=self._renames,
            start=start,
            end=end,
            query=self.query or (),
            router_label=self.router_label,
            interface_label=self.interface_label,
            counter_direction=self.counter_direction,
            **self.dialect,
        )
        if self.margin is not None:
            return estimate_traffic(network, loads, margin=self.margin)
        error = COUNTER_ERROR if self.counter_error is None else self.counter_error
        return from_counters(network, loads, counter_error=error, routing=self.routed_by)

    @property
    def _peak(self) -> float:
        from lowtide._estimation.gravity import PEAK

        return PEAK if self.gravity_peak is None else self.gravity_peak

    @cached_property
    def _renames(self) -> dict[str, str]:
        from lowtide._formats.dialect import Dialect
        from lowtide._formats.names import read_renames

        renames = {} if self.rename else dict(self.planned.get("rename", {}))
        for entry in self.rename or ():
            if "=" in entry and not Path(entry[:250]).exists():
                old, _, new = entry.partition("=")
                renames[old.strip()] = new.strip()
            else:
                renames |= read_renames(entry, Dialect(**self.dialect))
        return renames

    def _require_one_kind(self) -> None:
        if bool(self.traffic) + bool(self.link_loads) + bool(self.gravity) > 1:
            raise InputError(
                "traffic files, --link-loads and --gravity exclude each other",
                "Give one. For several files of link loads, name their folder or repeat the flag.",
            )
        if self.margin is not None and not self.link_loads:
            raise InputError("--margin needs --link-loads", "To raise other traffic, use --scale.")
        if self.counter_error is not None and (self.margin is not None or not self.link_loads):
            raise InputError(
                "--counter-error needs --link-loads, and no --margin", "Give one of the two."
            )
        if self.gravity_peak is not None and not self.gravity:
            raise InputError("--gravity-peak needs --gravity", "Add that, or leave this out.")


Fail = Annotated[
    list[str] | None,
    input_option("Take a link, bundle, SRLG, router or ROUTER:CARD out first.", "NAME"),
]


@dataclass(frozen=True, kw_only=True)
class OutageInputs(Inputs):
    fail: Fail = None

    @property
    def failed(self) -> list[str]:
        return [*super().failed, *(self.fail or ())]
