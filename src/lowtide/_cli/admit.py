"""`lowtide admit`."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs, Text
from lowtide._cli.options import KPaths, PolicyOptions, PresetName
from lowtide._model.errors import InputError

if TYPE_CHECKING:
    from lowtide._model.network import Network
    from lowtide._model.requests import Request


def _input(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Input")


@dataclass(frozen=True)
class RequestInputs:
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's file.")]
    requests: Annotated[
        Path | None,
        typer.Argument(metavar="[REQUESTS]", help="A table: source,destination,rate[,start,end]."),
    ] = None
    capacity: Annotated[str | None, _input("Set every link's capacity, such as 10G.", "RATE")] = (
        None
    )
    traffic_unit: Annotated[str | None, _input("The unit of bare rates.", "UNIT")] = None
    scale: Annotated[float, _input("Multiply every rate.", "FACTOR")] = 1.0
    random: Annotated[int | None, _input("Draw this many requests, by --seed.", "N")] = None
    max_rate: Annotated[str | None, _input("The most that --random asks for.", "RATE")] = None

    capacity_unit: Annotated[Text, _input("The unit of bare capacities.", "UNIT")] = None
    encoding: Annotated[Text, _input("The code page of text that is not UTF-8.", "NAME")] = None
    decimal: Annotated[Text, _input("The decimal mark in 1,250.", "point|comma")] = None
    date_order: Annotated[Text, _input("The order in 01/02/2025.", "dmy|mdy|ymd")] = None
    sheet: Annotated[Text, _input("The one sheet to read of a workbook.", "NAME")] = None

    def read(self, seed: int) -> tuple[Network, list[Request], list[str]]:
        """The network, the requests, and what was assumed about those."""
        from lowtide._formats import units
        from lowtide._formats.request_file import read_with_notes
        from lowtide._planners.admission.bulk import random_requests

        if not self.scale > 0:
            raise InputError(f"the scale is {self.scale:g}", "Give --scale a number above zero.")
        shared = {field.name for field in fields(Inputs)} & set(vars(self))
        inputs = Inputs(**{name: getattr(self, name) for name in shared})
        network = inputs.read_network()
        if self.requests and self.random is None and self.max_rate is None:
            requests, notes = read_with_notes(
                self.requests, network, self.traffic_unit, inputs.dialect
            )
        elif not self.requests and self.random is not None and self.max_rate is not None:
            most = units.rate(self.max_rate, "--max-rate")
            requests = random_requests(network, self.random, most, seed=seed)
            notes = [f"The requests are drawn at random, with seed {seed}."]
        else:
            raise InputError(
                "the requests must come from one place",
                "Give either a file, or --random and --max-rate: --random 500 --max-rate 400M.",
            )
        notes += [] if self.scale == 1 else [f"Rates are scaled by {self.scale:g}."]
        return network, [replace(r, rate_bps=r.rate_bps * self.scale) for r in requests], notes


def admit(
    inputs: RequestInputs,
    rules: PolicyOptions,
    method: Annotated[str, typer.Option(help="See `lowtide methods`.", metavar="NAME")] = "green",
    preset: PresetName = None,
    k_paths: KPaths = None,
    seed: Annotated[int, typer.Option(help="For all that is random.", metavar="N")] = 0,
    time_limit: Annotated[
        float | None, typer.Option(help="For the method exact. Default: 60.", metavar="SECONDS")
    ] = None,
    csv: Annotated[Path | None, typer.Option(help="Save each decision.", metavar="FILE")] = None,
    json: Json = False,
) -> None:
    """Set up LSPs in order of arrival, accepting or rejecting each. Unused links sleep.

    No path is protected against failure, so --protect is none here.
    """
    from lowtide._formats.output import require_writable
    from lowtide._formats.request_file import write_decisions
    from lowtide._model.options import MethodOptions
    from lowtide._planners.admission.admitting import admit as admit_all
    from lowtide._planners.admission.desk import admission_policy
    from lowtide._report.admission_text import admission_text

    if csv:
        require_writable(csv, inputs=filter(None, [inputs.network, inputs.requests]))
    network, requests, notes = inputs.read(seed)
    with console.progress_bar("Admitting"):
        made = admit_all(
            network,
            requests,
            rules.over(admission_policy(preset), network),
            method=method,
            options=MethodOptions(k_paths=k_paths),
            preset=preset,
            seed=seed,
            time_limit=time_limit,
        )
    made = replace(made, assumptions=(*made.assumptions, *notes))
    if csv:
        write_decisions(made.decisions, csv)
    if json:
        console.show_json(made)
    else:
        console.show(admission_text(made, network.name))
    if csv:
        console.tell(f"Saved the decisions as {csv}.")
