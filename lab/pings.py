"""Steady pings, and how many of them are lost."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from lab.box import until

_LONGEST = "900"  # seconds
_WRAP = 2**16


@dataclass
class Pings:
    """Filled in when the pings end."""

    sent: int = 0
    lost: int = 0


@contextmanager
def pinging(command: list[str]) -> Iterator[Pings]:
    """Keep a lab's ping command running while a block lasts, and until one more comes back.

    The count ends with that one, so no ping that is still on its way is taken for lost.
    """
    pings = Pings()
    with TemporaryDirectory() as folder, (output := Path(folder, "pings")).open("w") as file:
        # Plain ping stops at the first error if it has a deadline, so timeout bounds it instead.
        process = subprocess.Popen(["timeout", _LONGEST, *command], stdout=file)
        try:
            yield pings
            seen = len(_replies(output))
            until(lambda: len(_replies(output)) > seen + 1, "a ping to come back")
        finally:
            process.terminate()
            process.wait()
        replies = _replies(output)
    pings.sent, pings.lost = max(replies), max(replies) - len(replies)


def _replies(output: Path) -> set[int]:
    """The numbers of the pings that came back, counted on past the wrap of their 16 bits."""
    numbers, last = set(), 0
    for written in re.findall(r"bytes from \S+ icmp_seq=(\d+) ", output.read_text()):
        last += (int(written) - last + _WRAP // 2) % _WRAP - _WRAP // 2
        numbers.add(last)
    return numbers


def answered(command: list[str]) -> bool:
    """Whether a single ping comes back."""
    return subprocess.run([*command, "-c1", "-W10"], capture_output=True).returncode == 0
