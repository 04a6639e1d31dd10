"""A finished task is reused, and only for the same inputs, options and code."""

import logging
import os
import pickle
import signal
from dataclasses import fields, replace
from datetime import UTC, datetime
from functools import partial
from importlib import import_module
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import lowtide
from lowtide import MethodOptions, Policy, Sweep
from lowtide._methods.sabahi2018 import ead
from lowtide._methods.search import local_search
from lowtide._planning import compare as comparison
from lowtide._studies import reproduce as frame
from lowtide._studies.ruiz2015 import study as ruiz2015
from lowtide._sweep import cache, fingerprint
from lowtide._sweep.fingerprint import Fingerprints
from lowtide._sweep.run import map_tasks
from tests.support.sweeps import FILES, fortnight, ignore, small, timeless


@pytest.fixture
def runs(monkeypatch):
    """The seeds with which `ead` has really run."""
    seeds, real = [], ead.ead

    def counted(problem, run):
        seeds.append(run.seed)
        return real(problem, run)

    monkeypatch.setattr(ead, "ead", counted)
    return seeds


@pytest.fixture
def compare(tmp_path):
    """Reads its input afresh each time, as a new command would."""

    def run(network=lambda same: same, traffic=lambda same: same, **given):
        read = small()
        settings = {"methods": ["ead"], "sweep": Sweep(cache=tmp_path / "tasks"), **given}
        return lowtide.compare(network(read[0]), traffic(read[1]), **settings)

    return run


def test_an_interrupted_sweep_resumes_with_the_same_results(compare, runs, caplog):
    def interrupt_halfway(now):
        if now.fraction == 0.5:
            signal.raise_signal(signal.SIGINT)

    caplog.set_level(logging.INFO, "lowtide")
    with pytest.raises(KeyboardInterrupt):
        compare(seeds=range(4), progress=interrupt_halfway)
    assert "2 of 4 tasks are kept" in caplog.text
    resumed = compare(seeds=range(4))
    assert runs == [0, 1, 2, 3]
    assert "Reusing 2 of 4" in caplog.text
    assert timeless(resumed) == timeless(compare(seeds=range(4), sweep=None))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def with_first_link(**changes):
    return lambda network: replace(
        network, links=(replace(network.links[0], **changes), *network.links[1:])
    )


@pytest.mark.parametrize(
    "change",
    [
        {"seeds": [1]},
        {"scales": [1.0000001]},
        {"time_limit": 50},
        {"routing": "igp-single"},
        {"power": "mahadevan"},
        {"policy": Policy(max_util=0.79)},
        {"network": with_first_link(watts=3.0)},
        {"network": with_first_link(keep=True)},
        {"network": lambda network: replace(network, links=network.links[::-1])},
        {"traffic": lambda traffic: replace(traffic, rates=np.nextafter(traffic.rates, 1e12))},
    ],
    ids=lambda change: next(iter(change)),
)
def test_any_other_input_or_option_runs_afresh(compare, runs, change):
    assert compare().results == compare().results
    assert len(runs) == 1
    compare(**change)
    assert len(runs) == 2


@pytest.mark.parametrize("part", ["Python", "lowtide", "numpy", "highspy"])
def test_another_version_runs_afresh(compare, runs, monkeypatch, part):
    compare()
    monkeypatch.setitem(fingerprint.code_versions(), part, "another")
    compare()
    assert len(runs) == 2


def test_the_version_follows_every_file_of_the_source(write, monkeypatch, tmp_path):
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    versions = []
    for name in ("a.py", "deep/b.py", "deep/table.csv", "a.py", "__pycache__/a.pyc"):
        write(name, str(len(versions)))
        versions.append(fingerprint.code_versions.__wrapped__()["lowtide"])
    assert len(set(versions[:4])) == 4
    assert versions[4] == versions[3]


def test_nothing_is_kept_once_the_source_is_edited_under_a_running_sweep(
    compare, runs, monkeypatch, tmp_path, caplog
):
    compare(seeds=range(3), progress=lambda _: monkeypatch.setattr(fingerprint, "_AS_LOADED", []))
    assert len(list(tmp_path.glob("tasks/*"))) == 1
    compare()
    assert runs == [0, 1, 2, 0]
    assert "changed since it was loaded" in caplog.text


def test_a_method_of_ones_own_is_never_kept(compare, tmp_path):
    for asleep in ([], [small()[0].links[0].id]):
        (result,) = compare(methods=[lambda _trial, asleep=asleep: asleep]).results
        assert result.summary.links_asleep == len(asleep)
    assert list(tmp_path.glob("tasks/*")) == []


def test_a_study_sees_a_data_file_change_under_the_same_name(data, write, tmp_path):
    def run(name, cache):
        path = write("net.graphml", (data / f"topology-zoo/graphml/{name}.graphml").read_bytes())
        task = frame.Experiment((), ruiz2015.run_setting, (path, 300, 1000, 1))
        return map_tasks(frame.run_task, [task], Sweep(cache=cache), ignore)

    abilene, other = run("Abilene", tmp_path / "tasks"), run("AttMpls", tmp_path / "tasks")
    assert abilene != other
    assert run("Abilene", tmp_path / "tasks") == abilene
    assert run("AttMpls", None) == other
    assert len(list(tmp_path.glob("tasks/*"))) == 2


def test_a_task_whose_file_is_written_meanwhile_is_not_kept(write, tmp_path):
    tasks = [write("folder/a.txt", "old").parent, write("b.txt", "same")]
    kept = cache.ResultCache(tmp_path / "tasks", fingerprint.content_digest, tasks)
    write("folder/a.txt", "newer")
    kept.keep(0, "result")
    kept.keep(1, "result")
    assert kept.kept == {1}


@pytest.mark.parametrize("study", frame.STUDIES)
@pytest.mark.long
def test_every_task_of_a_study_can_be_kept_and_names_its_files_as_paths(data, study):
    tasks = import_module(f"lowtide._studies.{study}.study").tasks(data, True)
    prints = Fingerprints()
    digests = {prints.of(task).digest for task in tasks}
    assert len(digests - {None}) == len(tasks)
    assert not [a for task in tasks for a in task.arguments if isinstance(a, str) and "/" in a]


def test_values_that_differ_have_digests_that_differ():
    noon = datetime(2026, 1, 1, 12, tzinfo=UTC)
    values = [
        *(None, "None", 0, 0.0, -0.0, False, "0", b"0", np.int64(0), np.float64(0)),
        *((), [], {}, frozenset(), ((),), ("a", "b"), ("b", "a"), ("ab",), (("a",), "b")),
        *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, dtype=int), np.eye(2), np.eye(2)[::-1]),
        *(noon, noon.replace(tzinfo=None), noon.astimezone(ZoneInfo("Europe/Berlin"))),
        *(
            comparison.run_task,
            frame.run_task,
            partial(frame.run_task, 1),
            Policy(),
            MethodOptions(),
        ),
        *(MethodOptions(**{field.name: 1}) for field in fields(MethodOptions)),
    ]
    digests = [Fingerprints().of(value).digest for value in values]
    assert len(set(digests) - {None}) == len(values)
    assert digests == [Fingerprints().of(pickle.loads(pickle.dumps(v))).digest for v in values]


def test_foreign_code_and_objects_have_no_digest():
    class Mine(Policy):
        pass

    for value in (small, print, Mine(), object(), np.array([None]), partial(frame.run_task, small)):
        assert Fingerprints().of([1, {"deep": value}]).digest is None


@pytest.mark.parametrize("harm", ["empty", "cut", "flip", "swap", "not a value"])
def test_a_damaged_file_is_a_task_to_run(compare, runs, tmp_path, harm):
    whole = compare(seeds=range(2))
    file, other = tmp_path.glob("tasks/*")
    stored, call = file.read_bytes(), pickle.dumps(partial(print))
    damaged = {
        "empty": b"",
        "cut": stored[:-9],
        "flip": stored.replace(b"ead", b"sle"),
        "swap": other.read_bytes(),
        "not a value": cache._seal(file, call) + call,
    }
    file.write_bytes(damaged[harm])
    assert timeless(compare(seeds=range(2))) == timeless(whole)
    assert len(runs) == 3


def test_only_tasks_long_unused_are_deleted(compare, write, tmp_path):
    compare()
    (old,) = tmp_path.glob("tasks/*")
    mine = write("tasks/notes.task", "mine")
    for file in (old, mine):
        os.utime(file, (0, 0))
    compare(seeds=[1])
    assert mine.exists()
    assert not old.exists()


def test_a_period_cut_short_by_ctrl_c_is_returned_but_not_kept(monkeypatch, tmp_path):
    network, traffic = fortnight()
    calendar, real = lowtide.Calendar(periods=["0", "8", "16"], weekend=[]), local_search.search
    schedule = partial(lowtide.schedule, network, traffic, calendar=calendar)
    calls = []

    def search(problem, run):
        calls.append(run)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return replace(real(problem, run), stop_reason=run.stop_reason or "converged")

    monkeypatch.setattr(local_search, "search", search)
    assert lowtide.check(network, traffic, schedule(sweep=Sweep(cache=tmp_path))).safe
    assert len(list(tmp_path.iterdir())) == 1
    resumed = schedule(sweep=Sweep(cache=tmp_path))
    assert len(calls) == 3 + 2
    assert resumed == schedule()


def test_ctrl_c_in_a_planner_inside_a_task_ends_the_sweep(monkeypatch, tmp_path):
    monkeypatch.setattr(ead, "ead", lambda *_: signal.raise_signal(signal.SIGINT))
    task = frame.Experiment((), partial(lowtide.plan, method="ead"), small())
    with pytest.raises(KeyboardInterrupt):
        map_tasks(frame.run_task, [task], Sweep(cache=tmp_path), ignore)
    assert list(tmp_path.iterdir()) == []


def test_the_command_keeps_tasks_unless_told_not_to(cli, runs):
    first, again = (cli("compare", *FILES, "--methods", "ead", "--json") for _ in range(2))
    assert (len(runs), again.out) == (1, first.out)
    assert "Reusing 1 of 1 finished tasks" in again.err
    assert "Reusing" not in cli("compare", *FILES, "--methods", "ead", "--no-cache").err
    assert len(runs) == 2


def test_a_folder_that_cannot_be_written_costs_only_a_warning(cli, write):
    outcome = cli("compare", *FILES, "--methods", "ead", "--cache", write("a file", ""))
    assert outcome.code == 0
    assert outcome.err.count("Finished tasks are not kept") == 1
