"""`lowtide tradeoff`."""

from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Folder, Option, Switch, share, spare
from lowtide._cli.inputs import OutageOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import MethodName, PlanningOptions


def tradeoff(
    *,
    inputs: OutageOptions,
    protections: Annotated[str | None, Option("LEVELS", default="connectivity,link,node")] = None,
    max_utils: Annotated[str | None, Option("SHARES", default="60%,80%")] = None,
    headrooms: Annotated[str, Option("SHARES")] = "0,25%",
    out: Folder = None,
    page: ReportOptions,
    json: Switch = False,
    method: MethodName = "search",
    planning: PlanningOptions,
) -> None:
    """Show the trade-off between power saved and risk across safety policies.

    It makes one plan for each combination of protection level, utilisation limit and headroom. Give
    --protect or --max-util to try only that value. --time-limit applies to each plan.

    protections: N-1 protection levels to try, separated by commas. See --protect for the levels.
    max_utils: Limits on link utilisation to try, separated by commas.
    headrooms: Allowances for traffic growth to try, separated by commas.
    out: Save each plan in this folder, as a JSON file named after its settings.
    """
    from lowtide._formats.decode.output import make_folder
    from lowtide._report.terminal.what_if import tradeoff_text

    fixed = planning.policy
    levels = _listed(protections or fixed.protect or "connectivity,link,node")
    limits = [share(each) for each in _listed(max_utils or str(fixed.max_util or "60%,80%"))]
    spares = [spare(each) for each in _listed(headrooms)]
    page.prepare(None, read=[*inputs.files, *planning.files])
    if out:
        make_folder(out)
    network, traffic = inputs.model().read(planning.routing_of(method))
    with console.progress_bar("Planning") as progress:
        found = lowtide.tradeoff(
            network,
            traffic,
            protections=levels,
            max_utils=limits,
            headrooms=spares,
            method=method,
            progress=progress,
            **planning.arguments(network, inputs.timezone),
        )
    for point in found.points:
        if out and point.plan:
            name = f"{point.protect}-{100 * point.max_util:g}-{100 * point.headroom:g}.json"
            lowtide.write_plan(point.plan, out / name)
    console.show_result(json, found, lambda: tradeoff_text(network.name, found))
    if out:
        console.tell(f"Saved the plans in {out}, by protection, limit and headroom.")
    page.save(network, traffic, found)


def _listed(values: str) -> list[str]:
    return [value.strip() for value in values.split(",") if value.strip()]
