"""A change written out for people or their automation to carry out."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from anyascii import anyascii

from lowtide._formats.schema import plain, to_json
from lowtide._model import text

FORMAT = "lowtide-runbook/1"

_ROLLBACK = (
    "To go back, run the rollback of the last step begun, then of each earlier one, verifying in "
    "between. It passes through the same checked states."
)


@dataclass(frozen=True)
class DeviceStep:
    """One device's part in a step. For the target `json`, commands are mappings, not lines."""

    router: str
    commands: tuple[Any, ...]
    verify: tuple[str, ...]
    rollback: tuple[Any, ...]


@dataclass(frozen=True)
class RunbookStep:
    """Its devices may go in any order. `verify` says what must hold before the next step."""

    action: str
    summary: str
    verify: str
    devices: tuple[DeviceStep, ...]


@dataclass(frozen=True, kw_only=True)
class Runbook:
    """The ordered steps of a change. `str` gives what `lowtide export` prints."""

    target: str
    network_name: str
    fingerprint: str = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    steps: tuple[RunbookStep, ...] = field(repr=False)

    def __str__(self) -> str:
        if self.target == "json":
            return to_json(runbook_document(self))
        return "".join(f"{line}\n" for line in _lines(self))


def runbook_document(runbook: Runbook) -> dict[str, Any]:
    routers = {device.router for step in runbook.steps for device in step.devices}
    summary = {"steps": len(runbook.steps), "devices": len(routers)}
    return {"format": FORMAT, "summary": summary, **plain(runbook)}


def _lines(runbook: Runbook) -> Iterator[str]:
    mark = "!" if runbook.target in ("frr", "iosxr") else "#"

    def say(words: str, indent: str = "") -> list[str]:
        lines = textwrap.wrap(_inert(words), 86, subsequent_indent=indent, break_on_hyphens=False)
        return [f"{mark} {line}" for line in lines]

    count = text.count(len(runbook.steps), "step")
    yield from say(f"{runbook.network_name}: {count} for {runbook.target}.")
    yield from say(_ROLLBACK if runbook.steps else "There is nothing to change.")
    for assumption in runbook.assumptions:
        yield from say(f"- {assumption}", "  ")
    for number, step in enumerate(runbook.steps, 1):
        yield ""
        yield from say(f"==== Step {number}: {step.summary}", "     ")
        for device in step.devices:
            yield from say(f"-- On {_exactly(device.router)}")
            yield from device.commands
        yield from say(f"-- Verify: {step.verify}", "   ")
        for device in step.devices:
            yield from (f"{mark}    {_inert(device.router)}: {line}" for line in device.verify)
        for device in (device for device in step.devices if device.rollback):
            yield from say(f"-- Rollback on {_exactly(device.router)}")
            yield from (f"{mark}    {line}" for line in device.rollback)


def _exactly(router: str) -> str:
    """A name that no other router's can be taken for, once it is made inert.

    >>> _inert(_exactly("Zürich")), _inert(_exactly("Zurich"))
    ('Zurich (Z%C3%BCrich)', 'Zurich')
    """
    return router if _inert(router) == router else f"{router} ({quote(router)})"


def _inert(words: str) -> str:
    """Text that stays a comment when pasted into a device, where even `?` and tab are keys.

    It is ASCII, since a byte of another letter can be a control code to a terminal.

    >>> _inert("Zürich?\\nreload; `x`")
    'Zurich__reload_ _x_'
    """
    return re.sub(r"[^A-Za-z0-9 .,:()<>/%$'=+*@~_-]", "_", anyascii(words))
