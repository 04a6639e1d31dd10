"""A sweep on this machine's cores."""

import threading
from contextlib import closing, suppress

from lowtide._kernels.threads import cores
from lowtide._sweep.fingerprint import code_is_as_loaded
from lowtide._sweep.work import SweepState
from lowtide._sweep.worker import TaskFailedError, Worker, WorkerLostError

SECONDS_ALONE = 2.0  # about what starting a worker costs
_SECONDS_TO_WIND_UP = 20.0
_SECONDS_A_REPORT = 0.2


class LocalPool:
    """This process runs tasks from the start, and workers join in if that takes a while.

    A worker takes a task only once it is ready, so nothing waits for one to start. A task that
    fails there for any reason, or whose worker dies, is run here instead.
    """

    def __init__(self, work: SweepState, jobs: int) -> None:
        self._work = work
        self._open = work.missing
        self._size = max(1, min(jobs, len(self._open)))
        self._threads = max(1, cores() // self._size)
        self._workers: list[Worker] = []
        self._away: set[int] = set()
        self._returned: set[int] = set()
        self._changed = threading.Condition()  # guards the four collections
        self._ended = threading.Event()

    def run(self) -> None:
        feeders = [threading.Thread(target=self._feed, daemon=True) for _ in range(self._size - 1)]
        try:
            for feeder in feeders:
                feeder.start()
            self._run_here()
        except KeyboardInterrupt:
            if not self._work.answers_interrupt:
                raise
            self._wind_up()
        finally:
            with self._changed:
                self._ended.set()
                self._open.clear()
                for worker in self._workers:
                    worker.kill()
            for feeder in filter(threading.Thread.is_alive, feeders):
                feeder.join()

    def _run_here(self) -> None:
        """After a failure only earlier tasks count, so that the error is the same in any pool."""
        work, failure = self._work, None
        end = len(work.tasks)
        while (index := self._next_here(end)) is not None:
            try:
                threads = self._threads if self._away else cores()
                result = work.runner.run(work.tasks[index], threads)
            except Exception as error:
                failure, end = error, index
                continue
            if not work.finish(index, result):
                raise KeyboardInterrupt
        if failure:
            raise failure

    def _next_here(self, end: int) -> int | None:
        while True:
            with self._changed:
                self._open = [index for index in self._open if index < end]
                if (index := min(self._returned, default=end)) < end:
                    self._returned.remove(index)
                elif self._open:
                    index = self._open.pop(0)
                elif min(self._away, default=end) < end:
                    self._changed.wait(_SECONDS_A_REPORT)
                    index = -1
            self._work.report()
            if index >= 0:
                return index if index < end else None

    def _wind_up(self) -> None:
        """Pass Ctrl-C on, and wait for the best that each worker has."""
        with self._changed:
            self._open.clear()
            for worker in self._workers:
                worker.interrupt()
            self._changed.wait_for(lambda: not self._away, _SECONDS_TO_WIND_UP)

    def _feed(self) -> None:
        """One worker's life. If it cannot start, or would run other code, the rest do its share."""
        with suppress(OSError, WorkerLostError):
            if self._ended.wait(SECONDS_ALONE) or not code_is_as_loaded():
                return
            with self._changed:
                if not self._open:
                    return
                self._workers.append(worker := Worker(self._threads))
            with closing(worker):
                worker.wait_until_ready()
                while (index := self._next_away()) is not None:
                    self._run_away(worker, index)

    def _next_away(self) -> int | None:
        with self._changed:
            if not self._open:
                return None
            self._away.add(index := self._open.pop(0))
            return index

    def _run_away(self, worker: Worker, index: int) -> None:
        work = self._work
        try:
            with suppress(TaskFailedError):
                task, interruptible = work.tasks[index], work.answers_interrupt
                work.finish(index, worker.run(work.runner, task, interruptible=interruptible))
        finally:
            with self._changed:
                self._away.remove(index)
                if index not in work.results:
                    self._returned.add(index)
                self._changed.notify()
