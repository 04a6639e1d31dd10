"""FRR's JSON: OSPF's LSAs, IS-IS LSPs, the traffic-engineering database, and interfaces."""

import re
from collections.abc import Iterator
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb import protocol
from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Database, Instance
from lowtide._formats.external.lsdb.ospf_junos import set_bits
from lowtide._formats.external.lsdb.protocol import MAX_AGE, sequence_number
from lowtide._formats.tables.header import key
from lowtide._model.errors import InputError
from lowtide._model.network import isis_level, ospf_area

MARK = re.compile(r'"(?:routerLinkStates|ted|pdu-len|pduLen|attPOl|administrativeStatus)" ?:')
_OSPF = ("routerLinkStates", "networkLinkStates", "summaryLinkStates")
_FAR_ENDS = ("neighborRouterId", "designatedRouterAddress", "networkAddress")
_Object = dict[str, Any]


def read_document(document: _Object, database: Database, vrf: str = "") -> None:
    if any(name in document for name in _OSPF):
        _read_lsas(document, database.instance("OSPF", document.get("vrfName", vrf)))
    elif "ted" in document:
        _read_engineered(document["ted"], database)
    elif isinstance(document.get("areas"), list):
        _read_lsps(document["areas"], database)
    else:
        for name, entry in document.items():
            if isinstance(entry, dict) and any(kind in entry for kind in _OSPF):
                read_document(entry, database, name)
            elif isinstance(entry, dict):
                _read_interface(name, entry, database)


def _lsas(document: _Object, kind: str) -> Iterator[tuple[str, _Object]]:
    for area, lsas in document.get(kind, {}).get("areas", {}).items():
        for lsa in lsas.values() if isinstance(lsas, dict) else lsas:
            yield ospf_area(area.split()[0]), lsa


def _read_lsas(document: _Object, instance: Instance) -> None:
    for area, lsa in _lsas(document, "routerLinkStates"):
        router = units.address(lsa["advertisingRouter"], "router id")
        found = Advertisement(router, area, None, sequence_number(lsa.get("lsaSeqNumber", "")))
        found.withdrawn = lsa["lsaAge"] >= MAX_AGE
        set_bits(found, hex(lsa.get("flags", 0)))
        for link in (links := lsa.get("routerLinks", {})).values():
            far = next(link[name] for name in _FAR_ENDS if name in link)
            data = link.get("routerInterfaceAddress") or link.get("networkMask", "")
            metric = units.whole(str(link["tos0Metric"]), "metric")
            found.add_ospf_link(link["linkType"], str(far), data, metric, None)
        found.expect_links(lsa.get("numOfLinks", len(links)), len(links))
        instance.add(found)
    for area, lsa in _lsas(document, "networkLinkStates"):
        if lsa["lsaAge"] < MAX_AGE:
            attached = lsa.get("attachedRouters") or lsa["attchedRouters"]  # as FRR 8 spells it
            instance.segments[area, lsa["linkStateId"]] = list(attached)
    for area, lsa in _lsas(document, "summaryLinkStates"):
        if lsa["lsaAge"] < MAX_AGE:
            prefix = f"{lsa['linkStateId']}/{lsa['networkMask']}"
            instance.summaries.setdefault((area, lsa["advertisingRouter"]), []).append(prefix)


def _read_lsps(areas: list[_Object], database: Database) -> None:
    for area, level in ((each, level) for each in areas for level in each.get("levels", ())):
        instance = database.instance("IS-IS", area["area"]["name"])
        if "lsp" in level:
            cause = "FRR's JSON for the IS-IS database is incomplete: it drops most LSPs"
            instance.refusal = InputError(cause, "Use `show isis database detail`.")
        for entry in level.get("lsps", ()):
            instance.lsps.append(_lsp(entry, isis_level(level["id"])))


def _lsp(entry: _Object, level: str) -> Advertisement:
    sequence = sequence_number(entry.get("seqNumber", ""))
    lsp = Advertisement(entry["lsp"]["id"], level, None, sequence)
    attached, _, overloaded = entry["attPOl"].split("/")
    lsp.is_border, lsp.overloaded = attached != "0", overloaded != "0"
    lsp.withdrawn = str(entry.get("holdtime", 1)).startswith(("(", "0"))
    lsp.hostname, lsp.loopback = entry.get("hostname"), entry.get("teRouterId")
    lsp.areas = [entry["areaAddr"]] if "areaAddr" in entry else []
    for reach in entry.get("extReach", ()):
        link = Adjacency(reach["id"], units.whole(str(reach["metric"]), "metric"))
        link.address, link.far_address = reach.get("localIfaceIp"), reach.get("remoteIfaceIp")
        link.topology = protocol.topology_name(reach.get("mtName"))
        link.capacity = _capacity(reach.get("maxBandwithBytesSec"))
        link.srlgs = tuple(map(str, reach.get("srlgs", ())))
        lsp.adjacencies.append(link)
    for reach in entry.get("oldReachStyle", ()):
        metric = units.whole(str(reach["metric"]), "metric")
        lsp.adjacencies.append(Adjacency(reach["isReach"], metric, style="narrow"))
    for reach in (*entry.get("extIpReach", ()), *entry.get("ipv6Reach", ())):
        leaked = reach.get("down") in (True, "yes")
        lsp.add_prefix(reach.get("ipReach") or reach.get("prefix", ""), leaked=leaked)
    if "flexalgo" in key(str(entry.get("routerCapability", ""))):
        lsp.unmodelled.append("a flexible algorithm")
    return lsp


def _read_engineered(ted: _Object, database: Database) -> None:
    """Under OSPF, FRR keeps only the low byte of each cost here."""
    is_ospf = "OSPF" in ted["name"].upper()
    instance, scope = database.instance("OSPF" if is_ospf else "IS-IS"), "0" if is_ospf else "2"
    instance.engineered.clear()
    instance.refusal, owners = None, {}
    for vertex in ted.get("vertices", ()):
        name = vertex["router-id"] if is_ospf else vertex.get("name") or vertex["router-id"]
        owners[vertex["vertex-id"]] = owner = instance.engineering_of(scope, str(name))
        owner.loopback = vertex.get("router-id") and units.address(vertex["router-id"], "router id")
    for edge in ted.get("edges", ()):
        attributes = edge.get("edge-attributes", {})
        owner, far = owners[edge["local-vertex-id"]], owners.get(edge.get("remote-vertex-id"))
        metric, engineered = edge.get("metric"), attributes.get("te-metric")
        if metric is None or far is None or (is_ospf and metric != engineered):
            cost = f"the cost of {owner.router} -> {far.router if far else 'a neighbour'}"
            gives = f"this database gives {metric}, and {engineered} for traffic engineering"
            gives += ", and it cuts costs above 255" if is_ospf else ""
            remedy = protocol.ADD_LSAS if is_ospf else "Use `show isis database detail`."
            instance.refusal = InputError(f"{cost} cannot be told: {gives}", remedy)
        link = Adjacency(far.router if far else "", units.whole(str(metric or 0), "metric"))
        link.address, link.far_address = map(attributes.get, ("local-address", "remote-address"))
        link.capacity = _capacity(attributes.get("max-link-bandwidth"))
        link.srlgs = tuple(re.findall(r"\d+", str(attributes.get("srlgs", ""))))
        # A link with addresses of both families is listed once for each.
        if "local-address-v6" in attributes and not link.address:
            link.topology = "ipv6"
        if not (link.address and any(link.address == x.address for x in owner.adjacencies)):
            owner.adjacencies.append(link)


def _capacity(bytes_a_second: object) -> float | None:
    return 8 * units.number(str(bytes_a_second or 0), "bandwidth") or None


def _read_interface(name: str, interface: _Object, database: Database) -> None:
    """From `show interface json`, where `bandwidth` is as configured and `speed` the device's."""
    for entry in interface.get("ipAddresses", ()):
        mbps = units.number(str(interface.get("bandwidth") or interface.get("speed", 0)), "speed")
        found = name, mbps * units.MBPS if 0 < mbps < 2**32 - 1 else None
        address = entry["address"].partition("/")[0]
        if database.interfaces.setdefault(address, found) != found:
            database.interfaces[address] = (None, None)  # unnumbered, so it tells nothing
