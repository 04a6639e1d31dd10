"""The steps and seconds of `export`, on GEANT with bundles and on rf1755."""

import time

import lowtide
from benchmarks.common import heading, parse_options, row
from tests.support import repetita


def cases(data):
    folder, series = data / "geant-bundled", next((data / "geant-2005").glob("IntraTM-*01-31*"))
    network = lowtide.read_network(folder / "links.csv", cards=folder / "cards.csv")
    week = lowtide.read_traffic(series, network).select(range(672)).scaled(1000)
    yield "GEANT with bundles, a week, `--sleep members`", network, week, "members", 20
    yield "The same, default", network, week, "links", 60
    yield "rf1755", *repetita.scaled(data, "rf1755"), "links", 5


def main():
    heading("Rollouts", "Plan", "Links asleep", "Whole bundles", "Steps", "Time")
    for title, network, traffic, sleep, limit in cases(parse_options().data):
        plan = lowtide.plan(network, traffic, lowtide.Policy(sleep=sleep), time_limit=limit)
        started = time.perf_counter()
        steps = len(lowtide.export(network, traffic, plan, to="json").steps)
        seconds, summary = time.perf_counter() - started, plan.summary
        row(title, summary.links_asleep, summary.bundles_asleep, steps, f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
