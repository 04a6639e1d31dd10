"""Views of the map that show how full links get."""

from collections.abc import Sequence

import numpy as np

from lowtide._model import text
from lowtide._model.plan import AwakeReason
from lowtide._report.figures.network_map import ASLEEP, DOTTED, Stroke, View
from lowtide._report.figures.palette import NO_TRAFFIC, UTILIZATION
from lowtide._report.pages.tables import sentence
from lowtide._report.pages.usage import Usage, WorstFailure


def load_view(
    name: str, usage: Usage, today: Usage | None = None, reasons: Sequence[AwakeReason] = ()
) -> View:
    """Each link at its peak. The details add today's peak and why it is awake, if given."""
    why = {reason.link: reason.message for reason in reasons}
    details = []
    for index, link in enumerate(usage.network.links):
        lines = []
        for direction, ends in enumerate((f"{link.a} → {link.b}", f"{link.b} → {link.a}")):
            now = f"{usage.peaks[index, direction]:.1%}" if usage.loaded else "awake"
            lines.append(f"{ends}: {now if usage.ever_awake[index, direction] else 'asleep'}")
            if today and usage.loaded:
                lines[-1] += f" (today {today.peaks[index, direction]:.1%})"
        if link.id in why:
            lines.append(sentence(f"awake: {why[link.id]}"))
        details.append(lines)
    over = f", at its highest in {usage.matrices:,} matrices" if usage.matrices > 1 else ""
    caption = f"Each link's fuller direction{over}."
    if not usage.loaded:
        caption = "There is no traffic for it, so no load is shown."
    return _view(name, caption, usage, usage.peaks.max(axis=1).tolist(), details)


def failure_views(name: str, usage: Usage) -> list[View]:
    """One view, or none where there is no traffic."""
    if not usage.loaded:
        return []
    worst = usage.extremes.by_link
    details = [
        [_after_failure(one) if awake.any() else "Asleep, and never counted as a backup."]
        for one, awake in zip(worst, usage.ever_awake, strict=True)
    ]
    over = f"in {text.count(usage.matrices, 'matrix', 'matrices')}: not all at the same time"
    caption = f"Each link after the one failure that is worst for it, {over}."
    shares = [one.utilization for one in worst]
    return [_view(f"{name}, after a failure", caption, usage, shares, details)]


def _after_failure(worst: WorstFailure) -> str:
    if not worst.failure:
        return f"{worst.utilization:.1%} at its peak, and no single failure raises that."
    return f"{worst.utilization:.1%} if {worst.failure} fails, in {worst.matrix}."


def _view(
    name: str, caption: str, usage: Usage, shares: list[float], details: list[list[str]]
) -> View:
    scale = UTILIZATION if usage.loaded else NO_TRAFFIC
    strokes = [
        Stroke(scale.colour(share), () if awake.all() else DOTTED) if awake.any() else ASLEEP
        for share, awake in zip(shares, usage.awake.swapaxes(0, 1), strict=True)
    ]
    routers_awake = np.any([span.state.routers_awake for span in usage.spans], axis=0)
    routers = frozenset(np.flatnonzero(~routers_awake).tolist())
    dotted = "one direction asleep" if len(usage.spans) == 1 else "partly asleep"
    return View(name, caption, scale, strokes, details, dotted, routers)
