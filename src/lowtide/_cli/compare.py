"""`lowtide compare`."""

from pathlib import Path
from typing import Annotated

from lowtide._cli import console
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import PlanningOptions
from lowtide._cli.sweep import SweepOptions
from lowtide._cli.tariff import TariffOptions
from lowtide._model.errors import InputError


def compare(
    *,
    inputs: InputOptions,
    methods: Annotated[
        str | None, option("With commas.", "NAMES", default="all that work on the routing")
    ] = None,
    seeds: Annotated[int, option("Run this many seeds, from --seed on.", "N")] = 1,
    scales: Annotated[
        str | None, option("Run at each of these scales, such as 0.5,1,2.", "FACTORS")
    ] = None,
    csv: Annotated[Path | None, option("Save each run as a row.", "FILE")] = None,
    page: ReportOptions,
    json: Json = False,
    costs: TariffOptions,
    planning: PlanningOptions,
    running: SweepOptions,
) -> None:
    """Show methods side by side, under one routing and policy.

    --time-limit is for each run.
    """
    if seeds < 1:
        raise InputError(f"--seeds is {seeds}", "Give 1 or more.")
    if scales is not None and inputs.scale is not None:
        raise InputError("--scale and --scales are both given", "Leave one out.")
    factors, sweep = _factors("1" if scales is None else scales), running.sweep()
    page.prepare(csv, read=[*inputs.files, planning.power, *costs.files])
    network, traffic = inputs.model()._estimated().read()

    from lowtide._formats.decode.csv_file import write_csv
    from lowtide._planning.compare import compare as run
    from lowtide._report.terminal.comparison import CSV_COLUMNS, comparison_rows, comparison_text

    arguments = planning.arguments(network)
    first = arguments.pop("seed")
    with console.progress_bar("Comparing") as progress:
        found = run(
            network,
            traffic,
            methods=None if methods is None else [name.strip() for name in methods.split(",")],
            seeds=range(first, first + seeds),
            scales=factors,
            tariff=costs.tariff(inputs.timezone),
            sweep=sweep,
            progress=progress,
            **arguments,
        )
    if csv:
        write_csv(csv, CSV_COLUMNS, comparison_rows(found))
    if json:
        console.show_json(found)
    else:
        console.show(comparison_text(network.name, found))
    if csv:
        console.tell(f"Saved the runs as {csv}.")
    page.save(network, traffic, found)


def _factors(listed: str) -> list[float]:
    try:
        return [float(factor) for factor in listed.split(",")]
    except ValueError:
        raise InputError(f"--scales is {listed!r}", "Give numbers, such as 0.5,1,2.") from None
