"""Where output goes: results to standard output, and all else to standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

    from lowtide._solve.run import Progress


@cache
def _console(*, stderr: bool) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, highlight=False, markup=False, emoji=False)


def show(content: RenderableType) -> None:
    """Print a result, without the spaces that pad its lines."""
    console = _console(stderr=False)
    with console.capture() as captured:
        console.print(content)
    _write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def show_json(document: Any) -> None:
    from lowtide._formats.decode.schema import to_json

    _write(to_json(document))


def show_result(json: bool, document: Any, text: Callable[[], RenderableType]) -> None:
    """Print the document under `--json`, and otherwise the text, which is made only then."""
    if json:
        show_json(document)
    else:
        show(text())


def _write(content: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(content.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def tell(message: str, style: str = "") -> None:
    from lowtide._report.terminal.screen import literal

    _console(stderr=True).print(literal(message, style), soft_wrap=True)


def tell_saved(what: str, path: object) -> None:
    if path:
        tell(f"Saved {what} as {path}.")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}", "yellow")


class LogHandler(logging.Handler):
    """Passes on what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.name == "lowtide.inputs":
            warn([record.getMessage()])
        else:
            tell(record.getMessage())


@contextmanager
def progress_bar(stage: str = "Starting") -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and nothing elsewhere."""
    from rich import progress as bars

    console = _console(stderr=True)
    with bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[best]}"),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(stage, total=1.0, best="")

        def update(now: Progress) -> None:
            bar.update(task, description=now.stage, completed=min(now.fraction, 0.999))
            if now.watts is not None:
                bar.update(task, best=f"{now.links_asleep} links asleep, {now.watts:,.0f} W")

        yield update
