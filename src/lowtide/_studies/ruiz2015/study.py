"""The experiments of Ruiz-Rivera et al. on admitting LSPs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from lowtide._admission.bulk import GREEN, admit_all
from lowtide._admission.control import DEFAULT_K
from lowtide._admission.random_requests import draw
from lowtide._admission.reservations import Choices, Reservations
from lowtide._admission.ruiz2015.heuristics import RULES
from lowtide._formats.network_reading import read_network
from lowtide._model.plan import PRESETS
from lowtide._model.results import Figure, StudyFindings, StudyRow, Table, rho
from lowtide._routing.explicit.k_shortest import KShortestPaths
from lowtide._studies.reproduce import Experiment, Key, data_file
from lowtide._studies.ruiz2015 import published

NETWORKS = ("Abilene", "AttMpls")
METHODS = (*RULES, "green")
COUNTS = (50, 300, 500, 700, 1000, 2000)
MAX_MBPS = (50, 200, 400, 600, 1000)
_RUNS = 30
_LAR, _PSL, _UTILIZATION = range(3)
_Mean = Callable[..., float]  # `_mean`, with the results given


def tasks(data: Path, quick: bool) -> list[Experiment]:
    paths = {name: data_file(data, f"topology-zoo/graphml/{name}.graphml") for name in NETWORKS}
    return [
        Experiment((name, count, mbps), run_setting, (path, count, mbps, 2 if quick else _RUNS))
        for name, path in paths.items()
        for count in COUNTS
        for mbps in MAX_MBPS
    ]


@cache
def _empty_network(path: Path) -> tuple[Reservations, Choices, Any]:
    """The reservations, every pair's paths, and how many of each pair's cross each direction."""
    network = read_network(path, capacity="10G")
    single = {frozenset((link.a, link.b)): link for link in network.links}
    network = replace(network, links=tuple(single.values()))
    routers, ones = range(len(network.routers)), np.ones(len(network.tail), dtype=np.int64)
    candidates = KShortestPaths(network, ones, DEFAULT_K)
    pairs = [candidates.between(s, t) if s != t else [] for s in routers for t in routers]
    crossed = (Choices.of([paths], ones).directions for paths in pairs)
    crossing = np.array([np.bincount(directions, None, len(ones)) for directions in crossed])
    return Reservations.of(network, PRESETS["ruiz2015"].policy), Choices.of(pairs, ones), crossing


def run_setting(path: Path, count: int, mbps: int, runs: int) -> dict[str, list[float]]:
    """Each method's mean percent accepted, asleep and utilised. All get the same requests."""
    empty, choices, crossing = _empty_network(path)
    routers, figures = len(empty.path), np.zeros((runs, len(METHODS), 3))
    scratch = {name: getattr(empty, name).copy() for name in ("path", "onward", "distance", "heap")}
    for run in range(runs):
        rng = np.random.default_rng([count, mbps, run])
        drawn, uniform = draw(routers, count, mbps * 1e6, rng), rng.random(count)
        wanted = crossing[drawn.sources * routers + drawn.targets].sum(axis=0)
        for place, rule in enumerate((*range(len(RULES)), GREEN)):
            reserved = empty._replace(load=empty.load.copy(), holds=empty.holds.copy(), **scratch)
            accepted = admit_all(reserved, choices._replace(wanted=wanted), rule, drawn, uniform)
            asleep, used = reserved.asleep.mean(), reserved.utilization.mean()
            figures[run, place] = accepted / count, asleep, used
    return dict(zip(METHODS, (100 * figures.mean(axis=0)).tolist(), strict=True))


def _mean(
    results: Mapping[Key, Any], what: int, network: str, method: str, count: int = 0, mbps: int = 0
) -> float:
    """The mean over all settings, or over those of one count or bandwidth."""
    settings = product([count] if count else COUNTS, [mbps] if mbps else MAX_MBPS)
    return float(np.mean([results[network, *setting][method][what] for setting in settings]))


def findings(results: Mapping[Key, Any]) -> StudyFindings:
    mean = partial(_mean, results)
    tables = (
        _by_bandwidth(mean, "Table 6, offline", ("offline-r", "offline-mo", "fewest-new")),
        _by_bandwidth(mean, "Table 7, online", ("online-minh", "online-random", "green")),
        _overall(mean, "Table 8", "AttMpls"),
        _overall(mean, "Table 9", "Abilene"),
    )
    figures = [figure for network in NETWORKS for figure in _figures(mean, network)]
    return StudyFindings(published.TITLE, tables, figures, published.NOTES)


def _by_bandwidth(mean: _Mean, title: str, methods: tuple[str, ...]) -> Table:
    rows = []
    for network in NETWORKS:
        for method in methods:
            printed = published.ACCEPTED.get((network, method), [None] * len(MAX_MBPS))
            for mbps, figure in zip(MAX_MBPS, printed, strict=True):
                measured = mean(_LAR, network, method, mbps=mbps)
                rows.append(_row(network, method, f"lar_{mbps}_mbps", figure, measured))
    headings = {f"lar_{mbps}_mbps": str(mbps) for mbps in MAX_MBPS}
    return Table(f"{title}: percent accepted, by the largest request in Mbit/s", rows, headings)


def _overall(mean: _Mean, title: str, network: str) -> Table:
    rows, offline_r = [], mean(_PSL, network, "offline-r")
    for method in METHODS:
        lar, psl = mean(_LAR, network, method), mean(_PSL, network, method)
        measured = (lar, psl, rho(psl, lar), 100 * psl / offline_r if offline_r else None)
        printed = published.OVERALL.get((network, method), [None] * len(measured))
        for figures in zip(published.OVERALL_METRICS, printed, measured, strict=True):
            rows.append(_row(network, method, *figures))
    names = ("Accepted %", "Shut %", "Rho", "Shut, % of offline-r's")
    headings = dict(zip(published.OVERALL_METRICS, names, strict=True))
    return Table(f"{title}: means over all 30 settings", rows, headings, decimals=2)


def _row(
    network: str, method: str, metric: str, printed: float | None, measured: float | None
) -> StudyRow:
    note = published.departure(network, method, metric, printed, measured)
    return StudyRow(network, method, metric, printed, measured, note)


def _figures(mean: _Mean, network: str) -> list[Figure]:
    utilization, offline, online = (3, 5, 9) if network == "AttMpls" else (4, 6, 10)

    def by_count(title: str, what: int, label: str) -> Figure:
        series = {m: [(n, mean(what, network, m, n)) for n in COUNTS] for m in METHODS}
        return Figure(f"{title}, {network}", "Requests", label, series)

    def acceptance(number: int, method: str) -> Figure:
        series = {
            f"up to {mbps} Mbit/s": [(n, mean(_LAR, network, method, n, mbps)) for n in COUNTS]
            for mbps in MAX_MBPS
        }
        return Figure(f"Figure {number}: {method}, {network}", "Requests", "Accepted (%)", series)

    printed = [(m, published.OVERALL.get((network, m), [None] * 4)[2]) for m in METHODS]
    measured = [(m, rho(mean(_PSL, network, m), mean(_LAR, network, m))) for m in METHODS]
    ratios: dict[str, Any] = {"measured": measured, "published": printed}
    title = f"Figures {utilization} and {utilization + 4}: mean link utilisation"
    return [
        by_count(title, _UTILIZATION, "Utilisation (%)"),
        *(acceptance(offline, method) for method in ("offline-mo", "offline-r")),
        *(acceptance(online, method) for method in ("online-minh", "online-random", "green")),
        by_count("Directions shut", _PSL, "Shut (%)"),
        Figure(f"Figure 11: rho, {network}", "Method", "Rho", ratios, bars=True),
    ]
