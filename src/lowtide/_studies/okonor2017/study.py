"""The experiments of Okonor et al. on disruption-free sleeping."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lowtide._formats.network_reading import read_network
from lowtide._formats.reading import read_traffic
from lowtide._model.network import Network
from lowtide._model.results import Figure, StudyFindings, StudyRow, Table
from lowtide._model.traffic import Traffic
from lowtide._studies.okonor2017.week import run_week
from lowtide._studies.reproduce import ABILENE, Experiment, Key, data_file

METHODS = ("today", "dfte", "invcap-dfte", "lwo-dfte", "milp-ewo", "notvia", "search")
_TITLE = 'Okonor et al., "Green link weights for disruption-free energy-aware traffic engineering"'
_A_DAY = 96
_WEEK = 7 * _A_DAY
_FILES = {
    "Abilene": (ABILENE, "abilene-2004/totem/TM-2004-09-04_2004-09-10.tar.xz"),
    "GEANT": ("geant-2005/network-derived.csv", "geant-2005/IntraTM-2005-01-31_2005-02-20.tar.xz"),
}

# By metric and method: the published figures for Abilene and GEANT.
_PUBLISHED: dict[str, dict[str, tuple[float, float]]] = {
    "saved_percent": {
        "dfte": (6.75, 13.03),
        "invcap-dfte": (8.81, 14.33),
        "lwo-dfte": (29.74, 27.82),
        "milp-ewo": (37.75, 46.35),
        "notvia": (18.25, 26.81),
    },
    "directions_asleep": {"dfte": (2, 11), "invcap-dfte": (3, 12), "lwo-dfte": (9, 21)},
    "directions_asleep_morning": {"milp-ewo": (13, 33), "notvia": (0, 0)},
    "directions_asleep_afternoon": {"milp-ewo": (11, 30), "notvia": (0, 0)},
    "directions_asleep_evening": {"milp-ewo": (11, 36), "notvia": (11, 38)},
    "alu": {"dfte": (4.85, 6.9), "invcap-dfte": (4.57, 7.13), "lwo-dfte": (6.85, 8.87)},
    "mlu_all_awake": {
        "today": (63.24, 91.43),
        "lwo-dfte": (64.88, 88.68),
        "milp-ewo": (61.91, 94.29),
    },
}
_TABLES = {  # by title: the heading of each metric
    "Percent saved under the model cisco-12000 (Tables VI and VII)": {"saved_percent": "Saved"},
    "What that costs: intervals left congested, and table entries changed at other routers": {
        "congested_intervals_after": "Congested",
        "remote_fib_changes": "Remote changes",
        "metric_switches": "Switches of metrics",
    },
    "Directions asleep as planned (Tables VI and VII), and metrics changed": {
        "directions_asleep": "All day",
        "directions_asleep_morning": "Morning",
        "directions_asleep_afternoon": "Afternoon",
        "directions_asleep_evening": "Evening",
        "metrics_changed": "Metrics",
    },
    "Utilisation in percent (Tables VI and VIII)": {
        "alu": "Mean",
        "mlu": "Peak",
        "mlu_all_awake": "Peak, all awake",
    },
}
_PLOTS = {
    "asleep": ("Directions asleep", "Figures 5, 8 and 9"),
    "peak": ("Peak utilisation (%)", "Figures 6, 10, 12 and 13"),
    "mean": ("Mean utilisation (%)", "Figures 7 and 11"),
}
_NOTES = (
    "Plans are made on a week of 15-minute matrices, and replayed on that week times 1.1. The "
    "paper does not name its weeks; these have the peaks nearest to its own: Abilene from "
    "2004-09-04, and GEANT from 2005-02-14 as labelled. GEANT's real metrics and capacities are "
    "not public, so its figures are approximate.",
    "An interval is left congested if, after the wake-ups, a direction is above 90% and above its "
    "load in today's network. Mean utilisation is over the directions that are awake.",
    "lwo-dfte saves more than published, but its metrics are bred for the quietest matrix alone. "
    "A stub with a huge metric draws no traffic when it wakes, so congestion stays. The paper "
    "gives no sizes for its genetic search, and reports no congestion.",
    "milp-ewo and notvia are reconstructions from the paper's outline, planned for every matrix "
    "of their period with a limit of 90%. The evening is the eight hours of least traffic. notvia "
    "sleeps only then, and its loads are those of its tunnels, which change no IGP table. Its "
    "published saving cannot come from its published counts in a third of the day.",
    "Remote changes leave out every router whose own links sleep, wake or get a new metric. At a "
    "switch of metrics that is nearly all of them, so each switch is a disruption in itself.",
    "search is Lowtide's own: --tune-metrics --disruption-free, with the controller adaptive. Its "
    "new metrics, like those of invcap-dfte and lwo-dfte, are one reconvergence before the week.",
)


def week(data: Path, name: str) -> tuple[Network, Traffic]:
    """The last week in the network's file, with a matrix every 15 minutes."""
    topology, matrices = (data_file(data, file) for file in _FILES[name])
    network = read_network(topology)
    traffic = read_traffic(matrices, network)
    quarters = np.flatnonzero([time.minute % 15 == 0 for time in traffic.times or ()])
    return network, traffic.select(quarters[-_WEEK:])


def tasks(data: Path, quick: bool) -> list[Experiment]:
    found = []
    for name in list(_FILES)[: 1 if quick else None]:
        network, traffic = week(data, name)
        if quick:
            traffic = traffic.select(np.arange(0, 2 * _A_DAY, 4))
        limit = 1.0 if quick else None
        found += [Experiment((name, m), run_week, (network, traffic, m, limit)) for m in METHODS]
    return found


def findings(results: Mapping[Key, Any]) -> StudyFindings:
    def row(network: str, method: str, metric: str, measured: float) -> StudyRow:
        known = _PUBLISHED.get(metric, {}).get(method)
        left = results[network, method].get("congested_intervals_after")
        note = f"Leaves {left} intervals congested." if left and metric == "saved_percent" else ""
        published = known[list(_FILES).index(network)] if known else None
        return StudyRow(network, method, metric, published, measured, note)

    tables, figures = [], []
    for title, headings in _TABLES.items():
        rows = [
            row(str(network), str(method), metric, run[metric])
            for (network, method), run in results.items()
            for metric in headings
            if metric in run
        ]
        tables.append(Table(title, rows, headings, decimals=2 if "percent" in title.lower() else 0))
    for network in dict.fromkeys(key[0] for key in results):
        runs = {method: results[network, method] for method in METHODS}
        for field, (label, numbers) in _PLOTS.items():
            series = {m: list(zip(run["days"], run[field], strict=True)) for m, run in runs.items()}
            title = f"{numbers}: {label.removesuffix(' (%)').lower()}, {network}"
            figures.append(Figure(title, "Day", label, series))
    return StudyFindings(_TITLE, tables, figures, _NOTES)
