"""Vendors differ on when a border router sets IS-IS's attached bit, and a plan holds for each."""

from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import InputError, Network, Policy, Router
from lowtide._check.counters.premises import Premises
from lowtide._check.routes.areas import area_hops
from lowtide._check.routes.fib import fibs
from lowtide._check.routes.igp import IgpForwarding
from lowtide._check.routes.reach import routed_today
from lowtide._model.network import NO_FAILURE, single_failures
from lowtide._model.plan import State
from tests.support.networks import demands, network_of, sleeping

FIRST, SECOND = {"level": "1", "keep": True}, {"level": "2", "keep": True}
EXIT = {"level": "2", "capacity": 5.0}


def in_areas(network, **areas):
    routers = (Router(x.name, area=areas.get(x.name, "49.1")) for x in network.routers)
    return Network(tuple(routers), network.links)


# R leaves its area by A, or else by B. A also has X, of its own area, as a level 2 neighbour.
TWO_EXITS = in_areas(
    network_of(
        "RA RA2 RB AX AC BC BC2",
        RA=FIRST,
        RA2=FIRST,
        RB=FIRST | {"metric": 2},
        AX=SECOND,
        AC=SECOND,
        BC=EXIT,
        BC2=EXIT,
    ),
    C="49.2",
)
TRAFFIC = demands(TWO_EXITS, RC=8)


def test_a_plan_must_hold_if_the_border_router_clears_the_bit():
    faults = lowtide.check(TWO_EXITS, TRAFFIC, sleeping("BC2")).violations
    (fault,) = (each for each in faults if each.rule == "failure-load")
    assert (fault.failure, fault.link, fault.utilization) == ("link AC", "BC", 1.6)
    assert fault.message.startswith("if link AC fails and A clears its attached bit, ")


def test_the_planner_keeps_what_either_rule_needs_and_no_more():
    policy = Policy(max_util_failure=1.2)
    three = (*TWO_EXITS.links, replace(TWO_EXITS.links[-1], id="BC3"))
    network = replace(TWO_EXITS, links=three)
    assert lowtide.plan(network, TRAFFIC, policy).summary.links_asleep == 1
    assert lowtide.inspect(TWO_EXITS, TRAFFIC).summary.worst_failure.utilization == 0.8


def test_a_neighbour_in_another_area_keeps_the_bit_set_for_every_vendor():
    network = in_areas(TWO_EXITS, C="49.2", X="49.3")
    faults = lowtide.check(network, TRAFFIC, sleeping("BC2")).violations
    assert "link AC" not in {fault.failure for fault in faults}


def test_an_overloaded_router_is_no_way_to_another_area():
    network = network_of(
        "RA RB AX XD AC BC BC2",
        RA=FIRST,
        RB=FIRST | {"metric": 2},
        AX=SECOND,
        XD=SECOND,
        AC=SECOND,
        BC=EXIT,
        BC2=EXIT,
    )
    network = in_areas(network, C="49.2", D="49.3")

    def clears(transit):
        routers = tuple(replace(x, transit=transit or x.name != "X") for x in network.routers)
        result = lowtide.check(replace(network, routers=routers), TRAFFIC, sleeping("BC2"))
        return any("AC fails and A clears" in fault.message for fault in result.violations)

    assert (clears(transit=True), clears(transit=False)) == (False, True)


def test_where_there_is_one_area_the_bit_is_taken_to_be_set():
    network = in_areas(TWO_EXITS)
    result = lowtide.check(network, TRAFFIC, sleeping(protect="none"))
    assert result.peak.utilization == pytest.approx(0.08)
    assert not any(
        "attached" in x.message for x in lowtide.check(network, TRAFFIC, sleeping("BC2")).violations
    )


def test_counters_are_refused_where_todays_routes_depend_on_the_vendor():
    network = replace(TWO_EXITS, links=tuple(x for x in TWO_EXITS.links if x.id != "AC"))
    with pytest.raises(InputError, match="attached bit"):
        lowtide.check(network, lowtide.LinkLoads(lowtide.loads(network, TRAFFIC)), sleeping())


def test_too_many_doubtful_border_routers_are_refused():
    borders = "DEFGHIJKL"
    links = {f"R{x}": FIRST for x in borders} | {f"X{x}": SECOND for x in borders} | {"XC": SECOND}
    network = in_areas(network_of(" ".join(links), **links), C="49.2")
    with pytest.raises(InputError, match="depends on the vendor whether D, E"):
        lowtide.check(network, None, sleeping())


def test_the_last_router_of_another_area_is_not_put_to_sleep_under_a_border_router():
    levels = {name: {"level": "1"} for name in ("RA", "RB")}
    levels |= {name: {"level": "2"} for name in ("AX", "AC", "AC2", "BC")}
    network = in_areas(network_of(" ".join(levels), **levels), C="49.2")
    policy = Policy(sleep="routers", protect="none")
    plan = lowtide.plan(network, demands(network, XR=1), policy)
    assert "C" not in plan.asleep.routers
    assert plan.asleep.links


def test_a_vendor_matters_only_for_a_border_router_that_is_in_doubt():
    def next_hop(asleep, *strict):
        state, foreign = State.of(sleeping(asleep), TWO_EXITS), np.array([2])
        hops = area_hops(TWO_EXITS, state.awake, state.metric, foreign, True, strict)
        return {TWO_EXITS.router_names[x] for x in hops.receiver[hops.sender == 3]}

    assert next_hop("", "A") == next_hop("AC", "B") == next_hop("AC") == {"A"}
    assert next_hop("AC", "A") == {"B"}


def test_vendors_are_tried_where_either_the_plan_or_today_leaves_doubt():
    def in_doubt(asleep, *failed):
        planned = IgpForwarding(TWO_EXITS, TRAFFIC, State.of(sleeping(asleep), TWO_EXITS), True)
        every = NO_FAILURE, *single_failures(TWO_EXITS, routers=False)
        scenario = next(x for x in every if x.name == next(iter(failed), None))
        return [x.strict for x in planned.variants(scenario)]

    assert in_doubt("") == in_doubt("AC AX") == [()]
    assert in_doubt("AC") == in_doubt("AX", "link AC") == [(), ("A",)]


def test_counters_are_taken_where_no_border_router_is_in_doubt():
    counters = lowtide.from_counters(TWO_EXITS, lowtide.loads(TWO_EXITS, TRAFFIC)).counters
    assert len(Premises(counters, ecmp=True).pairs.sources) > 0


def test_a_router_that_nothing_reaches_gets_no_traffic_from_counters():
    network = replace(TWO_EXITS, routers=(*TWO_EXITS.routers, Router("Z", area="49.1")))
    counters = lowtide.from_counters(network, lowtide.loads(network, demands(network, RC=8)))
    assert 5 not in Premises(counters.counters, ecmp=True).pairs.destinations


def test_a_demand_is_not_routed_if_one_of_its_equal_ways_drops_it():
    links = network_of("RA RB AC BX", RA=FIRST, RB=FIRST, AC=SECOND, BX=SECOND)
    network = in_areas(links, C="49.2")
    assert not routed_today(network, demands(network, RC=1)).any()


def test_the_default_route_makes_no_destination_of_a_segment():
    network = network_of("RS AS AC", RS=FIRST, AS=FIRST, AC=SECOND)
    network = replace(network, routers=(*network.routers[:3], Router("S", segment=True)))
    assert fibs(network, State.today(network)).any(axis=1).tolist() == [True, True, True, False]
