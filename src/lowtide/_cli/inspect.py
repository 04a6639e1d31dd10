"""`lowtide inspect`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PowerName, RoutingName


def inspect(
    inputs: Inputs,
    routing: RoutingName = None,
    power: PowerName = None,
    links: Annotated[bool, typer.Option("--links", help="List every link.")] = False,
    tables: Annotated[
        bool, typer.Option("--tables", help="List every IGP forwarding table.")
    ] = False,
    plan: Annotated[
        Path | None,
        typer.Option(help="Show how this plan changes the forwarding tables.", metavar="FILE"),
    ] = None,
    json: Json = False,
) -> None:
    """Show what was read and assumed, and today's loads, power and worst failure."""
    import lowtide
    from lowtide._check.verify import require_same_network
    from lowtide._formats.plan_file import locate_names
    from lowtide._report.inspection_text import changes_text, inspection_text, tables_text

    planned = lowtide.read_plan(plan) if plan else lowtide.Plan(routing=routing or "igp")
    network, traffic = inputs.falling_back_on(planned.inputs).read()
    found = lowtide.inspect(
        network, traffic, routing=routing or planned.routing, power=power or "modern"
    )
    document: dict[str, Any] = dict(vars(found))
    parts = [inspection_text(network.name, found, traffic, all_links=links)]
    if plan:
        require_same_network(planned, network)
        locate_names(planned, network, plan)
        document["table_changes"] = lowtide.table_changes(network, planned)
        parts.append(changes_text(document["table_changes"]))
    if tables:
        document["forwarding_tables"] = lowtide.forwarding_tables(network, planned)
        parts.append(
            tables_text(document["forwarding_tables"], "under the plan" if plan else "today")
        )
    if json:
        console.show_json(document)
    else:
        for part in parts:
            console.show(part)
