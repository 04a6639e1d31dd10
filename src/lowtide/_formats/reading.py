"""Reading traffic and link loads in any format, recognised by content."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Unpack

from lowtide._formats.containers import walk
from lowtide._formats.counters.builder import Counters
from lowtide._formats.counters.load_table import LoadReader
from lowtide._formats.counters.series_names import SeriesOptions
from lowtide._formats.decode import units, zones
from lowtide._formats.decode.dialect import Dialect, DialectOptions
from lowtide._formats.decode.source import PathLike, Source
from lowtide._formats.external import catalog, influxdb, prometheus, rrdtool
from lowtide._formats.formats import FORMATS, format_names
from lowtide._formats.native import network_file
from lowtide._formats.network import link_table
from lowtide._formats.network.completion import complete
from lowtide._formats.network_reading import is_whole_network, sources_of
from lowtide._formats.tables.frames import Frame, as_path
from lowtide._formats.tables.table import lacking
from lowtide._formats.traffic import demand_table
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._formats.traffic.names import RouterNames, read_renames
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import LinkLoads, Traffic, series

_Paths = PathLike | Iterable[PathLike]
_Rename = PathLike | Mapping[str, str] | None


def read_traffic(
    paths: _Paths,
    network: Network,
    *,
    unit: float | str | None = None,
    rename: _Rename = None,
    start: datetime | None = None,
    end: datetime | None = None,
    time_shift: timedelta | None = None,
    drop_outliers: bool = False,
    bin_length: timedelta | None = None,
    **dialect: Unpack[DialectOptions],
) -> Traffic:
    """Read one series from files, folders and archives, in any format that the manual lists.

    `unit`, in bit/s or as text such as `"kbit/s"`, is that of bare numbers. `rename` maps the
    traffic's names for routers to the network's, or is a table that does. Times are moved by
    `time_shift`, and then the matrices from `start` up to `end` are kept. Gaps, empty matrices
    and outliers are named in the result's `warnings`. `bin_length` is that of pmacct's bins. The
    other keywords are those of `read_network`. A table may be a pandas DataFrame.
    """
    how, renames = _how(network, rename, dialect)
    demands = TrafficBuilder(network, units.given_unit(unit), renames)
    demands.zone, demands.bin_length = how.zone, (bin_length and bin_length.total_seconds()) or None
    start, end = (time and zones.placed(time, how.zone) for time in (start, end))
    for path in _distinct(paths):
        before = len(demands.matrices)
        for source in _sources(path, how):
            try:
                _read_into(demands, source, alone=source.name == str(Path(path)))
            except InputError as error:
                raise _with_other_names(error, source, network, renames) from None
            demands.warnings |= source.warnings
        if len(demands.matrices) == before:
            remedy = "Check the path, and that tables have a header like source,destination,rate."
            raise InputError("there is no traffic in it", remedy, file=str(path))
    return trimmed(demands.finish(), start, end, time_shift, drop_outliers)


def trimmed(
    traffic: Traffic,
    start: datetime | None,
    end: datetime | None,
    time_shift: timedelta | None,
    drop_outliers: bool,
) -> Traffic:
    """A series cut as asked, with warnings about what is left."""
    if time_shift:
        traffic = series.shifted(traffic, time_shift)
    if start or end:
        traffic = series.between(traffic, start, end)
    if drop_outliers:
        traffic = series.without_outliers(traffic)
    flaws = series.series_warnings(traffic)
    return replace(traffic, warnings=(*traffic.warnings, *flaws)) if flaws else traffic


def read_link_loads(
    paths: _Paths,
    network: Network,
    *,
    unit: float | str | None = None,
    rename: _Rename = None,
    start: datetime | None = None,
    end: datetime | None = None,
    query: str | Sequence[str] = (),
    router_label: str | None = None,
    interface_label: str | None = None,
    counter_direction: str | None = None,
    **dialect: Unpack[DialectOptions],
) -> LinkLoads:
    """Read link counters from the sources that docs/how-to/link-loads.md describes.

    A path may be the URL of a Prometheus server, which is asked each `query` from `start` to `end`.
    `router_label` and `interface_label` name the labels or columns of another set-up than
    snmp_exporter's, and `counter_direction` is `in` or `out` for series that do not say. The other
    arguments are those of `read_traffic`.
    """
    how, renames = _how(network, rename, dialect)
    counters = Counters(network, units.given_unit(unit), how.zone)
    routers = RouterNames(network, renames)
    options = SeriesOptions(router_label, interface_label, counter_direction)
    reader = LoadReader(counters, routers, options)
    replies, place = prometheus.ReplyReader(counters, reader), ""
    start, end = (time and zones.placed(time, how.zone) for time in (start, end))
    for path in _distinct(paths):
        if str(path).lower().startswith(("http://", "https://")):
            from lowtide._formats.external import prometheus_server

            queries = [query] if isinstance(query, str) else query
            for source, asked in prometheus_server.replies(str(path), queries, start, end):
                replies.read(source, asked)
                place = source.name
            continue
        for source in _sources(path, how):
            _read_loads(source, reader, replies, alone=source.name == str(Path(path)))
            counters.note(*source.notes)
            counters.warnings |= source.warnings
        place = str(path)
    counters.note(*routers.notes, *reader.notes)
    counters.warnings |= dict.fromkeys(reader.warnings)
    if reader.other_series and not counters.series:
        raise InputError(
            f"no series names a port of the network, such as {next(iter(reader.other_series))!r}",
            "The network needs the names of its interfaces. See --interfaces, --rename, "
            "--router-label and --interface-label.",
            file=place,
        )
    try:
        return series.loads_between(counters.finish(), start, end)
    except InputError as error:
        raise error.at(place) from None


def _read_loads(
    source: Source, reader: LoadReader, replies: prometheus.ReplyReader, *, alone: bool
) -> None:
    if prometheus.is_reply(source):
        replies.read(source)
    elif exported := rrdtool.find(source):
        reader.read(exported, needs_unit=True)
    elif tables := list(filter(None, map(reader.find, influxdb.parts(source)))):
        for table in tables:
            reader.read(table)
    elif alone or not (source.sheet or is_whole_network(source)):
        raise source.error(
            "this is no table of link loads",
            "It needs a header such as time,from,to,load or time,router,interface,out, "
            "or a time and a column for each direction, such as A->B.",
            1,
        )


def holds_traffic(path: PathLike, network: Network, dialect: Dialect) -> bool:
    """Whether a network's file has demands of its own."""
    if Path(path).exists() and not Path(path).is_file():
        return False  # a pipe can be read only once
    return any(
        demand_table.find(source, RouterNames(network)) and not _is_the_network(source, network)
        if source.sheet
        else any(each.has_traffic(source) for each in FORMATS if each.has_traffic)
        for source in sources_of(path, dialect)
    )


def _how(
    network: Network, rename: _Rename, dialect: DialectOptions
) -> tuple[Dialect, Mapping[str, str]]:
    how = Dialect(names=network.router_names, **dialect)
    renames = read_renames(rename, how) if isinstance(rename, str | os.PathLike) else rename or {}
    return replace(how, names=(*how.names, *renames, *network.link_index)), renames


def _distinct(paths: _Paths) -> list[PathLike]:
    paths = as_path(paths)
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(map(as_path, paths))
    if not listed:
        raise InputError("no traffic file is given")
    places = {path if isinstance(path, Frame) else os.path.realpath(path): path for path in listed}
    return list(places.values())


def _sources(path: PathLike, dialect: Dialect) -> Iterable[Source]:
    return [named] if (named := catalog.find(path, dialect)) else walk(path, dialect)


def _read_into(demands: TrafficBuilder, source: Source, *, alone: bool) -> None:
    """Read one file. Only a network among the traffic, or another sheet, is skipped."""
    demands.note(*source.notes)
    for recognises, read in (each.traffic for each in FORMATS if each.traffic):
        if recognises(source):
            read(source, demands)
            return
    table = demand_table.find(source, demands.routers)
    if table and not _is_the_network(source, demands.network):
        demand_table.read_traffic(table, demands)
    elif table or is_whole_network(source):
        if alone:
            raise source.error(
                f"this is a {network_file.kind_of(source) or 'network'}, not traffic",
                "Give a table such as source,destination,rate. Measured loads of links go after "
                "--link-loads, and --gravity makes traffic up.",
                1,
            )
    elif source.sheet:
        demands.note(f"The sheet {source.sheet} holds no traffic that Lowtide knows.")
    else:
        raise lacking(source, demand_table.COLUMNS, *demand_table.NEEDED) or source.error(
            "this is no traffic format that Lowtide knows",
            "A table needs a header such as source,destination,rate, or the network's names for "
            f"routers round a square matrix (see --rename). Also read: {format_names('traffic')}.",
            1,
        )


def _is_the_network(source: Source, network: Network) -> bool:
    """Whether a table that could be one of demands lists links, such as this network's."""
    if source.rest is not None or (table := link_table.find(source)) is None:
        return False
    if link_table.is_of_links(table):
        return True
    columns = table.columns(link_table.COLUMNS) if link_table.is_network(source) else {}
    if "capacity" not in columns or len(source.data) > 2**24:
        return False
    with suppress(InputError):
        links = complete(link_table.read_network(source)).links
        ours = {(link.a, link.b, link.forward.capacity) for link in network.links}
        return {(link.a, link.b, link.forward.capacity) for link in links} == ours
    return False


def _with_other_names(
    error: InputError, source: Source, network: Network, renames: Mapping[str, str]
) -> InputError:
    """The error for one unknown router, with all the others that its file has."""
    if not error.cause.startswith("unknown router") or source.rest is not None:
        return error
    trial = TrafficBuilder(network, rename=renames)
    trial.routers.unmatched = []
    with suppress(InputError):
        _read_into(trial, source, alone=True)
    if len(others := [repr(name) for name in dict.fromkeys(trial.routers.unmatched)][1:]) == 0:
        return error
    remedy = f"{error.remedy} Also unknown: {text.some(others, 20)}."
    return InputError(error.cause, remedy, file=error.file, line=error.line)
