"""One run of a method: its random seed, time limit and progress reports."""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TypeVar

import numpy as np

from lowtide._kernels.jit import working_clock
from lowtide._model.errors import InputError

_Item = TypeVar("_Item")


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far planning has come. `fraction` runs from 0 to 1; the rest describe the best so far."""

    stage: str
    fraction: float
    links_asleep: int | None = None
    watts: float | None = None


class Run:
    """A method draws its random numbers from `rng`, and ends soon after `stop_reason` is set."""

    def __init__(
        self,
        seed: int = 0,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        if seed < 0:
            raise InputError(f"the seed is {seed}", "Give --seed a whole number, zero or more.")
        if time_limit is not None and not 0 < time_limit < math.inf:
            raise InputError(f"the time limit is {time_limit:g}", "Give seconds above zero.")
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.time_limit = time_limit
        self._progress = progress
        self._ends = working_clock() + (time_limit or math.inf)
        self._whole: Run | None = None
        self._interrupted = False

    @property
    def seconds_left(self) -> float:
        return self._ends - working_clock()

    @property
    def stop_reason(self) -> str | None:
        if self._interrupted:
            return "interrupted"
        if self._whole is not None and (reason := self._whole.stop_reason):
            return reason
        return "time-limit" if self.seconds_left <= 0 else None

    def until_stopped(self, items: Iterable[_Item]) -> Iterator[_Item]:
        return takewhile(lambda _: not self.stop_reason, items)

    def part(self, seconds: float, *, fill: bool = True) -> "Run":
        """A stage of this run, which ends after these seconds, or sooner with the whole.

        Without `fill`, a method does not set out to use all the time, as it would a time limit.
        """
        limit = max(seconds, 1e-3) if fill and seconds < math.inf else None
        part = Run(self.seed, limit, lambda now: self.report(**vars(now)))
        part._whole, part._ends = self, working_clock() + seconds
        return part

    def retry(self) -> "Run":
        """The rest of this run with a seed of its own, so that its stages go another way."""
        again = self.part(self.seconds_left)
        again.seed = int(self.rng.integers(2**32))
        return again

    def report(
        self,
        stage: str,
        fraction: float = 0.0,
        links_asleep: int | None = None,
        watts: float | None = None,
    ) -> None:
        if self._progress is not None:
            if self.time_limit:
                fraction = max(fraction, 1 - self.seconds_left / self.time_limit)
            now = Progress(stage=stage, fraction=min(fraction, 1.0))
            self._progress(replace(now, links_asleep=links_asleep, watts=watts))

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let a first Ctrl-C end the method with its best plan. A second ends everything."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def note(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
