"""How often a plan made from link loads alone is unsafe for the true matrices.

The loads are those of the true matrices on the backbone links; no edge counters are used. Give
margins as arguments to try others than the default.
"""

import argparse

import numpy as np

import lowtide
from benchmarks.common import heading, parse_options, row
from lowtide._estimation.tomogravity import MARGIN

ABILENE = "abilene-2004/zhang/topo-2003-04-10.txt", "abilene-2004/realOD-X01-X02.tar.xz", 288
GEANT = "geant-2005/network-derived.csv", "geant-2005/IntraTM-2005-01-31_2005-02-20.tar.xz", 96
CASES = (("GEANT", GEANT, 1), ("Abilene", ABILENE, 1), ("Abilene x 6", ABILENE, 6))
SAMPLE = 200


def unsafe_intervals(network, true, plan):
    if lowtide.check(network, true, plan).safe:
        return 0
    if len(true) == 1:
        return 1
    halves = np.array_split(np.arange(len(true)), 2)
    return sum(unsafe_intervals(network, true.select(half), plan) for half in halves)


def trial(network, true, spans, margin):
    """Plan each span of intervals on its estimate: unsafe intervals, and mean links asleep."""
    unsafe, asleep = 0, []
    for span in spans:
        part = true.select(span)
        estimate = lowtide.estimate_traffic(network, lowtide.loads(network, part), margin=margin)
        plan = lowtide.plan(network, estimate)
        unsafe += unsafe_intervals(network, part, plan)
        asleep.append(plan.summary.links_asleep)
    return unsafe, np.mean(asleep)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("margins", nargs="*", type=float, default=[MARGIN])
    options = parse_options(parser)
    data, margins = options.data, options.margins
    heading("Plans from link loads", "Series", "One plan for", "Margin", "Unsafe", "Links asleep")
    for name, (topology, series, a_day), scale in CASES:
        network = lowtide.read_network(data / topology)
        true = lowtide.read_traffic(data / series, network).scaled(scale)
        sample = np.random.default_rng(2).permutation(len(true))[:SAMPLE, None]
        days = np.arange(len(true)).reshape(-1, a_day)
        for margin in margins:
            for label, spans in (("each day", days), ("each interval", sample)):
                unsafe, asleep = trial(network, true, spans, margin)
                share = f"{unsafe} of {spans.size:,} ({unsafe / spans.size:.1%})"
                row(name, label, f"{margin:g}", share, f"{asleep:.1f}")


if __name__ == "__main__":
    main()
