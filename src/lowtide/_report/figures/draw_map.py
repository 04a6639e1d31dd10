"""Views of a map, side by side, as a Matplotlib figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from lowtide._report.figures.canvas import PAPER_WIDTH, Canvas, styled
from lowtide._report.figures.geometry import Geometry
from lowtide._report.figures.network_map import ASLEEP, MAX_MARKS, Stroke, View
from lowtide._report.figures.palette import INK, MUTED
from lowtide._report.wording import printable

_TITLE, _LEGEND = 0.3, 0.55  # inches
_POINTS = 72 * PAPER_WIDTH  # across one view
_ALIGN = {-1: "right", 0: "center", 1: "left"}
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.01)}
_SMALL: dict[str, Any] = {"fontsize": 7, "title_fontsize": 8}
_TIGHT: dict[str, Any] = {"columnspacing": 1, "handletextpad": 0.4}


def draw_map(geometry: Geometry, views: Sequence[View]) -> Canvas:
    inner = PAPER_WIDTH * geometry.height / geometry.width
    height, share = inner + _TITLE + _LEGEND, 1 / len(views)
    with styled():
        figure = Canvas(figsize=(PAPER_WIDTH * len(views), height))
        for number, view in enumerate(views):
            axes = figure.add_axes((number * share, _LEGEND / height, share, inner / height))
            axes.set(xlim=(0, geometry.width), ylim=(geometry.height, 0))
            axes.set_axis_off()
            axes.set_title(printable(view.name), loc="center", fontweight="bold", pad=4)
            _links(axes, geometry, view)
            _marks(axes, geometry, view)
            _routers(axes, geometry, view)
            key, look = view.key, _BELOW | _SMALL | _TIGHT
            marks = [Line2D([], [], **_look(stroke, 2.4, 1)) for stroke in key.values()]
            axes.legend(marks, list(key), title=view.scale.title, ncols=len(key), **look)
    return figure


def _look(stroke: Stroke, thickness: float, scale: float) -> dict[str, Any]:
    width = thickness * scale * (0.55 if stroke == ASLEEP else 1)
    dashes = tuple(length * _POINTS / 1000 / width for length in stroke.dashes)
    return {"color": stroke.colour, "linewidth": width, "linestyle": (0, dashes) if dashes else "-"}


def _links(axes: Axes, geometry: Geometry, view: View) -> None:
    scale = _POINTS / geometry.width
    looks = [_look(view.strokes[link], geometry.thickness[link], scale) for link in view.order]
    codes = [Path.MOVETO, Path.CURVE3, Path.CURVE3]
    links = PathCollection(
        [Path(curve, codes) for curve in geometry.curves[view.order]],
        facecolors="none",
        edgecolors=[look["color"] for look in looks],
        linewidths=[look["linewidth"] for look in looks],
        linestyles=[look["linestyle"] for look in looks],
    )
    axes.add_collection(links, autolim=False)


def _marks(axes: Axes, geometry: Geometry, view: View) -> None:
    size, middles = 0.8 * geometry.font_size * _POINTS / geometry.width, geometry.middles
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.5}
    for line, mark in view.marks.items() if len(view.marks) <= MAX_MARKS else ():
        x, y = middles[line]
        axes.text(x, y, mark, fontsize=size, color=INK, ha="center", va="center", bbox=box)


def _routers(axes: Axes, geometry: Geometry, view: View) -> None:
    scale = _POINTS / geometry.width
    asleep = np.isin(np.arange(len(geometry.points)), list(view.routers_asleep))
    faces, edges = np.where(asleep, "white", INK), np.where(asleep, MUTED, "white").tolist()
    (x, y), area = geometry.points.T, (2 * geometry.radius * scale) ** 2
    axes.scatter(x, y, s=area, facecolors=faces, edgecolors=edges, linewidths=0.7, zorder=3)
    size = geometry.font_size * scale
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.2}
    for (x, y), label in zip(geometry.points, geometry.labels, strict=True):
        if not label.crowded:
            align = _ALIGN[label.side]
            axes.text(x + label.x, y + label.y, label.text, fontsize=size, ha=align, bbox=box)
