"""`lowtide admit`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import File, Option, Switch, span
from lowtide._cli.help import INPUT, PLANNING
from lowtide._cli.inputs import NetworkOptions, TrafficUnit
from lowtide._cli.outputs import require_places
from lowtide._cli.planning import MethodName, Seed
from lowtide._cli.policy import LimitOptions, PresetName
from lowtide._model.errors import InputError

_REQUESTS = "Table of LSP requests: source, destination, rate, and optionally start and end."


@dataclass(frozen=True, kw_only=True)
class RequestOptions(NetworkOptions):
    """Where the LSP requests come from.

    scale: Multiply the bandwidth of every LSP request by this factor.
    random: Generate this many random LSP requests instead of reading a file. It needs --max-rate.
    max_rate: Maximum bandwidth of an LSP request that --random generates, such as 400M.
    """

    requests: Annotated[Path | None, typer.Argument(metavar="REQUESTS", help=_REQUESTS)] = None
    scale: Annotated[float, Option("FACTOR", INPUT)] = 1.0
    random: Annotated[int | None, Option("N", INPUT)] = None
    max_rate: Annotated[str | None, Option("RATE", INPUT)] = None
    traffic_unit: TrafficUnit = None

    def read(self, seed: int) -> tuple[lowtide.Network, list[lowtide.Request], list[str]]:
        """The network, the requests, and what was assumed about those."""
        from lowtide._admission.random_requests import random_requests
        from lowtide._formats.decode import units
        from lowtide._formats.request_file import read_with_notes

        if not 0 < self.scale < math.inf:
            raise InputError(f"the scale is {self.scale:g}", "Give --scale a number above zero.")
        network = (inputs := self.model())._read_network()
        if self.requests and self.random is None and self.max_rate is None:
            unit = self.traffic_unit
            requests, notes = read_with_notes(self.requests, network, unit, inputs._dialect)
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
    inputs: RequestOptions,
    policy: LimitOptions,
    preset: PresetName = None,
    method: MethodName = "green",
    seed: Seed = 0,
    time_limit: Annotated[
        float | None, Option("SPAN", PLANNING, default="60s", parser=span)
    ] = None,
    k_paths: Annotated[int | None, Option("K", PLANNING, default="3")] = None,
    csv: File = None,
    json: Switch = False,
) -> None:
    """Simulate LSP admission: accept or reject each request as it arrives.

    Links that no LSP uses are put to sleep. The LSPs have no protection against failures.

    method: Algorithm that chooses each LSP's path. Run `lowtide methods` for the list.
    time_limit: Stop the solver of --method exact after this long. Other methods take no limit.
    k_paths: Choose each LSP's path among the K paths of fewest hops. The green method considers all
        paths, and does not accept this option.
    csv: Save the decisions to this CSV file, with one row per LSP request.
    """
    from lowtide._admission.admit import admit as admit_all
    from lowtide._admission.control import admission_policy
    from lowtide._formats.request_file import write_decisions
    from lowtide._model.plan import MethodOptions
    from lowtide._report.terminal.admission import admission_text

    require_places(csv, read=[*inputs.files, inputs.requests])
    network, requests, notes = inputs.read(seed)
    with console.progress_bar("Admitting"):
        made = admit_all(
            network,
            requests,
            policy.over(admission_policy(preset), network),
            method=method,
            options=MethodOptions(k_paths=k_paths),
            preset=preset,
            seed=seed,
            time_limit=time_limit,
        )
    made = replace(made, assumptions=(*made.assumptions, *notes))
    if csv:
        write_decisions(made.decisions, csv)
    console.show_result(json, made, lambda: admission_text(made, network.name))
    console.tell_saved("the decisions", csv)
