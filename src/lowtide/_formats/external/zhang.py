"""Yin Zhang's Abilene files: the topology, and weeks of matrices with one on each line."""

import re
from datetime import datetime, timedelta
from pathlib import PurePath

import numpy as np

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder
from lowtide._model.network import Router

_ROUTERS = (
    *("ATLA-M5", "ATLAng", "CHINng", "DNVRng", "HSTNng", "IPLSng"),
    *("KSCYng", "LOSAng", "NYCMng", "SNVAng", "STTLng", "WASHng"),
)
_PAIRS = len(_ROUTERS) ** 2
_STEP = timedelta(minutes=5)
_UNIT = 100 * 8 / _STEP.total_seconds()  # one packet in 100 was sampled, and its bytes counted
# The month and day in 2004 on which each of the files X01 to X24 starts.
_WEEKS = (
    *((3, 1), (3, 8), (4, 2), (4, 9), (4, 22), (5, 1), (5, 8), (5, 15), (5, 22), (5, 29)),
    *((6, 5), (6, 12), (6, 19), (6, 26), (7, 3), (7, 10), (7, 17), (7, 24), (7, 31), (8, 7)),
    *((8, 13), (8, 21), (8, 28), (9, 4)),
)
_SHAPES = {"router": "name city latitude longitude", "link": "from to capacity weight"}


def is_network(source: Source) -> bool:
    words = (row.split() for row in source.start[:5000].split("\n"))
    return next((row for row in words if row and row[0][0] != "#"), None) == ["router"]


def read_network(source: Source) -> NetworkBuilder:
    builder, section = NetworkBuilder(source), ""
    for line, content in enumerate(source.text.split("\n"), 1):
        words = content.partition("#")[0].split()
        with source.errors_at(line):
            if len(words) == 1 and words[0] in _SHAPES:
                section = words[0]
            elif words and len(words) != 4:
                raise source.error(f"this is no {section}", f"Write: {_SHAPES.get(section)}.")
            elif words and section == "router":
                north, east = units.coordinate(words[2]), units.coordinate(words[3])
                builder.add_router(Router(words[0], latitude=north, longitude=east), line)
            elif words:
                capacity = units.number(words[2], "capacity")
                metric = units.number(words[3], "weight")
                direction = DirectionRecord(capacity * 1e3, metric)
                builder.add_direction(None, words[0], words[1], direction, line)
    return builder


def is_traffic(source: Source) -> bool:
    first = source.start.lstrip()[:100_000].partition("\n")[0]
    return len(first.split()) in (_PAIRS, 5 * _PAIRS) and not re.search(r"[^-+\d.eE\s]", first)


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    """Of five values for a pair, the first is measured and the others are estimates."""
    numbered = all(str(n) in demands.network.router_index for n in range(len(_ROUTERS)))
    with source.errors_at():
        order = [demands.routers[str(n) if numbered else name] for n, name in enumerate(_ROUTERS)]
    sources, destinations = np.repeat(order, len(order)), np.tile(order, len(order))
    unit = demands.bare_unit(_UNIT, _UNIT, "Zhang's files")
    demands.note("Zhang's Abilene matrices are read as counting 100 bytes in 5 minutes.")
    start, count, width = _start(PurePath(source.name).name), 0, 0
    for line, content in enumerate(source.text.split("\n"), 1):
        if not (words := content.split()):
            continue
        if len(words) != (width := width or len(words)):
            cause = f"{len(words)} values, where the first line has {width}"
            raise source.error(cause, "Check that it was saved whole.", line)
        with source.errors_at(line):
            rates = np.array([units.number(word, "rate") for word in words[:: width // _PAIRS]])
        matrix = demands.new_matrix(source)
        matrix.label, matrix.time = f"{matrix.label}, line {line}", start and start + count * _STEP
        demands.add_many(np.full(_PAIRS, matrix.index), sources, destinations, rates * unit)
        count += 1


def _start(name: str) -> datetime | None:
    week = re.match(r"(?i)X(\d\d)(?!\d)", name)
    if week and 1 <= int(week[1]) <= len(_WEEKS):
        return datetime(2004, *_WEEKS[int(week[1]) - 1])
    return units.time_in_name(name)
