"""Steady pings, and how many of them are lost."""

from __future__ import annotations

import re
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_LONGEST = "600"  # seconds


@dataclass
class Pings:
    """Filled in when the pings end."""

    sent: int = 0
    lost: int = 0


@contextmanager
def pinging(command: list[str]) -> Iterator[Pings]:
    """Keep a lab's ping command running while a block lasts."""
    pings = Pings()
    process = subprocess.Popen([*command, "-w", _LONGEST], stdout=subprocess.PIPE, text=True)
    try:
        yield pings
    finally:
        process.send_signal(signal.SIGINT)
        counts = re.search(r"(\d+) packets transmitted, (\d+) received", process.communicate()[0])
    if counts:
        pings.sent, pings.lost = int(counts[1]), int(counts[1]) - int(counts[2])


def answered(command: list[str]) -> bool:
    """Whether a single ping comes back."""
    return subprocess.run([*command, "-c1", "-W5"], capture_output=True).returncode == 0
