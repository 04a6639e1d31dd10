from dataclasses import replace
from datetime import UTC, time, timedelta
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import lowtide
from lowtide import ControllerTuning, Period, Policy, Schedule
from lowtide._model.plan import State
from lowtide._operations.controllers.protocol import ControllerSetup, Observation
from lowtide._operations.controllers.table import make_controller
from tests.support.days import MONDAY, series, timed, wandering
from tests.support.networks import network_of, random_case, random_policy, sleeping

# Each awake member of this bundle carries 80 within the limit.
BUNDLE = network_of("AB AB2 AB3 AB4")
ONE_AWAKE = sleeping("AB2 AB3 AB4", protect="none")


def awake_after(result):
    return [4 - len(interval.asleep) for interval in result.intervals]


def test_adaptive_wakes_no_more_than_it_must_and_before_the_limit():
    result = lowtide.replay(BUNDLE, series(BUNDLE, AB=[70, 75, 80, 200]), ONE_AWAKE)
    assert awake_after(result) == [1, 2, 2, 3]
    assert [interval.unsafe for interval in result.intervals] == [False, False, False, True]


@pytest.mark.parametrize(
    ("rates", "awake"),
    [
        ([90, 10, 10, 10, 10, 10, 10], [2, 2, 2, 2, 2, 1, 1]),  # the dwell time
        ([90, 10, 10, 90, 10, 10, 10, 10, 10], [2] * 8 + [1]),  # counted from the last surge
        ([90] + [70] * 8, [2] * 9),  # 70 fits with headroom, but not with hysteresis too
    ],
)
def test_adaptive_sleeps_links_again_only_after_calm(rates, awake):
    assert awake_after(lowtide.replay(BUNDLE, series(BUNDLE, AB=rates), ONE_AWAKE)) == awake


def test_traffic_that_hovers_at_the_threshold_causes_one_change():
    traffic = series(BUNDLE, AB=[72, 73.5] * 48)
    assert lowtide.replay(BUNDLE, traffic, ONE_AWAKE).summary.changes == 1
    jumpy = ControllerTuning(hysteresis=0, dwell=0)
    assert lowtide.replay(BUNDLE, traffic, ONE_AWAKE, tuning=jumpy).summary.changes == 95


def test_adaptive_keeps_links_awake_into_a_period_that_traffic_has_outgrown():
    periods = (
        Period(start=time(0), end=time(1), plan=sleeping("AB3 AB4", protect="none")),
        Period(start=time(1), end=time(0), plan=ONE_AWAKE),
    )
    result = lowtide.replay(BUNDLE, series(BUNDLE, AB=[100] * 8), Schedule(periods=periods))
    assert (result.summary.changes, result.summary.unsafe_intervals) == (0, 0)


@cache
def quiet_case(seed):
    network, traffic = random_case(seed, matrices=(1, 1))
    policy = random_policy(seed)
    policy = replace(policy, max_hops=None, max_delay=None)  # today's network may break these
    return network, traffic, lowtide.plan(network, traffic.scaled(0.2), policy)


@pytest.mark.parametrize("seed", range(25))
def test_adaptive_wakes_as_few_links_as_brute_force(seed):
    network, traffic, plan = quiet_case(seed)
    plan, surge = replace(plan, scale=1.0), timed(network, traffic.to_array() * 2)
    result = lowtide.replay(network, surge, plan, tuning=ControllerTuning(headroom=0))

    def fits(woken):
        awake = State.of(plan, network).awake
        awake[[2 * network.link_index[x.id] + direction for x in woken for direction in (0, 1)]] = (
            True
        )
        state = replace(State.today(network), awake=awake)
        routers = [
            name for name in plan.asleep.routers if not awake[network.tail == int(name[1:])].any()
        ]
        described = state.into(plan, network)
        asleep = replace(described.asleep, routers=tuple(routers))
        return lowtide.check(network, surge, replace(described, asleep=asleep)).safe

    asleep = plan.asleep.links
    fewest = next(n for n in range(len(asleep) + 1) if any(map(fits, combinations(asleep, n))))
    assert sum(len(action.wake) for action in result.actions) == fewest
    assert result.summary.unsafe_intervals_after == 0


@pytest.mark.parametrize("controller", ["none", "profiles", "adaptive"])
def test_changing_the_future_never_changes_past_actions(controller):
    differed = 0
    for seed in range(6):
        network, traffic, quiet = quiet_case(seed)
        quiet = replace(quiet, scale=1.0)
        periods = (
            Period(start=time(2, 10), end=time(5), plan=replace(quiet, asleep=lowtide.Asleep())),
            Period(start=time(5), end=time(2, 10), plan=quiet),
        )
        one = wandering(network, traffic, seed, 32)
        cut = 6 + 4 * seed
        cube = one.to_array()
        cube[cut:] = 8 * wandering(network, traffic, seed + 100, 32).to_array()[cut:] ** 0.9
        actions = [
            lowtide.replay(
                network, future, Schedule(periods=periods), controller=controller
            ).actions
            for future in (one, timed(network, cube), one.select(np.arange(cut)))
        ]
        past = [[action for action in made if action.time < one.times[cut]] for made in actions]
        assert past[0] == past[1] == past[2]
        differed += actions[0] != actions[1]
    assert bool(differed) == (controller != "none")


def test_profiles_steps_up_one_profile_at_a_time_and_down_with_the_clock():
    periods = (
        Period(start=time(0), end=time(2), plan=ONE_AWAKE),
        Period(start=time(2), end=time(0), plan=sleeping("AB3 AB4", protect="none")),
    )
    traffic = series(BUNDLE, AB=[89, 300, 300, 300, 10, 10, 10, 10, 10])
    result = lowtide.replay(BUNDLE, traffic, Schedule(periods=periods), controller="profiles")
    assert awake_after(result) == [1, 2, 4, 4, 4, 4, 4, 4, 2]
    assert result.intervals[0].unsafe_after  # above the policy's 80%, below the paper's 90%


def drive(readings):
    """The links awake after each (total load, failed links), seen on counters every 20 minutes."""
    setup = ControllerSetup(BUNDLE, Schedule.of(ONE_AWAKE))
    controller, state, awake = make_controller("adaptive", setup), setup.states[0], []
    for step, (total, failed) in enumerate(readings):
        loads = np.zeros(8)
        loads[::2] = total * state.awake[::2] / state.awake[::2].sum()
        now = MONDAY.replace(tzinfo=UTC) + step * timedelta(minutes=20)
        seen = Observation(time=now, state=state, loads=loads, failed=frozenset(failed))
        state = action.state if (action := controller.observe(seen)) else state
        awake.append(int(state.awake.sum()) // 2)
    return awake


def test_on_counters_alone_a_surge_wakes_everything_until_the_plan_would_fit():
    totals = [50, 75, 75, 75, 75, 75, 50, 50, 50, 50]
    assert drive((total, ()) for total in totals) == [1, 4, 4, 4, 4, 4, 4, 4, 1, 1]


def test_on_counters_alone_a_failure_wakes_everything_until_after_its_repair():
    failed = [(), (0,), (0,), (), (), (), (), ()]
    assert drive((10, links) for links in failed) == [1, 4, 4, 4, 4, 4, 1, 1]


@pytest.mark.parametrize("routing", ["mpls", "sdn"])
def test_adaptive_moves_explicit_paths_only_when_they_no_longer_fit(routing):
    square = network_of("AB BC CD DA AC")
    traffic = series(square, AC=[20, 30, 0, 60, 60], BC=[20, 10, 30, 60, 60], DC=[5, 5, 5, 60, 60])
    chain = Policy(protect="none", keep=("AB", "BC", "CD"))
    plan = lowtide.plan(square, traffic.select([0]), chain, routing=routing)
    fixed = lowtide.replay(square, traffic, plan, controller="none")
    result = lowtide.replay(square, traffic, plan)
    assert [action.time for action in result.actions] == [traffic.times[3]]
    assert (fixed.summary.unsafe_intervals_after, result.summary.unsafe_intervals_after) == (2, 0)
    assert result.summary.remote_fib_changes is None

    light = series(square, AC=[20] * 6, BC=[20] * 6, DC=[5] * 6)
    broken = lowtide.replay(square, light, plan, outages=[lowtide.Outage("AB", light.times[4])])
    assert (broken.summary.unsafe_intervals, broken.summary.unsafe_intervals_after) == (1, 0)
