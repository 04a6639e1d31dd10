"""What a proof from link counters lets sleep, and whether the true matrices ever break it.

The counters are the loads of the true matrices on the backbone links, with no edge counters.
"""

import argparse
import time

import numpy as np

import lowtide
from benchmarks.common import heading, parse_options, row
from tests.support import repetita

GEANT = "geant-2005/network-derived.csv", "geant-2005/IntraTM-2005-01-31_2005-02-20.tar.xz"
SECONDS = 60


def trial(network, true):
    """Links asleep from the counters, whether the true matrices fit, and the seconds taken."""
    started = time.perf_counter()
    counted = lowtide.from_counters(network, lowtide.loads(network, true), counter_error=0)
    plan = lowtide.plan(network, counted, time_limit=SECONDS)
    seconds = time.perf_counter() - started
    return plan.summary.links_asleep, lowtide.check(network, true, plan).safe, seconds


def cases(data):
    network = lowtide.read_network(data / GEANT[0])
    true = lowtide.read_traffic(data / GEANT[1], network)
    sample = np.random.default_rng(2).permutation(len(true))[:12, None]
    days = np.arange(len(true)).reshape(-1, 96)[::4]
    yield "intervals", [(network, true.select(span)) for span in sample]
    yield "days", [(network, true.select(span)) for span in days]
    for name in ("AttMpls", "Geant2012", "rf1755"):
        yield name, [repetita.scaled(data, name)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="intervals, days or a network; all by default")
    options = parse_options(parser)
    heading("Plans from counters", "Case", "Plans", "Links asleep", "Broken", "Seconds a plan")
    for name, inputs in cases(options.data):
        if name in (options.cases or [name]):
            asleep, safe, seconds = np.array([trial(*each) for each in inputs]).T
            row(name, len(inputs), f"{asleep.mean():.1f}", sum(safe == 0), f"{seconds.mean():.0f}")


if __name__ == "__main__":
    main()
