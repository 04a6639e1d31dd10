"""`lowtide convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._model import text
from lowtide._model.errors import InputError


def convert(
    inputs: Inputs,
    out: Annotated[
        Path | None,
        typer.Option(help="Save the network as .json, .csv or .graphml.", metavar="FILE"),
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(help="The format, if the extension does not say.", metavar="json|csv|graphml"),
    ] = None,
    traffic_out: Annotated[
        Path | None, typer.Option(help="Save the traffic as one CSV table.", metavar="FILE")
    ] = None,
    json: Json = False,
) -> None:
    """Save a network in Lowtide's own format, as CSV or as GraphML, and its traffic as CSV."""
    from lowtide._formats.output import require_writable, write_whole
    from lowtide._formats.writing import format_of, network_text, write_traffic
    from lowtide._report.screen import assumptions, literal

    if out is None and traffic_out is None:
        raise InputError(
            "there is nowhere to write", "Give --out FILE, --traffic-out FILE or both."
        )
    if out:
        require_writable(out, inputs.files)
    if traffic_out:
        require_writable(traffic_out, [*inputs.files, *([out] if out else ())])
    network = inputs.read_network()
    content = network_text(network, to or format_of(out)) if out else ""

    summary = {"routers": len(network.routers), "links": len(network.links), "matrices": 0}
    lines, assumed = [], [*network.notes]
    if traffic_out:
        traffic = inputs.read_traffic(network)
        write_traffic(traffic, traffic_out)
        summary["matrices"] = len(traffic)
        lines.append(f"Saved {text.count(len(traffic), 'matrix', 'matrices')} as {traffic_out}.")
        assumed += [*traffic.notes, *traffic.caveats]
    elif inputs.read_any_traffic(network) is not None:
        console.warn(["The traffic is not saved with the network. --traffic-out FILE saves it."])
    if out:
        write_whole(out, content)
        counts = text.count(len(network.routers), "router"), text.count(len(network.links), "link")
        lines.insert(0, f"Saved {' and '.join(counts)} as {out}.")

    if json:
        console.show_json({"summary": summary, "assumptions": assumed})
    else:
        for line in lines:
            console.show(literal(line))
        console.show(assumptions(assumed))
