"""One sweep's cells and results, and the running of one cell in whatever process."""

from __future__ import annotations

import secrets
import sys
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from lowtide._routing.compiled import using_cores
from lowtide._sweep.store import Store

_inside = ContextVar("inside_a_cell", default=False)
_latest_sweep = ""


def inside_a_cell() -> bool:
    return _inside.get()


@dataclass(frozen=True)
class Task:
    """What is done to each cell of one sweep."""

    function: Callable[[Any], Any]
    sweep_id: str

    @classmethod
    def of(cls, function: Callable[[Any], Any]) -> Task:
        return cls(function, secrets.token_hex(8))

    def run(self, cell: Any, threads: int) -> Any:
        global _latest_sweep
        if _latest_sweep != self.sweep_id:
            self._forget_files()
            _latest_sweep = self.sweep_id
        outside = _inside.set(True)
        try:
            with using_cores(threads):
                return self.function(cell)
        finally:
            _inside.reset(outside)

    def _forget_files(self) -> None:
        """Studies memoise what they read by path, and the file may have changed since."""
        package = self.function.__module__.rpartition(".")[0]
        for name, module in list(sys.modules.items()):
            if name.startswith("lowtide.") and name.startswith(f"{package}."):
                for member in list(vars(module).values()):
                    if hasattr(member, "cache_clear"):
                        member.cache_clear()


class Work:
    """The cells of a sweep, and by position the results so far, starting with those kept."""

    def __init__(
        self,
        task: Task,
        cells: Sequence[Any],
        store: Store,
        report: Callable[[float], None],
        cut_short: Callable[[Any], bool] | None,
    ) -> None:
        self.task, self.cells, self.results = task, cells, store.load()
        self._store, self._report, self._cut_short = store, report, cut_short

    @property
    def answers_interrupt(self) -> bool:
        """Whether Ctrl-C ends the sweep with the results so far, and not with an exception."""
        return self._cut_short is not None

    @property
    def missing(self) -> list[int]:
        return [index for index in range(len(self.cells)) if index not in self.results]

    def finish(self, index: int, result: Any) -> bool:
        """Take a result, from any thread. Returns whether the cell ran to its end."""
        self.results[index] = result
        whole = self._cut_short is None or not self._cut_short(result)
        if whole:
            self._store.keep(index, result)
        return whole

    def report(self) -> None:
        if self.results:
            self._report(len(self.results) / len(self.cells))
