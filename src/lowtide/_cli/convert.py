"""`lowtide convert`."""

from typing import Annotated

from lowtide._cli import console
from lowtide._cli.flags import File, Option, Switch
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import require_places
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.routing import IGP


def convert(
    inputs: InputOptions,
    out: File = None,
    to: Annotated[str | None, Option("FORMAT")] = None,
    traffic_out: File = None,
    json: Switch = False,
) -> None:
    """Convert a topology to JSON, CSV or GraphML, and its traffic to CSV.

    out: Save the topology to this file, in the format of its extension: .json, .csv or .graphml.
    to: Format of the --out file, whatever its extension: json, csv or graphml.
    traffic_out: Save all the traffic matrices to this file, as one CSV table.
    """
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
