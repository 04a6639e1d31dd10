"""The checker takes raw counters, and follows load that no route explains."""

from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import LinkLoads
from lowtide._check.counters.premises import Premises
from lowtide._check.state.each_matrix import audit_each
from lowtide._model.plan import State
from lowtide._model.routing import IGP
from tests.support.bundled import bundled
from tests.support.networks import demands, network_of, sleeping

# No route uses AC, which is three ways from A to C away from being needed.
DETOUR = network_of("AB BC AD DC AE EC BD DE AC", AC={"metric": 99, "capacity": 400.0})
TRIANGLE = network_of("AB BC CA")


def counted(network, error=0.0, **loads):
    """From keywords such as `AC=40`, for the direction from A to C."""
    rates = np.zeros((max(map(np.size, loads.values())), len(network.tail)))
    for (source, target), load in loads.items():
        ends = network.router_index[source], network.router_index[target]
        rates[:, np.argmax((network.tail == ends[0]) & (network.head == ends[1]))] = load
    return lowtide.from_counters(network, LinkLoads(rates), counter_error=error)


def failures(network, traffic, plan):
    return {(x.rule, x.failure) for x in lowtide.check(network, traffic, plan).violations}


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(("load", "safe"), [(99, True), (101, False)])
def test_unexplained_load_moves_when_its_link_fails(load, safe, exhaustive):
    result = lowtide.check(DETOUR, counted(DETOUR, AC=load), sleeping("AE"), exhaustive=exhaustive)
    assert result.safe == safe
    assert result.worst_failure.utilization == pytest.approx(load / 100)
    assert {x.failure for x in result.violations} <= {"link AC"}
    assert all("101 bit/s that no route explains" in x.message for x in result.violations)


def test_with_todays_routes_it_does_no_more_harm_than_today():
    assert lowtide.check(DETOUR, counted(DETOUR, AC=240), sleeping()).safe
    assert lowtide.plan(DETOUR, counted(DETOUR, AC=240)).summary.links_asleep == 0
    assert lowtide.plan(DETOUR, counted(DETOUR, AC=24)).summary.links_asleep > 0


@pytest.mark.parametrize(("load", "fits"), [(99, True), (101, False)])
def test_with_todays_routes_it_must_still_fit_the_members_left(load, fits):
    network = bundled("AB3 BC3 AC1", AC={"metric": 99})
    asleep = lowtide.Asleep(tuple(lowtide.LinkRef(f"AB/{n}", "A", "B") for n in (1, 2)))
    found = failures(network, counted(network, AC=load), lowtide.Plan(asleep=asleep))
    assert (("failure-load", "link AC/1") not in found) == fits


def test_it_adds_to_the_load_of_a_link_whose_sleep_moves_it():
    def safe(stray):
        traffic = counted(DETOUR, AB=79, AC=stray)
        return lowtide.check(DETOUR, traffic, sleeping("AC", protect="none")).safe

    assert (safe(0.9), safe(1.1)) == (True, False)


def test_hellos_end_with_their_link():
    def safe(stray):
        traffic = counted(DETOUR, AB=90, AC=stray)
        return lowtide.check(DETOUR, traffic, sleeping("AC", protect="none")).safe

    assert (safe(0.039), safe(0.041)) == (True, False)


@pytest.mark.parametrize(("load", "held"), [(3.9, False), (4.1, True)])
def test_a_link_with_much_of_it_stays_awake(load, held):
    assert failures(DETOUR, counted(DETOUR, CA=load), sleeping("AC", protect="none")) == (
        {("keep", None)} if held else set()
    )


def test_it_is_followed_while_its_link_is_out():
    traffic = counted(DETOUR, AC=81)
    assert lowtide.check(DETOUR, traffic, sleeping(protect="none"), fail="AC").safe
    assert not lowtide.check(DETOUR, traffic, sleeping("AE", protect="none"), fail="AC").safe


def spoilt(traffic):
    """As a planner would see it that had misread every counter as zero."""
    zero = {name: 0 * getattr(traffic.counters, name) for name in ("bounds", "unexplained")}
    counters = replace(traffic.counters, held=traffic.counters.held & False, **zero)
    return replace(traffic, rates=0 * traffic.rates, counters=counters)


def test_nothing_that_the_planner_derived_is_believed():
    for traffic, plan in (
        (counted(DETOUR, AC=240), sleeping("AE")),
        (counted(DETOUR, AC=5), sleeping("AC", protect="none")),
        (counted(DETOUR, 0.1, AB=40, AE=40), sleeping("AE AD", protect="none")),
    ):
        assert failures(DETOUR, spoilt(traffic), plan) == failures(DETOUR, traffic, plan) != set()


@pytest.mark.parametrize("scale", [1, 3])
def test_the_checker_raises_counters_that_no_matrix_explains(scale):
    """A's traffic to B takes both parallel links alike, so the lower counter must be wrong."""
    network = network_of("AB AB2 BC", BC={"capacity": 1e3})
    loads = LinkLoads(np.array([[30.0, 0, 10, 0, 0, 0], [5, 0, 5, 0, 0, 0]]))
    traffic = spoilt(lowtide.from_counters(network, loads, counter_error=0.1)).scaled(scale)
    peak = lowtide.check(network, traffic, sleeping("AB2", protect="none")).peak
    assert (peak.utilization, peak.matrix) == (pytest.approx(2 * 0.27 * scale), "matrix 1")


@pytest.mark.parametrize(
    ("loads", "used"),
    [
        ({"rates": [np.nan, 0, 0, 0, 0, 0]}, 1.0),
        ({"rates": [50, 0, 0, 0, 0, 0]}, 0.55),
        ({"rates": [50, 0, 0, 0, 0, 0], "entering": [np.nan, 0, 0]}, 0.55),
        ({"rates": [np.nan, 0, 0, 0, 0, 0], "entering": [20, 0, 0]}, 0.22),
        ({"rates": [np.nan, 0, 0, 0, 0, 0], "leaving": [0, 30, 0]}, 0.33),
    ],
)
def test_the_checkers_own_bounds(loads, used):
    given = LinkLoads(loads.pop("rates"), **loads)
    traffic = spoilt(lowtide.from_counters(TRIANGLE, given, counter_error=0.1))
    result = lowtide.check(TRIANGLE, traffic, sleeping("AB", protect="none"))
    assert result.peak.utilization == pytest.approx(used)


def test_each_interval_of_counters_has_its_own_verdict():
    traffic, plan = counted(TRIANGLE, AB=[10, 90, 20, 85]), sleeping("AB", protect="none")
    found = audit_each(TRIANGLE, traffic, State.of(plan, TRIANGLE), plan.policy, IGP)
    assert found.unsafe.tolist() == [False, True, False, True]
    assert found.utilization == pytest.approx([0.1, 0.9, 0.2, 0.85])


def test_counters_of_another_network_are_refused():
    traffic = lowtide.from_counters(TRIANGLE, lowtide.loads(TRIANGLE, demands(TRIANGLE, AB=1)))
    with pytest.raises(lowtide.InputError, match="do not fit this network"):
        lowtide.check(network_of("AB BC AC"), traffic, sleeping())


def test_certificates_of_another_state_are_found_anew():
    network, traffic = lowtide.example()
    traffic = lowtide.from_counters(network, lowtide.loads(network, traffic.select([20])))
    one, other = (lowtide.LinkRef(x.id, x.a, x.b) for x in network.links[-2:])
    plans = [
        replace(sleeping(protect="none"), asleep=lowtide.Asleep(x)) for x in ((one,), (other,))
    ]
    first, second = (lowtide.check(network, traffic, plan).proof for plan in plans)
    assert first.counters != second.counters


def premises(network, rates, error=0.0, awake=None, **edges):
    loads = LinkLoads(np.array(rates, dtype=float), **edges)
    counters = spoilt(lowtide.from_counters(network, loads, counter_error=error)).counters
    if awake is not None:
        counters = replace(counters, readings=counters.readings._replace(awake=np.array(awake)))
    return Premises(counters, ecmp=True)


def test_each_counter_is_bounded_by_its_reading_and_its_error():
    nan, line = np.nan, network_of("AB BC")
    found = premises(line, [[50, 10, 30, nan]], 0.5, entering=[[20, nan, nan]])
    assert dict(zip(found.names, found.matrices.bounds[0], strict=True)) == {
        "out:AB:A": 75,
        "out:AB:B": 15,
        "out:BC:B": 45,
        "out:BC:C": 100,
        "enter:A": 30,
        "enter:B": 60,
        "enter:C": 100,
        "leave:A": 15,
        "leave:B": 175,
        "leave:C": 45,
    }


@pytest.mark.parametrize(("other", "full"), [(100.0, 1e4), (0.0, 1e15)])
def test_a_link_with_no_counter_and_no_capacity_may_carry_far_more_than_any_other(other, full):
    network = network_of("AB BC CD", other, AB={"capacity": 0.0}, CD={"capacity": other / 200})
    found = premises(network, [[np.nan, 0, 0, 0, np.nan, 0]])
    assert found.matrices.bounds[0].tolist() == [full, 0, 0, 0, other / 200 or full, 0]


def test_a_link_that_slept_as_counters_were_read_is_empty_and_not_held():
    awake = [False, False, True, True, True, True]
    found = premises(TRIANGLE, [[np.nan, 50, 0, 0, 0, 0]], awake=awake)
    assert (found.matrices.bounds[0, 0], found.stray.tolist(), found.held.any()) == (0, [1], False)


def test_a_pair_or_a_stray_load_counts_if_any_interval_has_it():
    network = network_of("AB BC AC", AC={"metric": 9})
    found = premises(network, [[0, 0, 0, 0, 0, 0], [7, 0, 0, 0, 5, 0]])
    assert (found.stray.tolist(), found.moves.tolist(), found.held[4]) == ([4], [True], True)
    assert (found.pairs.sources.tolist(), found.pairs.destinations.tolist()) == ([0], [1])
    assert found.matrices.bounds.tolist() == [[0] * 6, [7, 0, 0, 0, 5, 0]]


def test_counters_rise_by_the_least_that_explains_them_and_stray_load_needs_no_explaining():
    network = network_of("AB AB2 AB3", AB3={"metric": 9})
    rates = [[0, 0, 0, 0, 0, 0], [30, 0, 10, 0, 5, 0]]
    bounds = premises(network, rates).matrices.bounds
    assert bounds == pytest.approx(np.array([[0] * 6, [30, 0, 30, 0, 5, 0]]))


def test_a_pair_that_had_no_route_as_counters_were_read_has_no_traffic():
    edges = {"entering": [[9, 9, 9]], "leaving": [[9, 9, 9]]}
    found = premises(network_of("AB BC"), [[9] * 4], awake=[True, True, False, False], **edges)
    assert sorted(found.pairs.sources) == [0, 1]
