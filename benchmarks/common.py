"""What the benchmarks share: the data, timing, and tables."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path


def parse_options(parser=None):
    """A benchmark's options, with the folder of data sets as `data`."""
    parser = parser or argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    default = os.environ.get("LOWTIDE_DATA") or None
    parser.add_argument("--data", type=Path, default=default, help="default: $LOWTIDE_DATA")
    options = parser.parse_args()
    if options.data is None or not options.data.is_dir():
        parser.error("give --data or LOWTIDE_DATA the folder that docs/reference/data.md describes")
    return options


def fastest(task, repeats=7):
    """The least seconds of several runs, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = task()
        times.append(time.perf_counter() - started)
    return min(times), result


def run_lowtide(*arguments, environment=None):
    """Run the command in a process of its own: its seconds, peak megabytes and output."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "lowtide", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | (environment or {}),
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 0, f"lowtide {arguments} failed"
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
