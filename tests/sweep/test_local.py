"""Sweeps over real processes on this machine."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import lowtide
from lowtide import Sweep
from lowtide._kernels.threads import cores
from lowtide._sweep import local
from lowtide._sweep.run import map_tasks, map_until_interrupted
from lowtide._sweep.work import SweepFunction
from tests.support.sweeps import FILES, fortnight, ignore, small, timeless, until

TWO = Sweep(jobs=2)


@pytest.fixture
def workers(monkeypatch):
    """Has this process wait in its first task until a worker has tried one. Lists those tried."""
    tried, run_here, run_away = [], SweepFunction.run, local.LocalPool._run_away

    def here(*arguments):
        until(lambda: tried)
        return run_here(*arguments)

    def away(crew, worker, index):
        try:
            run_away(crew, worker, index)
        finally:
            tried.append(index in crew._work.results)

    monkeypatch.setattr(local, "SECONDS_ALONE", 0)
    monkeypatch.setattr(SweepFunction, "run", here)
    monkeypatch.setattr(local.LocalPool, "_run_away", away)
    before = psutil.Process().children()
    yield tried
    assert psutil.Process().children() == before


def test_compare_gives_the_same_on_two_processes_as_on_one(workers):
    given = {"methods": ["search", "eaga", "sle"], "seeds": [0, 1], "scales": [1, 2]}
    together = lowtide.compare(*small(), sweep=TWO, **given)
    assert all(workers)
    assert timeless(together) == timeless(lowtide.compare(*small(), sweep=Sweep(jobs=1), **given))


def test_a_schedule_is_the_same_on_two_processes_as_on_one(workers):
    together = lowtide.schedule(*fortnight(), sweep=TWO)
    assert all(workers)
    assert together == lowtide.schedule(*fortnight(), sweep=Sweep(jobs=1))


def test_a_small_job_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr(local, "SECONDS_ALONE", 60)
    monkeypatch.setattr(local, "Worker", started.append)
    assert map_tasks(abs, range(-9, 0), Sweep(jobs=8), ignore) == list(range(9, 0, -1))
    assert started == []


def test_a_worker_takes_its_share_of_the_cores_and_starts_no_sweep_of_its_own(workers):
    def look(_task):
        print("What a task prints does no harm.")
        return os.getpid(), cores(), set(map_tasks(lambda _: os.getpid(), range(3), TWO, ignore))

    process, threads, inner = map_tasks(look, range(2), TWO, ignore)[1]
    assert process != os.getpid()
    assert (threads, inner) == (max(1, cores() // 2), {process})


def test_the_task_of_a_worker_that_dies_is_run_here(workers):
    parent = os.getpid()

    def fatal_elsewhere(task):
        return task if os.getpid() == parent else signal.raise_signal(signal.SIGKILL)

    assert map_tasks(fatal_elsewhere, range(4), TWO, ignore) == [0, 1, 2, 3]
    assert workers == [False]


def test_a_method_that_cannot_be_copied_runs_here(workers):
    lock = threading.Lock()
    methods = [lambda _trial: [] if lock else None]
    found = lowtide.compare(*small(), methods=methods, seeds=range(3), sweep=TWO)
    assert [result.safe for result in found.results] == [True] * 3
    assert not any(workers)


def test_the_error_is_that_of_the_first_failing_task_with_its_traceback(workers):
    def fail_from_one_on(task):
        if task:
            raise KeyError(task)

    with pytest.raises(KeyError, match="1") as caught:
        map_tasks(fail_from_one_on, range(6), TWO, ignore)
    assert caught.traceback[-1].name == "fail_from_one_on"


def test_ctrl_c_gets_the_best_so_far_from_workers_too(monkeypatch, tmp_path):
    parent, flag = os.getpid(), tmp_path / "working"

    def search(_task):
        try:
            if os.getpid() == parent:
                until(flag.exists)
                signal.raise_signal(signal.SIGINT)
            flag.touch()
            time.sleep(100)
        except KeyboardInterrupt:
            return "best so far"

    monkeypatch.setattr(local, "SECONDS_ALONE", 0)
    found = map_until_interrupted(search, range(5), TWO, ignore, cut_short=bool)
    assert found == {0: "best so far", 1: "best so far"}


SCRIPT = """
import os, pathlib, sys, time
import lowtide

print("top of the script", flush=True)
network = lowtide.read_network(sys.argv[1])
linger = lambda trial: pathlib.Path(f"{os.getpid()}.pid").touch() or time.sleep(300)
lowtide.compare(network, None, methods=[linger], seeds=range(4), sweep=lowtide.Sweep(jobs=2))
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=lambda ending: ending.name)
def test_a_script_without_a_guard_runs_once_and_leaves_no_worker(write, tmp_path, ending):
    command = [sys.executable, write("study.py", SCRIPT), FILES[0]]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as script:
        try:
            until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            (worker,) = psutil.Process(script.pid).children(recursive=True)
            os.killpg(script.pid, ending)  # as a terminal does
            out, err = script.communicate(timeout=60)  # the worker holds standard error open too
        finally:
            script.kill()
    assert (out + err).count("top of the script") == 1
    assert err.count("Traceback") == (ending == signal.SIGINT)
    until(lambda: has_ended(worker), 10)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
