"""What the benchmarks share: the data, timing, and tables."""

import os
import subprocess
import sys
import time
from pathlib import Path

DATA = Path(__file__).parents[2] / "shared" / "data"


def require_data():
    if not DATA.is_dir():
        sys.exit("The benchmarks need the public data sets in ../shared/data.")
    return DATA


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
