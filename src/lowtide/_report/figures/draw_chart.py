"""A chart as a Matplotlib figure."""

from collections.abc import Sequence
from datetime import datetime
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from lowtide._model.arrays import Floats
from lowtide._model.traffic import GAP_FACTOR
from lowtide._report.figures import palette
from lowtide._report.figures.canvas import PAPER_WIDTH, Canvas, styled
from lowtide._report.figures.chart import Chart, Panel, Place, Series
from lowtide._report.wording import printable, shortened

_MAX_MARKED, _MAX_TICKS = 40, 12  # points of a line
_DATES = {  # for ticks that are years, months, days, hours, minutes and seconds apart
    "formats": ["%Y", "%b", "%a %d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
    "zero_formats": ["", "%b %Y", "%a %d %b", "%a %d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
}
_Key = list[tuple[Artist, str]]


def draw_chart(chart: Chart, width: float = PAPER_WIDTH) -> Canvas:
    """The chart, `width` inches wide. Its title is left to the caption of a page or paper."""
    places, panels = chart.places, chart.panels
    height = 3.3 if len(panels) == 1 else 0.4 + 1.65 * len(panels)
    if chart.bars:
        height = 0.9 + len(places) * (0.12 + 0.13 * len(panels[0].series))
    with styled():
        figure = Canvas(figsize=(width, height), layout="constrained")
        plots = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(plots, panels, strict=True):
            key = (_bars if chart.bars else _lines)(axes, panel, chart)
            key += _limits(axes, panel, upright=chart.bars)
            _legend(axes, key)
        if not chart.bars:
            _name_places(plots[-1], chart)
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine("none")  # so that every format has the same layout
    return figure


def positions(places: Sequence[Place], chart: Chart) -> Floats:
    """Where places lie along the chart's axis."""
    if chart.bars or any(isinstance(place, str) for place in places):
        order = {place: number for number, place in enumerate(chart.places)}
        return np.array([order[place] for place in places], dtype=np.float64)
    if places and isinstance(places[0], datetime):
        return np.asarray(dates.date2num(places))  # type: ignore[no-untyped-call]
    return np.array(places, dtype=np.float64)


def _bars(axes: Axes, panel: Panel, chart: Chart) -> _Key:
    key: _Key = []
    thickness = 0.76 / len(panel.series)
    for number, (series, spare) in enumerate(zip(panel.series, cycle(palette.SERIES))):
        at = positions(series.places, chart) - 0.38 + (number + 0.5) * thickness
        values = np.nan_to_num(np.array(series.values, dtype=np.float64))
        bars = axes.barh(at, values, 0.92 * thickness, color=series.colour or spare)
        words = ["" if value is None else panel.style.format(value) for value in series.values]
        for label in axes.bar_label(bars, words, padding=3, fontsize=8):
            label.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 0.3})
        key += [(bar, series.name) for bar in bars[:1]]
    names = [shortened(p, 40) if isinstance(p, str) else f"{p:g}" for p in chart.places]
    axes.set_yticks(range(len(names)), names, color=palette.INK)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    axes.set_xlabel(printable(panel.label))
    axes.set_ylabel(printable(chart.place_label))
    axes.margins(x=0.08)
    axes.grid(axis="x")
    return key


def _lines(axes: Axes, panel: Panel, chart: Chart) -> _Key:
    key: _Key = []
    drawn = [series for series in panel.series if series.shape != "unseen"]
    looks = zip(drawn, cycle(palette.SERIES), cycle("os^Dv<>"))
    for number, (series, spare, marker) in enumerate(looks):
        x, y = _points(series, chart)
        look: dict[str, Any] = {"linewidth": 1.4 if len(x) < 500 else 0.9}
        if series.shape == "marks":
            look |= {"linestyle": "none", "marker": "o", "markersize": 8, "fillstyle": "none"}
        elif series.shape == "spikes":
            x, y = np.repeat(x[y > 0], 3), np.outer(y[y > 0], [0, 1, np.nan]).ravel()
            look |= {"linewidth": 1.6, "solid_capstyle": "butt"}
        elif series.shape == "steps":
            look |= {"drawstyle": "steps-post", "linewidth": 1.4}
        elif len(x) <= _MAX_MARKED:  # hollow, to show a line that another covers
            look |= {"marker": marker, "markersize": 5.5, "fillstyle": "none"}
        elif series.colour is None:  # the same, with marks that take turns along the axis
            turn = len(x) // (5 * len(drawn)) or 1
            look |= {"marker": marker, "markersize": 4.5}
            look["markevery"] = (number * turn, len(drawn) * turn)
        key.append((axes.plot(x, y, color=series.colour or spare, **look)[0], series.name))
    axes.set_ylabel(printable(panel.label))
    axes.margins(x=0.015)
    axes.grid(axis="y")
    if panel.from_zero:
        values = (value for series in drawn for value in series.values if value)
        axes.set_ylim(0, 1.1 * max([*values, *panel.limits.values()], default=1))
    ticks = MaxNLocator("auto", integer=panel.whole_numbers, steps=[1, 2, 5])
    axes.yaxis.set_major_locator(ticks)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return key


def _points(series: Series, chart: Chart) -> tuple[Floats, Floats]:
    """Where a series of times has a gap, so has its line."""
    x, y = positions(series.places, chart), np.array(series.values, dtype=np.float64)
    if len(x) < 3 or not isinstance(series.places[0], datetime):
        return x, y
    gaps = np.flatnonzero(np.diff(x) > GAP_FACTOR * np.median(np.diff(x))) + 1
    if len(gaps) > len(x) / 10:  # times with no usual step have no gaps
        return x, y
    return np.insert(x, gaps, x[gaps - 1]), np.insert(y, gaps, np.nan)


def _limits(axes: Axes, panel: Panel, *, upright: bool) -> _Key:
    line = axes.axvline if upright else axes.axhline
    key: _Key = [
        (line(value, color=palette.INK, linewidth=0.8, dashes=dashes), name)
        for (name, value), dashes in zip(panel.limits.items(), cycle([(5, 3), (1, 2)]))
    ]
    if upright and key:
        axes.set_xlim(right=max(axes.get_xlim()[1], 1.05 * max(panel.limits.values())))
    return key


def _legend(axes: Axes, key: _Key) -> None:
    """Above the plot, or beside it if the key is long."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": len(key) or 1}
    if len(key) > 4:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "ncols": 1}
    marks, names = [mark for mark, _ in key], [printable(name) for _, name in key]
    axes.legend(marks, names, borderaxespad=0, columnspacing=1.4, handlelength=1.6, **place)


def _name_places(axes: Axes, chart: Chart) -> None:
    places = chart.places
    axes.set_xlabel(printable(chart.place_label))
    axes.figure.align_ylabels()
    if places and isinstance(first := places[0], datetime):
        calendar: Any = dates  # which has no type hints
        ticks = calendar.AutoDateLocator(first.tzinfo, minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(ticks, first.tzinfo, **_DATES))
    elif any(isinstance(place, str) for place in places):
        named = range(0, len(places), 1 + len(places) // 9)
        axes.set_xticks(named, [shortened(str(places[number]), 17) for number in named])
    elif len(places) <= _MAX_TICKS:
        along = positions(places, chart)
        if len(np.unique(np.diff(along).round(9))) == 1:  # evenly spaced, such as every other hour
            axes.set_xticks(along)
