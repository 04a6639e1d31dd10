"""`search` against the published methods and with tuned metrics, and the genetic methods' speed."""

import argparse

import lowtide
from benchmarks.common import heading, parse_options, row
from lowtide._studies.okonor2017 import study as okonor2017
from lowtide._studies.sabahi2018 import study as sabahi2018
from tests.support import repetita

PEERS = ("sle", "emst", "ead", "eaga", "hypnos")
QUICK = ("AttMpls", "Geant2012")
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=QUICK, help="REPETITA instances")
    parser.add_argument("--all", action="store_true", help="all of up to 110 routers; far longer")
    data = (options := parse_options(parser)).data
    small = [name for name, (routers, *_) in repetita.INSTANCES.items() if routers <= 110]
    genetic_speed(data)
    against_peers(data, small if options.all else options.networks)


if __name__ == "__main__":
    main()
