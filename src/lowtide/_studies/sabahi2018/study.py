"""The experiments of Sabahi Aziz et al. on pruning a topology under DAMOTE."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from statistics import fmean, pstdev
from typing import Any

from lowtide._analysis.inspection import loads
from lowtide._formats.network_reading import read_network
from lowtide._formats.reading import read_traffic
from lowtide._model.network import Network
from lowtide._model.plan import MAHADEVAN, PRESETS, Plan
from lowtide._model.results import Figure, StudyFindings, StudyRow, Table
from lowtide._model.traffic import Traffic, traffic_on
from lowtide._planning.compare import compare
from lowtide._studies.reproduce import ABILENE, Experiment, Key, data_file
from lowtide._studies.sabahi2018 import profiles, published
from lowtide._studies.sabahi2018.network import extended

EXTENDED = "Extended Abilene"
METHODS = ("sle", "emst", "ead", "eaga", "hypnos", "search")
_MATRICES = "abilene-2004/totem/TM-2004-03-01_2004-03-14.tar.xz"
_DAY = datetime(2004, 3, 1)
_PEAK = 0.5
_CHASSIS = (0, 53, 200, 1200)

Run = dict[str, Any]


def instances(data: Path) -> dict[str, tuple[Network, Traffic]]:
    """Both networks, with a matrix for each even hour, scaled to a peak of 50% under DAMOTE."""
    topology, matrices = data_file(data, ABILENE), data_file(data, _MATRICES)
    abilene = read_network(topology, capacity="1G")
    day = read_traffic(matrices, abilene, start=_DAY, end=_DAY + timedelta(days=1))
    day = day.select([time.hour % 2 == time.minute == 0 for time in day.times or ()])
    found = {}
    for name, network in (("Abilene", abilene), (EXTENDED, extended(abilene))):
        light = traffic_on(network, day).scaled(1e-3)  # so that no path yet lacks room
        peak = max(_peak(network, light.select([hour])) for hour in range(len(day)))
        found[name] = network, light.scaled(_PEAK / peak)
    return found


def _peak(network: Network, matrix: Traffic) -> float:
    everything = Plan(routing="damote", policy=PRESETS["sabahi2018"].policy)
    return float((loads(network, matrix, everything) / network.capacity).max())


def tasks(data: Path, quick: bool) -> list[Experiment]:
    found = instances(data)
    limit = 1.0 if quick else None
    hours = [
        Experiment((name, hour), run_hour, (network, traffic.select([hour // 2]), limit))
        for name, (network, traffic) in found.items()
        for hour in ((6,) if quick else range(0, 24, 2))
    ]
    return hours + profiles.tasks(found, data / _MATRICES, quick)


def run_hour(network: Network, matrix: Traffic, time_limit: float | None) -> dict[str, Run | None]:
    """The summary of each method's plan, or None where the checker refuses it."""
    found = compare(network, matrix, methods=METHODS, preset="sabahi2018", time_limit=time_limit)
    runs = {r.method: asdict(r.summary) if r.summary and r.safe else None for r in found.results}
    for run in filter(None, runs.values()):
        run["directions_asleep"] += 2 * run["links_asleep"]
        run["mlu"] = 100 * run["max_utilization"]
    return {**runs, "today": {"mlu": 100 * _peak(network, matrix)}}


class _Results:
    def __init__(self, results: Mapping[Key, Any]) -> None:
        self._results = results
        self.networks = list(dict.fromkeys(str(key[0]) for key in results if len(key) == 2))
        self.hours = sorted({hour for *_, hour in results if isinstance(hour, int)})

    def runs(self, network: str, method: str) -> list[Run]:
        found = (self._results[network, hour][method] for hour in self.hours)
        return [run for run in found if run]

    def at(self, network: str, method: str, field: str, hour: int) -> float | None:
        run = self._results.get((network, hour), {}).get(method)
        return run[field] if run else None

    def row(self, method: str, field: str, hour: int, metric: str, known: float | None) -> StudyRow:
        """A figure of Extended Abilene at one hour."""
        measured = self.at(EXTENDED, method, field, hour)
        note = "The plan is unsafe." if measured is None else ""
        return StudyRow(EXTENDED, method, metric, known, measured, note)


def findings(results: Mapping[Key, Any]) -> StudyFindings:
    found = _Results(results)
    tables = [_means(found)]
    for field in published.BY_HOUR:
        tables += [_by_hour(found, field, "before", 0), _by_hour(found, field, "from", 12)]
    tables += [_table_3(found, 6), _table_3(found, 12), _by_chassis(found), profiles.table(results)]
    plots = (
        ("mlu", "Peak utilisation (%)", "Figures 6 to 8: peak utilisation"),
        ("saved_percent", "Saved under the model mahadevan (%)", "Figure 9: power saved"),
        ("routers_asleep", "Routers asleep", "Figure 10: routers asleep"),
        ("directions_asleep", "Directions asleep", "Figure 11: directions asleep"),
    )
    figures = []
    for network, (field, label, title) in product(found.networks, plots):
        if network == EXTENDED or field != "routers_asleep":
            methods = (*METHODS, "today") if field == "mlu" else METHODS
            lines = {m: [(h, found.at(network, m, field, h)) for h in found.hours] for m in methods}
            figures.append(Figure(f"{title}, {network}", "Hour", label, lines))
    return StudyFindings(published.TITLE, tables, figures, published.NOTES)


def _means(found: _Results) -> Table:
    rows = []
    headings = {"saved_percent": "Saved", "mlu_mean": "Peak, mean", "mlu_std": "Deviation"}
    for network, method in product(found.networks, METHODS):
        runs = found.runs(network, method)
        saved, peaks = ([run[field] for run in runs] for field in ("saved_percent", "mlu"))
        known = published.MEANS.get(method) if network == EXTENDED else None
        unsafe = len(found.hours) - len(runs)
        note = f"Unsafe at {unsafe} of {len(found.hours)} hours, left out." if unsafe else ""
        measured = (fmean(saved), fmean(peaks), pstdev(peaks)) if runs else (None,) * 3
        for figures in zip(headings, known or (None,) * 3, measured, strict=True):
            rows.append(StudyRow(network, method, *figures, note))
    return Table("The day in percent, under the model mahadevan (Table 4)", rows, headings)


def _by_hour(found: _Results, field: str, half: str, start: int) -> Table:
    metrics = {hour: f"{field}_{hour:02}" for hour in found.hours if start <= hour < start + 12}
    rows = []
    for method, (hour, metric) in product(METHODS, metrics.items()):
        known = published.BY_HOUR[field].get(method)
        rows.append(found.row(method, field, hour, metric, known[hour // 2] if known else None))
    title = f"{field.replace('_', ' ').capitalize()}, {half} noon (Table 2)"
    return Table(title, rows, {metric: f"{h:02}:00" for h, metric in metrics.items()}, decimals=0)


def _table_3(found: _Results, hour: int) -> Table:
    fields = ("directions_asleep", "routers_asleep", "saved_percent", "mlu")
    metrics, rows = [f"table3_{field}_{hour:02}" for field in fields], []
    for method in METHODS if hour in found.hours else ():
        printed = published.TABLE_3[hour].get(method, (None,) * len(fields))
        for field, metric, known in zip(fields, metrics, printed, strict=True):
            rows.append(found.row(method, field, hour, metric, known))
    headings = dict(zip(metrics, ("Directions", "Routers", "Saved %", "Peak %"), strict=True))
    title = f"At {hour:02}:00, under the model mahadevan (Table 3)"
    return Table(title, rows, headings, decimals=0)


def _by_chassis(found: _Results) -> Table:
    def saved(run: Run, chassis: float) -> float:
        more = chassis - MAHADEVAN.router_watts
        watts = run["watts_before"] - run["watts_after"] + more * run["routers_asleep"]
        return float(100 * watts / (run["watts_before"] + more * run["routers"]))

    rows = []
    for network, method, watts in product(found.networks, METHODS, _CHASSIS):
        if runs := found.runs(network, method):
            mean = fmean(saved(run, watts) for run in runs)
            rows.append(StudyRow(network, method, f"saved_chassis_{watts}", None, mean))
    headings = {f"saved_chassis_{watts}": f"{watts} W" for watts in _CHASSIS}
    return Table("Percent saved by the same plans, by the watts of a chassis", rows, headings)
