import csv
from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import DirectionRef, InputError, MethodOptions, Policy
from lowtide._methods.exact import method as exact
from lowtide._model.plan import State
from lowtide._planning.plan import blank_plan, checked
from tests.support.networks import EXAMPLES, demands, network_of, problem_of

FILES = (EXAMPLES / "network.csv", EXAMPLES / "traffic.csv")
TRIANGLE = network_of("AB BC AC")
TRAFFIC = demands(TRIANGLE, AB=10, AC=60, CB=20)


def least_loaded(trial):
    load = trial.loads().max(axis=0).reshape(-1, 2).sum(axis=1)
    asleep = []
    for index in load.argsort():
        if trial.is_safe([*asleep, trial.network.links[index].id]):
            asleep.append(trial.network.links[index].id)
    return asleep


def reckless(trial):
    return [link.id for link in trial.network.links[:2]]


@pytest.mark.parametrize("routing", ["igp", "mpls"])
def test_a_function_joins_as_a_method_and_is_checked_like_any_other(routing):
    methods = ["search", least_loaded, reckless]
    found = lowtide.compare(
        TRIANGLE, TRAFFIC, Policy(protect="none"), methods=methods, routing=routing
    )
    assert [(r.method, r.safe, r.summary.links_asleep) for r in found.results] == [
        ("search", True, 1),
        ("least_loaded", True, 1),
        ("reckless", False, 2),
    ]
    assert "no longer reach each other" in found.results[2].reason
    assert not found.results[2].summary.proved_optimal


def test_a_trial_knows_what_the_policy_forbids():
    def probe(trial):
        assert not trial.is_safe(["AB"])
        assert not trial.is_safe([DirectionRef("BC", "B", "C")])
        assert trial.loads(["AC"]).tolist() == [[70, 0, 60, 20, 0, 0]]
        assert trial.watts(["AC"]) == pytest.approx(trial.watts() - 2.1)
        return ["BC"]

    plan = lowtide.plan(TRIANGLE, TRAFFIC, Policy(protect="none", keep=("AB",)), method=probe)
    assert (plan.method, plan.asleep.links[0].id) == ("probe", "BC")


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [(None, "list of link ids"), ("AB", "list of link ids"), ([3], "3 cannot"), (["XY"], "XY")],
)
def test_a_malformed_answer_is_named(answer, complaint):
    with pytest.raises(InputError, match=f"in the method mine, .*{complaint}"):
        lowtide.compare(TRIANGLE, TRAFFIC, methods={"mine": lambda _: answer})


def test_a_dict_names_the_results_and_a_link_stands_for_its_id():
    methods = {f"link {n}": lambda trial, n=n: [trial.network.links[n]] for n in (0, 1)}
    found = lowtide.compare(TRIANGLE, TRAFFIC, Policy(protect="none"), methods=methods)
    named = [(r.method, r.plan.method, r.plan.asleep.links[0].id) for r in found.results]
    assert named == [("link 0", "link 0", "AB"), ("link 1", "link 1", "BC")]


def test_a_method_that_brings_its_own_routing_says_so(caplog):
    assert lowtide.plan(TRIANGLE, None, method="first-fit-lf-lf").routing == "sdn"
    assert "does not work on igp routing, so this is for sdn" in caplog.text


def test_results_are_by_method_and_then_by_seed():
    found = lowtide.compare(
        TRIANGLE,
        TRAFFIC,
        Policy(protect="none"),
        methods=["ead", least_loaded],
        seeds=[3, 4],
    )
    runs = [(result.method, result.seed, result.safe) for result in found.results]
    assert runs == [(m, seed, True) for m in ("ead", "least_loaded") for seed in (3, 4)]


def test_tuning_applies_to_search_alone():
    options = MethodOptions(tune_metrics=True)
    found = lowtide.compare(TRIANGLE, TRAFFIC, methods=["search", "ead"], options=options)
    assert all(result.safe for result in found.results)
    with pytest.raises(InputError, match="ead does not tune metrics"):
        lowtide.compare(TRIANGLE, TRAFFIC, methods=["ead"], options=options)


def test_a_network_too_large_for_one_method_still_compares_the_others(monkeypatch):
    monkeypatch.setattr(exact, "_MAX_FLOWS", 10)
    found = lowtide.compare(TRIANGLE, TRAFFIC, Policy(protect="none"), methods=["exact", "ead"])
    assert [result.safe for result in found.results] == [False, True]
    assert "too large" in found.results[0].reason


def test_new_metrics_that_overload_are_blamed_on_the_method_though_nothing_sleeps():
    network = network_of("AB AB2", AB2={"capacity": 200.0})
    case = network, demands(network, AB=150), Policy(max_util=0.7, keep=("AB", "AB2"))
    with pytest.raises(lowtide.UnsafePlanError, match="the plan that invcap-dfte made breaks"):
        lowtide.plan(*case, method="invcap-dfte")


def test_the_checker_judges_the_plan_and_not_the_state_it_was_made_from():
    # By the arrays, traffic passes through B. In the plan, B takes its links to sleep with it.
    line = network_of("AB BC")
    problem = problem_of(line, demands(line, AC=1), Policy(protect="none", sleep="routers"))
    state = replace(State.today(line), routers_awake=np.array([True, False, True]))
    assert not checked(problem, state, blank_plan(problem, "any", 0))[1].safe


def test_the_table_marks_an_unsafe_method_and_gives_the_reason(cli):
    outcome = cli("compare", *FILES, "--methods", "search,emst,hypnos")
    assert outcome.code == 0
    assert "hypnos 1,805 unsafe 3" in outcome.words
    assert "if link ams-fra-2 fails, link fra-zur" in outcome.words
    assert cli("plan", *FILES, "--method", "hypnos").code == 1


def test_json_and_csv_hold_each_run_with_its_gap_to_the_best_bound(cli, tmp_path):
    flags = ("--methods", "search, emst", "--seeds", 2, "--seed", 7, "--csv", tmp_path / "r.csv")
    results = cli("compare", *FILES, *flags, "--json").json["results"]
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [(row["method"], row["seed"]) for row in rows] == [
        (method, seed) for method in ("search", "emst") for seed in "78"
    ]
    assert [float(row["watts_after"]) for row in rows] == [
        r["summary"]["watts_after"] for r in results
    ]
    assert results[2]["summary"]["watts_lower_bound"] == results[0]["summary"]["watts_after"]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--methods", "sle,eag"), "Did you mean"),
        (("--methods", "green"), "admits requests"),
        (("--methods", "sle,sle"), "named 2 times"),
        (("--methods", "dfte", "--routing", "mpls"), "does not work on mpls"),
    ],
)
def test_bad_choices_stop_before_anything_runs(cli, flags, complaint):
    outcome = cli("compare", *FILES, *flags)
    assert (outcome.code, complaint in outcome.err) == (2, True)
