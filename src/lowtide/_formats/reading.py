"""Reading networks and traffic in any format, recognised by content."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from lowtide._formats import demand_table, link_table, repetita, sndlib, totem, units, zoo
from lowtide._formats.containers import walk
from lowtide._formats.demands import Demands
from lowtide._formats.draft import Draft
from lowtide._formats.source import PathLike, Source
from lowtide._model import series
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic

_Test = Callable[[Source], bool]

_NETWORK_READERS: tuple[tuple[_Test, Callable[[Source], Draft]], ...] = (
    (totem.is_network, totem.read_network),
    (sndlib.is_sndlib, sndlib.read_network),
    (zoo.is_graphml, zoo.read_graphml),
    (zoo.is_gml, zoo.read_gml),
    (repetita.is_network, repetita.read_network),
    (link_table.is_network, link_table.read_network),
)
_TRAFFIC_READERS: tuple[tuple[_Test, Callable[[Source, Demands], None]], ...] = (
    (totem.is_traffic, totem.read_traffic),
    (sndlib.is_sndlib, sndlib.read_traffic),
    (repetita.is_traffic, repetita.read_traffic),
)


def read_network(path: PathLike, *, capacity: float | str | None = None) -> Network:
    """Read a network in any format that docs/input.md lists.

    `capacity`, in bit/s or as text such as `"10G"`, sets that of every link. What was assumed
    stands in the result's `notes`. Raises `InputError`, naming file, line and cause.
    """
    if isinstance(capacity, str):
        capacity = units.rate(capacity, "--capacity")
    if capacity is not None and not capacity > 0:
        raise InputError(f"--capacity is {capacity:g}", "Give a rate above zero, such as 10G.")
    source = _only_file(path)
    for recognises, read in _NETWORK_READERS:
        if recognises(source):
            return read(source).finish(capacity)
    if any(recognises(source) for recognises, _ in _TRAFFIC_READERS):
        raise source.error("this is traffic, not a network", "Give the network first.", 1)
    raise source.error(
        "this is no network format that Lowtide knows",
        "A table needs a header such as a,b,capacity; REPETITA, TOTEM, SNDlib, GraphML and GML "
        "are read too.",
        1,
    )


def read_traffic(
    paths: PathLike | Iterable[PathLike],
    network: Network,
    *,
    unit: float | str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    time_shift: timedelta | None = None,
    drop_outliers: bool = False,
) -> Traffic:
    """Read one series from files, folders and archives, in any format that docs/input.md lists.

    `unit`, in bit/s or as text such as `"kbit/s"`, is that of bare numbers. Times are moved by
    `time_shift`, and then the matrices from `start` up to `end` are kept. Gaps, empty matrices
    and outliers are named in the result's `warnings`.
    """
    demands = Demands(network, units.rate_unit(unit) if isinstance(unit, str) else unit)
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    for path in {Path(path).resolve(): path for path in listed}.values():
        before = len(demands.matrices)
        rows_added = [_read_into(demands, source, Path(path)) for source in walk(path)]
        if not any(rows_added) and len(demands.matrices) == before:
            raise InputError("there is no traffic in it", "Check the path.", file=str(path))
    if not demands.matrices:
        raise InputError("no traffic file is given")
    traffic = demands.finish()
    if time_shift:
        traffic = series.shifted(traffic, time_shift)
    if start or end:
        traffic = series.between(traffic, start, end)
    if drop_outliers:
        traffic = series.without_outliers(traffic)
    return replace(traffic, warnings=tuple(series.oddities(traffic)))


def holds_traffic(path: PathLike) -> bool:
    """Whether a network's file has demands of its own."""
    return Path(path).is_file() and sndlib.has_traffic(_only_file(path))


def _read_into(demands: Demands, source: Source, given: Path) -> bool:
    """Read one file. Only a network that lies among the traffic is passed over."""
    for recognises, read in _TRAFFIC_READERS:
        if recognises(source):
            read(source, demands)
            return True
    if table := demand_table.find(source, demands.network):
        demand_table.read_traffic(table, demands)
        return True
    if source.name != str(given) and source.stem == demands.network.name:
        return False
    raise source.error(
        "this is no traffic format that Lowtide knows",
        "A table needs a header such as source,destination,rate, or the routers' names round a "
        "square matrix; REPETITA, TOTEM and SNDlib are read too.",
        1,
    )


def _only_file(path: PathLike) -> Source:
    sources = [] if Path(path).is_dir() else list(islice(walk(path), 2))
    if len(sources) != 1:
        raise InputError(
            "a network is one file, not a folder or an archive of several",
            "Give the network first, then the traffic.",
            file=str(path),
        )
    return sources[0]
