"""NETCONF operations (RFC 6241) on OpenConfig's models."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import VendorDialect, by_router
from lowtide._model.errors import InputError

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
_YANG = "http://openconfig.net/yang/"
_MODULES = {
    "interfaces": "interfaces",
    "network-instances": "network-instance",
    "components": "platform",
    "linecard": "platform/linecard",
}
_PREFIXES = {"oc-pol": "policy-types", "oc-isis": "isis-types"}


class Node(NamedTuple):
    """A container, a leaf, or the entry of a list with these keys."""

    name: str
    keys: tuple[tuple[str, str], ...] = ()


Path = tuple[Node, ...]
Edits = dict[Path, str | None]
"""The new value of each leaf, or None to remove it."""


def path(*parts: str | tuple[str, Mapping[str, str]]) -> Path:
    """From names, which `/` may join, and from a list's name with the keys of one entry."""
    nodes = []
    for part in parts:
        names, keys = (part, {}) if isinstance(part, str) else part
        *above, last = names.split("/")
        nodes += [*map(Node, above), Node(last, tuple(keys.items()))]
    return tuple(nodes)


def subtrees(paths: Iterable[Path], edits: Edits | None = None) -> str:
    """XML that selects these paths, or that sets them. An entry has its keys as config too."""
    root = Element("root")
    made: dict[Path, Element] = {(): root}

    def element(at: Path) -> Element:
        parent = element(at[:-1]) if at else root  # which may make this one, for its keys
        if at not in made:
            tag = at[-1].name
            made[at] = SubElement(parent, tag)
            if tag in _MODULES and (len(at) == 1 or tag == "linecard"):
                made[at].set("xmlns", _YANG + _MODULES[tag])
            for name, value in at[-1].keys:
                write((*at, Node(name)), value)
            for name, value in at[-1].keys if edits else ():
                write((*at, Node("config"), Node(name)), value)
        return made[at]

    def write(at: Path, value: str) -> None:
        element(at).text = value
        if (prefix := value.partition(":")[0]) in _PREFIXES:
            element(at).set(f"xmlns:{prefix}", _YANG + _PREFIXES[prefix])

    for at in paths:
        leaf = element(at)
        if edits and (value := edits[at]) is not None:
            write(at, value)
        elif edits:
            leaf.attrib |= {"xmlns:nc": BASE, "nc:operation": "remove"}
    return "".join(tostring(tree, encoding="unicode") for tree in root)


def payload(edits: Edits) -> str:
    return f'<config xmlns="{BASE}">{subtrees(edits, edits)}</config>'


def selecting(paths: Iterable[Path]) -> str:
    return f'<filter type="subtree">{subtrees(paths)}</filter>'


class OpenConfigDialect(VendorDialect):
    confirming = ("<commit/>", "<unlock><target><candidate/></target></unlock>")

    def port(self, direction: int) -> Path:
        name, dot, unit = self.wiring.interface(direction).partition(".")
        units = [("subinterfaces/subinterface", {"index": unit})] if dot else []
        return path(("interfaces/interface", {"name": name}), *units)

    def process(self) -> Path:
        igp = self.igp
        if igp.instance is None:
            raise InputError(
                "OpenConfig sets metrics under the IGP's process, and its name is not known",
                "Give --instance the name of that protocol in the network instance.",
            )
        if igp.ipv6 and igp.protocol == "ospf":
            cause = "Lowtide has no OpenConfig payload for OSPFv3"
            raise InputError(cause, "Export --to the vendor's own commands.")
        protocol = {"identifier": f"oc-pol:{igp.protocol.upper()}", "name": igp.instance}
        instance = "network-instances/network-instance", {"name": igp.network_instance}
        return path(instance, ("protocols/protocol", protocol))

    def circuits(self, direction: int) -> list[Path]:
        """The interface in its OSPF area, or at each of its IS-IS levels."""
        name = self.wiring.igp_interface(direction)
        if self.igp.protocol == "ospf":
            area = "ospfv2/areas/area", {"identifier": self.area(direction)}
            return [self.process() + path(area, ("interfaces/interface", {"id": name}))]
        circuit = self.process() + path(("isis/interfaces/interface", {"interface-id": name}))
        levels = (("levels/level", {"level-number": n}) for n in self.levels(direction))
        return [circuit + path(level) for level in levels]

    def metric_holders(self, direction: int, family: str) -> list[Path]:
        names = {"afi-name": f"oc-isis:{family.upper()}", "safi-name": "oc-isis:UNICAST"}
        within = path(("afi-safi/af", names)) if self.igp.protocol == "isis" else ()
        return [circuit + within for circuit in self.circuits(direction)]

    def metric_edits(self, direction: int, family: str, value: int | None) -> Edits:
        leaves = (at + path("config/metric") for at in self.metric_holders(direction, family))
        return dict.fromkeys(leaves, None if value is None else str(value))

    def metric(self, direction: int, family: str, value: int | None) -> Iterable[Any]:
        return self.metric_edits(direction, family, value).items()

    def changes(self, delta: Delta) -> Iterator[tuple[int, tuple[Path, str | None]]]:
        wiring = self.wiring
        if delta.made or delta.broken:
            cause = "the target netconf sets up no tunnels"
            raise InputError(cause, "Plan with --routing igp, or export --to iosxr or junos.")
        yield from self.metrics(delta.metrics)
        for direction, up in delta.ports.items():
            if not up:
                wiring.require_shuttable(direction)
            leaf = self.port(direction) + path("config/enabled")
            yield wiring.owner(direction), (leaf, str(up).lower())
        for card, on in delta.cards.items():
            component = "components/component", {"name": wiring.card(card)}
            leaf = path(component, "linecard/config/power-admin-state")
            yield wiring.card_owner(card), (leaf, "POWER_ENABLED" if on else "POWER_DISABLED")

    def enclosed(self, lines: list[Any], minutes: int | None) -> tuple[Any, ...]:
        wait = f"<confirm-timeout>{60 * (minutes or 0)}</confirm-timeout>"
        return (
            "<lock><target><candidate/></target></lock>",
            f"<edit-config><target><candidate/></target>{payload(dict(lines))}</edit-config>",
            "<validate><source><candidate/></source></validate>",
            *([f"<commit><confirmed/>{wait}</commit>"] if minutes else []),
            *self.confirming,
        )

    def checks(self, delta: Delta) -> Iterator[tuple[int, str]]:
        for router, edits in by_router(self.changes(delta)).items():
            yield router, _read_back(dict(edits))

    def configured(self, direction: int) -> list[str]:
        edits = (self.metric_edits(direction, each, None) for each in self.families(direction))
        return list(map(_read_back, edits))

    def assumptions(self, tunnels: bool) -> list[str]:
        return [
            "Each line is the content of one NETCONF rpc. A router's lines go in one session.",
            "The payloads have been run on a NETCONF server, but never on a router.",
            f"The IGP is in the network instance {self.igp.network_instance} (--network-instance).",
            *(self.area_assumption() if self.igp.protocol == "ospf" else []),
        ]


def _read_back(leaves: Iterable[Path]) -> str:
    return f"<get-config><source><running/></source>{selecting(leaves)}</get-config>"
