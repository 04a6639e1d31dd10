"""Time and memory to read a week of 5-minute matrices for 100 routers from one CSV file."""

import csv
import resource
import tempfile
import time
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path

import networkx as nx
import numpy as np

import lowtide
from benchmarks.common import heading, row

ROUTERS, MATRICES = 100, 2016


def write_week(path, names):
    rates = np.random.default_rng(0).lognormal(3, 1, len(names) ** 2)
    pairs = [(a, b) for a in names for b in names if a != b]
    rows = [f"{a},{b},{rate:.3f}," for (a, b), rate in zip(pairs, rates, strict=False)]
    with path.open("w") as file:
        file.write("source,destination,rate_mbps,time\n")
        for step in range(MATRICES):
            ending = f"{datetime(2025, 3, 3) + timedelta(minutes=5 * step)}\n"
            file.write(ending.join(rows) + ending)


def timed(task):
    started = time.perf_counter()
    result = task()
    return time.perf_counter() - started, result


def main():
    names = [f"router-{number:03}" for number in range(ROUTERS)]
    network = lowtide.from_networkx(nx.cycle_graph(names), capacity=100e9)
    with tempfile.TemporaryDirectory() as folder:
        write_week(path := Path(folder) / "week.csv", names)
        size = path.stat().st_size
        with path.open() as file:
            bare, _ = timed(lambda: deque(csv.reader(file), maxlen=0))
        seconds, traffic = timed(lambda: lowtide.read_traffic(path, network))
    assert traffic.rates.shape == (MATRICES, ROUTERS * (ROUTERS - 1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    heading("A week as one CSV", "Rows", "File", "Time", "Over csv.reader alone", "Peak memory")
    row(
        f"{traffic.rates.size:,}",
        f"{size / 1e6:,.0f} MB",
        f"{seconds:.1f} s",
        f"{seconds / bare:.2f} times",
        f"{peak / 1e6:,.0f} MB",
    )


if __name__ == "__main__":
    main()
