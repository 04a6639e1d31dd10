"""OSPF's LSAs as IOS, IOS XE, IOS XR and FRR print them: one field in each line."""

import re
from itertools import pairwise
from typing import NamedTuple

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb import paste
from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Database, Instance
from lowtide._formats.external.lsdb.protocol import ADD_LSAS, MAX_AGE, sequence_number
from lowtide._model.errors import InputError
from lowtide._model.network import ospf_area

MARK = re.compile(r"OSPF Router with ID|(?:Router|Net) Link States \(Area|Opaque-LSA \(Area")
_PROCESS_ID = r"\(Process ID ([^,) ]+),?(?: VRF ([^)]+))?\)"
_PROCESS = re.compile(rf"OSPF Router with ID \(\S+\)(?: {_PROCESS_ID})?")
_SECTION = re.compile(r"(?:Link States|Opaque-LSA(?= \(Area))(?: \(Area ([\d.]+))?")
_FIELD = re.compile(r"(?:\(Link (ID|Data)\))?([^:]*?) ?: ?(.*)")
_OTHER_TOPOLOGY = re.compile(r"(?:MTID|TOS) [1-9]\d* Metrics?")


class _Lsa(NamedTuple):
    instance: Instance
    area: str | None
    rows: list[tuple[int, str]]


def read_lsas(lines: list[str], database: Database) -> None:
    lsas: list[_Lsa] = []
    process, vrf, area, within = "", "", None, False
    for line, row in paste.rows(lines):
        if found := _PROCESS.search(row):
            named = found[2] if found[2] != "default" else None
            process, within = "/".join(filter(None, [found[1], named or vrf])), False
        elif row.startswith("VRF Name:"):
            vrf = row.split()[-1].removeprefix("default")
        elif found := _SECTION.search(row):
            area, within = found[1] and ospf_area(found[1]), False
        elif row.startswith("LS age:"):
            lsas.append(_Lsa(database.instance("OSPF", process), area, [(line, row)]))
            within = True
        elif within := within and not re.match(r"\S+[#>]|\{", row):  # a prompt, or JSON
            lsas[-1].rows.append((line, row))
    for lsa in lsas:
        try:
            is_routers = _read(lsa)
        except InputError as error:
            raise error.at(None, lsa.rows[0][0]) from None
        lsa.instance.open_ended = within and is_routers and lsa is lsas[-1]


def _fields(rows: list[tuple[int, str]]) -> dict[str, str]:
    """The first word of each, by its name in lower case."""
    found = filter(None, (_FIELD.fullmatch(row) for _, row in reversed(rows)))
    return {(x[1] or x[2]).lower(): x[3].partition(" ")[0] for x in found if x[3]}


def _read(lsa: _Lsa) -> bool:
    """Returns whether it is a router LSA, or too short to tell."""
    instance, area, rows = lsa
    fields = _fields(rows)
    kind, router = fields.get("ls type", "").lower(), fields.get("advertising router")
    if router is None or "length" not in fields:
        instance.gaps.append(f"the LSA on line {rows[0][0]} is cut short")
        return True
    age = re.fullmatch(r"LS age: \D*(\d+)\D*", rows[0][1])  # which may be marked DoNotAge
    withdrawn = age is None or int(age[1]) == MAX_AGE or "MAXAGE" in rows[0][1].upper()
    if area is None:
        if kind.startswith("router"):
            raise InputError("no heading says which area this LSA is in", "Save the output whole.")
    elif kind.startswith("router"):
        number = sequence_number(fields.get("ls seq number", ""))
        found = Advertisement(router, area, rows[0][0], number, withdrawn=withdrawn)
        _router_links(found, rows, fields.get("number of links"))
        instance.add(found)
    elif withdrawn:
        pass
    elif kind.startswith("network"):
        attached = (row.split()[-1] for _, row in rows if row.startswith("Attached Router:"))
        instance.segments[area, fields.get("link state id", "")] = list(attached)
    elif kind.startswith("summary") and not any("AS Boundary Router" in row for _, row in rows):
        prefix = fields.get("link state id", "") + fields.get("network mask", "")
        instance.summaries.setdefault((area, router), []).append(prefix)
    elif kind.startswith(("opaque", "area-local")):
        _engineered(instance, instance.engineering_of(area, router), rows)
    return kind.startswith("router")


def _links(rows: list[tuple[int, str]], *openings: str) -> list[list[tuple[int, str]]]:
    starts = [place for place, (_, row) in enumerate(rows) if row.startswith(openings)]
    return [rows[start:end] for start, end in pairwise([*starts, len(rows)])]


def _router_links(found: Advertisement, rows: list[tuple[int, str]], count: str | None) -> None:
    found.is_border = any(re.match(r"Area Border Router|Flags:.*ABR", row) for _, row in rows)
    whole = 0
    for link in _links(rows, "Link connected to"):
        fields, (line, kind) = _fields(link), link[0]
        cost = fields.get("tos 0 metrics") or fields.get("tos 0 metric")
        if cost is None or not {"id", "data"} <= fields.keys():
            continue
        whole += 1
        found.add_ospf_link(kind, fields["id"], fields["data"], units.whole(cost, "metric"), line)
        others = {row.split()[-1] for _, row in link if _OTHER_TOPOLOGY.match(row)}
        if others - {cost} and "Stub" not in kind:
            found.unmodelled.append(f"another topology with its own metrics at {found.router}")
    found.expect_links(units.whole(count, "number of links") if count else None, whole)


def _engineered(instance: Instance, owner: Advertisement, rows: list[tuple[int, str]]) -> None:
    named = _fields(rows)
    owner.loopback = named.get("router-address") or named.get("mpls te router id") or owner.loopback
    if any(re.search(r"(?i)flex.algo", row) for _, row in rows):
        owner.unmodelled.append("a flexible algorithm")
    for link in _links(rows, "Link connected to", "Link-Type:"):
        fields, (line, kind) = _fields(link), link[0]
        text = "\n".join(row for _, row in link)
        cost = fields.get("igp metric") or fields.get("traffic engineering metric")
        if cost is None or "point-to-point" not in kind.lower():
            cause = "this advertisement lacks the link's cost or its far end"
            instance.refusal = InputError(cause, ADD_LSAS, line=line)
        address = re.search(r"(?m)^(?:Local Interface IP.*\n#0|Interface Address ?): (\S+)", text)
        bandwidth = units.number(fields.get("maximum bandwidth", "0"), "bandwidth")
        far = fields.get("link id") or fields.get("link-id", "")
        adjacency = Adjacency(far, units.whole(cost or "1", "metric"), line)
        adjacency.address = address and units.address(address[1], "address")
        adjacency.capacity = 8 * bandwidth or None
        if risks := re.search(r"(?i)(?:SRLG|Shared Risk)[^:\n]*:?([][\d\s,:()]*)(?:\n|$)", text):
            adjacency.srlgs = tuple(paste.group_names(risks[1]))
        if not adjacency.srlgs and re.search(r"(?i)SRLG|Shared Risk|SubTLV type 16\b", text):
            owner.unmodelled.append(f"SRLGs at {owner.router}, in a form that is not understood")
        owner.adjacencies.append(adjacency)
