"""The IGP in a network's rows: areas, levels, broadcast segments, and the part to read."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._formats.tables.header import key
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import MAX_METRIC, Router, isis_level, ospf_area

ONLY_A_PART = (
    "Only a part of the network is read, as if the rest were not there. Traffic must include all "
    "that crosses this part, and none that the rest carries."
)
_NOTHING = ("", "na", "none", "no", "false", "null", "p2p", "pointtopoint")
_JUNOS_PORT = re.compile(r"(?:ge|xe|et)-\d+/\d+/\d+")


def segment_name(cell: str) -> str | None:
    return None if key(cell) in _NOTHING else cell


def warn_of_unread(builder: NetworkBuilder, headings: list[str]) -> None:
    """Such as `area_a`, which may be that of the link or of its router."""
    if names := [x for x in headings if re.search("area|(?:isis|^[abz]?)level[abz]?$", key(x))]:
        builder.warnings.append(
            f"The network is read as one area, in spite of {text.some(names)}. If the IGP has "
            "several, give each link's in a column called area or level."
        )


def read_areas_and_levels(builder: NetworkBuilder, rows: list[LinkRecord]) -> None:
    """Spell each in one way. A column in which no cell is one means something else."""
    for what, read in (("area", ospf_area), ("level", isis_level)):
        spelt, errors = {}, []
        for row in rows:
            if (cell := getattr(row, what)) is not None:
                try:
                    spelt[cell] = read(cell)
                except InputError as error:
                    errors.append(error.at(builder.source.name, row.line))
                setattr(row, what, spelt.get(cell))
        if errors and spelt:
            raise errors[0]
        if errors:
            builder.warnings.append(f"The column {what} is ignored: {errors[0].cause}.")


def add_segments(builder: NetworkBuilder, segments: Mapping[str, list[LinkRecord]]) -> None:
    """Give each router in a segment's rows a port. A far end found nowhere else is its switch."""
    edges = chain(builder.edges, *segments.values())
    rows_of = Counter(end for edge in edges for end in edge.routers)
    for name, rows in segments.items():
        far = {row.b for row in rows}
        only_here = len(far) == 1 and rows_of[rows[0].b] == len(rows) > 1
        switch = rows[0].b if only_here else name
        if only_here:
            builder.routers.pop(switch, None)
        if any(name in edge.routers for edge in builder.edges):
            cause = f"{name!r} names both a segment and a router"
            raise builder.source.error(cause, "Rename one.", rows[0].line)
        builder.routers[name] = Router(name, segment=True)
        if other := next((row for row in rows if row.area != rows[0].area), None):
            cause = f"the rows of segment {name!r} are in different areas"
            raise builder.source.error(cause, "An OSPF segment has one.", other.line)
        ports: dict[object, LinkRecord] = {}
        for row in rows:
            ends = [end for end in row.routers if end not in ("", switch, name)]
            for router in ends:
                own = row.end(router)
                back = DirectionRecord(own.capacity, own.metric, own.delay)
                port = replace(row, a=router, b=name, forward=own, backward=back, bundle_b=None)
                port.id, port.bundle = None if len(ends) > 1 else row.id, row.bundle_at(router)
                place = row if len(ends) == 1 else (router, own.interface)
                if ports.setdefault(place, port).forward != own:
                    cause = f"two rows disagree on the port of {router!r} on segment {name!r}"
                    raise builder.source.error(cause, "Give one row for each port.", row.line)
        if any(isinstance(place, tuple) for place in ports):
            builder.warnings.append(
                f"Both ends of the rows of segment {name!r} are read as ports on one broadcast "
                "network. If the column means something else, rename it."
            )
        for port in ports.values():
            builder.add_edge(port)


def limit_paths(builder: NetworkBuilder, max_paths: int | None) -> None:
    """Give this limit to the routers that have none, or else say where one is likely."""
    if max_paths is not None and not max_paths >= 1:
        raise InputError(f"--max-paths is {max_paths}", "Give 1 or more.")
    if max_paths:
        if own := [name for name, x in builder.routers.items() if (x.max_paths or 0) > max_paths]:
            warning = f"Their own max_paths outranks --max-paths at {text.some(own)}."
            builder.warnings.append(warning)
        for name, router in builder.routers.items():
            if not (router.max_paths or router.segment):
                builder.routers[name] = replace(router, max_paths=max_paths)
    if any(router.max_paths for router in builder.routers.values()):
        return
    ports = (direction.interface or "" for edge in builder.edges for direction in edge.directions)
    vendor = builder.single_path_vendor
    if vendor or any(map(_JUNOS_PORT.match, ports)):
        (builder.warnings if vendor else builder.notes).append(
            f"{vendor or 'Junos'} uses one next hop unless told otherwise, and Lowtide assumes all "
            "of equal cost. If these routers do not balance load, give --max-paths 1."
        )


def settle(builder: NetworkBuilder) -> None:
    """Keep the part that was asked for, and say what about the IGP deserves a look."""
    has_areas = any(edge.area for edge in builder.edges)
    has_levels = any(edge.level for edge in builder.edges)
    if not builder.part_chosen:
        _choose_part(builder, has_areas, has_levels)
    if not (has_areas or has_levels) and any(router.area for router in builder.routers.values()):
        builder.notes.append("Routers' areas are ignored, as no link has an area or a level.")
        builder.routers = {n: replace(router, area=None) for n, router in builder.routers.items()}
    areas = {ospf_area(edge.area) for edge in builder.edges if edge.area is not None}
    if len(areas) > 1 and "0" not in areas:
        builder.warnings.append("No link is in area 0, so no traffic passes between the areas.")
    for edge in builder.edges:
        for direction in edge.directions:
            if direction.level1_metric == direction.metric or edge.level != "1-2":
                direction.level1_metric = None
    barred = [str(x.id) for x in builder.edges if any(d.metric == MAX_METRIC for d in x.directions)]
    if not has_levels:
        rule = f"IS-IS routes nothing over metric {MAX_METRIC}"
        builder.warn_of(barred, f"{rule}, but with no `level` column it is read as a last resort")


def _choose_part(builder: NetworkBuilder, has_areas: bool, has_levels: bool) -> None:
    asked, edges = builder.source.dialect, builder.edges
    lacking = {"instance": True, "area": not (has_areas or has_levels), "level": not has_levels}
    for part, is_lacking in lacking.items():
        if is_lacking and getattr(asked, part):
            raise builder.source.error(f"there is no {part} to choose", f"Leave --{part} out.")
    if asked.level:
        level = isis_level(asked.level)
        edges = [edge for edge in edges if set(level) & set(edge.level or "") - {"-"}]
        for edge in edges if level != "1-2" else ():
            edge.level = level
            for direction in edge.directions if level == "1" else ():
                direction.metric = direction.level1_metric or direction.metric
    if asked.area and has_areas:
        edges = [edge for edge in edges if edge.area == ospf_area(asked.area)]
    elif asked.area:
        inside = {n for n, r in builder.routers.items() if r.area == asked.area or r.segment}
        edges = [edge for edge in edges if inside >= {*edge.routers}]
    if not edges:
        raise builder.source.error("no link is in that part", "Check --area and --level.")
    if len(edges) < len(builder.edges):
        ends = {end for edge in edges for end in edge.routers}
        builder.routers = {name: r for name, r in builder.routers.items() if name in ends}
        builder.edges = edges
        builder.warnings.append(ONLY_A_PART)


def refuse_or_warn(builder: NetworkBuilder, unmodelled: list[str]) -> None:
    """For what a file shows that would change forwarding."""
    if unmodelled and not builder.source.dialect.accept_unmodelled:
        raise builder.source.error(
            f"the file shows what Lowtide does not model: {text.some(unmodelled)}",
            "Choose a part without it, or give --accept-unmodelled if it moves no traffic of note.",
        )
    builder.warn_of(unmodelled, "Not modelled, so routers may forward in other ways")
