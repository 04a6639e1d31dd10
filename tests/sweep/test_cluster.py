"""Sweeps on a real Dask scheduler and two workers, each its own process on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module

import pytest
from distributed import Client

import lowtide
from lowtide import InputError, Sweep
from lowtide._sweep import cluster, fingerprint
from lowtide._sweep.run import map_tasks
from tests.support.sweeps import FILES, fortnight, ignore, small, timeless, until

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "at.json"]
    settings = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=settings) as process:
        try:
            yield process
        finally:
            process.kill()


def address_in(folder):
    file = folder / "at.json"
    until(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


@dataclass
class Cluster:
    address: str
    workers: dict[int, subprocess.Popen]

    @property
    def sweep(self):
        return Sweep(scheduler=self.address)


@pytest.fixture(scope="module")
def _running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        stack.enter_context(dask(folder, "scheduler", "--port", "0"))
        yield folder, stack, Cluster(address_in(folder), {})


@pytest.fixture
def two(_running):
    """The cluster, with any worker that an earlier test killed replaced."""
    folder, stack, running = _running
    while len(running.workers) < 2:
        worker = stack.enter_context(dask(folder, "worker", "--nthreads", "1", "--no-nanny"))
        running.workers[worker.pid] = worker
    with Client(running.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    return running


def test_a_schedule_is_the_same_as_on_this_machine(two):
    assert lowtide.schedule(*fortnight(), sweep=two.sweep) == lowtide.schedule(*fortnight())


def test_a_study_is_the_same_as_on_this_machine_which_reuses_its_tasks(two, cli, data):
    study = ("reproduce", "ruiz2015", "--data", os.path.relpath(data), "--quick", "--json")
    there, resumed = cli(*study, "--scheduler", two.address), cli(*study)
    assert "Reusing 60 of 60" in resumed.err
    assert there.json["rows"]
    assert there.out == resumed.out == cli(*study, "--no-cache").out


@pytest.mark.parametrize("part", ["lowtide", "scipy"])
def test_a_worker_with_other_code_is_refused(two, cli, monkeypatch, part):
    monkeypatch.setitem(fingerprint.code_versions(), part, "0.0.1")
    outcome = cli("compare", *FILES, "--methods", "ead", "--scheduler", two.address)
    assert outcome.code == 2
    assert f"has {part} " in outcome.err
    assert "not 0.0.1" in outcome.err


def test_a_worker_with_other_data_is_refused(two, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    only_here = write("data.txt", "1").relative_to(tmp_path)
    with pytest.raises(InputError, match=r"data\.txt: the worker .* lacks this"):
        map_tasks(str, [only_here], two.sweep, ignore)


def test_the_error_is_that_of_the_first_failing_task(two):
    def fail(task):
        time.sleep(0.5 * (task == 0))
        raise InputError(f"task {task} is bad", "Mend it.", file="f.csv", line=3)

    with pytest.raises(InputError, match=r"f\.csv, line 3: task 0 is bad\. Mend it\."):
        map_tasks(fail, range(4), two.sweep, ignore)


def test_a_module_that_the_workers_lack_is_named(two, write, monkeypatch):
    monkeypatch.syspath_prepend(write("only_here.py", "def method(trial): return []").parent)
    with pytest.raises(InputError, match="a worker lacks a module: No module named 'only_here'"):
        lowtide.compare(*small(), methods=[import_module("only_here").method], sweep=two.sweep)


def test_a_method_that_cannot_be_sent_is_named(two):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to the cluster"):
        lowtide.compare(*small(), methods=[lambda _trial: [lock]], sweep=two.sweep)


def test_ctrl_c_withdraws_the_tasks_that_have_not_started(two, tmp_path):
    folder = str(tmp_path)

    def slow(task):
        os.mkdir(f"{folder}/{task}")  # noqa: PTH102
        time.sleep(0.3)

    with pytest.raises(KeyboardInterrupt):
        map_tasks(slow, range(100), two.sweep, lambda _: signal.raise_signal(signal.SIGINT))
    assert map_tasks(abs, [-1, -2], two.sweep, ignore) == [1, 2]
    assert len(list(tmp_path.iterdir())) < 50


@pytest.mark.long
def test_killing_a_worker_midway_changes_no_result(two, tmp_path):
    victim, survivor = two.workers
    stuck = tmp_path / "stuck"

    def some_link(trial):
        """Hangs on the victim once a task has come back, so that it dies holding one."""
        if os.getpid() == victim and (tmp_path / "begun").exists():
            stuck.touch()
            time.sleep(300)
        while os.getpid() == survivor and not stuck.exists():
            time.sleep(0.02)
        return [trial.network.links[trial.rng.integers(len(trial.network.links))].id]

    def kill_when_stuck():
        until(stuck.exists)
        two.workers.pop(victim).kill()

    shares = []

    def progress(now):
        (tmp_path / "begun").touch()
        shares.append((now.fraction, victim in two.workers))

    given = {"methods": ["search", some_link, "eaga"], "seeds": range(6), "scales": [1, 2]}
    killer = threading.Thread(target=kill_when_stuck)
    killer.start()
    found = lowtide.compare(*small(), sweep=two.sweep, progress=progress, **given)
    killer.join()
    assert (shares[0][1], shares[-1]) == (True, (1.0, False))
    assert timeless(found) == timeless(lowtide.compare(*small(), **given))


def test_a_scheduler_that_dies_is_an_answer_and_not_a_traceback(cli, tmp_path, monkeypatch):
    with dask(tmp_path, "scheduler", "--port", "0") as scheduler:
        submit = Client.submit

        def submit_then_die(*arguments, **settings):
            future = submit(*arguments, **settings)
            scheduler.kill()
            return future

        monkeypatch.setattr(Client, "submit", submit_then_die)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
        outcome = cli("compare", *FILES, "--methods", "ead", "--scheduler", address_in(tmp_path))
    assert outcome.code == 1
    assert "Waiting for a worker" in outcome.err
    assert "is gone" in outcome.err


def test_an_address_where_nothing_listens_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        outcome = cli("compare", *FILES, "--methods", "ead", "--scheduler", address)
    assert outcome.code == 2
    assert f"no Dask scheduler answers at {address}" in outcome.err
