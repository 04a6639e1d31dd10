"""`search` against the published methods and with tuned metrics, and the genetic methods' speed."""

import argparse

import lowtide
from benchmarks.common import heading, require_data, row
from lowtide._studies import okonor2017, sabahi2018
from tests.support import repetita

PEERS = ("sle", "emst", "ead", "eaga", "hypnos")
POWER = "carrier-ethernet"  # all links are equal


def against_peers(data, names):
    heading("Links asleep under the default policy", "Network", *PEERS, "search", "Tuned (metrics)")
    for name in names:
        case = repetita.scaled(data, name)
        results = lowtide.compare(*case, methods=[*PEERS, "search"], power=POWER).results
        tuned = lowtide.plan(*case, power=POWER, options=lowtide.MethodOptions(tune_metrics=True))
        counts = (str(r.summary.links_asleep) if r.safe else "unsafe" for r in results)
        row(name, *counts, f"{tuned.summary.links_asleep} ({len(tuned.metrics)})")


def genetic_speed(data):
    heading("The genetic methods", "Method", "Network", "Seconds")
    network, day = sabahi2018.instances(data)[sabahi2018.EXTENDED]
    for method, name, case, preset in (
        ("eaga", sabahi2018.EXTENDED, (network, day.select([3])), "sabahi2018"),
        ("lwo-dfte", "GEANT", okonor2017.week(data, "GEANT"), "okonor2017"),
    ):
        (result,) = lowtide.compare(*case, methods=[method], preset=preset).results
        row(method, name, f"{result.seconds:.1f}")


def main():
    small = [name for name, (routers, *_) in repetita.INSTANCES.items() if routers <= 110]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=small)
    parser.add_argument("--speed-only", action="store_true")
    options, data = parser.parse_args(), require_data()
    genetic_speed(data)
    if not options.speed_only:
        against_peers(data, options.networks)


if __name__ == "__main__":
    main()
