"""A sweep on a running Dask cluster, which itself runs again the tasks of a worker that dies."""

import logging
import pickle
import threading
import warnings
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import cloudpickle

from lowtide._model.errors import InputError, LowtideError
from lowtide._sweep import fingerprint
from lowtide._sweep.work import SweepState

CONNECT_SECONDS = 10.0
_MAX_BYTES_SENT = 2**28  # of tasks that have not come back

_log = logging.getLogger("lowtide")
_one_at_a_time = threading.Lock()  # a process's tasks share what they have read, and a clock


class ClusterLostError(LowtideError):
    """The cluster failed, and not a task."""


def run_on_cluster(work: SweepState, address: str) -> None:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # sent data dies with its worker
        with _connect(address) as client:
            try:
                if not client.nthreads():
                    _log.info(f"Waiting for a worker to join {address}.")
                _gather(work, client)
            except KeyboardInterrupt:
                if not work.answers_interrupt:
                    raise
            except ModuleNotFoundError as error:
                remedy = "Install the same on every worker."
                raise InputError(f"a worker lacks a module: {error}", remedy) from None
            except KilledWorker:
                cause = "several workers died on the same task. Give them more memory."
                raise ClusterLostError(cause) from None
            except (CancelledError, CommClosedError):
                raise ClusterLostError(f"the scheduler at {address} is gone.") from None


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        if address.strip():  # without one, Dask would start a cluster of its own
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        remedy = "Start one with `dask scheduler`, or leave out --scheduler."
        raise InputError(f"no Dask scheduler answers at {address}", remedy) from None
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler is {address!r}: {error}", "Give tcp://HOST:PORT.") from None
    raise InputError("--scheduler is empty", "Give tcp://HOST:PORT.")


def _gather(work: SweepState, client: Any) -> None:
    """After a failure only earlier tasks count, so that the error is the same on any cluster."""
    waiting, prints = work.missing[::-1], fingerprint.Fingerprints()
    sent: dict[Any, tuple[int, int]] = {}  # each future's task, and its size
    done: SimpleQueue[Any] = SimpleQueue()
    failure, end = None, len(work.tasks)
    while waiting or any(index < end for index, _ in sent.values()):
        while waiting and sum(size for _, size in sent.values()) < _MAX_BYTES_SENT:
            index = waiting.pop()
            files = {path: prints.contents[path] for path in prints.of(work.tasks[index]).paths}
            call = _packed(work, index)
            request = pickle.dumps(_Request(fingerprint.code_versions(), files, call))
            key = f"lowtide-{work.runner.sweep_id}-{index}"
            future = client.submit(pickle.loads, request, key=key)
            sent[future] = index, len(request)
            future.add_done_callback(done.put)
        index, _ = sent.pop(future := done.get())
        try:
            result = pickle.loads(future.result())
        except Exception as error:
            if future.cancelled():
                raise CancelledError from error
            if index < end:
                failure, end, waiting = error, index, []
            continue
        work.finish(index, result)
        work.report()
    if failure:
        raise failure


def _packed(work: SweepState, index: int) -> bytes:
    try:
        return cloudpickle.dumps((work.runner, work.tasks[index]))
    except Exception as error:
        remedy = "Have it open what it needs itself, or run without a scheduler."
        raise InputError(f"your method cannot be sent to the cluster: {error}", remedy) from None


@dataclass(frozen=True)
class _Request:
    """Unpickling it serves it. Dask sees only bytes, so its scheduler needs no Lowtide."""

    versions: dict[str, str]
    files: dict[Path, str]
    call: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return serve, (self.versions, self.files, self.call)


def serve(versions: dict[str, str], files: dict[Path, str], call: bytes) -> bytes:
    """Run a task on a worker, if that has the same code and files as the caller."""
    from distributed import get_worker

    worker = get_worker()
    remedy = "Install the same there, and restart it."
    for name, version in versions.items():
        if (here := fingerprint.code_versions().get(name)) != version:
            raise InputError(f"the worker {worker.name} has {name} {here}, not {version}", remedy)
    if not fingerprint.code_is_as_loaded():
        raise InputError(f"Lowtide has changed since the worker {worker.name} loaded it", remedy)
    runner, task = pickle.loads(call)
    with _one_at_a_time:
        for path, digest in files.items():
            if _content(path, runner.sweep_id) != digest:
                cause = f"the worker {worker.name} lacks this, or has other content there"
                remedy = "Put the same data at the same path on every worker."
                raise InputError(cause, remedy, file=str(path))
        return cloudpickle.dumps(runner.run(task, worker.state.nthreads))


@lru_cache(maxsize=4096)
def _content(path: Path, sweep_id: str) -> str:
    """Read once in each sweep."""
    return fingerprint.content_digest(path)
