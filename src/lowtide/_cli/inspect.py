"""`lowtide inspect`."""

from __future__ import annotations

from typing import Annotated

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
    json: Json = False,
) -> None:
    """Show what was read and assumed, and today's loads, power and worst failure."""
    network, traffic = inputs.read()

    from lowtide._planners.inspection import inspect as inspect_network
    from lowtide._report.inspection_text import inspection_text

    found = inspect_network(network, traffic, routing=routing or "igp", power=power or "modern")
    if json:
        console.show_json(found)
    else:
        console.show(inspection_text(network.name, found, traffic, all_links=links))
