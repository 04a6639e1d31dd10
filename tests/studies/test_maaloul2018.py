import pytest

import lowtide
from lowtide._studies.maaloul2018.findings import Setting
from lowtide._studies.maaloul2018.instances import NETWORKS, instance
from lowtide._studies.maaloul2018.published import CONNECTIVITY_BEFORE, figure
from lowtide._studies.maaloul2018.study import run_setting


@pytest.mark.parametrize("share", [9, 20, 100])
@pytest.mark.parametrize("name", NETWORKS)
def test_search_reaches_and_proves_the_published_watts(data, name, share):
    found = run_setting(data, Setting(name, "search-wildcard", share=share))
    no_tree_fits = (name, share) == ("Polska", 9)
    assert (
        found["watts_after"] == figure(name, "search", "tm1", share, "watts") + 300 * no_tree_fits
    )
    assert found["proved_optimal"]
    printed = 0.425 if name == "Atlanta" else CONNECTIVITY_BEFORE[name]  # the paper has 0.422
    assert found["algebraic_connectivity_before"] == pytest.approx(printed, abs=0.002)


def test_exact_shows_that_polska_needs_a_link_more_with_six_rules(data):
    found = run_setting(data, Setting("Polska", "exact-wildcard", share=9))
    assert found["watts_lower_bound"] == 17736 + 300


@pytest.mark.parametrize(("rules", "links"), [(56, 15), (57, 14)])
def test_atlanta_needs_56_rules_and_a_default_for_any_tree(data, rules, links):
    """Its 15 routers all talk, so a tree's centre sends 7 x 8 flows off the default link."""
    policy = lowtide.Policy(protect="none", rules=rules, rule_match="pair")
    made = lowtide.plan(*instance(data, "Atlanta"), policy, preset="maaloul2018").summary
    assert (made.links - made.links_asleep, made.proved_optimal) == (links, True)


def test_france_at_the_stated_capacity_has_no_plan(cli, data):
    france = data / "sndlib" / "native" / "france.txt"
    outcome = cli("plan", france, "--capacity", 2500, "--preset", "maaloul2018")
    assert outcome.code == 1
    assert "no safe plan exists: router N02 sends and receives 4.878 Gbit/s" in outcome.err


def test_tm2_keeps_the_volume_and_frees_some_routers(data):
    (network, first), (_, second) = instance(data, "Polska"), instance(data, "Polska", "tm2")
    assert (len(second.sources), second.totals[0]) == (66, pytest.approx(first.totals[0]))
    assert len({*second.sources, *second.destinations}) == len(network.routers) - 2


@pytest.mark.long
def test_the_study_says_where_a_published_figure_cannot_hold(cli, data, tmp_path):
    outcome = cli(
        "reproduce", "maaloul2018", "--data", data, "--quick", "--json", "--out", tmp_path
    )
    rows = {(r["network"], r["method"], r["metric"]): r for r in outcome.json["rows"]}
    free, tight = (rows["Abilene", "search", metric] for metric in ("watts", "watts_rules_20"))
    assert (free["published"], free["measured"], free["note"]) == (17730, 17730, "")
    assert (tight["published"], tight["measured"]) == (17730, 18030)
    assert "cannot hold" in tight["note"]
    assert "France at the stated capacity" in " ".join(outcome.json["notes"])
    figures = (tmp_path / "maaloul2018-figures.csv").read_text()
    assert all(f"Figure {number}:" in figures for number in range(9, 16))


def test_search_finds_a_plan_where_todays_network_is_far_from_fitting_the_tables(data):
    summary = run_setting(data, Setting("France", "search", share=9))
    assert summary["watts_lower_bound"] <= summary["watts_after"] < summary["watts_before"]
