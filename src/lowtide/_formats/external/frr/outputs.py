"""One file with the output of one or more vtysh commands, one after another."""

import json
import re
from collections.abc import Iterator
from typing import Any

from lowtide._formats import units
from lowtide._formats.external.frr import isis, ospf
from lowtide._formats.external.frr.database import Adjacency, Database
from lowtide._formats.network_builder import NetworkBuilder
from lowtide._formats.schema import broken_json, require_modest
from lowtide._formats.source import Source
from lowtide._model.errors import InputError

_ISIS = re.compile(r"(?m)^IS-IS Level-\d link-state database")
_OPAQUE = re.compile(r"(?m)^ +Area-Local Opaque-LSA \(Area")
_OTHER = re.compile(
    r'"(?:routerLinkStates|ted|pdu-len|administrativeStatus)" ?:|(?m:^ +OSPF Router with ID \()'
)
_OPENING = re.compile(r"(?m)(?:^|(?<=\}))[ \t]*(?=\{)")
_USE = (
    "Give the output of `show isis database detail`, or that of `show ip ospf database router "
    "json` followed by `show ip ospf mpls-te database json`."
)


def is_network(source: Source) -> bool:
    return any(pattern.search(source.start) for pattern in (_ISIS, _OPAQUE, _OTHER))


def read_network(source: Source) -> NetworkBuilder:
    builder, database = NetworkBuilder(source), Database()
    builder.capacity_remedy = (
        "Put the output of `show ip ospf mpls-te database json`, or of `show interface json` "
        "from each router, in the same file"
    )
    with source.errors_at():
        try:
            _read_outputs(source, database)
            database.fill(builder)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            cause = f"this is not as FRR prints it ({type(error).__name__}: {error})"
            raise InputError(cause, "Save the output whole and unedited.") from None
    return builder


def _read_outputs(source: Source, database: Database) -> None:
    if _ISIS.search(source.text):
        isis.read_lsps(source.text, database)
    if _OPAQUE.search(source.text):
        ospf.read_opaque_lsas(source.text, database)
    seen: set[str] = set()
    for document in _documents(source):
        if kind := next((kind for kind in ("routerLinkStates", "ted") if kind in document), None):
            if kind in seen:
                raise InputError("the same database appears twice", "Keep the one to plan on.")
            seen.add(kind)
            (_read_engineered if kind == "ted" else ospf.read_router_lsas)(document, database)
        else:
            _read_interfaces(document, database)
    if not database.adjacencies and not database.engineered:
        partial = '"pdu-len"' in source.text
        raise InputError(
            "FRR's JSON for the IS-IS database is incomplete: it drops most LSPs and neighbours"
            if partial
            else "this output of FRR holds no links that Lowtide reads",
            _USE,
        )


def _documents(source: Source) -> Iterator[dict[str, Any]]:
    require_modest(source)
    decoder, position = json.JSONDecoder(), 0
    while opening := _OPENING.search(source.text, position):
        try:
            document, position = decoder.raw_decode(source.text, opening.end())
        except json.JSONDecodeError as error:
            raise broken_json(source, error) from None
        yield document


def _read_engineered(document: dict[str, Any], database: Database) -> None:
    """The traffic-engineering database. Under OSPF, it keeps only the low byte of each cost."""
    ted, names = document["ted"], {}
    is_ospf = "OSPF" in ted["name"].upper()
    for vertex in ted.get("vertices", ()):
        name = vertex["router-id"] if is_ospf else vertex.get("name") or vertex["router-id"]
        names[vertex["vertex-id"]] = str(name)
        loopback = vertex.get("router-id")
        database.loopbacks.setdefault(str(name), loopback and units.address(loopback, "router id"))
    database.engineered.clear()
    database.doubt = None
    for edge in ted.get("edges", ()):
        attributes = edge.get("edge-attributes", {})
        router, neighbour = names[edge["local-vertex-id"]], names.get(edge.get("remote-vertex-id"))
        metric, engineered = edge.get("metric"), attributes.get("te-metric")
        if metric is None or neighbour is None or (is_ospf and metric != engineered):
            database.refusal = InputError(
                f"the cost of {router} -> {neighbour or 'a neighbour'} cannot be told: this "
                f"database gives {metric}, and {engineered} for traffic engineering"
                + (", and it cuts costs above 255" if is_ospf else ""),
                ospf.ADD_LSAS if is_ospf else _USE,
            )
        bytes_a_second = units.number(str(attributes.get("max-link-bandwidth", 0)), "bandwidth")
        database.engineered.append(
            Adjacency(
                router,
                neighbour or "",
                units.number(str(metric or 0), "metric"),
                attributes.get("local-address"),
                8 * bytes_a_second or None,
            )
        )


def _read_interfaces(document: dict[str, Any], database: Database) -> None:
    """`show interface json`, where `bandwidth` is as configured and `speed` the device's."""
    for name, interface in document.items():
        for entry in interface.get("ipAddresses", ()) if isinstance(interface, dict) else ():
            mbps = units.number(
                str(interface.get("bandwidth") or interface.get("speed", 0)), "speed"
            )
            known = 0 < mbps < 2**32 - 1
            found = name, mbps * units.MBPS if known else None
            address = entry["address"].partition("/")[0]
            if database.interfaces.setdefault(address, found) != found:
                database.interfaces[address] = (None, None)  # unnumbered, so it tells nothing
