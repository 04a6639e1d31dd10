"""NetBox's tables, as exported and as imported. They are plain tables, but for what is here."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.tables.header import Column, key
from lowtide._formats.tables.status import is_down
from lowtide._formats.tables.table import Table
from lowtide._model.errors import InputError

_CIRCUIT = re.compile(r"(.+): Termination [AZ]")
_NO_DATA = re.compile(r"dcim\.(?:console|power)")
# An export does not say what a cable ends at, so the ports' names must.
_NO_DATA_PORT = re.compile(r"(?i)(?:psu|pem|power(?: port| supply)?|outlet|con(?:sole)?)[ \d-]*")
_PANEL = re.compile(r"(?i).*\b(?:front|rear)(?:port)?(?![a-z]).*")
_MAYBE_PANEL = re.compile(r"(?i)(?:port ?)?\d+")
_NOT_TRACED = "Lowtide does not trace cables through panels. List interface to interface."


def between_interfaces(
    table: Table, columns: Mapping[str, Column], builder: NetworkBuilder
) -> Table:
    """A table of cables with only those that carry traffic, and one row for each circuit."""
    index = {meaning: column.index for meaning, column in columns.items()}
    ports = [index.get(f"interface_{end}") for end in "ab"]
    if None in ports or not re.match(r"termination|side", key(table.header[ports[0] or 0])):
        return table
    rows, open_ends = [], dict[str, tuple[int, list[str], str]]()
    media = [place for place, name in enumerate(table.header) if key(name) == "type"]
    doubted, several = dict[str, None](), dict[int, str]()
    for line, cells in table.rows():
        ends = {cells[index[f"interface_{end}"]]: cells[index[end]] for end in "ab"}
        kinds = [cells[index[name]] for name in ("type_a", "type_b") if name in index]
        circuits = {end: _CIRCUIT.fullmatch(cells[index[f"interface_{end}"]]) for end in "ab"}
        unknown = [] if any(kinds) else list(ends)
        doubted |= {ends[port]: None for port in unknown if _MAYBE_PANEL.fullmatch(port)}
        no_data = any(map(_NO_DATA.match, kinds)) or any(map(_NO_DATA_PORT.fullmatch, unknown))
        if no_data or any(key(cells[place]) == "power" for place in media):
            builder.notes.append("Power and console cables are left out.")
        elif odd := [kind for kind in kinds if kind not in ("dcim.interface", "")]:
            raise table.source.error(f"this cable ends at a {odd[0]}", _NOT_TRACED, line)
        elif panel := next(filter(_PANEL.fullmatch, unknown), None):
            raise table.source.error(f"this cable ends at a panel's {panel}", _NOT_TRACED, line)
        elif outer := next((end for end in "ab" if circuits[end]), None):
            name = cells[index[f"interface_{outer}"]].rpartition(":")[0]
            if name not in open_ends:
                open_ends[name] = line, cells, outer
                continue
            line, joined, missing = open_ends.pop(name)
            inner = "a" if outer == "b" else "b"
            for prefix in ("", "interface_"):
                joined[index[prefix + missing]] = cells[index[prefix + inner]]
            with table.source.errors_at(line):
                if "status" in index and is_down(cells[index["status"]]):
                    joined[index["status"]] = "down"
            for meaning in {"id", "length"} & index.keys():  # a cable's length is not its circuit's
                joined[index[meaning]] = name if meaning == "id" else ""
            rows.append((line, joined))
        else:
            with table.source.errors_at(line):
                strands = _strands(cells, index)
            if len(strands) > 1:
                name = (cells[index["id"]] if "id" in index else "") or f"on line {line}"
                several[line] = f"cable {name}"
            rows += [(line, strand) for strand in strands]
    numbered = "These have ports that are only numbered, as a patch panel's are"
    builder.warn_of(doubted, f"{numbered}, and are read as routers", _NOT_TRACED)
    builder.warn_of(open_ends, "Circuits with one end are left out")
    if several:
        finding = "A cable with several ports at each end is read as links that fail together"
        builder.warn_of(several.values(), f"{finding}, paired in the order listed")
        rows = [(line, [*cells, several.get(line, "")]) for line, cells in rows]
        table = replace(table, header=[*table.header, "SRLG 0"])
    builder.capacity_remedy = "Give NetBox's table of interfaces with --interfaces"
    return replace(table, delimiter="", sample=rows)


def _strands(cells: list[str], index: Mapping[str, int]) -> list[list[str]]:
    """A row for each pair of a cable's terminations."""
    near, far = (re.split(r"\s*,\s*", cells[index[f"interface_{end}"]]) for end in "ab")
    if not all(re.fullmatch(r"\S*\d", port) for port in (*near, *far)) or len(near + far) == 2:
        return [cells]
    if len(near) != len(far) or any("," in cells[index[end]] for end in "ab"):
        cause = f"this cable joins {','.join(near)} to {','.join(far)}, so its links are unclear"
        remedy = "Give each link a row of its own, as for each lane of a breakout cable."
        raise InputError(cause, remedy)
    rows = []
    for number, ports in enumerate(zip(near, far, strict=True), 1):
        rows.append(row := [*cells])
        row[index["interface_a"]], row[index["interface_b"]] = ports
        if "id" in index and row[index["id"]]:
            row[index["id"]] += f"/{number}"
    return rows


def is_of_interfaces(table: Table) -> bool:
    """Whether this is NetBox's table of interfaces, whose speeds are in kbit/s."""
    names = {key(cell) for cell in table.header}
    return {"device", "name"} <= names and bool(names & {"type", "enabled", "mgmtonly", "lag"})
