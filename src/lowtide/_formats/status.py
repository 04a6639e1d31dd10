"""Whether a link or port is in service, as inventories say it."""

from lowtide._formats.tables.header import joined, key
from lowtide._model.errors import InputError

STATUS = ("status", *joined("oper operational link circuit admin", "status state"), "state")
_UP = ("", "up", "upup", "inservice", "active", "enabled", "operational", "live", "connected", "ok",
       "production", "inproduction", "inuse", "on", "yes", "true", "1")  # fmt: skip
_DOWN = ("down", "downdown", "updown", "admindown", "administrativelydown", "outofservice",
         "notinservice", "inactive", "disabled", "shutdown", "planned", "decommissioned", "off",
         "decommissioning",
         "no", "false", "0")  # fmt: skip


def is_down(status: str) -> bool:
    """An unknown word is refused: a plan must never count on a link that carries nothing."""
    if (word := key(status) or status.strip("-")) not in (*_UP, *_DOWN):
        raise InputError(
            f"the status {status!r} does not say whether the link is in service",
            "Write up or down, or rename the column if it means something else.",
        )
    return word in _DOWN
