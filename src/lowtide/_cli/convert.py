"""`lowtide convert`."""

from pathlib import Path
from typing import Annotated

from lowtide._cli import console
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import require_places
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.routing import IGP


def convert(
    inputs: InputOptions,
    out: Annotated[
        Path | None, option("Save the network: .json, .csv or .graphml.", "FILE")
    ] = None,
    to: Annotated[
        str | None, option("json, csv or graphml, if the extension does not say.", "FORMAT")
    ] = None,
    traffic_out: Annotated[
        Path | None, option("Save the traffic as one CSV table.", "FILE")
    ] = None,
    json: Json = False,
) -> None:
    """Save a network and its traffic in documented formats."""
    from lowtide._formats.decode.output import write_whole
    from lowtide._formats.writing import format_of, network_text, write_traffic
    from lowtide._model.network import counts
    from lowtide._model.traffic import input_assumptions
    from lowtide._report.terminal.screen import assumptions, literal

    if out is None and traffic_out is None:
        raise InputError("no output is named", "Give --out FILE, --traffic-out FILE or both.")
    require_places(out, traffic_out, read=inputs.files)
    network = (given := inputs.model()._estimated())._read_network()
    content = network_text(network, to or format_of(out)) if out else ""

    routers, links = counts(network)
    summary = {"routers": routers, "links": links, "matrices": 0}
    lines, traffic = [], None
    if traffic_out:
        traffic = given._read_traffic(network, IGP)
        write_traffic(traffic, traffic_out)
        summary["matrices"] = len(traffic)
        lines.append(f"Saved {text.count(len(traffic), 'matrix', 'matrices')} as {traffic_out}.")
    elif given._read_any_traffic(network, IGP) is not None:
        console.warn(["The traffic is not saved with the network. --traffic-out FILE saves it."])
    if out:
        write_whole(out, content)
        saved = f"{text.count(routers, 'router')} and {text.count(links, 'link')}"
        lines.insert(0, f"Saved {saved} as {out}.")

    assumed = input_assumptions(network, traffic)
    if json:
        console.show_json({"summary": summary, "assumptions": assumed})
    else:
        for line in lines:
            console.show(literal(line))
        console.show(assumptions(assumed))
