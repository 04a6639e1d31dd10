import json
import os

import pytest

import lowtide
from lowtide import InputError, Policy
from lowtide._formats.native.plan_file import plan_document
from tests.support.networks import EXAMPLES, SAMPLES, demands, network_of


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


def test_a_plan_comes_back_as_it_was_saved(tmp_path):
    network = network_of("AB BC CA")
    traffic = demands(network, AB=1, BC=1)
    plan = lowtide.plan(network, traffic, Policy(protect="none", sleep="directions"))
    assert plan.asleep.directions
    lowtide.write_plan(plan, tmp_path / "plan.json")
    assert lowtide.read_plan(tmp_path / "plan.json") == plan


def test_the_frozen_sample_of_format_1_opens_whole_and_still_fits_its_network():
    path = SAMPLES / "plan-1.json"
    plan, network = lowtide.read_plan(path), lowtide.read_network(EXAMPLES / "network.csv")
    assert contains(plan_document(plan), json.loads(path.read_text()))
    assert lowtide.check(network, lowtide.read_traffic(EXAMPLES / "traffic.csv", network), plan)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ('{"format": "lowtide-plan/1",\n"asleep": ', 2, "JSON is broken"),
        ('{\n"format": "lowtide-plan/9"}', 2, "Upgrade"),
        ('{"links": []}', 1, "not a Lowtide plan"),
        ('{"format": "lowtide-plan/1",\n"asleep": {"link": []}}', 2, "Did you mean 'links'"),
        ('{"format": "lowtide-plan/1",\n"asleep": {"links": [\n{"id": "x"}]}}', 3, "links.0.a"),
        ('{"format": "lowtide-plan/1", "asleep": {},\n"policy": {"max_util": -1}}', 2, "max-util"),
        ('{"format": "lowtide-plan/1", "asleep": {},\n"metric": []}', 2, "Did you mean 'metrics'"),
        ('{"format": "lowtide-plan/1", "method": "NaN \\" I",\n"scale": NaN}', 2, "NaN is not a"),
        ('{"format": "lowtide-plan/1",\n"asleep": {},\n}', 2, "comma after the last item"),
        ('{"format": "lowtide-plan/1",\n// none\n"asleep": {}}', 2, "cannot hold a comment"),
        ('{\n"method": "Москва"}'.encode("cp1251"), 2, "Save it as UTF-8.$"),
    ],
)
def test_a_bad_plan_names_line_and_cause(write, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        lowtide.read_plan(write("plan.json", content))
    assert refusal.value.line == line


def test_a_field_of_ones_own_may_stand_in_a_plan(write):
    content = '{"format": "lowtide-plan/1", "asleep": {}, "ticket": 7}'
    assert lowtide.read_plan(write("plan.json", content)) == lowtide.Plan()


def test_a_fault_in_a_schedule_is_placed_within_its_period(write):
    document = json.loads((SAMPLES / "schedule-1.json").read_text())
    document["periods"][1]["plan"]["seed"] = "wrong"
    content = json.dumps(document, indent=1)
    with pytest.raises(InputError, match=r"periods\.1\.plan\.seed") as refusal:
        lowtide.read_schedule(write("schedule.json", content))
    assert '"wrong"' in content.splitlines()[refusal.value.line - 1]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = write("plan.json", "precious")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        lowtide.write_plan(lowtide.Plan(), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["precious"]
