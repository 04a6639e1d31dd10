"""`lowtide tradeoff`."""

from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Json, option, share, spare
from lowtide._cli.inputs import OutageOptions
from lowtide._cli.outputs import ReportOptions
from lowtide._cli.planning import MethodName, PlanningOptions
from lowtide._cli.tariff import TariffOptions


def tradeoff(
    *,
    inputs: OutageOptions,
    protections: Annotated[
        str | None, option("Values of --protect.", "LEVELS", default="connectivity,link,node")
    ] = None,
    max_utils: Annotated[
        str | None, option("Values of --max-util.", "SHARES", default="60%,80%")
    ] = None,
    headrooms: Annotated[str, option("Values of --headroom.", "SHARES")] = "0,25%",
    out: Annotated[Path | None, option("Save each plan in this folder.", "DIR")] = None,
    page: ReportOptions,
    json: Json = False,
    method: MethodName = "search",
    planning: PlanningOptions,
    costs: TariffOptions,
) -> None:
    """Plan under a range of policies, and hold watts against risk.

    Lists have commas. --protect or --max-util fixes that setting. --time-limit is for each plan.
    """

    from lowtide._formats.decode.output import make_folder
    from lowtide._report.terminal.what_if import tradeoff_text

    fixed = planning.policy
    levels = _listed(protections or fixed.protect or "connectivity,link,node")
    limits = [share(each) for each in _listed(max_utils or str(fixed.max_util or "60%,80%"))]
    spares = [spare(each) for each in _listed(headrooms)]
    page.prepare(None, read=[*inputs.files, planning.power, *costs.files])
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
            tariff=costs.tariff(inputs.timezone),
            progress=progress,
            **planning.arguments(network),
        )
    for point in found.points:
        if out and point.plan:
            name = f"{point.protect}-{100 * point.max_util:g}-{100 * point.headroom:g}.json"
            lowtide.write_plan(point.plan, out / name)
    if json:
        console.show_json(found)
    else:
        console.show(tradeoff_text(network.name, found))
    if out:
        console.tell(f"Saved the plans in {out}, by protection, limit and headroom.")
    page.save(network, traffic, found)


def _listed(values: str) -> list[str]:
    return [value.strip() for value in values.split(",") if value.strip()]
