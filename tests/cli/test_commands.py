import json
import subprocess
import sys

import pytest

from tests.support.networks import EXAMPLES, SAMPLES

INPUTS = (EXAMPLES / "network.csv", EXAMPLES / "traffic.csv")


@pytest.fixture
def saved(cli, tmp_path):
    assert cli("plan", *INPUTS, "--out", tmp_path / "plan.json").code == 0
    return tmp_path / "plan.json"


def test_plan_prints_the_document_that_it_saves(cli, tmp_path):
    outcome = cli(
        "plan", *INPUTS, "--json", "--out", tmp_path / "p.json", "--price", 0.5, "--carbon", 200
    )
    assert outcome.json == json.loads((tmp_path / "p.json").read_text())
    summary = outcome.json["summary"]
    assert summary["links_asleep"] == len(outcome.json["asleep"]["links"]) > 0
    kwh = (summary["watts_before"] - summary["watts_after"]) * 8.76
    assert summary["kwh_saved_per_year"] == pytest.approx(kwh)
    assert summary["money_saved_per_year"] == pytest.approx(kwh / 2)
    assert summary["co2_kg_saved_per_year"] == pytest.approx(kwh / 5)


def test_the_demo_says_all_that_a_planner_needs(cli):
    words = cli("demo").words
    for phrase in (
        "can sleep",
        "model modern",
        "kWh",
        "Worst failure",
        "stretch",
        "80%",
        "synthetic",
    ):
        assert phrase in words


def test_check_needs_no_flags_and_flags_override(cli, tmp_path):
    plan = tmp_path / "plan.json"
    flags = ("--capacity", "50G", "--scale", 0.1, "--protect", "none", "--max-delay", "20ms")
    made = cli("plan", *INPUTS, *flags, "--out", plan, "--json").json
    checked = cli("check", *INPUTS, "--plan", plan, "--json")
    assert (checked.code, checked.json["summary"]["safe"]) == (0, True)
    assert checked.json["summary"]["max_utilization"] == pytest.approx(
        made["summary"]["max_utilization"]
    )
    for override in (
        ("--protect", "link"),
        ("--max-hops", 1),
        ("--capacity", "10G"),
        ("--scale", 1),
    ):
        outcome = cli("check", *INPUTS, "--plan", plan, *override, "--json")
        assert outcome.code == 1
        assert outcome.json["summary"]["violations"] == len(outcome.json["violations"]) > 0


def test_check_trusts_nothing_in_the_summary(cli, saved):
    plan = json.loads(saved.read_text())
    plan["asleep"]["links"].append({"id": "fra-zur", "a": "Frankfurt", "b": "Zürich"})
    plan["summary"] = {"max_utilization": "fine"}
    saved.write_text(json.dumps(plan))
    outcome = cli("check", *INPUTS, "--plan", saved)
    assert outcome.code == 1
    assert "if link par-zur fails" in outcome.words


def test_check_explains_an_awake_link(cli, saved):
    outcome = cli("check", *INPUTS, "--plan", saved, "--explain", "fra-zur")
    assert outcome.code == 0
    assert "If link fra-zur slept too - if link par-zur fails" in outcome.words


def test_a_plan_for_another_network_is_bad_input(cli, saved):
    outcome = cli("check", SAMPLES / "triangle.graph", "--plan", saved)
    assert outcome.code == 2
    assert "plan.json, line" in outcome.err
    assert "another network" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("missing.csv",), "missing.csv: no such file"),
        ((INPUTS[0], "missing.csv"), "missing.csv: no such file"),
        ((*INPUTS, "--method", "serch"), "Did you mean 'search'"),
        ((*INPUTS, "--power", "moden"), "Did you mean 'modern'"),
        ((*INPUTS, "--keep", "Pariss"), "Did you mean 'Paris'"),
        ((*INPUTS, "--max-util", 80), "0.8 for 80%"),
        ((*INPUTS, "--scale", "nan"), "--scale"),
        ((*INPUTS, "--time-limit", 0), "time limit"),
        ((*INPUTS, "--capacity", "-1G"), "negative"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(cli, write, arguments, cause):
    out = write("plan.json", "precious")
    outcome = cli("plan", *arguments, "--out", out, "--json")
    assert (outcome.code, outcome.out, out.read_text()) == (2, "", "precious")
    assert cause in outcome.err


def test_an_input_is_never_overwritten(cli, write):
    network = write("network.csv", INPUTS[0].read_text())
    assert cli("plan", network, "--out", network).code == 2
    assert network.read_text() == INPUTS[0].read_text()


def test_no_plan_exits_1_and_says_why(cli):
    outcome = cli("plan", *INPUTS, "--max-delay", "1ms", "--json")
    assert outcome.code == 1
    assert "no safe plan exists" in outcome.json["error"]


def test_planning_without_traffic_warns(cli):
    assert "only connectivity is proved" in cli("plan", INPUTS[0]).err


def test_an_sndlib_file_brings_its_own_demands(cli):
    assert (
        cli("inspect", SAMPLES / "triangle-sndlib.txt", "--json").json["summary"]["total_bps"]
        == 1750.5e6
    )


def test_names_stay_text(cli, write):
    network = write("n.csv", "a,b,capacity\n[bold]x[/],\x1b[2Jy,1G\n")
    outcome = cli("inspect", network, "--links")
    assert "[bold]x[/]" in outcome.out
    assert "\x1b" not in outcome.out


def test_methods_are_listed(cli):
    assert cli("methods", "--json").json["methods"][0]["name"] == "search"
    assert "search" in cli("methods").out


def test_help_loads_no_heavy_library():
    script = "import sys, lowtide._cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "scipy", "pydantic", "networkx"} & set(loaded.stdout.split())


@pytest.mark.long
def test_two_weeks_of_abilene_are_planned_straight_from_the_archive(cli, data):
    folder = data / "abilene-2004/totem"
    files = folder / "Abilene-Topo-10-04-2004.xml", folder / "TM-2004-03-01_2004-03-14.tar.xz"
    summary = cli("plan", *files, "--json").json["summary"]
    assert (summary["matrices"], summary["proved_optimal"]) == (4032, True)


@pytest.mark.long
def test_a_week_of_geant_sleeps_the_known_five_links(cli, data):
    folder = data / "geant-2005"
    files = folder / "network-derived.csv", folder / "IntraTM-2005-01-31_2005-02-20.tar.xz"
    flags = "--until", "2005-02-07", "--power", "carrier-ethernet", "--json"
    summary = cli("plan", *files, *flags).json["summary"]
    assert summary["matrices"] == 672
    assert summary["links_asleep"] >= 5


def test_shares_take_percent_and_spans_take_units(cli):
    flags = ("--max-util", "70%", "--max-util-failure", "95%", "--time-limit", "2min")
    policy = cli("plan", *INPUTS, *flags, "--max-delay", "20", "--json").json["policy"]
    assert (policy["max_util"], policy["max_util_failure"]) == (0.7, 0.95)
    assert policy["max_delay"] == 0.02


@pytest.mark.parametrize(
    ("flag", "value", "remedy"),
    [
        ("--headroom", "10", "would add 1000%"),
        ("--max-util", "most", "0.8 or 80%"),
        ("--time-limit", "2 weeks", "90s, 5min"),
    ],
)
def test_a_wrong_value_names_its_flag_and_a_remedy(cli, flag, value, remedy):
    outcome = cli("schedule", *INPUTS, flag, value)
    assert outcome.code == 2
    assert flag in outcome.err
    assert remedy in outcome.err


@pytest.mark.parametrize(
    ("command", "output"),
    [("demo", "--out"), ("plan", "--report"), ("compare", "--csv"), ("schedule", "--out")],
)
def test_a_power_model_is_never_overwritten(cli, write, command, output):
    power = write("power.toml", content := (EXAMPLES / "power.toml").read_text())
    outcome = cli(command, *(() if command == "demo" else INPUTS), "--power", power, output, power)
    assert (outcome.code, power.read_text()) == (2, content)
    assert "an input too" in outcome.err


def test_a_schedule_is_named_where_one_plan_is_needed(cli):
    outcome = cli("inspect", *INPUTS, "--plan", SAMPLES / "schedule-1.json")
    assert outcome.code == 2
    assert "schedule-1.json: this is a schedule" in outcome.err


def test_an_extension_that_promises_another_format_is_pointed_out(cli, tmp_path):
    assert "p.csv will hold JSON" in cli("plan", *INPUTS, "--out", tmp_path / "p.csv").err
    assert "Warning" not in cli("plan", *INPUTS, "--out", tmp_path / "p.json").err


def test_keeping_a_router_that_cannot_sleep_anyway_is_pointed_out(cli):
    assert "not its links" in cli("plan", *INPUTS, "--keep", "Paris").err
    assert "Warning" not in cli("plan", *INPUTS, "--keep", "Paris", "--sleep", "routers").err
