"""Whether a link or port is in service, as inventories say it."""

import re
from collections.abc import Sequence
from contextlib import suppress

from lowtide._formats.tables.header import Column, joined, key
from lowtide._formats.tables.table import Table
from lowtide._model import text
from lowtide._model.errors import InputError

STATUS = ("status", *joined("oper operational link circuit admin", "status state"), "state",
          "enabled", "ifoperstatus", "ifadminstatus")  # fmt: skip
_UP = ("", "up", "upup", "inservice", "active", "enabled", "operational", "live", "connected", "ok",
       "production", "inproduction", "inuse", "on", "yes", "true", "1")  # fmt: skip
_DOWN = ("down", "downdown", "updown", "admindown", "administrativelydown", "outofservice",
         "notinservice", "inactive", "disabled", "shutdown", "planned", "decommissioned", "off",
         "decommissioning", "lowerlayerdown", "notpresent", "notconnect", "errdisabled",
         "testing", "dormant", "no", "false", "0")  # fmt: skip


def is_down(status: str) -> bool:
    """An unknown word is refused: a plan must never count on a link that carries nothing."""
    if (word := key(status) or status.strip("-")) not in (*_UP, *_DOWN):
        cause = f"the status {status!r} does not say whether the link is in service"
        remedy = "Write up or down, or rename the column if it means something else."
        raise InputError(cause, remedy)
    return word in _DOWN


class Statuses:
    """A table may have several, such as one for what is configured and one for what is so."""

    def __init__(self, header: Sequence[str], main: Column | None) -> None:
        self.columns = [index for index, name in enumerate(header) if key(name) in STATUS]
        self._of_ports = {i for i in self.columns if re.search("oper|admin", key(header[i]))}
        self._main = [main.index] if main else []

    def say_down(self, cells: Sequence[str]) -> bool:
        """Beside the main column, one with a vague name such as `state` may mean something else."""
        return any(self._is_down(cells[index], index) for index in (*self._main, *self.columns))

    def _is_down(self, cell: str, index: int) -> bool:
        if index in self._of_ports:  # RFC 2863 numbers them: 1 is up, and 4 unknown
            numbered = re.fullmatch(r"(?:[A-Za-z]+ ?\()?([1-35-7])(?:\)|\.0)?", cell)
            return numbered[1] != "1" if numbered else is_down(cell)
        return is_down(cell) if index in self._main else key(cell) in _DOWN


class PortStates:
    """What a table of link loads says of the state of the network's ports."""

    def __init__(self, table: Table) -> None:
        self._source, self._statuses = table.source, Statuses(table.header, None)
        self.columns = self._statuses.columns
        self._up, self._down = set[str](), dict[str, int]()

    def add(self, port: str, line: int, cells: Sequence[str]) -> None:
        with suppress(InputError):  # a poll may have found no state
            if self._statuses.say_down(cells):
                self._down.setdefault(port, line)
            else:
                self._up.add(port)

    def require_up(self) -> None:
        """A port that is down looks idle, and a plan would count on its capacity."""
        remedy = "Give its link the status down, or leave it out of the network."
        for port, line in self._down.items():
            if port not in self._up:
                cause = f"{port} is down, but the network has it in service"
                raise self._source.error(cause, remedy, line)
        if self._down:
            warning = f"Down in some polls, but taken to be in service: {text.some([*self._down])}."
            self._source.warnings[f"{warning} If one still is, leave it out of the network."] = None
