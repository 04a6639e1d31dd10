from dataclasses import replace
from itertools import pairwise

import pytest

import lowtide
from lowtide import FlowRule, Policy, Route
from lowtide._check.routes.explicit import PathForwarding
from lowtide._check.state.secondaries import unprotected
from lowtide._model.network import single_failures
from lowtide._model.plan import State
from tests.support.bundled import bundled
from tests.support.networks import EXAMPLES, SAMPLES, demands, network_of, sleeping

SQUARE = network_of("AB BC AD CD")


def route(routers, links=None):
    links = links or " ".join("".join(sorted(hop)) for hop in pairwise(routers))
    ends = {"source": routers[0], "target": routers[-1]}
    return Route(**ends, routers=tuple(routers), links=tuple(links.split()))


def mpls(*routes, asleep="", **policy):
    return replace(sleeping(asleep, **{"protect": "none"} | policy), routing="mpls", paths=routes)


def faults(plan, network=SQUARE, **rates):
    found = lowtide.check(network, demands(network, **rates or {"AC": 10}), plan).violations
    return "; ".join(f"{violation.rule}: {violation.message}" for violation in found)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (replace(mpls(), paths=None), "path: the plan has no paths"),
        (mpls(route("AB")), "path: the demand A -> C has no path"),
        (mpls(route("ABC", "AB CD")), "broken path"),
        (mpls(route("ADC", "AB BC")), "broken path"),
        (mpls(replace(route("AB"), target="C")), "broken path"),
        (mpls(route("ABADC")), "a loop"),
        (mpls(route("ABC"), asleep="BC"), "crosses link BC, which sleeps"),
        (mpls(route("ABC"), max_hops=1), "hops: "),
        (mpls(route("ABC"), max_util=0.09), "load: link AB"),
    ],
)
def test_an_unsound_path_is_a_violation(plan, message):
    assert message in faults(plan)
    assert faults(mpls(route("ABC"))) == ""


def test_a_link_that_is_hot_today_gets_no_allowance():
    line = network_of("AB")
    assert faults(sleeping(protect="none"), line, AB=90) == ""
    assert "load: link AB" in faults(mpls(route("AB")), line, AB=90)


def test_after_a_failure_the_checker_places_broken_paths_itself():
    network = network_of("AB BC AD CD AC")
    plan = mpls(route("AC"), route("BC"), route("DC"), protect="link")
    assert faults(plan, network, AC=60, BC=40, DC=30) == ""
    assert "if link AC fails" in faults(plan, network, AC=70, BC=40, DC=40)


def test_backups_prove_what_a_plain_placement_cannot_and_are_not_taken_on_trust():
    # Largest first, 50 takes the short detour of 60 and leaves no room for both 30s.
    wide, far = {"capacity": 1000.0}, {"capacity": 50.0, "metric": 3}
    network = network_of(
        "AB AB2 AB3 AB4 AC AC2 AD AD2",
        AB2={"capacity": 60.0, "metric": 2},
        AB3=far,
        **dict.fromkeys(["AB", "AB4", "AC", "AC2", "AD", "AD2"], wide),
    )
    rates = {"AB": 50, "CB": 30, "DB": 30}
    plan = mpls(route("AB"), route("CAB"), route("DAB"), asleep="AB4", protect="link")
    good = (route("AB", "AB3"), route("CAB", "AC AB2"), route("DAB", "AD AB2"))
    assert "if link AB fails" in faults(plan, network, **rates)
    assert faults(replace(plan, backups={"link AB": good}), network, **rates) == ""
    for bad in (good[:2], plan.paths, (route("AB", "AB3"), route("CAB", "AC AB3"), good[2])):
        assert "if link AB fails" in faults(
            replace(plan, backups={"link AB": bad}), network, **rates
        )


def sdn(policy=None, **tables):
    rules = {
        router: tuple(FlowRule(rule[0], rule[1], rule[3:]) for rule in table.split())
        for router, table in tables.items()
    }
    return replace(mpls(route("ABC"), **policy or {}), routing="sdn", tables=rules)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (sdn(A="AC>AB **>AD", B="*C>BC"), ""),
        (sdn(A="**>AD AC>AB", B="**>BC", D="**>CD"), "along another path"),
        (sdn(A="**>AB", B="BC>BC"), "matches no rule at B"),
        (sdn(A="**>AB", B="**>AB"), "loops, back to A"),
        (sdn(A="**>BC"), "sent to link BC, which A lacks"),
        (sdn({"rules": 1}, A="AC>AB **>AD", B="**>BC"), "table-size: router A has 2 rules"),
        (sdn({"rule_match": "pair"}, A="**>AB", B="*C>BC"), "router B has a wildcard rule"),
        (sdn(A="A*>AB", B="**>BC"), "a source but no destination"),
        (replace(sdn(), tables=None), "the plan has no tables"),
    ],
)
def test_demands_are_forwarded_through_the_tables(plan, message):
    assert message in faults(plan) if message else faults(plan) == ""


def test_explain_moves_the_paths_before_it_judges():
    plan = mpls(route("ABC"), route("DC"))
    assert lowtide.explain(SQUARE, demands(SQUARE, AC=40, DC=40), plan, "AB") == ()
    (found,) = lowtide.explain(SQUARE, demands(SQUARE, AC=50, DC=40), plan, "AB")
    assert (found.rule, found.link) == ("load", "CD")


@pytest.mark.parametrize("routing", ["mpls", "sdn"])
def test_a_saved_plan_carries_all_that_check_needs(routing, cli, tmp_path):
    files, saved = (EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"), tmp_path / "plan.json"
    plan = cli("plan", *files, "--routing", routing, "--out", saved, "--json").json
    assert set(plan["paths"][0]) == {"from", "to", "rate_bps", "routers", "links"}
    assert ("tables" in plan, bool(plan["backups"])) == (routing == "sdn", True)
    assert cli("check", *files, "--plan", saved).code == 0
    assert cli("check", *files, "--plan", saved, "--scale", 9).code == 1


def test_a_plan_without_explicit_routing_has_no_paths(cli):
    plan = cli("plan", EXAMPLES / "network.csv", EXAMPLES / "traffic.csv", "--json").json
    assert not {"paths", "backups", "tables"} & set(plan)


def test_a_plan_with_tables_of_version_1_still_passes(cli):
    files = EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"
    assert cli("check", *files, "--plan", SAMPLES / "plan-1-sdn.json").code == 0


def test_a_preset_gives_way_to_what_is_asked_for(cli):
    files = EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"
    plan = cli("plan", *files, "--preset", "maaloul2018", "--max-util", 0.9, "--json").json
    assert (plan["routing"], plan["power"]["name"]) == ("sdn", "carrier-ethernet")
    assert (plan["policy"]["max_util"], plan["policy"]["rule_match"]) == (0.9, "pair")
    made = lowtide.plan(SQUARE, None, preset="ruiz2015", power="carrier-ethernet")
    assert (made.routing, made.options.k_paths, made.policy.max_util) == ("mpls", 3, 1)
    with pytest.raises(lowtide.InputError, match="--rules means nothing under igp"):
        lowtide.plan(SQUARE, None, Policy(rules=3))


def test_a_backup_over_the_link_that_it_protects_is_refused_though_cspf_would_find_another():
    network, plan = network_of("AB AB2"), mpls(route("AB"), protect="link")
    assert faults(replace(plan, backups={"link AB": (route("AB", "AB2"),)}), network, AB=1) == ""
    useless = replace(plan, backups={"link AB": (route("AB"),)})
    assert (
        faults(useless, network, AB=1)
        == "backup: if link AB fails, the backup of A -> B crosses link AB, which is down then"
    )


def test_a_backup_must_not_need_a_sleeping_member_or_link():
    network, primary = bundled("AB2 AC1 CB1"), route("AB", "AB/1")
    asleep = lowtide.Asleep((lowtide.LinkRef("AB/2", "A", "B"),))
    plan = replace(mpls(primary), backups={"link AB/1": (primary,)})
    assert faults(plan, network, AB=1) == ""
    assert "backup: if link AB/1 fails" in faults(replace(plan, asleep=asleep), network, AB=1)
    plan = replace(mpls(route("AB"), asleep="AB2"), backups={"link AB": (route("AB", "AB2"),)})
    assert "crosses link AB2" in faults(plan, network_of("AB AB2"), AB=1)


def test_a_plan_needs_paths_or_tables_only_for_traffic():
    assert faults(replace(mpls(), paths=None), AC=0) == ""
    assert faults(replace(sdn(), tables=None)).startswith("table: ")
    assert faults(replace(sdn({"rules": 1}, A="**>AB", B="**>BC"), paths=None)) == ""
    assert faults(replace(sdn(A="A*>AB"), routing="mpls")) == ""


def test_a_path_over_a_sleeping_link_names_it():
    plan = mpls(route("ADC"), asleep="CD")
    assert lowtide.check(SQUARE, demands(SQUARE, AC=1), plan).violations[0].link == "CD"


def test_a_sound_plan_passes_without_shortcuts():
    plan = mpls(route("ABC"), protect="node")
    assert lowtide.check(SQUARE, demands(SQUARE, AC=1), plan, exhaustive=True).safe


def test_a_failure_is_excused_by_what_ecmp_would_carry_today():
    """After AB fails, today's network puts 75 on each of the other two, and one path takes 150."""
    network = network_of("AB AB2 AB3", AB={"capacity": 1e3})
    plan = mpls(route("AB"), protect="link")
    assert "if link AB fails" in faults(plan, network, AB=150)


def test_backups_that_overload_give_way_to_cspf():
    network = network_of("AB AB2 AB3", AB2={"capacity": 1.0, "metric": 2})
    plan = replace(mpls(route("AB"), protect="link"), backups={"link AB": (route("AB", "AB2"),)})
    assert faults(plan, network, AB=50) == ""
    state, traffic = State.of(plan, network), demands(network, AB=50)
    assert [x.name for x in unprotected(network, traffic, state, plan.policy)] == ["link AB"]
    assert unprotected(network, demands(network, AB=1), state, plan.policy) == []


def test_a_broken_path_gives_up_its_room_and_one_that_is_cut_off_needs_no_backup():
    network = network_of("AB BC BC2", BC2={"metric": 2})
    backups = {"link BC": (route("ABC", "AB BC2"),)}
    plan = replace(mpls(route("ABC"), protect="link"), backups=backups)
    assert faults(plan, network, AC=70) == ""
    assert not unprotected(network, demands(network, AC=70), State.of(plan, network), plan.policy)
    state = State.of(replace(plan, backups=None), network)
    missing = unprotected(network, demands(network, AC=70), state, plan.policy)
    assert [x.name for x in missing] == ["link BC"]


def test_a_backup_must_avoid_the_router_that_it_protects_against():
    plan = replace(mpls(route("ABC")), backups={"router B": (route("ABC"),)})
    assert faults(plan).startswith("backup: if router B fails")


def test_todays_excuse_is_that_of_ecmp_and_of_each_member():
    network, policy = bundled("AB1 AC2 CB2 AD2 DB2"), Policy(imbalance=0)
    plan, traffic = mpls(route("AB", "AB/1")), demands(network, AB=600)
    state = replace(State.of(plan, network), backups=None, tables=None)
    paths = PathForwarding(network, traffic, state, policy, by_tables=False)
    failure = single_failures(network, routers=False)[0]
    assert (paths.excused(failure).max(), paths.routes_as_today(failure)) == (300, False)
    for share, fits in ((0.5, True), (0.51, False)):
        shares = paths.today.shares(failure) * 2 * share
        assert paths.fits(shares, failure, lambda: paths.excused(failure)) == fits
    assert paths.with_backups(failure) is None
    assert not PathForwarding(network, demands(network), state, policy, by_tables=True).faults


def test_a_fault_is_laid_to_the_tables_or_to_the_path():
    assert faults(sdn(A="**>AB")).startswith("table: ")
    asleep = sleeping("BC").asleep
    assert faults(replace(sdn(A="**>AB", B="**>BC"), asleep=asleep)).startswith("path: ")
