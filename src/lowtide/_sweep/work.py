"""One sweep's tasks and results, and the running of one task in whatever process."""

import secrets
import sys
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from lowtide._kernels.threads import using_cores
from lowtide._sweep.cache import ResultCache

inside_a_task = ContextVar("inside_a_task", default=False)
_latest_sweep = ""


@dataclass(frozen=True)
class SweepFunction:
    """What is done to each task of one sweep."""

    function: Callable[[Any], Any]
    sweep_id: str = field(default_factory=lambda: secrets.token_hex(8))

    def run(self, task: Any, threads: int) -> Any:
        global _latest_sweep
        if _latest_sweep != self.sweep_id:
            self._forget_files()
            _latest_sweep = self.sweep_id
        outside = inside_a_task.set(True)
        try:
            with using_cores(threads):
                return self.function(task)
        finally:
            inside_a_task.reset(outside)

    def _forget_files(self) -> None:
        """Studies memoise what they read by path, and the file may have changed since."""
        package = self.function.__module__.rpartition(".")[0]
        for name, module in list(sys.modules.items()):
            if name.startswith("lowtide.") and name.startswith(f"{package}."):
                for member in list(vars(module).values()):
                    if hasattr(member, "cache_clear"):
                        member.cache_clear()


@dataclass
class SweepState:
    """The tasks of a sweep, and by position the results so far, starting with those kept."""

    runner: SweepFunction
    tasks: Sequence[Any]
    results: dict[int, Any]
    cache: ResultCache
    progress: Callable[[float], None]
    cut_short: Callable[[Any], bool] | None

    @property
    def answers_interrupt(self) -> bool:
        """Whether Ctrl-C ends the sweep with the results so far, and not with an exception."""
        return self.cut_short is not None

    @property
    def missing(self) -> list[int]:
        return [index for index in range(len(self.tasks)) if index not in self.results]

    def finish(self, index: int, result: Any) -> bool:
        """Take a result, from any thread. Returns whether the task ran to its end."""
        self.results[index] = result
        whole = self.cut_short is None or not self.cut_short(result)
        if whole:
            self.cache.keep(index, result)
        return whole

    def report(self) -> None:
        if self.results:
            self.progress(len(self.results) / len(self.tasks))
