"""A containerlab topology. It has cables and interfaces, but no capacities or metrics."""

import re
from typing import Any

from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._model.errors import InputError
from lowtide._model.network import Router

_TOPOLOGY, _NODES = re.compile(r"(?m)^topology:\s*(?:#.*)?$"), re.compile(r"(?m)^ +nodes:")
_BRIDGES = ("bridge", "ovs-bridge")
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_ROUTING_IMAGE = re.compile(r"(?i)frr|bird|quagga|vyos|holo|router|gobgp")
_SINGLE_PATH = {"Junos": r"juniper|crpd|vr-vmx|vr-vqfx|vjunos", "SR OS": r"sros|srsim"}


def is_network(source: Source) -> bool:
    return bool(_TOPOLOGY.search(source.start) and _NODES.search(source.start))


def read_network(source: Source) -> NetworkBuilder:
    import yaml

    builder = NetworkBuilder(source, capacity_remedy="Give --interfaces")
    try:
        # Every value stays text: to YAML, a router called `no` or `010` would be something else.
        document = yaml.load(source.text, yaml.BaseLoader)
        builder.name = document.get("name") or None
        _add_nodes(builder, document["topology"])
        for link in document["topology"].get("links") or ():
            _add_link(builder, link)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"the YAML is broken: {getattr(error, 'problem', None) or 'a character is wrong'}"
        remedy = "Give it with any template filled in."
        raise source.error(cause, remedy, mark and mark.line + 1) from None
    except InputError as error:
        raise error.at(source.name) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        remedy = "It needs topology.nodes, and topology.links with two endpoints each."
        raise source.error("this is not as containerlab reads it", remedy) from None
    builder.warnings.append("A topology does not say which links run the IGP: all are taken to.")
    return builder


def _add_nodes(builder: NetworkBuilder, topology: dict[str, Any]) -> None:
    hosts = []
    for name, own in topology["nodes"].items():
        defaults, own = topology.get("defaults") or {}, own or {}
        group = (topology.get("groups") or {}).get(own.get("group")) or {}
        kind = {**defaults, **group, **own}.get("kind", "")
        node = {**defaults, **((topology.get("kinds") or {}).get(kind) or {}), **group, **own}
        if is_host := kind == "linux" and not _ROUTING_IMAGE.search(node.get("image", "")):
            hosts.append(name)
        builder.add_router(Router(name, segment=kind in _BRIDGES, transit=not is_host))
        for vendor, pattern in _SINGLE_PATH.items():
            if re.search(pattern, kind):
                builder.single_path_vendor = vendor
    if len(hosts) == sum(not router.segment for router in builder.routers.values()):
        builder.routers |= {name: Router(name) for name in hosts}
    else:
        builder.note_of(hosts, "Taken for hosts, which carry no transit")


def _add_link(builder: NetworkBuilder, link: dict[str, Any]) -> None:
    ends = [
        end.split(":", 1) if isinstance(end, str) else [end["node"], end["interface"]]
        for end in link.get("endpoints", ())
    ]
    if not ends or any(node in _OUTSIDE and node not in builder.routers for node, _ in ends):
        builder.notes.append("Links that leave the lab are left out.")
        return
    (a, near), (b, far) = ends
    there, back = DirectionRecord(interface=near), DirectionRecord(interface=far)
    builder.add_edge(LinkRecord(None, a, b, there, back))
