"""Schedules and replays on real series: what they achieve, their time, and how that grows.

python -m benchmarks.days
"""

import argparse
import json
import resource
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from itertools import product
from pathlib import Path

import numpy as np

import lowtide
from benchmarks.common import heading, parse_options, row, run_lowtide

GEANT = ("geant-2005/network-derived.csv", "geant-2005/IntraTM-2005-01-31_2005-02-20.tar.xz")
ABILENE = "abilene-2004/totem/Abilene-Topo-10-04-2004.xml"
MARCH = "abilene-2004/totem/TM-2004-03-01_2004-03-14.tar.xz"
SEPTEMBER = "abilene-2004/totem/TM-2004-09-04_2004-09-10.tar.xz"
BUNDLED = ("geant-bundled/links.csv", "geant-bundled/cards.csv")
WEEK, DAY = 672, 96
SAMPLED = range(1, DAY, 9)  # an odd step, so that it favours no quarter of the hour


def commands(data):
    with tempfile.TemporaryDirectory() as scratch:
        commands_in(Path(scratch), data)


def commands_in(folder, data):
    geant = [data / name for name in GEANT]
    cases = {
        "GEANT": ([*geant, "--until", "2005-02-07"], [*geant, "--from", "2005-02-07"]),
        "Abilene": ([data / ABILENE, data / MARCH], [data / ABILENE, data / SEPTEMBER]),
    }
    columns = ("Links asleep", "Unsafe", "After", "Changes a link a day", "Seconds", "MB")
    heading("The commands, reading included", "Network", "Command", *columns)
    for name, (history, unseen) in cases.items():
        saved = folder / f"{name}.json"
        runs = {"schedule": ["schedule", *history, "--out", saved]}
        for controller in ("none", "profiles", "adaptive"):
            runs[controller] = ["replay", *unseen, "--plan", saved, "--controller", controller]
        for label, arguments in runs.items():
            seconds, megabytes, output = run_lowtide(*arguments, "--json")
            summary = json.loads(output)["summary"]
            row(
                name,
                label,
                f"{summary['mean_links_asleep']:.2f}",
                *(summary.get(key, "") for key in ("unsafe_intervals", "unsafe_intervals_after")),
                f"{summary['changes_per_link_per_day']:.2f}",
                f"{seconds:.1f}",
                f"{megabytes:.0f}",
            )


def splits(data):
    """Each choice of earlier weeks as history, with a later week replayed."""
    network = lowtide.read_network(data / GEANT[0])
    traffic = lowtide.read_traffic(data / GEANT[1], network)
    weeks = np.arange(3 * WEEK).reshape(3, WEEK)
    columns = "Observes", "Links asleep", "Unsafe", "After", "Changes a link a day"
    heading("GEANT by week", "History", "Replayed", *columns)
    for history, later in (([0], [1, 2]), ([1], [2]), ([0, 1], [2])):
        made = lowtide.schedule(network, traffic.select(weeks[history].ravel()))
        for week, observe in product(later, ("matrices", "counters")):
            unseen = traffic.select(weeks[week])
            summary = lowtide.replay(network, unseen, made, observe=observe).summary
            row(
                " and ".join(str(each + 1) for each in history),
                week + 1,
                observe,
                f"{summary.mean_links_asleep:.2f}",
                summary.unsafe_intervals,
                summary.unsafe_intervals_after,
                f"{summary.changes_per_link_per_day:.2f}",
            )


def bundles(data):
    """A week as history and the next day replayed, against a fresh plan for each sampled matrix."""
    network = lowtide.read_network(data / BUNDLED[0], cards=data / BUNDLED[1])
    traffic = lowtide.read_traffic(data / GEANT[1], network).scaled(1000)
    made = lowtide.schedule(network, traffic.select(np.arange(WEEK)))
    unseen = traffic.select(np.arange(WEEK, WEEK + DAY))
    tuning = lowtide.ControllerTuning(card_wake_time=600)
    replayed = lowtide.replay(network, unseen, made, tuning=tuning)
    plans = [lowtide.plan(network, unseen.select([index])).summary for index in SAMPLED]
    fresh, sampled, whole = (
        np.mean([each.watts_before - each.watts_after for each in series])
        for series in (plans, [replayed.intervals[index] for index in SAMPLED], replayed.intervals)
    )
    summary = replayed.summary
    columns = "Fresh plans", "Controller", "Share", "All day", "Unsafe", "After"
    title = f"GEANT with bundles: watts saved, under the model {summary.power_model}"
    heading(title, *columns, "Changes a link a day")
    row(
        f"{fresh:,.0f}",
        f"{sampled:,.0f}",
        f"{sampled / fresh:.1%}",
        f"{whole:,.0f}",
        summary.unsafe_intervals,
        summary.unsafe_intervals_after,
        f"{summary.changes_per_link_per_day:.2f}",
    )


def repeated(traffic, times):
    """A series of whole weeks, again and again, each time with fresh noise of 5%."""
    span = traffic.times[-1] - traffic.times[0] + timedelta(minutes=15)
    rates = np.tile(traffic.rates, (times, 1))
    rates *= np.random.default_rng(0).uniform(0.95, 1.05, rates.shape)
    moments = tuple(moment + turn * span for turn in range(times) for moment in traffic.times)
    return replace(traffic, rates=rates, times=moments, labels=())


def growth(data):
    network = lowtide.read_network(data / GEANT[0])
    traffic = lowtide.read_traffic(data / GEANT[1], network)
    history, unseen = traffic.select(np.arange(WEEK)), traffic.select(np.arange(WEEK, 3 * WEEK))
    made = lowtide.schedule(network, history)
    lowtide.replay(network, unseen.select(np.arange(96)), made)  # so that all is compiled
    tasks = {
        "schedule": (history, lambda series: lowtide.schedule(network, series)),
        "replay": (unseen, lambda series: lowtide.replay(network, series, made)),
    }
    heading("Ten times the matrices", "Task", "CPU seconds", "Tenfold", "Ratio", "Peak MB so far")
    for name, (series, task) in tasks.items():
        seconds = []
        for longer in (repeated(series, 1), repeated(series, 10)):
            started = time.process_time()
            task(longer)
            seconds.append(time.process_time() - started)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        ratio = seconds[1] / seconds[0]
        row(name, *(f"{figure:.1f}" for figure in (*seconds, ratio)), f"{megabytes:.0f}")


if __name__ == "__main__":
    parts = {"splits": splits, "commands": commands, "growth": growth, "bundles": bundles}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(parts)}; all by default")
    options = parse_options(parser)
    for name in options.parts or parts:
        parts[name](options.data)
