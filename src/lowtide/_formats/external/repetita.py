"""REPETITA's `.graph` and `.demands` files: kbit/s, microseconds, and routers by position."""

import re
from collections.abc import Iterator

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model.errors import InputError

_KBPS = 1e3
_COLUMNS = {
    "NODES": "label x y",
    "EDGES": "label src dest weight bw delay",
    "DEMANDS": "label src dest bw",
}
_START = r"(?:[ \t]*(?:#.*)?\n)*[ \t]*{}[ \t]+\d+\s*$"


def is_network(source: Source) -> bool:
    return re.match(_START.format("NODES"), source.start[:5000], re.M) is not None


def is_traffic(source: Source) -> bool:
    return re.match(_START.format("DEMANDS"), source.start[:5000], re.M) is not None


def read_network(source: Source) -> NetworkBuilder:
    builder = NetworkBuilder(source, geographic=False)
    for line, (label, x, y) in _rows(source, "NODES"):
        builder.add_router_at(label, x, y, line)
    names = tuple(builder.routers)
    for line, (label, tail, head, weight, bandwidth, delay) in _rows(source, "EDGES"):
        with source.errors_at(line):
            capacity = units.number(bandwidth, "capacity") * builder.bare_capacity(_KBPS)
            metric, seconds = units.number(weight, "metric"), units.number(delay, "delay") * 1e-6
            direction = DirectionRecord(capacity, metric, seconds)
            builder.add_direction(label, _at(names, tail), _at(names, head), direction, line)
    builder.notes.append("REPETITA delays are read as microseconds.")
    return builder


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    unit = demands.bare_unit(None, _KBPS, "REPETITA files")
    matrix, names = demands.new_matrix(source), demands.network.router_names
    for line, (_, start, end, rate) in _rows(source, "DEMANDS"):
        try:
            tail, head = _at(names, start), _at(names, end)
            demands.add(matrix, tail, head, units.number(rate, "rate") * unit)
        except InputError as error:
            raise error.at(source.name, line) from None


def _at(names: tuple[str, ...], position: str) -> str:
    if not position.isdecimal() or len(position) > 9 or int(position) >= len(names):
        remedy = f"The network's routers are numbered 0 to {len(names) - 1}."
        raise InputError(f"unknown router {position}", remedy)
    return names[int(position)]


def _rows(source: Source, section: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of one section, which must be as many as its heading says."""
    columns = _COLUMNS[section].split()
    heading, expected, found, inside = None, 0, 0, False
    for line, content in enumerate(source.text.split("\n"), 1):
        words = content.split()
        if not words or words[0].startswith("#") or words == columns:
            continue
        if len(words) == 2 and words[0] in _COLUMNS and words[1].isdecimal() and len(words[1]) < 12:
            if inside := words[0] == section:
                heading, expected = line, expected + int(words[1])
        elif inside:
            if len(words) != len(columns):
                cause = f"{len(words)} fields, where {section} has {len(columns)}"
                raise source.error(cause, f"They are: {_COLUMNS[section]}.", line)
            found += 1
            yield line, words
    if heading is None:
        raise source.error(f"there is no {section} section", "Check that it was saved whole.")
    if found != expected:
        cause = f"{section} announces {expected} rows, but {found} follow"
        raise source.error(cause, "Check that it was saved whole, or correct the count.", heading)
