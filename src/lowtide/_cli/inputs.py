"""The arguments and options that say which network and traffic to read."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli.flags import Option, share, span, spare
from lowtide._cli.help import AMBIGUOUS, IGP, INPUT, NO_MATRIX

_NETWORK = "Topology file, such as a table of links or an IGP database, or a name like zoo:Abilene."
_TRAFFIC = "Traffic matrices, as one or more files, folders or archives."
TrafficUnit = Annotated[str | None, Option("UNIT", AMBIGUOUS)]
Margin = Annotated[float | None, Option("SHARE", NO_MATRIX, parser=spare)]
CounterError = Annotated[float | None, Option("SHARE", NO_MATRIX, default="0.02", parser=spare)]
Fail = Annotated[list[str] | None, Option("NAME", INPUT)]


@dataclass(frozen=True, kw_only=True)
class NetworkOptions:
    """Where the network comes from, and how to read its files.

    capacity: Set every link to this capacity, such as 10G, whatever the topology file says.
    routers: Read router details from this table: location, watts, IGP settings and addresses.
    cards: Read line cards from this table, with the columns router, card, watts, parent and keep. A
        card can sleep only if its keep column says no.
    interfaces: Read each port's speed, address, LAG and line card from this table.
    instance: Name of the IGP process to read from a link-state database. The export and control
        commands also use it as the process name on the routers.
    area: Read only this IGP area. For export, and for control over NETCONF, it is instead the OSPF
        area in which links are configured.
    level: Read only this IS-IS level, and ignore the rest of the network.
    max_paths: Maximum number of ECMP next hops, for routers that have no limit in the input.
    accept_unmodelled: Continue even if the network uses features that Lowtide does not model, such
        as OSPF virtual links. Predicted loads may then be wrong.
    capacity_unit: Unit to assume for capacities that are written without one, such as Gbit/s.
    encoding: Character encoding of input files that are not UTF-8, such as cp1250.
    decimal: Decimal mark to assume in ambiguous numbers such as 1,250: point or comma.
    date_order: Order of day, month and year in ambiguous dates like 01/02/2025: dmy, mdy or ymd.
    timezone: Time zone to assume for timestamps that have none, such as Europe/Berlin. Without this
        option they are read as UTC.
    sheet: Read only the sheet of this name from an Excel workbook.
    """

    network: Annotated[Path, typer.Argument(metavar="NETWORK", help=_NETWORK)]
    capacity: Annotated[str | None, Option("RATE", INPUT)] = None
    routers: Annotated[Path | None, Option("FILE", INPUT)] = None
    cards: Annotated[Path | None, Option("FILE", INPUT)] = None
    interfaces: Annotated[Path | None, Option("FILE", INPUT)] = None
    instance: Annotated[str | None, Option("NAME", IGP)] = None
    area: Annotated[str | None, Option("ID", IGP)] = None
    level: Annotated[str | None, Option("1|2", IGP)] = None
    max_paths: Annotated[int | None, Option("N", IGP)] = None
    accept_unmodelled: Annotated[bool | None, Option(section=IGP)] = None
    capacity_unit: Annotated[str | None, Option("UNIT", AMBIGUOUS)] = None
    encoding: Annotated[str | None, Option("NAME", AMBIGUOUS)] = None
    decimal: Annotated[str | None, Option("MARK", AMBIGUOUS)] = None
    date_order: Annotated[str | None, Option("ORDER", AMBIGUOUS)] = None
    timezone: Annotated[
        str | None, Option("ZONE", AMBIGUOUS, name="--timezone --input-timezone")
    ] = None
    sheet: Annotated[str | None, Option("NAME", AMBIGUOUS)] = None

    @property
    def files(self) -> list[Path | None]:
        """All that is read, and so must not be written over."""
        return [self.network, self.routers, self.cards, self.interfaces]

    def model(self, **changes: Any) -> lowtide.Inputs:
        from lowtide._inputs.inputs import Inputs

        given = ((key, value) for key, value in (vars(self) | changes).items() if value is not None)
        return Inputs(**{key: value for key, value in given if key in Inputs.model_fields})


@dataclass(frozen=True, kw_only=True)
class InputOptions(NetworkOptions):
    """Where the traffic comes from, and which part of it to use.

    scale: Multiply every traffic demand by this factor, such as 1.5.
    rename: Map a router name in the traffic files (OLD) to its name in the topology (NEW). Repeat
        the option, or give a table with the columns old and new.
    start: Ignore traffic before this time, such as 2025-03-17T22:00.
    until: Ignore traffic at or after this time, such as 2025-03-24.
    time_shift: Shift all traffic timestamps by this much, such as -2h or 1d3h, before --from and
        --until are applied.
    drop_outliers: Ignore traffic matrices whose total is zero, or over ten times the median total.
    link_loads: Use interface counters, from files or a Prometheus server, instead of traffic
        matrices. Unless a matrix is estimated (see --margin), safety is proved for every traffic
        matrix that fits the counters.
    query: PromQL query that fetches the interface counters when --link-loads is a URL.
    router_label: Label or column that holds the router name in the --link-loads data.
    interface_label: Label or column that holds the interface name in the --link-loads data.
    counter_direction: Direction to assume for counter series whose name has no in or out.
    margin: Estimate a traffic matrix from --link-loads and add this margin, such as 30%, instead of
        proving safety for every matrix that fits the counters. Routing with explicit paths, and the
        compare, convert and replay commands, estimate by default, with a margin of 50%.
    gravity: Generate a synthetic traffic matrix from the link capacities (gravity model). Use it
        for studies only, never for a live network.
    gravity_peak: Scale the --gravity matrix so that the busiest link has this utilisation.
    bin_length: Length of the time bins in traffic files from pmacct, such as 5min.
    """

    traffic: Annotated[list[Path] | None, typer.Argument(metavar="TRAFFIC", help=_TRAFFIC)] = None
    scale: Annotated[float | None, Option("FACTOR", INPUT)] = None
    rename: Annotated[list[str] | None, Option("OLD=NEW|FILE", INPUT)] = None
    start: Annotated[str | None, Option("TIME", INPUT, name="--from")] = None
    until: Annotated[str | None, Option("TIME", INPUT)] = None
    time_shift: Annotated[str | None, Option("SPAN", INPUT)] = None
    drop_outliers: Annotated[bool, Option(section=INPUT)] = False
    link_loads: Annotated[list[str] | None, Option("FILE|URL", NO_MATRIX)] = None
    query: Annotated[list[str] | None, Option("PROMQL", NO_MATRIX, default="ifHC*Octets")] = None
    router_label: Annotated[str | None, Option("NAME", NO_MATRIX)] = None
    interface_label: Annotated[str | None, Option("NAME", NO_MATRIX)] = None
    counter_direction: Annotated[str | None, Option("in|out", NO_MATRIX)] = None
    margin: Margin = None
    counter_error: CounterError = None
    gravity: Annotated[bool | None, Option(section=NO_MATRIX)] = None
    gravity_peak: Annotated[
        float | None, Option("SHARE", NO_MATRIX, default="0.3", parser=share)
    ] = None
    traffic_unit: TrafficUnit = None
    bin_length: Annotated[float | None, Option("SPAN", INPUT, parser=span)] = None

    @property
    def files(self) -> list[Path | None]:
        tables = map(Path, (*(self.rename or ()), *(self.link_loads or ())))
        return [*super().files, *(self.traffic or ()), *tables]


@dataclass(frozen=True, kw_only=True)
class OutageOptions(InputOptions):
    """The inputs of a command that can start from a network with equipment down.

    fail: Treat this link, LAG, SRLG, router or line card (ROUTER:CARD) as already down, so that N-1
        means one further failure. Repeat the option for several.
    """

    fail: Fail = None
