"""Where a sweep runs, and the two ways to run one.

A task is the argument of one call that depends on no other. It reads no files but those under the
`Path` objects that it holds, and its result does not depend on where or when it runs.
"""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from lowtide._formats.decode.source import PathLike
from lowtide._kernels.threads import cores
from lowtide._model.errors import InputError
from lowtide._model.extras import require_extra
from lowtide._sweep.cache import ResultCache
from lowtide._sweep.cluster import ClusterLostError, run_on_cluster
from lowtide._sweep.local import LocalPool
from lowtide._sweep.work import SweepFunction, SweepState, inside_a_task

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_log = logging.getLogger("lowtide")


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Where `compare`, `schedule` and `reproduce` do their work. It never changes a result.

    jobs: the most processes, this one included. The default is one for each core. The others
        start only once the work has lasted a few seconds.
    scheduler: the address of a running Dask scheduler, whose workers then do all the work.
    cache: a folder that keeps each finished task, so that interrupted work resumes. A task is
        reused only for the same inputs, options and code.

    >>> import lowtide
    >>> found = lowtide.compare(*lowtide.example(), methods=["ead"], sweep=Sweep(jobs=1))
    >>> found.results[0].safe
    True
    """

    jobs: int | None = None
    scheduler: str | None = None
    cache: PathLike | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}", "Give 1 or more.")
        if self.scheduler is not None:
            if self.jobs is not None:
                raise InputError("--jobs means nothing with --scheduler", "Leave one out.")
            require_extra("cluster", "--scheduler")


def map_tasks(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    sweep: Sweep | None,
    report: Callable[[float], None],
) -> list[_Result]:
    """Every task's result, in order. `report` hears what share is done, in the calling thread.

    If tasks fail, the error is that of the first in order. Ctrl-C ends the sweep at once.
    """
    with _uncatchable_interrupt():
        results = map_until_interrupted(function, tasks, sweep, report, None)
    return [results[index] for index in range(len(tasks))]


def map_until_interrupted(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    sweep: Sweep | None,
    report: Callable[[float], None],
    cut_short: Callable[[_Result], bool] | None,
) -> dict[int, _Result]:
    """As `map_tasks`, for tasks that answer Ctrl-C with the best they have.

    `cut_short` tells such a result, which is never kept. The results are by position, and after
    Ctrl-C some may be missing. Without `cut_short`, Ctrl-C raises KeyboardInterrupt as usual.
    """
    if inside_a_task.get():  # the outer sweep has the cores already, and answers Ctrl-C
        return dict(enumerate(map(function, tasks)))
    sweep = sweep or Sweep()
    cache = ResultCache(None if sweep.cache is None else Path(sweep.cache), function, tasks)
    work = SweepState(SweepFunction(function), tasks, cache.load(), cache, report, cut_short)
    if reused := len(work.results):
        _log.info(f"Reusing {reused} of {len(tasks)} finished tasks from {sweep.cache}.")
    work.report()
    try:
        if sweep.scheduler is None:
            LocalPool(work, sweep.jobs or cores()).run()
        elif work.missing:
            run_on_cluster(work, sweep.scheduler)
    except (KeyboardInterrupt, ClusterLostError):
        if cache.kept:
            _log.info(f"{len(cache.kept)} of {len(tasks)} tasks are kept. Run it again to resume.")
        raise
    return work.results


@contextmanager
def _uncatchable_interrupt() -> Iterator[None]:
    """Stop a planner inside a task from turning Ctrl-C into a result that looks finished.

    Planners catch it only where the handler is Python's own, and this is a copy of that.
    """
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda number, frame: signal.default_int_handler(number, frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
