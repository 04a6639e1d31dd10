"""A change written out for people or their automation to carry out."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import quote

from anyascii import anyascii

from lowtide._formats.decode.schema import plain, to_json
from lowtide._model import text
from lowtide._model.tabular import Tabular

FORMAT = "lowtide-runbook/1"

_ROLLBACK = (
    "To go back, run the rollback of the last step begun, then of each earlier one, verifying in "
    "between. It passes through the same checked states."
)


@dataclass(frozen=True)
class DeviceStep:
    """One device's part in a step. For the target `json`, commands are mappings, not lines.

    `confirm` repeats the last of the `commands`: hold those back until the step is verified, and
    the router undoes it if they never come. `unset` follows a rollback, for each metric that was
    not in the configuration before.
    """

    router: str
    commands: tuple[Any, ...]
    verify: tuple[str, ...]
    rollback: tuple[Any, ...]
    confirm: tuple[str, ...] = ()
    unset: tuple[Any, ...] = ()


@dataclass(frozen=True)
class RunbookStep:
    """Its devices may go in any order. `verify` says what must hold before the next step."""

    action: str
    summary: str
    verify: str
    devices: tuple[DeviceStep, ...]


@dataclass(frozen=True, kw_only=True)
class Runbook(Tabular):
    """The ordered steps of a change. `str` gives what `lowtide export` prints.

    `preflight` changes nothing. It says what to verify and to note before the first step.
    """

    target: str
    network_name: str
    fingerprint: str = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    steps: tuple[RunbookStep, ...] = field(repr=False)
    preflight: RunbookStep | None = field(default=None, repr=False)

    def __str__(self) -> str:
        if self.target == "json":
            return to_json(runbook_document(self))
        return "".join(f"{line}\n" for line in _lines(self))

    def _rows(self) -> Iterable[Any]:
        return (
            {"step": number, "action": step.action, **vars(device)}
            for number, step in enumerate(self.steps, 1)
            for device in step.devices
        )


def runbook_document(runbook: Runbook) -> dict[str, Any]:
    routers = {device.router for step in runbook.steps for device in step.devices}
    summary = {"steps": len(runbook.steps), "devices": len(routers)}
    return {"format": FORMAT, "summary": summary, **plain(runbook)}


def comment(target: str, words: str, indent: str = "") -> list[str]:
    lines = textwrap.wrap(_inert(words), 86, subsequent_indent=indent, break_on_hyphens=False)
    return [f"{_mark(target)} {line}" for line in lines]


def _mark(target: str) -> str:
    return "!" if target in ("frr", "iosxr") else "#"


def _lines(runbook: Runbook) -> Iterator[str]:
    mark, say = _mark(runbook.target), partial(comment, runbook.target)

    def verify(step: RunbookStep) -> Iterator[str]:
        yield from say(f"-- Verify: {step.verify}", "   ")
        for device in step.devices:
            yield from (f"{mark}    {_inert(device.router)}: {line}" for line in device.verify)

    count = text.count(len(runbook.steps), "step")
    yield from say(f"{runbook.network_name}: {count} for {runbook.target}.")
    yield from say(_ROLLBACK if runbook.steps else "There is nothing to change.")
    for assumption in runbook.assumptions:
        yield from say(f"- {assumption}", "  ")
    if runbook.preflight:
        yield from ("", *say(f"==== {runbook.preflight.summary}"), *verify(runbook.preflight))
    for number, step in enumerate(runbook.steps, 1):
        yield ""
        yield from say(f"==== Step {number}: {step.summary}", "     ")
        for device in step.devices:
            yield from say(f"-- On {_exactly(device.router)}")
            yield from device.commands[: -len(device.confirm) or None]
        yield from verify(step)
        for device in (device for device in step.devices if device.confirm):
            yield from say(f"-- On {_exactly(device.router)}")
            yield from (*say("Confirm in the same session, once verified."), *device.confirm)
        for device in step.devices:
            title = f"-- Rollback on {_exactly(device.router)}"
            last = f"{title}, last, for metrics that were not configured"
            for words, lines in ((title, device.rollback), (last, device.unset)):
                if lines:
                    yield from (*say(words), *(f"{mark}    {line}" for line in lines))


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
