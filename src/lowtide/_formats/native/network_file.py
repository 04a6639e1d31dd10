"""Lowtide's own network file, `lowtide-network`, as docs/reference/files.md describes it."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lowtide._formats.decode import schema, units
from lowtide._formats.decode.source import Source
from lowtide._formats.network.builder import CardRecord, DirectionRecord, LinkRecord, NetworkBuilder
from lowtide._model.network import equipment
from lowtide._model.network import network as model

FORMAT = "lowtide-network/3"

_AS_NAMED = ("metric", "interface", "port", "address", "card", "level1_metric")
_Amount = Annotated[float, Field(ge=0, le=units.LARGEST)]
_Count = Annotated[int, Field(ge=0)]
_Metric = Annotated[int, Field(ge=1, le=equipment.MAX_METRIC)]
_Name = Annotated[str, Field(min_length=1)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Router(_Entry):
    name: _Name
    longitude: float | None = None
    latitude: float | None = None
    watts: _Amount | None = None
    """Overrides the power model."""
    keep: bool = False
    """Forbids sleeping."""
    table_size: _Count | None = None
    """The number of flow rules that the router holds."""
    prefix: str | None = None
    """The IP prefix behind the router."""
    loopback: str | None = None
    area: _Name | None = None
    """Its IS-IS area, or the OSPF area of its loopback."""
    transit: bool = True
    """Whether traffic may pass through it."""
    managed: bool = True
    """If not, its links stay awake, and nothing is exported for it."""
    max_paths: Annotated[int, Field(ge=1)] | None = None
    """The most equal-cost next hops that it uses."""
    advertises_level1: bool = True
    """Whether it carries the routes of its level 1 area into level 2."""
    wide_metrics: bool = True
    """If not, its IS-IS metrics end at 63."""
    segment: bool = False
    """Makes it a broadcast segment, whose links are the ports on it."""


class Direction(_Entry):
    """One way along a link. The interface, port, address and card are the sending router's."""

    capacity_bps: _Amount
    """Zero means unknown."""
    metric: _Metric
    delay_s: _Amount | None = None
    interface: str | None = None
    port: _Count | None = None
    """The OpenFlow port number."""
    address: str | None = None
    card: str | None = None
    level1_metric: _Metric | None = None
    """The metric in IS-IS level 1, if that differs."""


class Link(_Entry):
    id: _Name
    a: _Name
    b: _Name
    forward: Direction
    """From a to b."""
    backward: Direction
    watts: _Amount | None = None
    """For both ends together. Overrides the power model."""
    srlgs: list[str] = []
    """The SRLGs that the link is in."""
    keep: bool = False
    """Forbids sleeping."""
    bundle: _Name | None = None
    """Links with one name between the same two routers are one adjacency."""
    bundle_b: _Name | None = None
    """The bundle's name at b, if that differs."""
    min_links: Annotated[int, Field(ge=1)] = 1
    """The bundle is down with fewer live members."""
    area: _Name | None = None
    """The OSPF area."""
    level: Literal["1", "2", "1-2"] | None = None
    """The IS-IS level."""


class Card(_Entry):
    router: _Name
    name: _Name
    watts: _Amount | None = None
    """Beside those of its ports."""
    parent: _Name | None = None
    """The card that it sits on."""
    keep: bool = True
    """Forbids sleeping."""


class Igp(_Entry):
    """What a link-state database says of the protocol."""

    protocol: Literal["ospf", "isis"]
    instance: _Name | None = None
    """The name of its process."""
    level: Literal["1", "2", "1-2"] | None = None
    """The IS-IS level of links that name none."""
    topologies: list[Literal["ipv4", "ipv6"]] = ["ipv4"]
    """The address families that have metrics of their own."""


class Network(_Entry):
    """A network for Lowtide."""

    format: Literal["lowtide-network/1", "lowtide-network/2", "lowtide-network/3"]
    name: str | None = None
    routers: list[Router]
    links: list[Link]
    cards: list[Card] = []
    igp: Igp | None = None
    notes: list[str] = []
    """What was assumed when the network was first read. Results repeat it."""
    warnings: list[str] = []


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Network.model_json_schema()


def network_document(network: model.Network) -> dict[str, Any]:
    def direction(side: equipment.Direction) -> dict[str, Any]:
        rest = {name: getattr(side, name) for name in _AS_NAMED}
        return _given({"capacity_bps": side.capacity, "delay_s": side.delay, **rest})

    def router(one: equipment.Router) -> dict[str, Any]:
        fields = equipment.router_fields(one)
        return _given(fields) | {k: v for k, v in fields.items() if k in equipment.IGP_SWITCHES}

    def link(one: equipment.Link) -> dict[str, Any]:
        directions = {"forward": direction(one.forward), "backward": direction(one.backward)}
        return _given(vars(one) | directions | ({} if one.min_links > 1 else {"min_links": None}))

    document = {
        "format": schema.oldest_fit(FORMAT, not model.is_plain(network), network.igp),
        "name": network.name,
        "routers": [router(one) for one in network.routers],
        "links": [link(one) for one in network.links],
        "cards": tuple(_given(vars(card)) | {"keep": card.keep} for card in network.cards),
        "igp": network.igp and _given(vars(network.igp)),
        "notes": network.notes,
        "warnings": network.warnings,
    }
    return _given(document)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    given = {k: v for k, v in fields.items() if v is not None and v is not False}
    return {k: v for k, v in given.items() if v or not isinstance(v, tuple)}


def kind_of(source: Source) -> str | None:
    """What one of Lowtide's own JSON files holds, such as `network` or `plan`."""
    mark = r'(?i)"format"\s*:\s*"\s*lowtide-(\w*)'
    found = re.search(mark, source.text) if schema.is_json(source) else None
    return found[1] if found else None


def is_network(source: Source) -> bool:
    """True of a plan too, which `read_network` then refuses by name."""
    return kind_of(source) is not None


def read_network(source: Source) -> NetworkBuilder:
    schema.require_modest(source)
    document = schema.parse_json(source)
    document.pop("$schema", None)
    schema.require_format(document, FORMAT, source, "Give the network first.")
    saved = schema.validated(Network, document, source)
    builder = NetworkBuilder(source, name=saved.name, geographic=False)
    builder.notes, builder.warnings = saved.notes, saved.warnings
    with source.errors_at():
        builder.igp = equipment.IgpProcess(**vars(saved.igp)) if saved.igp else None
        for router in saved.routers:
            for what in ("prefix", "loopback"):
                if address := getattr(router, what):
                    units.address(address, what)
            builder.add_router(equipment.Router(**vars(router)))
        for link, line in zip(saved.links, schema.item_lines(source, "links"), strict=False):
            fields: dict[str, Any] = vars(link) | {"srlgs": tuple(link.srlgs)}
            fields |= {"forward": _direction(link.forward), "backward": _direction(link.backward)}
            builder.add_edge(LinkRecord(**fields, line=line))
        for card, line in zip(saved.cards, schema.item_lines(source, "cards"), strict=False):
            builder.cards.append(CardRecord(equipment.Card(**vars(card)), source.name, line))
    return builder


def _direction(direction: Direction) -> DirectionRecord:
    if direction.address:
        units.address(direction.address, "address")
    fields: dict[str, Any] = dict(vars(direction))
    return DirectionRecord(fields.pop("capacity_bps"), delay=fields.pop("delay_s"), **fields)
