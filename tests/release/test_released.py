"""Each release keeps working: its files open whole, and its names and JSON fields remain.

A folder beside this file, named after the release's commit, holds what that commit wrote. Never
edit one. `python -m tests.release.test_released` prints `fields.txt` for a new release.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lowtide
from tests.release.test_surface import listing
from tests.support.simulated import Simulated

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)

INPUTS = "network.json traffic.csv"
JSON_COMMANDS = (
    f"plan {INPUTS} --disruption-free",
    f"plan {INPUTS} --routing sdn",
    f"plan {INPUTS} --method invcap-dfte --sleep directions",
    f"check {INPUTS} --plan plan.json --scale 3 --explain fra-zur",
    f"inspect {INPUTS} --plan plan.json",
    f"compare {INPUTS} --methods ead --no-cache",
    f"schedule {INPUTS} --periods 1 --no-cache",
    f"replay {INPUTS} --plan schedule.json --scale 3",
    f"export {INPUTS} --plan plan.json --to json",
    "admit network.json --random 5 --max-rate 1G",
    "convert network.json --out copy.json",
    "methods",
)
_KEYED_BY_NAME = {"backups", "tables"}


def fields(document, place=""):
    """The place of every field, such as `summary.peak.link`."""
    if isinstance(document, list):
        for item in document:
            yield from fields(item, place)
    elif isinstance(document, dict):
        for key, value in document.items():
            inner = f"{place}.{'*' if place.rpartition('.')[2] in _KEYED_BY_NAME else key}"
            yield inner
            yield from fields(value, inner)


def is_within(old, new):
    """Whether a JSON value is still there, in one that may have gained fields."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


def parts(line):
    """A line of the surface as its name, what it takes in order, and what it takes by name."""
    if line.startswith("lowtide "):
        _, name, *words = line.split()
        flags = {word for word in words if word.startswith("-")}
        return f"lowtide {name}", [word for word in words if word not in flags], flags
    name, _, signature = line.removesuffix(")").partition("(")
    ordered, _, named = re.sub(r"\*\*(\w+)", r"\1=...", signature).partition("*")
    return name, re.findall(r"[^, ]+", ordered), set(re.findall(r"[^, ]+", named))


def broken(released, current):
    """The released lines that some call could tell from the current ones."""
    now = {name: rest for name, *rest in map(parts, current)}
    for line in released:
        name, ordered, named = parts(line)
        new_ordered, new_named = now.get(name, ([None], set()))
        added = {*new_ordered[len(ordered) :], *new_named} - named
        needed = [each for each in added if not re.search("=|^-", str(each))]
        if new_ordered[: len(ordered)] != ordered or not named <= new_named or needed:
            yield line


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "release"))
    return Path()


@each_release
def test_every_name_argument_and_flag_remains(release):
    assert list(broken((release / "surface.txt").read_text().splitlines(), listing())) == []


@pytest.mark.parametrize(
    ("current", "fits"),
    [
        ("f(a, b=1, d=2, *, c=None, e=3)", True),
        ("g(a, b=1, *, c=None)", False),
        ("f(b=1, a, *, c=None)", False),
        ("f(a, b=2, *, c=None)", False),
        ("f(a, b=1)", False),
        ("f(a, b=1, *, c=None, needed)", False),
    ],
)
def test_only_additions_count_as_compatible(current, fits):
    assert (not list(broken(["f(a, b=1, *, c=None)"], [current]))) == fits


@each_release
@pytest.mark.parametrize("command", JSON_COMMANDS)
def test_every_json_field_remains(folder, cli, command):
    lines = (line.split(": ") for line in (folder / "fields.txt").read_text().splitlines())
    assert set(dict(lines)[command].split()) <= set(fields(cli(*command.split(), "--json").json))


@each_release
@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        ("network.json", lowtide.read_network, lowtide.write_network),
        ("plan.json", lowtide.read_plan, lowtide.write_plan),
        ("plan-sdn.json", lowtide.read_plan, lowtide.write_plan),
        ("schedule.json", lowtide.read_schedule, lowtide.write_schedule),
    ],
)
def test_a_saved_file_opens_whole(folder, name, read, write):
    write(read(name), "again.json")
    saved, again = (json.loads((folder / file).read_text()) for file in (name, "again.json"))
    assert is_within(saved, again)


@each_release
@pytest.mark.parametrize("name", ["plan.json", "plan-sdn.json", "schedule.json"])
def test_a_saved_plan_still_passes(folder, cli, name):
    assert cli("check", *INPUTS.split(), "--plan", name).code == 0


@each_release
def test_the_runbook_of_a_saved_plan_is_as_saved(folder, cli):
    made = cli("export", *INPUTS.split(), "--plan", "plan.json", "--to", "json").json
    saved = json.loads((folder / "runbook.json").read_text())
    assert set(fields(saved)) <= set(fields(made))
    assert is_within(*([step["devices"] for step in book["steps"]] for book in (saved, made)))


@each_release
def test_the_controllers_state_file_restores_its_links(folder):
    network = lowtide.read_network("network.json")
    edited = lowtide.from_networkx(_with_metric(network.to_networkx(), 99))
    routers = Simulated(edited, lowtide.read_traffic("traffic.csv", edited))
    held = [2 * edited.link_index[link] for link in ("ams-fra-2", "bru-par")]
    for direction in held:
        routers.up[direction : direction + 2] = False
    pace = lowtide.ControlPace(pause=0, timeout=5)
    lowtide.wake_all(edited, routers, apply=True, pace=pace, state="control.json")
    assert routers.up.all()
    assert routers.metric[held].tolist() == [10, 20]


@pytest.fixture
def version_2(tmp_path, monkeypatch):
    """The files of the release that introduced version 2 of the formats."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("64ffc3a"), tmp_path / "release"))


@pytest.mark.usefixtures("version_2")
@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        ("network-2.json", lowtide.read_network, lowtide.write_network),
        ("plan-2.json", lowtide.read_plan, lowtide.write_plan),
        ("plan-counters.json", lowtide.read_plan, lowtide.write_plan),
        ("schedule-2.json", lowtide.read_schedule, lowtide.write_schedule),
    ],
)
def test_a_file_of_version_2_opens_whole(name, read, write):
    write(read(name), "again.json")
    assert is_within(*(json.loads(Path(file).read_text()) for file in (name, "again.json")))


@pytest.mark.usefixtures("version_2")
@pytest.mark.parametrize("stem", ["network", "network-2"])
def test_saved_graphml_holds_the_whole_network(stem):
    assert lowtide.read_network(f"{stem}.graphml") == lowtide.read_network(f"{stem}.json")


@pytest.mark.usefixtures("version_2")
def test_a_plan_of_version_2_still_passes(cli):
    night = "traffic-2.csv", "--until", "2025-03-17T09:00"
    assert cli("check", "network-2.json", *night, "--plan", "plan-2.json").code == 0


@pytest.mark.usefixtures("version_2")
def test_the_timetable_of_a_saved_schedule_keeps_its_fields_and_times(cli):
    given = "network-2.json", "traffic-2.csv", "--plan", "timetable-schedule.json"
    made = cli("export", *given, "--to", "json").json
    saved = json.loads(Path("timetable.json").read_text())
    assert set(fields(saved)) <= set(fields(made))
    assert [x["times"] for x in made["changes"]] == [x["times"] for x in saved["changes"]]


@pytest.mark.usefixtures("version_2")
def test_a_state_file_of_version_2_restores_its_member():
    network = lowtide.read_network("network-2.json")
    routers = Simulated(network, lowtide.read_traffic("traffic-2.csv", network))
    routers.up.reshape(-1, 2)[network.link_index["osl-ber/2"]] = False
    pace = lowtide.ControlPace(pause=0, timeout=5)
    lowtide.wake_all(network, routers, apply=True, pace=pace, state="control-2.json")
    assert routers.as_found


def _with_metric(graph, metric):
    for *_, edge in graph.edges(data=True):
        edge["metric"] = metric
    return graph


if __name__ == "__main__":  # in a copy of the release's folder
    for command in JSON_COMMANDS:
        words = [sys.executable, "-m", "lowtide", *command.split(), "--json"]
        printed = subprocess.run(words, capture_output=True).stdout
        print(f"{command}:", *sorted(set(fields(json.loads(printed)))))
