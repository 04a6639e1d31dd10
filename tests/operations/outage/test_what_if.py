"""Outages, what to wake, double failures and the trade-off."""

import json
from dataclasses import replace
from itertools import combinations

import nbclient
import nbformat
import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._model.plan import State
from lowtide._report.risk_wording import cut_off
from tests.support import slow
from tests.support.bundled import bundled, random_bundled
from tests.support.networks import EXAMPLES, demands, network_of, random_case, sleeping

FILES = EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"
MESH = network_of("AB BC CD DA AC BD")


@pytest.mark.parametrize("seed", range(15))
def test_no_fewer_links_restore_the_policy(seed):
    network, traffic = random_case(seed, routers=(4, 5), links=(8, 10), matrices=(1, 2))
    plan = lowtide.plan(network, traffic)
    asleep = [link.id for link in plan.asleep.links]
    for case in lowtide.wake_table(network, traffic, plan).cases[::3]:
        left, _ = lowtide.without(network, traffic, case.failed)

        def is_safe(woken, left=left):
            awake = np.repeat([x.id in woken or x.id not in asleep for x in left.links], 2)
            return slow.is_safe(left, traffic, plan.policy, awake, np.ones(len(left.routers), bool))

        woken = [link.id for link in case.wake.links]
        assert case.fewest
        assert is_safe(woken)
        assert not woken or not any(map(is_safe, combinations(asleep, len(woken) - 1)))


@pytest.mark.parametrize("seed", range(6))
def test_double_failures_are_ranked_as_brute_force_ranks_them(seed):
    network, traffic = random_case(seed, routers=(4, 5), links=(9, 11), matrices=(2, 2))
    network = replace(network, links=[replace(link, srlgs=()) for link in network.links])
    plan = lowtide.plan(network, traffic)
    awake, link_of = State.of(plan, network).awake, np.arange(len(network.tail)) // 2
    peaks = {}
    for pair in combinations(np.flatnonzero(awake[::2]), 2):
        loads = slow.loads(network, traffic, awake & ~np.isin(link_of, pair))
        peaks[tuple(f"link l{link}" for link in pair)] = (loads.T / network.capacity).max()
    cases = lowtide.double_failures(network, traffic, plan, count=999).cases
    assert {case.failed: case.peak.utilization for case in cases} == pytest.approx(peaks)
    harm = [(len(case.cut_off), round(case.peak.utilization, 6)) for case in cases]
    assert harm == sorted(harm, reverse=True)


def test_routers_cut_off_by_sleeping_links_are_named():
    found = lowtide.what_if(MESH, None, sleeping("AC BD"), ["AB", "link DA"])
    assert (found.failed, found.cut_off) == (("link AB", "link DA"), ("A",))
    assert [link.id for link in found.wake.links] == ["AC", "BD"]


def test_a_sleeping_card_wakes_with_its_links():
    network = bundled("AB2", cards="AB")
    plan = lowtide.plan(network, None, Policy(protect="none"))
    assert {card.card for card in plan.asleep.cards} == {"c2"}
    assert lowtide.what_if(network, None, plan, "A:c1").wake == plan.asleep
    members = [replace(link, forward=replace(link.forward, card="c1")) for link in network.links]
    shared = replace(network, links=members)
    plan = lowtide.plan(shared, None, Policy(protect="none"))
    found = lowtide.what_if(shared, None, plan, plan.awake_reasons[0].link)
    assert [card.router for card in found.wake.cards] == ["B"]


def test_names_that_are_unknown_or_could_mean_two_things_are_refused():
    network = network_of("AB BC CA", AB={"srlgs": ("A",)})
    with pytest.raises(lowtide.InputError, match="'group A' or 'router A'"):
        lowtide.without(network, None, "A")
    with pytest.raises(lowtide.InputError, match="no link, bundle"):
        lowtide.without(network, None, "AB,XY")
    assert [link.id for link in lowtide.without(network, None, "router A")[0].links] == ["BC"]


def test_what_has_failed_saves_nothing():
    left, traffic = lowtide.without(MESH, demands(MESH, BC=1, BD=1), "A")
    assert lowtide.plan(left, traffic, Policy(sleep="routers")).asleep == lowtide.Asleep()


@pytest.mark.parametrize("seed", range(14))
def test_counters_keep_their_meaning_when_links_are_taken_out(seed):
    network, true, _ = random_bundled(seed) if seed % 2 else (*random_case(seed), None)
    counted = lowtide.from_counters(network, lowtide.loads(network, true), counter_error=0)
    fail = network.links[0].id
    left, moved = lowtide.without(network, counted, fail)
    before = lowtide.inspect(network, counted).summary.worst_failure.utilization
    bound = lowtide.inspect(left, moved).summary.max_utilization
    assert lowtide.inspect(left, true).summary.max_utilization <= bound * (1 + 1e-6)
    assert bound <= before * (1 + 1e-6)
    assert lowtide.check(left, moved, lowtide.Plan()).peak.utilization == pytest.approx(bound)
    assert lowtide.check(left, true, lowtide.plan(left, moved))


def test_explicit_paths_are_placed_again():
    traffic = demands(MESH, AB=50, CD=50)
    plan = lowtide.plan(MESH, traffic, routing="mpls")
    cases = lowtide.wake_table(MESH, traffic, plan).cases
    assert all(case.wake.links for case in cases)


def test_the_commands_take_equipment_out(cli, tmp_path):
    saved = tmp_path / "plan.json"
    assert cli("inspect", *FILES, "--fail", "ams-lon", "--json").json["summary"]["links"] == 9
    assert cli("plan", *FILES, "--fail", "ams-lon", "--out", saved).code == 0
    assert "Taken out first: link ams-lon" in cli("check", *FILES, "--plan", saved).out
    from_python = lowtide.check(lowtide.read_network(FILES[0]), None, lowtide.read_plan(saved))
    assert "Taken out first: link ams-lon." in from_python.assumptions
    cli("plan", *FILES, "--out", saved)
    asked = cli("check", *FILES, "--plan", saved, "--fail", "ams-lon", "--json")
    assert asked.code == 1
    assert asked.json["what_if"]["wake"]["links"]
    both = cli("check", *FILES, "--plan", saved, "--wake-table", "--double-failures", "3", "--json")
    assert len(both.json["double_failures"]["cases"]) == 3
    assert len(both.json["wake_table"]["cases"]) == 8 + 1 + 6


def test_a_tradeoff_marks_the_plans_that_others_beat(cli, tmp_path):
    traffic = demands(network := network_of("AB AB2 AB3 AB4"), AB=70)
    found = lowtide.tradeoff(network, traffic, protections=["none", "link"], max_utils=[0.8, 0.4])
    assert [point.summary.links_asleep for point in found.points] == [3, 2, 2, 1, 2, 2, 2, 1]
    assert [point.efficient for point in found.points] == [1, 0, 0, 0, 1, 1, 1, 1]
    shown = cli("tradeoff", *FILES, "--protect", "link", "--out", tmp_path, "--figures", tmp_path)
    assert shown.code == 0
    assert (tmp_path / "failure.svg").exists()
    assert json.loads((tmp_path / "link-60-25.json").read_text())["summary"]["headroom"] == 0.25


def test_results_are_tables_in_which_text_stays_text():
    network = network_of("AB BC CA")
    network = replace(network, links=[replace(x, id=f"<b>{x.id}") for x in network.links])
    traffic = demands(network, AB=1)
    plan = lowtide.plan(network, traffic, Policy(protect="none"))
    assert plan.to_dataframe()["asleep"].tolist() == [True, False, False]
    for result, rows in (
        (plan, 3),
        (lowtide.inspect(network, traffic), 6),
        (lowtide.check(network, traffic, plan, policy=Policy()), 2),
        (lowtide.wake_table(network, traffic, plan), 5),
    ):
        assert len(result.to_dataframe()) == rows
        assert "&lt;b&gt;" in result._repr_html_()
    assert "<img" in plan._repr_html_()
    assert "links_asleep" in lowtide.compare(network, traffic, methods=["ead"]).to_dataframe()


def test_the_notebook_runs():
    notebook = nbformat.read(EXAMPLES / "what-if.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=EXAMPLES, timeout=200)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("<table" in data.get("text/html", "") for data in shown) >= 5


def in_areas(links, area_1):
    return network_of(
        links, **{name: {"area": "1" if name in area_1 else "0"} for name in links.split()}
    )


def test_nothing_wakes_only_to_join_an_area():
    network = in_areas("AB AC BC CD BD", ("AC", "BC", "CD", "BD"))
    plan = sleeping("AC CD", protect="none")
    assert lowtide.what_if(network, None, plan, []).wake == lowtide.Asleep()


def test_a_router_with_a_path_but_no_route_is_cut_off():
    network = in_areas("AB BC CA CD BE EC", ("BE", "EC"))
    found = lowtide.what_if(network, None, sleeping("CA", protect="none"), "BC")
    assert found.cut_off
    assert [link.id for link in found.wake.links] == ["CA"]


def test_routers_that_no_waking_brings_back_are_named():
    network = network_of("AB BC CA CD")
    for failed, words in (("CD", "whatever wakes: D"), ("C", "whatever wakes: D"), ("D", "")):
        assert cut_off(network, lowtide.what_if(network, None, sleeping(), failed), 3) == words
