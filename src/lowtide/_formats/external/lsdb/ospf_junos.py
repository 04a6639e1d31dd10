"""The text of `show ospf database extensive` on Junos."""

import re
from collections.abc import Mapping

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb import paste
from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Database, Instance
from lowtide._formats.external.lsdb.protocol import MAX_AGE
from lowtide._model.errors import InputError
from lowtide._model.network import ospf_area

MARK = re.compile(r"OSPF (?:link state )?database, [Aa]rea ([\d.]+)")
_LSA = re.compile(r"([A-Za-z]+) ?\*? ?([\d.]+) ([\d.]+) (0x[0-9a-f]+) (\d+) 0x")
_LINK = re.compile(
    r"id ([\d.]+), data ([\d.]+), [Tt]ype (\w+).*\n.*(?:Default|TOS 0) metric:? (\d+)"
    r"((?:\nTopology .*-> Metric: \d+)*)"
)
_VALUE = r"(?m)^{} \(\d+\), length \d+:\n(.+)"
BORDER_BIT, HOST_BIT = 0x1, 0x80  # the second is that of RFC 8770


def read_lsas(lines: list[str], database: Database) -> None:
    lsas: list[tuple[Instance, str, int, re.Match[str], list[str]]] = []
    instance, area, within = database.instance("OSPF"), None, False
    for line, row in paste.rows(lines):
        if found := re.match(r"\S+> ?sh\w* ospf (?:.* instance (\S+))?", row):
            instance, within = database.instance("OSPF", found[1] or ""), False
        elif found := re.fullmatch(r"Instance: (\S+)", row):
            instance, within = database.instance("OSPF", found[1]), False
        elif found := MARK.search(row):
            area, within = ospf_area(found[1]), False
        elif area is not None and (found := _LSA.match(row)):
            lsas.append((instance, area, line, found, []))
            within = True
        elif within := within and not re.match(r"\S+[#>]|\{", row):
            lsas[-1][-1].append(row)
    for instance, area, line, heading, rows in lsas:
        kind, name, router, sequence, age = heading.groups()
        text, withdrawn = "\n".join(rows), int(age) == MAX_AGE
        instance.open_ended = within and kind == "Router"
        if kind == "Router":
            found_lsa = Advertisement(router, area, line, int(sequence, 16), withdrawn=withdrawn)
            _router_links(found_lsa, text)
            instance.add(found_lsa)
        elif withdrawn:
            continue
        elif kind == "Network" and (attached := re.findall(r"attached router (\S+)", text)):
            instance.segments[area, name] = attached
        elif kind == "Summary" and (mask := re.search(r"mask (\S+)", text)):
            instance.summaries.setdefault((area, router), []).append(f"{name}/{mask[1]}")
        elif kind == "OpaqArea":
            values = dict(re.findall(_VALUE.format(r"([\w ]+)"), text))
            add_engineered(instance, instance.engineering_of(area, router), values, line)
            if risks := re.search(r"(?m)^\w*(?i:SRLG)\w* \(16\).*\n([\d\s,]+)$", text):
                for link in instance.engineering_of(area, router).adjacencies[-1:]:
                    link.srlgs = tuple(paste.group_names(risks[1]))


def _router_links(found: Advertisement, text: str) -> None:
    flags, links = re.search(r"bits (0x[0-9a-f]+), link count (\d+)", text), _LINK.findall(text)
    set_bits(found, flags[1] if flags else "0")
    for far, data, kind, cost, others in links:
        found.add_ospf_link(kind, far, data, int(cost), found.line)
        if kind != "Stub" and set(re.findall(r"Metric: (\d+)", others)) - {cost}:
            found.unmodelled.append(f"another topology with its own metrics at {found.router}")
    found.expect_links(int(flags[2]) if flags else None, len(links))


def set_bits(found: Advertisement, written: str) -> None:
    bits = int(written, 16)
    found.is_border, found.overloaded = bool(bits & BORDER_BIT), bool(bits & HOST_BIT)


def add_engineered(
    instance: Instance, owner: Advertisement, values: Mapping[str, str], line: int | None
) -> None:
    """From the values of an opaque LSA, by Junos's names for them."""
    if any(re.search(r"(?i)flex.?algo", name) for name in values):
        owner.unmodelled.append("a flexible algorithm")
    if "LinkID" in values:
        cause = "the advertisements of traffic engineering lack the links' costs"
        instance.refusal = InputError(cause, "Use `show ospf database extensive`.", line=line)
        capacity = units.rate(values.get("MaxBW", "0"), "bandwidth", 1.0) or None
        link = Adjacency(values["LinkID"], 1, line, address=values.get("LocIfAdr"))
        risks = (value for name, value in values.items() if "srlg" in name.lower())
        link.capacity, link.srlgs = capacity, tuple(paste.group_names(" ".join(risks)))
        owner.adjacencies.append(link)
