"""Planning for bundles and cards."""

from datetime import datetime

import pytest

import lowtide
from lowtide import InputError, Policy
from tests.support import bundled as twin
from tests.support.bundled import bundled, random_bundled
from tests.support.networks import demands

MESH = bundled("AB4 BC4 CD4 DA4 AC3", cards="ABCD")
TRAFFIC = demands(MESH, AC=120, BD=60, CA=30)


@pytest.mark.parametrize("seed", range(30))
def test_small_networks_get_the_optimum_of_brute_force_and_prove_it(seed):
    network, traffic, policy = random_bundled(seed, most=8)
    summary = lowtide.plan(network, traffic, policy).summary
    assert summary.watts_after == pytest.approx(twin.fewest_watts(network, traffic, policy))
    assert summary.proved_optimal


@pytest.mark.parametrize("seed", range(30, 45))
def test_without_enumeration_the_bound_still_holds(seed, monkeypatch):
    monkeypatch.setattr("lowtide._methods.search.equipment.stages.connected_sets", lambda *_: None)
    network, traffic, policy = random_bundled(seed, most=8)
    summary = lowtide.plan(network, traffic, policy).summary
    least = twin.fewest_watts(network, traffic, policy)
    assert summary.watts_lower_bound - 1e-6 <= least <= summary.watts_after + 1e-6


def test_members_alone_change_no_route_and_empty_whole_cards():
    plan = lowtide.plan(MESH, TRAFFIC, Policy(sleep="members"))
    assert lowtide.table_changes(MESH, plan) == ()
    assert plan.summary.cards_asleep == len(plan.asleep.cards) >= 4
    assert plan.summary.card_watts_before - plan.summary.card_watts_after == 50 * len(
        plan.asleep.cards
    )
    assert "none" not in {reason.reason for reason in plan.awake_reasons}


@pytest.mark.parametrize(
    "settings",
    [
        {"routing": "mpls"},
        {"routing": "damote"},
        {"routing": "sdn"},
        {"routing": "igp-single"},
        {"routing": "mpls", "policy": Policy(sleep="members")},
        {"policy": Policy(sleep="directions")},
        {"policy": Policy(disruption_free=True)},
        {"policy": Policy(disruption_free=True, sleep="members")},
        {"options": lowtide.MethodOptions(tune_metrics=True)},
        {"power": "mahadevan"},
    ],
    ids=str,
)
def test_members_sleep_under_every_routing_and_policy(settings):
    plan = lowtide.plan(MESH, TRAFFIC, **settings)
    assert lowtide.check(MESH, TRAFFIC, plan)
    assert plan.summary.links_asleep >= 7
    assert plan.summary.cards_asleep >= 2


@pytest.mark.parametrize("method", [m.name for m in lowtide.methods()[1:] if m.name != "hypnos"])
def test_a_published_method_takes_a_bundle_as_one_link_and_says_so(method):
    plan = lowtide.plan(MESH, TRAFFIC, method=method)
    asleep = {link.id for link in plan.asleep.links}
    assert all(asleep >= {*b.members} or not asleep & {*b.members} for b in MESH.bundles)
    assert any("each bundle as one link" in note for note in plan.assumptions)
    with pytest.raises(InputError, match="cannot --sleep members"):
        lowtide.plan(MESH, TRAFFIC, Policy(sleep="members"), method=method)


def test_a_model_with_cards_says_when_their_layout_is_assumed():
    def says_so(network):
        notes = lowtide.inspect(network, power="modular").assumptions
        return any("layout of line cards is assumed" in note for note in notes)

    assert says_so(bundled("AB2"))
    assert not says_so(MESH)


def test_admission_uses_a_whole_bundle():
    network = bundled("AB3 BC2", capacity=10e9)
    admitter = lowtide.Admitter(network)
    assert admitter.admit("A", "B", 20e9).accepted
    assert [link.id for link in admitter.asleep.links] == ["BC/1", "BC/2"]
    assert lowtide.admit(network, [lowtide.Request("A", "C", 15e9)]).summary.accepted == 1


@pytest.mark.long
def test_geant_without_cards_is_solved_exactly(data):
    network = lowtide.read_network(data / "geant-bundled" / "links-no-cards.csv")
    traffic = lowtide.read_traffic(
        data / "geant-2005" / "IntraTM-2005-01-31_2005-02-20.tar.xz",
        network,
        start=datetime(2005, 2, 1),
        end=datetime(2005, 2, 2),
    )
    plan = lowtide.plan(network, traffic.scaled(1000), Policy(sleep="members"))
    assert (plan.summary.links_asleep, plan.summary.proved_optimal) == (139, True)
