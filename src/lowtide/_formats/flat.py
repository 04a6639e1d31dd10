"""A network as flat records, under the headings that the table of links reads."""

from typing import Any

from lowtide._formats.csv_file import csv_text
from lowtide._formats.link_table import groups_cell
from lowtide._model.network import Link, Network, Router


def router_record(router: Router) -> dict[str, Any]:
    return {"router": router.name} | {k: v for k, v in vars(router).items() if k != "name"}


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
        **{
            f"{name}_{end}": getattr(direction, name)
            for name in ("interface", "port", "address")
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
    """One row for each link, after one for each router if the links do not say all."""
    links = [link_record(link) for link in network.links]
    ends = dict.fromkeys(end for link in network.links for end in (link.a, link.b))
    implied = network.routers == tuple(map(Router, ends))
    routers = [] if implied else [router_record(router) for router in network.routers]
    header = headings(links + routers)
    return csv_text(header, ([record.get(name) for name in header] for record in routers + links))
