from dataclasses import replace
from datetime import UTC
from itertools import combinations

import numpy as np
import pytest

import lowtide
from lowtide import Calendar, Policy
from lowtide._model.plan import State
from lowtide._operations.scheduling.align import aligned
from lowtide._operations.scheduling.boundaries import best_cuts
from lowtide._operations.scheduling.profiles import merged
from tests.support.days import MONDAY, series, wandering
from tests.support.networks import (
    EXAMPLES,
    demands,
    network_of,
    problem_of,
    random_case,
    random_policy,
    sleeping,
)

BUNDLE = network_of("AB AB2 AB3 AB4")
LOOSE = Policy(protect="none")
WORKDAY = [20] * 7 + [200] * 12 + [100] * 3 + [20] * 2


def shape(schedule):
    return {period.name: period.plan.summary.links_asleep for period in schedule.periods}


def test_boundaries_fall_where_the_traffic_changes():
    traffic = series(BUNDLE, 60, AB=WORKDAY * 5 + [20] * 48)
    made = lowtide.schedule(BUNDLE, traffic, LOOSE)
    assert shape(made) == {
        "Mon-Fri 07:00-19:00": 1,
        "Mon-Fri 19:00-22:00": 2,
        "Mon-Fri 22:00-07:00": 3,
        "Sat-Sun all day": 3,
    }
    assert made.summary.mean_links_asleep == pytest.approx((5 * (12 + 6 + 27) + 48 * 3) / 168)
    assert made.summary.changes_per_link_per_day == pytest.approx(5 * 4 / 4 / 7)


def test_history_is_read_on_the_local_clock_across_its_change():
    """The same local workday, a week before and a week after the clocks go forward."""
    rates = WORKDAY * 6 + [20] * 23 + WORKDAY * 5
    start = MONDAY.replace(day=23, hour=23, tzinfo=UTC)
    calendar = Calendar(periods=2, weekend=["sun"], timezone="Europe/Berlin")
    made = lowtide.schedule(BUNDLE, series(BUNDLE, 60, start, AB=rates), LOOSE, calendar=calendar)
    assert shape(made) == {"Mon-Sat 07:00-22:00": 1, "Mon-Sat 22:00-07:00": 3, "Sun all day": 3}


@pytest.mark.parametrize(("headroom", "asleep"), [(0.0, 3), (0.1, 2)])
def test_each_plan_leaves_the_headroom(headroom, asleep):
    made = lowtide.schedule(BUNDLE, series(BUNDLE, 60, AB=[75] * 24), LOOSE, headroom=headroom)
    assert shape(made) == {"Mon-Sun all day": asleep}
    assert made.terms.scale == 1
    assert "The history has no weekend, so all days are planned alike." in made.assumptions


def test_hours_without_history_are_planned_for_both_neighbours():
    traffic = series(BUNDLE, 360, AB=[20, 0, 200, 100])  # an empty matrix is no measurement
    calendar = Calendar(periods=["0", "6", "12", "18"])
    made = lowtide.schedule(BUNDLE, traffic, LOOSE, calendar=calendar)
    assert list(shape(made).values()) == [3, 1, 1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_cuts_are_as_good_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    safe, watts = rng.random((24, 6)) < np.linspace(0.5, 1, 6), np.arange(1.0, 7)

    def energy(starts):
        lengths = np.diff([*starts, starts[0] + 24])
        hours = (np.arange(first, first + n) % 24 for first, n in zip(starts, lengths, strict=True))
        spent = sum(len(span) * watts[safe[span].all(axis=0)].min() for span in hours)
        return spent if lengths.min() >= 2 else np.inf

    best = min(energy(starts) for n in (1, 2, 3) for starts in combinations(range(24), n))
    assert energy([first for first, _ in best_cuts(safe, watts, 3)]) == best


def test_neighbours_sleep_the_same_members_of_a_bundle():
    problems = [problem_of(BUNDLE, demands(BUNDLE, AB=rate), LOOSE) for rate in (20, 100)]
    apart = [State.of(sleeping(links), BUNDLE) for links in ("AB AB2 AB3", "AB3 AB4")]
    night, day = aligned(problems, apart, np.repeat([0, 1], 720), np.ones(1440), may_repair=True)
    assert (night.awake.sum(), day.awake.sum(), (night.awake != day.awake).sum()) == (2, 4, 2)


def test_profiles_sleep_only_what_sleeps_in_all_four_parts():
    made = lowtide.schedule(BUNDLE, series(BUNDLE, 60, AB=WORKDAY), LOOSE, method="profiles")
    assert shape(made) == {
        "Mon-Sun 00:00-08:00": 1,
        "Mon-Sun 08:00-16:00": 1,
        "Mon-Sun 16:00-00:00": 1,
    }


def test_a_merge_that_would_overload_a_link_wakes_more():
    """With AB awake, the short way to C is the thin BC, unless AC is awake too."""
    network = network_of("AB BC AD DC AC", BC={"capacity": 10.0}, AD={"metric": 2})
    problem = problem_of(network, demands(network, AC=50), LOOSE)
    parts = [sleeping(links, protect="none") for links in ("AB AC", "BC AC")]
    assert all(lowtide.check(network, problem.traffic, part) for part in parts)
    assert not lowtide.check(network, problem.traffic, sleeping("AC", protect="none"))
    assert merged(problem, parts).asleep.links == ()


@pytest.mark.parametrize("seed", range(8))
def test_every_schedule_passes_the_checker_with_its_headroom(seed):
    network, traffic = random_case(seed)
    history = wandering(network, traffic.scaled(0.3), seed, 24, minutes=60)
    policy = replace(random_policy(seed), max_hops=None, max_delay=None)
    made = lowtide.schedule(
        network, history, policy, method="profiles" if seed % 4 == 3 else "search"
    )
    assert lowtide.check(network, history.scaled(1.1), made).safe
    assert lowtide.replay(network, history, made, controller="none").summary.unsafe_intervals == 0


@pytest.mark.parametrize(("routing", "method"), [("sdn", "search"), ("mpls", "profiles")])
def test_a_demand_that_is_silent_in_a_period_keeps_a_path(routing, method):
    square = network_of("AB BC CD DA AC")
    traffic = series(square, 120, AC=[20] * 12, BD=[0] * 11 + [10])
    calendar = Calendar(periods=["0", "12"] if method == "search" else None)
    made = lowtide.schedule(
        square, traffic, LOOSE, calendar=calendar, routing=routing, method=method
    )
    assert lowtide.check(square, demands(square, AC=20, BD=1), made).safe


def test_a_preset_allows_another_routing_as_it_does_in_plan():
    made = lowtide.schedule(BUNDLE, series(BUNDLE, AB=[20]), preset="ruiz2015", routing="igp")
    assert made.terms.routing == "igp"


def test_one_start_or_day_may_be_given_as_a_string():
    assert Calendar(periods="12", weekend="sun") == Calendar(periods=("12",), weekend=("sun",))


def test_with_no_time_to_plan_the_schedule_is_still_safe():
    network, traffic = lowtide.example()
    made = lowtide.schedule(network, traffic, LOOSE, time_limit=1e-6)
    assert lowtide.check(network, traffic, made).safe


def test_a_period_with_no_safe_plan_is_named():
    traffic = series(BUNDLE, 720, AB=[20, 500])
    with pytest.raises(lowtide.NoPlanError, match="in Mon-Sun 12:00-00:00, with the headroom"):
        lowtide.schedule(
            BUNDLE, traffic, LOOSE, calendar=Calendar(periods=["0", "12"]), routing="mpls"
        )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--timezone", "Berlin"], "unknown time zone 'Berlin'"),
        (["--timezone", "../../etc"], "unknown time zone"),
        (["--periods", "0"], "Give a count from 1 to 12"),
        (["--periods", "06:00,25:00"], "'25:00' is not a time of day"),
        (["--weekend", "saturday"], "unknown day 'saturday'"),
        (["--headroom", "-1"], "--headroom is -1"),
        (["--method", "profiles", "--periods", "3"], "periods of its own"),
        (["--method", "profiles:guess"], "unknown method 'guess'"),
    ],
)
def test_bad_options_of_schedule_are_named(cli, flags, cause):
    outcome = cli("schedule", EXAMPLES / "network.csv", EXAMPLES / "traffic.csv", *flags)
    assert outcome.code == 2
    assert cause in outcome.err


def test_profiles_can_be_disruption_free():
    triangle = network_of("AB BC CA")
    policy = Policy(protect="none", disruption_free=True)
    made = lowtide.schedule(triangle, series(triangle, 120, AB=[9] * 12), policy, method="profiles")
    assert list(shape(made).values()) == [1, 1, 1]
