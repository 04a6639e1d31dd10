"""The arguments and options that say which traffic to read, beside the network."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from lowtide._cli.flags import option, share, span, spare
from lowtide._cli.help import NO_MATRIX
from lowtide._cli.network_inputs import NetworkOptions, TrafficUnit, input_option

_counted = partial(option, section=NO_MATRIX)
_MARGIN = "Skip the proof: estimate a traffic matrix from the counters, and add this margin."
Margin = Annotated[float | None, _counted(_MARGIN, "SHARE", parser=spare)]
CounterError = Annotated[
    float | None,
    _counted(
        "Assume that each counter may read this much too low.",
        "SHARE",
        default="0.02",
        parser=spare,
    ),
]
Fail = Annotated[
    list[str] | None,
    input_option("Treat a link, LAG, SRLG, router or ROUTER:CARD as already down.", "NAME"),
]


@dataclass(frozen=True, kw_only=True)
class InputOptions(NetworkOptions):
    traffic: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRAFFIC", help="Traffic matrices: files, folders or archives."),
    ] = None
    scale: Annotated[float | None, input_option("Multiply all traffic by this.", "FACTOR")] = None
    rename: Annotated[
        list[str] | None,
        input_option("Rename a router in the traffic files to match the network.", "OLD=NEW|FILE"),
    ] = None
    start: Annotated[
        str | None, input_option("Ignore traffic before this time.", "TIME", name="--from")
    ] = None
    until: Annotated[str | None, input_option("Ignore traffic from this time on.", "TIME")] = None
    time_shift: Annotated[
        str | None, input_option("Add this to every timestamp first, such as -2h or 1d3h.", "SPAN")
    ] = None
    drop_outliers: Annotated[
        bool,
        input_option(
            "Ignore matrices that are empty or implausibly large.", name="--drop-outliers"
        ),
    ] = False
    link_loads: Annotated[
        list[str] | None, _counted("Interface counters, from files or Prometheus.", "FILE|URL")
    ] = None
    query: Annotated[
        list[str] | None, _counted("Query to send to Prometheus.", "PROMQL", default="ifHC*Octets")
    ] = None
    router_label: Annotated[
        str | None, _counted("Label or column that holds a counter's router.", "NAME")
    ] = None
    interface_label: Annotated[
        str | None, _counted("Label or column that holds a counter's interface.", "NAME")
    ] = None
    counter_direction: Annotated[
        str | None,
        _counted("Direction to assume for series whose name has no in or out.", "in|out"),
    ] = None
    margin: Margin = None
    counter_error: CounterError = None
    gravity: Annotated[
        bool | None, _counted("Generate a gravity-model matrix, for studies.", name="--gravity")
    ] = None
    gravity_peak: Annotated[
        float | None,
        _counted(
            "Utilisation of the busiest link under --gravity.", "SHARE", default="0.3", parser=share
        ),
    ] = None
    traffic_unit: TrafficUnit = None
    bin_length: Annotated[
        float | None,
        input_option("Length of pmacct's time bins, such as 5min.", "SPAN", parser=span),
    ] = None

    @property
    def files(self) -> list[Path | None]:
        tables = map(Path, (*(self.rename or ()), *(self.link_loads or ())))
        return [*super().files, *(self.traffic or ()), *tables]


@dataclass(frozen=True, kw_only=True)
class OutageOptions(InputOptions):
    fail: Fail = None
