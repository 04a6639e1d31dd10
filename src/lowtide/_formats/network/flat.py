"""A network as flat records, under the headings that the table of links reads."""

from typing import Any

from lowtide._formats.decode.csv_file import csv_text
from lowtide._formats.network.risk_groups import groups_cell
from lowtide._model.network import IGP_SWITCHES, Card, Link, Network, Router, router_fields


def router_record(router: Router) -> dict[str, Any]:
    fields = router_fields(router)
    said = {name: "yes" if fields[name] else "no" for name in IGP_SWITCHES if name in fields}
    return {"router": fields.pop("name")} | fields | said


def card_record(card: Card) -> dict[str, Any]:
    keep = "yes" if card.keep else "no"  # an empty cell would mean yes
    place = {"router": card.router, "card": card.name}
    return place | {"watts": card.watts, "parent": card.parent, "keep": keep}


def link_record(link: Link) -> dict[str, Any]:
    there, back = link.forward, link.backward
    return {
        "id": link.id,
        "a": link.a,
        "b": link.b,
        "capacity_bps": there.capacity,
        "metric": there.metric,
        "delay_s": there.delay,
        "reverse_capacity_bps": None if back.capacity == there.capacity else back.capacity,
        "reverse_metric": back.metric,  # always there, to say that a row is a whole link
        "reverse_delay_s": None if back.delay == there.delay else back.delay,
        "watts": link.watts,
        "srlg": groups_cell(link.srlgs) or None,
        "keep": link.keep,
        "bundle": link.bundle,
        "bundle_b": link.bundle_b,
        "min_links": link.min_links if link.min_links > 1 else None,
        "area": link.area,
        "level": link.level,
        "level1_metric": there.level1_metric or (back.level1_metric and there.metric),
        "reverse_level1_metric": back.level1_metric or (there.level1_metric and back.metric),
        **{
            f"{name}_{end}": getattr(direction, name)
            for name in ("interface", "port", "address", "card")
            for end, direction in (("a", there), ("b", back))
        },
    }


def headings(records: list[dict[str, Any]]) -> list[str]:
    """The fields that say something in any record."""
    names = dict.fromkeys(name for record in records for name in record)
    return [name for name in names if any(is_given(record.get(name)) for record in records)]


def is_given(value: object) -> bool:
    return value is not None and value is not False


def network_csv(network: Network) -> str:
    """One row for each link, after one for each card, and for each router if need be."""
    links = [link_record(link) for link in network.links]
    ends = dict.fromkeys(end for link in network.links for end in (link.a, link.b))
    implied = network.routers == tuple(map(Router, ends))
    routers = [] if implied else [router_record(router) for router in network.routers]
    cards = [card_record(card) for card in network.cards]
    header = headings(links + routers + cards)
    rows = ([record.get(name) for name in header] for record in routers + cards + links)
    return csv_text(header, rows)
