"""Cells and rows that several pages share."""

from collections.abc import Sequence

from lowtide._model import text
from lowtide._model.network import Link, Network
from lowtide._model.plan import Peak, Period
from lowtide._report.figures.palette import UTILIZATION
from lowtide._report.pages.content import Cell, Row, number
from lowtide._report.pages.usage import Usage


def load(share: float | None) -> Cell:
    """A utilisation, with its colour on the map."""
    if share is None:
        return Cell("")
    return Cell(f"{share:.1%}", round(float(share), 6), UTILIZATION.colour(share))


def peak(fullest: Peak | None) -> Cell:
    return load(fullest.utilization if fullest else None)


def link_names(network: Network) -> list[Row]:
    """The first cells of each link's row. Where all ids name both ends, those are not repeated."""
    links = network.links
    if all(link.a in link.id and link.b in link.id for link in links):
        return [{"Link": link.id} for link in links]
    return [{"Link": link.id, "Between": f"{link.a} \N{EN DASH} {link.b}"} for link in links]


def capacity(link: Link) -> Cell:
    bps = link.forward.capacity
    return Cell(text.rate(bps), bps) if bps else Cell("capacity unknown")


def link_rows(today: Usage) -> list[Row]:
    """Each link as it is today."""
    network, peaks = today.network, today.peaks.max(axis=1)
    loads = [load(peak) if today.loaded else "" for peak in peaks]
    return [
        {**names, "Bundle": link.bundle or "", "Capacity": capacity(link), "Peak today": peak}
        for link, names, peak in zip(network.links, link_names(network), loads, strict=True)
    ]


def card_row(usage: Usage, position: int) -> Row:
    card, watts = usage.network.cards[position], usage.problem.meter.card_watts[position]
    ports = len(usage.network.card_layout.links[position])
    return {
        "Router": card.router,
        "Card": card.name,
        "Part of": card.parent or "",
        "Ports": number(ports),
        "Card draws": number(watts, "{:,.1f} W"),
    }


def when(chosen: Sequence[str], periods: Sequence[Period]) -> str:
    """Some periods by name, or the others if those are fewer."""
    others = [period.name for period in periods if period.name not in chosen]
    if len(others) >= len(chosen):
        return ", ".join(chosen)
    return f"all but {', '.join(others)}" if others else "always"


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}.".replace(" -> ", " → ")
