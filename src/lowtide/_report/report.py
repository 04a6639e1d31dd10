"""A result as a report: one web page, and its figures for papers."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lowtide._formats.decode.output import make_folder, write_whole
from lowtide._formats.decode.source import PathLike
from lowtide._inputs.given import as_planned, estimated, given_traffic
from lowtide._model.errors import InputError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import Plan, Schedule
from lowtide._model.results import Comparison, Replay, Tradeoff
from lowtide._model.traffic import Traffic, raised
from lowtide._operations.check import check
from lowtide._report.figures.chart import Chart
from lowtide._report.figures.network_map import NetworkMap
from lowtide._report.pages.comparison_page import at_scale, comparison_page
from lowtide._report.pages.content import Page
from lowtide._report.pages.plan_page import plan_page
from lowtide._report.pages.replay_page import replay_page
from lowtide._report.pages.schedule_page import schedule_page
from lowtide._report.pages.tradeoff_page import tradeoff_page
from lowtide._report.wording import slug

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = Plan | Schedule | Comparison | Replay | Tradeoff


class Report:
    """What `report` returns. Matplotlib and Jinja are loaded only once it is written or drawn."""

    def __init__(self, page: Page) -> None:
        self._page = page

    def write(self, path: PathLike) -> None:
        """Save it as one HTML file that works offline, whole or not at all."""
        from lowtide._report.pages.render import render

        write_whole(path, render(self._page))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Matplotlib figures by name. `map` is before and after, and `map-...` each view alone."""
        from lowtide._report.figures.draw_chart import draw_chart
        from lowtide._report.figures.draw_map import draw_map

        figures: dict[str, Figure] = {}
        for block in self._page.blocks:
            if isinstance(block, Chart):
                figures[block.name] = draw_chart(block)
            elif isinstance(block, NetworkMap):
                views = block.drawn
                figures["map"] = draw_map(block.geometry, views[:2])
                for number, view in enumerate(views):
                    name = f"map-{slug(view.name)}"
                    name += f"-{number}" if name in figures else ""
                    figures[name] = draw_map(block.geometry, [view])
        return figures

    def write_figures(self, folder: PathLike) -> list[Path]:
        """Save each figure as SVG and PNG in a folder, made if need be, and name the files."""
        from lowtide._report.figures.canvas import rendered

        figures, paths = self.figures, []
        make_folder(Path(folder))
        for (name, figure), kind in product(figures.items(), ("svg", "png")):
            paths.append(Path(folder, f"{name}.{kind}"))
            write_whole(paths[-1], rendered(figure, kind))
        return paths


def report(network: Network, traffic: Traffic | ArrayLike | None, result: Result) -> Report:
    """A report on a plan, schedule, comparison, replay or trade-off, with its input.

    A report says that its plans are safe, so they are checked again: one that is not raises
    `UnsafePlanError`. A result whose figures are for other input raises `InputError`.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> plan = lowtide.plan(network, traffic, method="ead")
    >>> lowtide.report(network, traffic, plan).write("report.html")  # doctest: +SKIP
    """
    if isinstance(result, Replay):
        network, traffic = as_planned(network, traffic, result._schedule, ignore_fingerprint=True)
        traffic = estimated(traffic)
        totals = [interval.total_bps for interval in result.intervals]
        _require_same(result.summary.links == len(network.links) and len(totals) == len(traffic))
        _require_same(bool(np.allclose(totals, traffic.totals)))
    elif isinstance(result, Schedule):
        network, traffic = as_planned(network, traffic, result)
        _require_same(result.summary.matrices == len(traffic) and traffic.times is not None)
        planned = traffic.select(~np.isin(traffic.labels, result.not_covered))
        _verify(network, raised(planned, 1 + result.headroom), result)
    elif isinstance(result, Plan):
        network, traffic = as_planned(network, traffic, result)
        _verify(network, traffic, result)
    elif isinstance(result, Comparison):
        traffic = given_traffic(network, traffic)
        for run in result.results:
            if run.plan is not None:
                _verify(network, at_scale(traffic, run.scale), run.plan)
    else:
        traffic = given_traffic(network, traffic)
        for made in (point.plan for point in result.points if point.plan):
            _verify(network, traffic, made)
    return fresh_report(network, traffic, result)


def fresh_report(network: Network, traffic: Traffic, result: Result) -> Report:
    """The report on a result that has just been made from this input, and so checked."""
    if isinstance(result, Plan):
        return Report(plan_page(network, traffic, result))
    if isinstance(result, Schedule):
        return Report(schedule_page(network, traffic, result))
    if isinstance(result, Comparison):
        return Report(comparison_page(network, traffic, result))
    if isinstance(result, Tradeoff):
        return Report(tradeoff_page(network, traffic, result))
    scaled = as_planned(network, traffic, result._schedule, ignore_fingerprint=True)
    return Report(replay_page(*scaled, result))


def _verify(network: Network, traffic: Traffic, given: Plan | Schedule) -> None:
    verdict = check(network, traffic, given)
    if not verdict.safe:
        raise UnsafePlanError(f"the plan breaks its policy: {verdict.violations[0].message}")
    if isinstance(given, Plan):
        summary, peak = given.summary, verdict.peak.utilization if verdict.peak else 0.0
        _require_same(summary.matrices == verdict.matrices)
        _require_same(summary.links_asleep == len(given.asleep.links))
        _require_same(math.isclose(summary.max_utilization, peak, rel_tol=1e-6, abs_tol=1e-9))


def _require_same(same: bool) -> None:
    if not same:
        raise InputError(
            "the result's figures are not for this network and traffic",
            "Give the input that it was made from. To try a plan on other traffic, replay it.",
        )
