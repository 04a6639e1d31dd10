"""Views of the map that show how full links get."""

from __future__ import annotations

import numpy as np

from lowtide._model import text
from lowtide._report.figures.atlas import ASLEEP, DOTTED, Stroke, View
from lowtide._report.figures.palette import UTILIZATION
from lowtide._report.pages.tables import sentence
from lowtide._report.pages.usage import Usage, WorstFailure


def load_view(name: str, usage: Usage, today: Usage | None = None) -> View:
    """Each link at its peak. The details compare it with `today`, if that is given."""
    reasons = {reason.link: reason.message for reason in usage.plan.awake_reasons}
    details = []
    for index, link in enumerate(usage.network.links):
        lines = []
        for way, ends in enumerate((f"{link.a} → {link.b}", f"{link.b} → {link.a}")):
            now = f"{usage.peaks[index, way]:.1%}" if usage.awake[index, way] else "asleep"
            lines.append(f"{ends}: {now}")
            if today:
                lines[-1] += f" (today {today.peaks[index, way]:.1%})"
        if link.id in reasons:
            lines.append(sentence(f"awake: {reasons[link.id]}"))
        details.append(lines)
    matrices = len(usage.traffic)
    over = f", at its highest in {matrices:,} matrices" if matrices > 1 else ""
    caption = f"Each link's fuller direction{over}, with nothing failed."
    return _view(name, caption, usage, usage.peaks.max(axis=1).tolist(), details)


def failure_view(name: str, usage: Usage) -> View:
    details = [
        [_after_failure(worst) if awake.any() else "Asleep, and never counted as a backup."]
        for worst, awake in zip(usage.worst_failures, usage.awake, strict=True)
    ]
    caption = (
        "Each link after the one failure that is worst for it, "
        f"in {text.count(len(usage.traffic), 'matrix', 'matrices')}: not all at the same time."
    )
    return _view(name, caption, usage, [w.utilization for w in usage.worst_failures], details)


def _after_failure(worst: WorstFailure) -> str:
    if not worst.failure:
        return f"{worst.utilization:.1%} at its peak, and no single failure raises that."
    return f"{worst.utilization:.1%} if {worst.failure} fails, in {worst.matrix}."


def _view(
    name: str, caption: str, usage: Usage, shares: list[float], details: list[list[str]]
) -> View:
    strokes = [
        Stroke(UTILIZATION.colour(share), () if awake.all() else DOTTED) if awake.any() else ASLEEP
        for share, awake in zip(shares, usage.awake, strict=True)
    ]
    routers = frozenset(np.flatnonzero(~usage.state.routers_awake).tolist())
    return View(name, caption, UTILIZATION, strokes, details, routers)
