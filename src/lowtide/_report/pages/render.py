"""A page as one HTML file, which needs nothing else and may fetch nothing."""

import re
from base64 import b64encode
from collections import Counter
from datetime import datetime
from hashlib import sha256
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.traffic import time_label
from lowtide._report.figures.canvas import Canvas, rendered
from lowtide._report.figures.chart import Chart, Place
from lowtide._report.figures.draw_chart import draw_chart, positions
from lowtide._report.figures.geometry import lines_of
from lowtide._report.figures.network_map import ASLEEP, MAX_MARKS, NetworkMap
from lowtide._report.pages.content import Page
from lowtide._report.pages.tables import capacity
from lowtide._report.wording import printable, slug
from lowtide._version import __version__

_CHART_WIDTH = 10.5  # inches
_MAX_STOPS = 1500  # more than a chart is wide in pixels


def render(page: Page) -> str:
    templates = Environment(
        loader=PackageLoader("lowtide._report.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters["slug"] = slug
    folder = files("lowtide._report.pages") / "templates"
    style, script = ((folder / f"page.{kind}").read_text("utf-8") for kind in ("css", "js"))
    return templates.get_template("page.html").render(
        page=page,
        style=Markup(style),
        script=Markup(script),
        script_digest=Markup(b64encode(sha256(script.encode()).digest()).decode()),
        version=__version__,
        kind_of=lambda block: type(block).__name__,
        inline_chart=_inline_chart,
        map_data=_map_data,
        asleep=ASLEEP,
        max_marks=MAX_MARKS,
    )


def _inline_chart(chart: Chart) -> tuple[Markup, dict[str, Any]]:
    """A chart's SVG without what would leak into the page, and its values for the pointer."""
    figure = draw_chart(chart, _CHART_WIDTH)
    svg = rendered(figure, "svg").decode()
    svg = re.sub(r"<style.*?</style>|(?<=<g) id=\"\w+\"", "", svg[svg.index("<svg") :], flags=re.S)
    svg = re.sub(r" xmlns(:xlink)?=\"[^\"]*\"", "", svg, count=2)
    return Markup(svg), _chart_data(chart, figure)


def _chart_data(chart: Chart, figure: Canvas) -> dict[str, Any]:
    """Each stop has its share of the way across (or down), a title, and each series' value."""
    series = [
        (one.name, panel.style, dict(zip(one.places, one.values, strict=True)))
        for panel in chart.panels
        for one in panel.series
    ]
    places = chart.places
    if len(places) > _MAX_STOPS:
        highest = (max(values, key=lambda at: values[at] or 0) for *_, values in series if values)
        places = [*places[:: 1 + len(places) // _MAX_STOPS], *highest]
    along = positions(places, chart)
    to_share = figure.axes[0].transData + figure.transFigure.inverted()
    shares = to_share.transform(np.column_stack([along, along]))
    shares = 1 - shares[:, 1] if chart.bars else shares[:, 0]
    stops = []
    for place, share in zip(places, shares.tolist(), strict=True):
        found = ((style, values.get(place)) for _, style, values in series)
        words = [None if value is None else style.format(value) for style, value in found]
        stops.append((round(share, 5), _title(place), words))
    return {"down": chart.bars, "names": [printable(name) for name, *_ in series], "stops": stops}


def _title(place: Place) -> str:
    if isinstance(place, datetime):
        return f"{place:%a} {time_label(place)}"
    return printable(place) if isinstance(place, str) else f"{place:g}"


def _line_title(network: Network, members: list[int]) -> tuple[str, str]:
    link, bundle = network.links[members[0]], network.bundling.describe(members[0])
    speeds = Counter(capacity(network.links[member]).text for member in members)
    speed = " + ".join(f"{count} \N{MULTIPLICATION SIGN} {rate}" for rate, count in speeds.items())
    if bundle:
        return f"Bundle {bundle}", f"{link.a} to {link.b}, {speed}"
    return f"Link {link.id}", f"{link.a} to {link.b}, {capacity(link).text}"


def _map_data(network_map: NetworkMap) -> dict[str, Any]:
    network = network_map.network
    degree = np.bincount(network.tail, minlength=len(network.routers)).tolist()
    links = (_line_title(network, members) for members in lines_of(network))
    routers = zip(network.router_names, degree, strict=True)
    return {
        "links": [list(map(printable, lines)) for lines in links],
        "routers": [(printable(name), text.count(count, "link")) for name, count in routers],
        "views": [
            {
                "strokes": [(*stroke, stroke == ASLEEP) for stroke in view.strokes],
                "order": view.order,
                "marks": list(view.marks.values()),
                "details": [list(map(printable, lines)) for lines in view.details],
                "routersAsleep": sorted(view.routers_asleep),
            }
            for view in network_map.drawn
        ],
    }
