"""NetBox's tables, as exported and as imported. They are plain tables, but for what is here."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lowtide._formats.network_builder import NetworkBuilder
from lowtide._formats.status import is_down
from lowtide._formats.tables.header import Column, key
from lowtide._formats.tables.table import Table
from lowtide._model import text

_CIRCUIT = re.compile(r"(.+): Termination [AZ]")
_NO_DATA = re.compile(r"dcim\.(?:console|power)")


def between_interfaces(
    table: Table, columns: Mapping[str, Column], builder: NetworkBuilder
) -> Table:
    """A table of cables with only those that carry traffic, and one row for each circuit."""
    index = {meaning: column.index for meaning, column in columns.items()}
    ports = [index.get(f"interface_{end}") for end in "ab"]
    if None in ports or not re.match(r"termination|side", key(table.header[ports[0] or 0])):
        return table
    rows, open_ends = [], dict[str, tuple[int, list[str], str]]()
    for line, cells in table.rows():
        kinds = [cells[index[name]] for name in ("type_a", "type_b") if name in index]
        circuits = {end: _CIRCUIT.fullmatch(cells[index[f"interface_{end}"]]) for end in "ab"}
        if any(map(_NO_DATA.match, kinds)):
            builder.notes.append("Power and console cables are left out.")
        elif odd := [kind for kind in kinds if kind not in ("dcim.interface", "")]:
            remedy = "Lowtide does not trace cables through panels. List interface to interface."
            raise table.source.error(f"this cable ends at a {odd[0]}", remedy, line)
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
            rows.append((line, cells))
    if open_ends:
        builder.warnings.append(f"Circuits with one end are left out: {text.some([*open_ends])}.")
    builder.capacity_remedy = "Give NetBox's table of interfaces with --interfaces"
    return replace(table, delimiter="", sample=rows)


def is_of_interfaces(table: Table) -> bool:
    """Whether this is NetBox's table of interfaces, whose speeds are in kbit/s."""
    names = {key(cell) for cell in table.header}
    return {"device", "name"} <= names and bool(names & {"type", "enabled", "mgmtonly", "lag"})
