"""Cells and rows that several pages share."""

from __future__ import annotations

from lowtide._model import text
from lowtide._model.network import Link
from lowtide._model.plan import AwakeReason
from lowtide._report.figures.palette import UTILIZATION
from lowtide._report.pages.content import Cell, Row
from lowtide._report.pages.usage import WorstFailure

_REASONS = {
    "connectivity": "Connectivity",
    "overload": "Capacity",
    "path-limit": "Delay or hops",
    "routing": "Room for paths",
    "disruption": "No disruption",
    "keep": "Kept on request",
    "none": "Could sleep",
    "untried": "Not tried",
}


def load(share: float) -> Cell:
    """A utilisation, with its colour on the map."""
    return Cell(f"{share:.1%}", round(float(share), 6), UTILIZATION.colour(share))


def link_names(link: Link) -> Row:
    return {"Link": link.id, "Between": f"{link.a} \N{EN DASH} {link.b}"}


def capacity(link: Link) -> Cell:
    bps = link.forward.capacity
    return Cell(text.rate(bps), bps) if bps else Cell("capacity unknown")


def link_cells(link: Link) -> Row:
    return {**link_names(link), "Capacity": capacity(link)}


def failure_cells(worst: WorstFailure, *, several_matrices: bool) -> Row:
    return {
        "After failure": load(worst.utilization),
        "Worst failure": worst.failure or "none raises it",
        "Matrix": worst.matrix if several_matrices else "",
    }


def reason_name(reason: AwakeReason) -> str:
    return _REASONS.get(reason.reason, reason.reason)


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}.".replace(" -> ", " → ")
