"""`lowtide control`, run as a user would run it, against a lab."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import lowtide
from lab.box import LabError, until
from lab.routers import Routers
from lab.switches import Switches

# Links here wake at once, but a busy machine can hold anything up.
_TIMING = ["--interval", "1s", "--pause", "200ms", "--wake-time", "0s", "--timeout", "120s"]


def command(
    lab: Routers | Switches, plan: lowtide.Plan | lowtide.Schedule, folder: Path
) -> list[str]:
    """Saves the network and the plan, and returns the command for a dry run."""
    lowtide.write_network(lab.network, folder / "network.json")
    lowtide.write_schedule(lowtide.Schedule.of(plan), folder / "plan.json")
    words = [sys.executable, "-m", "lowtide", "control", str(folder / "network.json"), *_TIMING]
    words += ["--plan", str(folder / "plan.json"), "--state", str(folder / "state.json")]
    if isinstance(lab, Switches):
        return [*lab.box.enter, *words, "--driver", "openflow"]
    return [*words, "--via", lab.via, "--igp", lab.igp]


class Controller:
    def __init__(self, process: subprocess.Popen, log: Path) -> None:
        self.process, self._log, self._read = process, log, 0

    def events(self) -> list[dict[str, str]]:
        return [json.loads(line) for line in self._log.read_text().split("\n")[:-1]]

    def has(self, action: str) -> bool:
        return any(event["action"] == action for event in self.events())

    def wait_for(self, action: str) -> dict[str, str]:
        """The next event of this kind, after the one last waited for."""

        def found() -> dict[str, str] | None:
            ended = self.process.poll() is not None
            for event in self.events()[self._read :]:
                self._read += 1
                if event["action"] == action:
                    return event
            if ended:
                raise LabError(f"the controller ended with {self.process.returncode}")
            return None

        return until(found, f"the controller to log {action!r}", 300)

    def stop(self) -> int:
        """Ask for a clean stop, and return the exit code."""
        self.process.terminate()
        return self.process.wait(300)


@contextmanager
def controlling(words: list[str], folder: Path) -> Iterator[Controller]:
    """Run the command with --apply while a block lasts."""
    log = folder / "events.jsonl"
    log.write_text("")
    process = subprocess.Popen([*words, "--apply", "--log", str(log)])
    try:
        yield Controller(process, log)
    finally:
        process.kill()
        process.wait()
