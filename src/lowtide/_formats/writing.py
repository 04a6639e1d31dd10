"""Saving networks and traffic, so that they read back as they were."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from lowtide._formats.decode.csv_file import cell_text, write_csv
from lowtide._formats.decode.output import write_whole
from lowtide._formats.decode.schema import to_json
from lowtide._formats.decode.source import PathLike, Source
from lowtide._formats.native import graphml_file, network_file
from lowtide._formats.network import flat
from lowtide._formats.network.completion import complete
from lowtide._formats.network_reading import builder_for
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic, demand_ends, time_label

_WRITERS: dict[str, Callable[[Network], str]] = {
    "json": lambda network: to_json(network_file.network_document(network)),
    "csv": flat.network_csv,
    "graphml": graphml_file.network_graphml,
}


def write_network(network: Network, path: PathLike, *, to: str | None = None) -> None:
    """Save a network as Lowtide's own `json`, as `csv` or as `graphml`.

    `to` names the format, and is otherwise the file's extension. The content is read back
    first: if any router or link would differ, nothing is written and `InputError` says which.
    """
    write_whole(path, network_text(network, to or format_of(path)))


def format_of(path: PathLike) -> str:
    if (extension := Path(path).suffix.lower().removeprefix(".")) not in _WRITERS:
        cause = "its extension names no format that Lowtide writes"
        remedy = "End it in .json, .csv or .graphml, or name one of those with --to."
        raise InputError(cause, remedy, file=str(path))
    return extension


def network_text(network: Network, to: str) -> str:
    if to not in _WRITERS:
        raise unknown("format", to, _WRITERS)
    if to == "csv" and network.igp and (level := network.igp.level):  # which marks it as IS-IS
        network = replace(network, links=tuple(replace(x, level=level) for x in network.links))
    if to == "csv" and network.igp and "ipv6" in network.igp.topologies:
        logging.getLogger("lowtide").warning("CSV loses the IPv6 topology: export with --ipv6.")
    content = _WRITERS[to](network)
    instead = "Correct it." if to == "json" else "Write Lowtide's own format, .json, instead."
    try:
        again = complete(builder_for(Source(to, content.encode(errors="surrogatepass"))))
    except InputError as error:
        raise InputError(f"{to} cannot hold this network: {error.cause}", instead) from None
    for router, read in zip(network.routers, (*again.routers, None), strict=False):
        if router != read:
            raise InputError(f"{to} cannot hold router {router.name!r} exactly", instead)
    for link, found in zip(network.links, (*again.links, None), strict=False):
        # A link of unknown capacity is read as one to keep awake.
        if found is None or vars(link) | {"keep": link.keep or found.keep} != vars(found):
            raise InputError(f"{to} cannot hold link {link.id!r} exactly", instead)
    if again.cards != network.cards:
        raise InputError(f"{to} cannot hold the cards exactly", instead)
    return content


def write_traffic(traffic: Traffic, path: PathLike) -> None:
    """Save traffic as a table with one row for each demand in each matrix.

    Self demands, which were set aside in reading, are not among them.
    """
    if not len(traffic.sources):
        raise InputError("there is no traffic to write", "Give some, or --gravity.")
    timed = traffic.times is not None and len(set(traffic.times)) == len(traffic)
    columns: dict[str, Sequence[str]] = {}  # each has one cell for each matrix
    if times := traffic.times:
        columns["time"] = [cell_text(x) if x.microsecond else time_label(x) for x in times]
    if not timed and len(traffic) > 1:
        distinct = len(set(traffic.labels)) == len(traffic) and not times
        numbered = [f"matrix {index + 1}" for index in range(len(traffic))]
        columns["matrix"] = traffic.labels if distinct else numbered
    if traffic.estimated:
        columns["estimated"] = ["true"] * len(traffic)
    write_csv(path, ["source", "destination", "rate_bps", *columns], _rows(traffic, columns))


def _rows(traffic: Traffic, columns: Mapping[str, Sequence[str]]) -> Iterator[list[object]]:
    names = traffic.routers
    pairs = [(names[a], names[b]) for a, b in demand_ends(traffic)]
    for rates, *cells in zip(traffic.rates, *columns.values(), strict=True):
        for demand in rates.nonzero()[0] if rates.any() else [0]:  # an empty matrix counts too
            yield [*pairs[demand], rates[demand], *cells]
