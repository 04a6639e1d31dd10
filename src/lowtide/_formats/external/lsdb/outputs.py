"""One file with the output of one or more commands, from one or more routers."""

import json
import re
from collections.abc import Iterator
from typing import Any

from lowtide._formats.decode.schema import broken_json, require_modest
from lowtide._formats.decode.source import Source
from lowtide._formats.external.lsdb import frr_json, isis_text, junos_tree, ospf_junos, ospf_text
from lowtide._formats.external.lsdb.database import Database
from lowtide._formats.external.lsdb.network import fill
from lowtide._formats.external.lsdb.paste import cleaned
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._model.errors import InputError

_MARKS = (isis_text.MARK, ospf_text.MARK, ospf_junos.MARK, junos_tree.MARK, frr_json.MARK)
_NOT_READ = {
    "Nokia's databases are": r"Rtr \S{1,40} (?:ISIS|OSPFv\d) Instance"
    r"|OSPFv\d \(\d+\) Link State Data"
    r"|OSPF(?:v\d)? Link State Database \(|# ?show (?:router|network-instance \S{1,40} protocols) ",
    "Huawei's databases are": r"OSPF Process \d+ with Router ID|Database information for IS-?IS",
    "Arista's databases are": r"OSPF Router with ID\(|IS-IS Instance: \S{1,40} VRF",
    "NX-OS's IS-IS databases are": r"IS-IS Process: \S{1,40} LSP database",
    "OSPFv3's databases are": r"OSPFv3 .{0,60}(?:Router with ID|address-family)|OSPF3 database"
    r"|ospf3-database|(?i:Area ?Scoped ?Link ?State)",
}
_HEADING_WITHIN = 100_000  # characters
_MISSHAPEN = (LookupError, TypeError, ValueError, AttributeError, RecursionError, StopIteration)
_OPENING = re.compile(r"(?m)(?:^|(?<=\}))[ \t]*(?=\{\s*(?:[\"}]|\Z))")
_CUT_NUMBER = re.compile(r"(?i)(?:metrics?|bandwidth|BW) ?: [\d.]+$")


def is_network(source: Source) -> bool:
    start = source.start[:_HEADING_WITHIN]
    return any(mark.search(start) for mark in (*_MARKS, *map(re.compile, _NOT_READ.values())))


def read_network(source: Source) -> NetworkBuilder:
    builder = NetworkBuilder(source, part_chosen=True, capacity_optional=True)
    builder.capacity_remedy = (
        "Give --interfaces, or add traffic engineering's output (FRR: `show ip ospf mpls-te "
        "database json`, or each router's `show interface json`)"
    )
    with source.errors_at():
        try:
            database = _read_outputs(source)
            fill(builder, database)
        except InputError:
            raise
        except _MISSHAPEN as error:
            cause = f"this is not as a router prints it ({type(error).__name__}: {error})"
            raise InputError(cause, "Save the output whole and unedited.") from None
    builder.single_path_vendor = database.vendor
    return builder


def _read_outputs(source: Source) -> Database:
    lines, database = cleaned(source.text), Database()
    content = "\n".join(lines)
    for what, mark in _NOT_READ.items():
        if found := re.search(mark, content):
            remedy = "Use OSPFv2 or IS-IS from IOS, IOS XR, Junos or FRR, or a table of links."
            line = content.count("\n", 0, found.start()) + 1
            raise InputError(f"{what} not read", remedy, line=line)
    if isis_text.MARK.search(content):
        isis_text.read_lsps(lines, database)
    if ospf_text.MARK.search(content):
        ospf_text.read_lsas(lines, database)
    if ospf_junos.MARK.search(content):
        database.vendor = "Junos"
        ospf_junos.read_lsas(lines, database)
    junos_tree.read_xml(content, source, database)
    for written, document in _documents(content, source):
        if junos_tree.MARK.search(written):
            junos_tree.read_json(json.loads(written, object_pairs_hook=list), database)
        else:
            frr_json.read_document(document, database)
    for instance in database.instances.values() if _CUT_NUMBER.search(lines[-1]) else ():
        instance.gaps.append("the file ends in a number, which may be cut short")
    return database


def _documents(content: str, source: Source) -> Iterator[tuple[str, dict[str, Any]]]:
    require_modest(source)
    decoder, position = json.JSONDecoder(), 0
    while opening := _OPENING.search(content, position):
        try:
            document, position = decoder.raw_decode(content, opening.end())
        except json.JSONDecodeError as error:
            raise broken_json(source, error) from None
        yield content[opening.end() : position], document
