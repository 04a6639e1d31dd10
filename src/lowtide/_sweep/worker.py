"""A process that runs tasks, and its parent's handle on it.

Unlike those of a `multiprocessing` pool, it never runs the caller's script again, takes lambdas
and a notebook's functions, is out of reach of the terminal's Ctrl-C, and cannot outlive its
parent: it ends when its input closes.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, cast

import cloudpickle

from lowtide._sweep.work import SweepFunction

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class WorkerLostError(Exception):
    """The process has ended."""


class TaskFailedError(Exception):
    """The task could not be sent, raised an error, or gave what cannot be sent back."""


class Worker:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        limits = dict.fromkeys(_THREAD_LIMITS, str(threads))
        path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**limits, **os.environ, "PYTHONPATH": path},
            start_new_session=True,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def wait_until_ready(self) -> None:
        """What Python's start-up printed comes before the first zero byte, and is dropped."""
        while (byte := self._replies.read(1)) != b"\0":
            if not byte:
                raise WorkerLostError

    def run(self, runner: SweepFunction, task: Any, *, interruptible: bool) -> Any:
        try:
            request = cloudpickle.dumps((runner, task, self._threads, interruptible))
        except Exception as error:
            raise TaskFailedError from error
        try:
            _send(self._requests, request)
            reply = pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error
        if not reply:
            raise TaskFailedError
        return pickle.loads(reply)

    def interrupt(self) -> None:
        if sys.platform != "win32":  # there, the console's Ctrl-C has reached it already
            self._process.send_signal(signal.SIGINT)

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:
            self.kill()


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a method prints must not mix with the replies
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    with suppress(BrokenPipeError):
        replies.write(b"\0")
        replies.flush()
        while True:
            _send(replies, _answer(requests.get()))
    os._exit(0)


def _listen(requests: SimpleQueue[bytes]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer(request: bytes) -> bytes:
    """Empty after any failure. The parent then runs the task itself, and sees the real error."""
    try:
        runner, task, threads, interruptible = pickle.loads(request)
        if interruptible:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        return cast(bytes, cloudpickle.dumps(runner.run(task, threads)))
    except BaseException:
        return b""
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.stdout.flush()


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
