"""A shortcut claims only what is true, and only where its argument holds."""

from dataclasses import replace

import pytest

import lowtide
from lowtide import Policy
from lowtide._check.routes import rerouting
from lowtide._check.routes.bounds import Bound, Precision
from lowtide._check.routes.layers import forwarding_of
from lowtide._model.network import NO_FAILURE, single_failures
from lowtide._model.plan import State
from lowtide._model.routing import IGP
from tests.check.routes.test_attached_bit import TRAFFIC, TWO_EXITS
from tests.support.bundled import bundled
from tests.support.networks import demands, network_of, random_case, sleeping


@pytest.fixture(autouse=True)
def always_reroute(monkeypatch):
    monkeypatch.setattr(rerouting, "MIN_ROUTERS", 0)


def today(network, traffic):
    return forwarding_of(network, traffic, State.today(network), Policy(), IGP)


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_no_load_is_above_its_bound_and_a_tightened_one_is_exact(seed, rough):
    network, traffic = random_case(seed, matrices=(2, 2))
    forwarding, scenarios = today(network, traffic), single_failures(network, routers=True)
    bounds = forwarding.at_most(scenarios, Precision(lambda *_: rough, by_matrix=True))
    for scenario, bound in zip(scenarios, bounds, strict=True):
        loads = forwarding.loads(scenario)
        assert (loads <= bound.loads + 1e-12).all()
        assert rough or bound.loads == pytest.approx(loads, abs=1e-7)


def test_with_levels_nothing_is_sure_once_an_adjacency_or_the_attached_bit_changes():
    scenarios = [NO_FAILURE._replace(strict=("A",)), *single_failures(TWO_EXITS, routers=False)]
    bounds = today(TWO_EXITS, TRAFFIC).at_most(scenarios, Precision(lambda *_: False))
    assert list(bounds) == [Bound(None, False)] * len(scenarios)
    assert (Bound(), rerouting.can_reroute(TWO_EXITS)) == ((None, False), False)


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_failure_that_cuts_a_router_off_is_found_either_way(exhaustive):
    network = network_of("AB AB2")
    found = lowtide.check(network, demands(network, AB=1), sleeping("AB2"), exhaustive=exhaustive)
    assert [x.rule for x in found.violations] == ["failure-connectivity"]


@pytest.mark.parametrize("by_matrix", [False, True])
def test_a_bound_is_for_each_member_and_one_column_may_cover_all_matrices(by_matrix):
    network = bundled("AB2")
    traffic = lowtide.Traffic.from_array(network, [[[0, rate], [0, 0]] for rate in (20, 60)])
    forwarding = forwarding_of(network, traffic, State.today(network), Policy(imbalance=0), IGP)
    (bound,) = forwarding.at_most([NO_FAILURE], Precision(lambda *_: True, by_matrix))
    assert bound.loads[::2].tolist() == [[10, 30] if by_matrix else [30]] * 2


def test_bundles_in_levels_have_no_bound_either():
    links = tuple(replace(x, bundle="ae1") if x.id in ("RA", "RA2") else x for x in TWO_EXITS.links)
    forwarding = today(replace(TWO_EXITS, links=links), TRAFFIC)
    (bound,) = forwarding.at_most([NO_FAILURE._replace(strict=("A",))], Precision(lambda *_: True))
    assert bound.loads is None
