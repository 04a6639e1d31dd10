"""Links asleep on the REPETITA instances over several seeds, and the gap to the bound."""

import argparse
import json
import statistics

from benchmarks.common import heading, parse_options, row, run_lowtide
from tests.support import repetita

LINK_WATTS = 300  # under carrier-ethernet, where all links are equal
MANY_LINKS = 300


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=list(repetita.INSTANCES))
    parser.add_argument("--protect", nargs="+", default=["connectivity", "link"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, help="for every network alike")
    data = (options := parse_options(parser)).data
    for protect in options.protect:
        columns = "Limit", "Asleep, by seed", "Bound", "Mean gap", "Command", "Memory"
        heading(f"--protect {protect}", "Network", *columns)
        total = 0
        for name in options.networks:
            _, links, _, scale = repetita.INSTANCES[name]
            limit = options.time_limit or (60 if links > MANY_LINKS else 5)
            flags = ("--scale", scale, "--power", "carrier-ethernet", "--protect", protect)
            flags += ("--time-limit", limit, "--json")
            files = repetita.files(data, name)
            runs = [run_lowtide("plan", *files, *flags, "--seed", s) for s in range(options.seeds)]
            summaries = [json.loads(output)["summary"] for _, _, output in runs]
            asleep = [summary["links_asleep"] for summary in summaries]
            bound = min(s["watts_before"] - s["watts_lower_bound"] for s in summaries) / LINK_WATTS
            total += (mean := statistics.mean(asleep))
            seconds, megabytes = (max(run[part] for run in runs) for part in (0, 1))
            cells = f"{bound:.0f}", f"{bound - mean:.1f}", f"{seconds:.0f} s", f"{megabytes:.0f} MB"
            row(name, f"{limit:g} s", " ".join(map(str, asleep)), *cells)
        row("Together", "", f"{total:.1f}", "", "", "", "")


if __name__ == "__main__":
    main()
