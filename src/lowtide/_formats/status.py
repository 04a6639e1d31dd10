"""Whether a link or port is in service, as inventories say it."""

import re
from collections.abc import Sequence

from lowtide._formats.tables.header import Column, joined, key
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
        raise InputError(
            f"the status {status!r} does not say whether the link is in service",
            "Write up or down, or rename the column if it means something else.",
        )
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
