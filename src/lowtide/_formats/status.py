"""Whether a link or port is in service, as inventories say it."""

from collections.abc import Sequence

from lowtide._formats.tables.header import joined, key
from lowtide._model.errors import InputError

STATUS = ("status", *joined("oper operational link circuit admin", "status state"), "state",
          "enabled", "ifoperstatus", "ifadminstatus")  # fmt: skip
_UP = ("", "up", "upup", "inservice", "active", "enabled", "operational", "live", "connected", "ok",
       "production", "inproduction", "inuse", "on", "yes", "true", "1")  # fmt: skip
_DOWN = ("down", "downdown", "updown", "admindown", "administrativelydown", "outofservice",
         "notinservice", "inactive", "disabled", "shutdown", "planned", "decommissioned", "off",
         "decommissioning", "lowerlayerdown", "notpresent", "notconnect", "errdisabled",
         "no", "false", "0")  # fmt: skip


def is_down(status: str) -> bool:
    """An unknown word is refused: a plan must never count on a link that carries nothing."""
    if (word := key(status) or status.strip("-")) not in (*_UP, *_DOWN):
        raise InputError(
            f"the status {status!r} does not say whether the link is in service",
            "Write up or down, or rename the column if it means something else.",
        )
    return word in _DOWN


def status_columns(header: Sequence[str]) -> list[int]:
    """A table may have several, such as one for what is configured and one for what is so."""
    return [index for index, name in enumerate(header) if key(name) in STATUS]


def any_is_down(cells: Sequence[str], columns: Sequence[int]) -> bool:
    return any(key(cells[index]) in _DOWN for index in columns if cells[index])
