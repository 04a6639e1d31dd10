"""`lowtide compare` and `lowtide methods`."""

from typing import Annotated

from lowtide._cli import console
from lowtide._cli.flags import File, Option, Switch
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import PlanningOptions, SweepOptions
from lowtide._model.errors import InputError


def compare(
    *,
    inputs: InputOptions,
    methods: Annotated[str | None, Option("NAMES", default="all that work on the routing")] = None,
    seeds: Annotated[int, Option("N")] = 1,
    scales: Annotated[str | None, Option("FACTORS")] = None,
    csv: File = None,
    page: ReportOptions,
    json: Switch = False,
    planning: PlanningOptions,
    running: SweepOptions,
) -> None:
    """Compare planning methods under the same routing and safety policy.

    --time-limit applies to each run of a method, not to the whole comparison.

    methods: Planning methods to compare, separated by commas. Run `lowtide methods` for the list.
    seeds: Run each method with this many random seeds, counting up from --seed, and show means.
    scales: Repeat the comparison with the traffic multiplied by each factor, such as 0.5,1,2.
    csv: Save the results to this CSV file, with one row per run of a method.
    """
    if seeds < 1:
        raise InputError(f"--seeds is {seeds}", "Give 1 or more.")
    if scales is not None and inputs.scale is not None:
        raise InputError("--scale and --scales are both given", "Leave one out.")
    factors, sweep = _factors("1" if scales is None else scales), running.sweep()
    page.prepare(csv, read=[*inputs.files, *planning.files])
    network, traffic = inputs.model()._estimated().read()

    from lowtide._formats.decode.csv_file import write_csv
    from lowtide._planning.compare import compare as run
    from lowtide._report.terminal.comparison import CSV_COLUMNS, comparison_rows, comparison_text

    arguments = planning.arguments(network, inputs.timezone)
    first = arguments.pop("seed")
    with console.progress_bar("Comparing") as progress:
        found = run(
            network,
            traffic,
            methods=None if methods is None else [name.strip() for name in methods.split(",")],
            seeds=range(first, first + seeds),
            scales=factors,
            sweep=sweep,
            progress=progress,
            **arguments,
        )
    if csv:
        write_csv(csv, CSV_COLUMNS, comparison_rows(found))
    console.show_result(json, found, lambda: comparison_text(network.name, found))
    console.tell_saved("the runs", csv)
    page.save(network, traffic, found)


def _factors(listed: str) -> list[float]:
    try:
        return [float(factor) for factor in listed.split(",")]
    except ValueError:
        raise InputError(f"--scales is {listed!r}", "Give numbers, such as 0.5,1,2.") from None


def methods(json: Switch = False) -> None:
    """List the planning and LSP admission methods, with their citations."""
    from lowtide._admission.table import METHODS
    from lowtide._methods.table import methods as known
    from lowtide._report.terminal.methods import methods_text

    planning, admission = known(), list(METHODS.values())
    document = {"methods": planning, "admission_methods": admission}
    console.show_result(
        json, document, lambda: methods_text({"plan": planning, "admit": admission})
    )
