"""Whole commands as a user runs them: start-up, the first run, and large real inputs."""

import json
import tempfile

from benchmarks.common import heading, parse_options, row, run_lowtide
from tests.support import repetita


def main():
    data = parse_options().data
    heading("Whole commands", "Command", "Time", "Memory", "Links asleep")

    def show(title, *arguments, **options):
        seconds, megabytes, output = run_lowtide(*arguments, **options)
        summary = json.loads(output)["summary"] if "--json" in arguments else None
        asleep = f"{summary['links_asleep']} of {summary['links']}" if summary else ""
        row(title, f"{seconds:.2f} s", f"{megabytes:.0f} MB", asleep)

    with tempfile.TemporaryDirectory() as empty:
        show("`demo`, first run", "demo", "--json", environment={"NUMBA_CACHE_DIR": empty})
    run_lowtide("demo")
    show("`demo`", "demo", "--json")
    show("`--help`", "--help")
    for title, folder, network, archive in (
        ("Abilene, 4,032", "abilene-2004/totem", "Abilene-Topo*", "TM-2004-03-01*"),
        ("GEANT, 2,016", "geant-2005", "network-derived.csv", "IntraTM-2005-01-31*"),
    ):
        files = (next((data / folder).glob(pattern)) for pattern in (network, archive))
        show(f"`plan` on {title} matrices from the archive", "plan", *files, "--json")
    files = repetita.files(data, "rf6461")
    show("`plan` on rf6461, with no time limit", "plan", *files, "--scale", 0.21, "--json")
    kdl = data / "topology-zoo/graphml/Kdl.graphml", "--capacity", "100G", "--gravity"
    show("`plan` on Kdl with gravity traffic, with no time limit", "plan", *kdl, "--json")


if __name__ == "__main__":
    main()
