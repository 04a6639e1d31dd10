"""Junos's `| display xml` and `| display json`, which hold the same tree."""

import re
from collections.abc import Iterator
from typing import Any

from lowtide._formats.decode import units, xml
from lowtide._formats.decode.source import Source
from lowtide._formats.external.lsdb import protocol
from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Database, Instance
from lowtide._formats.external.lsdb.isis_text import set_attributes
from lowtide._formats.external.lsdb.ospf_junos import add_engineered, set_bits
from lowtide._model.errors import InputError
from lowtide._model.network import isis_level, ospf_area

MARK = re.compile(r'[<"](?:[\w-]+:)?(?:isis|ospf)-database-information[\s">]')
_UNREAD = {"srlg": "SRLGs, which are read from text only", "flex": "a flexible algorithm"}
_XML = re.compile(r"<((?:[\w-]+:)?(?:isis|ospf)-database-information)[\s>]")


def read_xml(content: str, source: Source, database: Database) -> None:
    for opening in _XML.finditer(content):
        end = content.find(closing := f"</{opening[1]}>", opening.start())
        part = content[opening.start() : None if end < 0 else end + len(closing)]
        padded = "\n" * content.count("\n", 0, opening.start()) + part
        _read(xml.parse(Source(source.name, padded.encode())), database)


def read_json(pairs: list[tuple[str, Any]], database: Database) -> None:
    """From objects as lists of pairs, since Junos repeats names and their order matters."""
    for name in ("isis", "ospf"):
        for tree in _below(_element("", pairs), f"{name}-database-information"):
            _read(tree, database)


def _element(tag: str, pairs: list[tuple[str, Any]]) -> xml.Element:
    element = xml.Element(tag, {}, 0)
    for name, value in pairs:
        if name == "data":
            element.text = value if isinstance(value, str) else ""
        elif name != "attributes":
            element.children += [_element(name, item) for item in value]
    return element


def _below(element: xml.Element, tag: str) -> Iterator[xml.Element]:
    for child in element.children:
        yield from [child] if child.tag == tag else _below(child, tag)


def _first(element: xml.Element, tag: str) -> str | None:
    return next((found.text.strip() or None for found in _below(element, tag)), None)


def _needed(element: xml.Element, tag: str) -> str:
    if (value := element.value(tag)) is None:
        remedy = "Use `extensive`, and save the output whole."
        raise InputError(f"an {element.tag} has no {tag}", remedy, line=element.line or None)
    return value


def _read(tree: xml.Element, database: Database) -> None:
    database.vendor = "Junos"
    if tree.tag.startswith("ospf"):
        _read_lsas(tree, database)
        return
    for level in tree.all("isis-database"):
        instance = database.instance("IS-IS", tree.value("instance-name") or "")
        entries, scope = list(level.all("isis-database-entry")), isis_level(_needed(level, "level"))
        instance.lsps += [_lsp(entry, scope) for entry in entries]


def _lsp(entry: xml.Element, level: str) -> Advertisement:
    sequence = protocol.sequence_number(entry.value("sequence-number") or "")
    lsp = Advertisement(_needed(entry, "lsp-id"), level, entry.line or None, sequence)
    lsp.withdrawn = entry.value("remaining-lifetime") == "0"
    lsp.hostname, lsp.loopback = _first(entry, "hostname"), entry.value("isis-header/router-id")
    lsp.loopback = None if lsp.loopback == "0.0.0.0" else lsp.loopback
    lsp.areas = [area.text.strip() for area in entry.all("isis-tlv/area-address-tlv/address")]
    if attributes := _first(entry, "lsp-attributes"):
        set_attributes(lsp, attributes.split()[0])
    for prefix in entry.all("isis-prefix"):
        leaked = (prefix.value("prefix-status") or "").lower() == "down"
        lsp.add_prefix(prefix.value("address-prefix") or "", leaked=leaked)
    engineered = [tlv for tlv in entry.all("isis-tlv/reachability-tlv") if _first(tlv, "address")]
    engineered += [tlv for tlv in entry.all("isis-tlv/reachability-tlv") if tlv not in engineered]
    for neighbour in entry.all("isis-neighbor"):
        metric = units.whole(_needed(neighbour, "metric"), "metric")
        link = Adjacency(_needed(neighbour, "is-neighbor-id"), metric, neighbour.line or None)
        link.topology = protocol.topology_name(neighbour.value("isis-topology-id"))
        lsp.adjacencies.append(link)
        for tlv in engineered if link.topology == protocol.STANDARD else ():
            if (tlv.value("address-prefix"), tlv.value("metric")) == (link.neighbour, str(metric)):
                engineered.remove(tlv)
                link.address = _first(tlv, "address")
                link.far_address = _first(tlv, "neighbor-prefix")
                link.capacity = units.rate(_first(tlv, "max-bandwidth") or "0", bare=1) or None
                break
    lsp.unmodelled += [what for word, what in _UNREAD.items() if _mentions(entry, word)]
    return lsp


def _mentions(element: xml.Element, word: str) -> bool:
    return word in element.tag or any(_mentions(child, word) for child in element.children)


def _read_lsas(tree: xml.Element, database: Database) -> None:
    instance, area, previous = database.instance("OSPF"), None, ""
    for entry in tree.children:
        if entry.tag == "ospf-instance-name":
            instance = database.instance("OSPF", entry.text.strip())
        elif entry.tag == "ospf-area-header":
            if previous == entry.tag:
                raise InputError("this JSON does not say which area each LSA is in", "Use XML.")
            area = ospf_area(_needed(entry, "ospf-area"))
        elif entry.tag == "ospf-database" and area is not None:
            _read_lsa(entry, area, instance)
        previous = entry.tag


def _read_lsa(entry: xml.Element, area: str, instance: Instance) -> None:
    kind, name, router = (_needed(entry, t) for t in ("lsa-type", "lsa-id", "advertising-router"))
    withdrawn, line = entry.value("age") == str(protocol.MAX_AGE), entry.line or None
    if kind == "Router":
        sequence = protocol.sequence_number(entry.value("sequence-number") or "")
        found = Advertisement(router, area, line, sequence, withdrawn=withdrawn)
        set_bits(found, _needed(entry, "ospf-router-lsa/bits"))
        for link in (links := list(entry.all("ospf-router-lsa/ospf-link"))):
            words = (_needed(link, tag) for tag in ("link-type-name", "link-id", "link-data"))
            metric = units.whole(_needed(link, "metric"), "metric")
            found.add_ospf_link(next(words), next(words), next(words), metric, link.line or None)
            if link.value("ospf-topology-count") not in (None, "0"):
                found.unmodelled.append(f"another topology at {router}")
        found.expect_links(int(_needed(entry, "ospf-router-lsa/link-count")), len(links))
        instance.add(found)
    elif withdrawn:
        return
    elif kind == "Network":
        instance.segments[area, name] = [x.text.strip() for x in _below(entry, "attached-router")]
    elif kind == "Summary":
        prefix = f"{name}/{_first(entry, 'address-mask')}"
        instance.summaries.setdefault((area, router), []).append(prefix)
    elif kind == "OpaqArea":
        names = (x.text.strip() for x in _below(entry, "tlv-type-name"))
        values = (x.text.strip() for x in _below(entry, "formatted-tlv-data"))
        said = dict(zip((name for name in names if name != "Link"), values, strict=False))
        add_engineered(instance, instance.engineering_of(area, router), said, line)
