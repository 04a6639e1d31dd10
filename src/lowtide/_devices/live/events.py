"""The record of what the controller did, and why."""

import json
import logging
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from lowtide._formats.decode.output import require_writable
from lowtide._formats.decode.schema import plain
from lowtide._formats.decode.source import PathLike

_KEPT = 10_000
_log = logging.getLogger("lowtide")


@dataclass(frozen=True)
class ControlEvent:
    """One thing that `control` did or saw. docs/how-to/control.md lists the values of `action`."""

    time: datetime
    action: str
    message: str
    reason: str


class Events:
    """Logs each event, keeps the latest, and appends them all to any file as lines of JSON."""

    def __init__(self, path: PathLike | None) -> None:
        if path is not None:
            require_writable(path)
        self._path = path
        self.latest: deque[ControlEvent] = deque(maxlen=_KEPT)

    def add(self, action: str, message: str, reason: str) -> None:
        event = ControlEvent(datetime.now(UTC), action, message, reason)
        self.latest.append(event)
        try:  # a full disk or a closed terminal must not keep links asleep
            if self._path is not None:
                with Path(self._path).open("a", encoding="utf-8") as file:
                    file.write(json.dumps(plain(event)) + "\n")
        except OSError as error:
            reason += f"; the log cannot be written: {error.strerror}"
        try:
            _log.info("%s %s [%s]", f"{event.time:%Y-%m-%d %H:%M:%S}Z", message, reason)
        except (OSError, SystemExit):  # Rich exits on a broken pipe
            return
