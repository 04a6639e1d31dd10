import csv
from dataclasses import replace
from datetime import time, timedelta, timezone

import numpy as np
import pytest

import lowtide
from lowtide import ControllerTuning, InputError, Outage, Period, Schedule
from lowtide._check.state.each_matrix import audit_each
from lowtide._model.plan import State
from lowtide._model.routing import IGP
from lowtide._operations.controllers.protocol import Action
from tests.support.days import MONDAY, series, timed, wandering
from tests.support.networks import EXAMPLES, network_of, random_case, random_policy, sleeping

PAIR = network_of("AB AB2", AB={"watts": 10.0}, AB2={"watts": 10.0})
ONE_AWAKE = sleeping("AB2", protect="none")
SQUARE = network_of("AB BC CD DA AC")


def flags(result, name="unsafe"):
    return "".join("x" if getattr(interval, name) else "." for interval in result.intervals)


@pytest.mark.parametrize(("wake_time", "unsafe"), [(0, ".x..."), (900, ".x..."), (901, ".xx..")])
def test_a_link_carries_nothing_until_it_has_woken(wake_time, unsafe):
    traffic = series(PAIR, AB=[10, 90, 90, 90, 90])
    result = lowtide.replay(PAIR, traffic, ONE_AWAKE, tuning=ControllerTuning(wake_time=wake_time))
    assert (flags(result), flags(result, "unsafe_after")) == (unsafe, ".....")
    assert [interval.links_asleep for interval in result.intervals] == [1, 0, 0, 0, 0]


def test_a_day_worked_by_hand():
    periods = (
        Period(start=time(0), end=time(6), plan=ONE_AWAKE),
        Period(start=time(6), end=time(0), plan=sleeping(protect="none")),
    )
    traffic = series(PAIR, minutes=60, AB=[10] * 6 + [150] * 18)
    result = lowtide.replay(PAIR, traffic, Schedule(periods=periods), controller="none")
    summary, asleep = result.summary, (6 * 60 - 1) / 1440  # it starts to wake a minute early
    assert (summary.unsafe_intervals, summary.changes, summary.days) == (0, 1, 1)
    assert summary.changes_per_link_per_day == 0.5
    assert summary.mean_links_asleep == pytest.approx(asleep)
    assert summary.kwh_before == pytest.approx((2 * 281 + 20) * 24 / 1000)
    assert summary.saved_percent == pytest.approx(100 * 10 * asleep / (2 * 281 + 20))
    assert summary.link_saved_percent == pytest.approx(50 * asleep)
    assert [(action.time.time(), action.wake) for action in result.actions] == [
        (time(5, 59), ("AB2",))
    ]


def test_a_schedule_keeps_to_local_time_when_the_clocks_change():
    periods = (
        Period(start=time(22), end=time(6), plan=ONE_AWAKE),
        Period(start=time(6), end=time(22), plan=sleeping(protect="none")),
    )
    saturday = MONDAY + timedelta(days=12)
    traffic = series(PAIR, minutes=60, start=saturday, AB=[10] * 48)
    schedule = Schedule(periods=periods, timezone="Europe/Berlin")
    actions = lowtide.replay(PAIR, traffic, schedule, controller="none").actions
    assert [f"{action.time:%H:%M}" for action in actions] == ["04:59", "21:00", "03:59", "20:00"]


def test_a_gap_counts_for_no_energy():
    traffic = series(PAIR, AB=[10] * 10).select([0, 1, 2, 8, 9])
    result = lowtide.replay(PAIR, traffic, ONE_AWAKE)
    assert [interval.seconds for interval in result.intervals] == [900] * 5


def test_routes_that_change_away_from_a_link_are_counted():
    ring = network_of("AB BC CD DA")
    result = lowtide.replay(
        ring, series(ring, AB=[10, 60], DC=[10, 60]), sleeping("AB", protect="none")
    )
    assert [interval.remote_fib_changes for interval in result.intervals] == [0, 2]


@pytest.mark.parametrize(("controller", "after"), [("none", ".xx.."), ("adaptive", ".....")])
def test_a_failure_spends_the_protection_and_adaptive_restores_it(controller, after):
    traffic = series(SQUARE, AC=[10] * 5)
    outage = Outage("AB", MONDAY + timedelta(minutes=20), MONDAY + timedelta(minutes=40))
    result = lowtide.replay(
        SQUARE, traffic, sleeping("AC"), controller=controller, outages=[outage]
    )
    assert flags(result, "failed") == ".xx.."
    assert "AB is down from 2025-03-17 00:20 to 2025-03-17 00:40" in result.assumptions[-1]
    assert flags(result, "unsafe_after") == after
    assert "no longer reach each other" in result.intervals[1].fault


def test_a_failure_without_a_zone_is_on_the_traffics_clock():
    traffic = series(SQUARE, 60, MONDAY.replace(tzinfo=timezone(timedelta(hours=2))), AC=[10] * 4)
    outage = Outage("AB", MONDAY + timedelta(hours=1))
    assert flags(lowtide.replay(SQUARE, traffic, sleeping(), outages=[outage]), "failed") == ".xxx"


def test_the_checker_and_not_the_controller_judges(monkeypatch):
    class Reckless:
        def observe(self, seen):
            return Action(replace(seen.state, awake=np.zeros(4, dtype=bool)), "all is well")

        def next_call(self, now):
            return None

    monkeypatch.setattr("lowtide._operations.replay.replay.make_controller", lambda *_: Reckless())
    result = lowtide.replay(PAIR, series(PAIR, AB=[10] * 3), ONE_AWAKE)
    assert (flags(result), flags(result, "unsafe_after")) == (".xx", "xxx")


@pytest.mark.parametrize("seed", range(20))
def test_verdicts_in_bulk_are_those_on_each_matrix_alone(seed):
    network, traffic = random_case(seed)
    policy = replace(random_policy(seed), max_hops=3 if seed % 3 == 0 else None)
    cube = wandering(network, traffic, seed, 12).to_array()
    cube *= np.random.default_rng(seed).random(cube.shape) < 0.5
    traffic = timed(network, cube)
    plan = lowtide.plan(network, None, replace(policy, sleep="links"))
    case = (State.of(plan, network), policy, IGP)
    plan = replace(plan, policy=policy)
    alone = [lowtide.check(network, traffic.select([i]), plan) for i in range(len(traffic))]
    bulk = audit_each(network, traffic, *case)
    assert bulk.unsafe.tolist() == [not result.safe for result in alone]
    assert bulk.utilization == pytest.approx([result.peak.utilization for result in alone])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"times": None}, "replay needs the time of each matrix"),
        ({"times": (MONDAY, MONDAY)}, "2025-03-17 00:00 appears twice"),
    ],
)
def test_a_series_without_an_order_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        lowtide.replay(PAIR, replace(series(PAIR, AB=[1, 2]), **change), ONE_AWAKE)


FILES = (EXAMPLES / "network.csv", EXAMPLES / "fortnight.csv")


@pytest.fixture
def saved(cli, tmp_path):
    path = tmp_path / "schedule.json"
    assert cli("schedule", *FILES, "--until", "2025-03-24", "--out", path).code == 0
    return path


def test_the_commands_schedule_check_and_replay(cli, saved, tmp_path):
    assert cli("check", *FILES, "--until", "2025-03-24", "--plan", saved, "--scale", 1.1).code == 0
    unseen = (*FILES, "--from", "2025-03-24", "--plan", saved)
    assert cli("check", *unseen, "--json").json["violations"][0]["matrix"] == "2025-03-26 03:00"
    assert "Zürich no longer" in cli("check", *unseen, "--explain", "fra-zur").words

    fixed = cli("replay", *unseen, "--controller", "none", "--json").json["summary"]
    assert (fixed["intervals"], fixed["unsafe_intervals_after"]) == (56, 1)
    assert (
        cli("replay", *unseen, "--controller", "none", "--protect", "none", "--json").json[
            "summary"
        ]["unsafe_intervals"]
        == 0
    )
    outcome = cli("replay", *unseen, "--csv", tmp_path / "i.csv", "--fail", "ams-lon@2025-03-30")
    assert "and none once the controller had reacted" in outcome.words
    rows = list(csv.DictReader((tmp_path / "i.csv").read_text().splitlines()))
    assert [row["failed"] for row in rows] == [""] * 48 + ["ams-lon"] * 8


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--controller", "adaptiv"], "Did you mean 'adaptive'"),
        (["--fail", "ams-lon"], "Write it like ams-lon@"),
        (["--fail", "ams-lom@2025-03-20"], "Did you mean 'ams-lon'"),
        (["--fail", "ams-lon@2026-01-01"], "falls in no interval"),
        (["--fail", "ams-lon@2025-03-21..2025-03-20"], "repaired before it fails"),
        (["--wake-time", "-5"], "negative"),
        (["--hysteresis", "nan"], "--hysteresis is nan"),
        (["--csv", FILES[1]], "this is an input too"),
    ],
)
def test_bad_options_of_replay_are_named(cli, write, flags, cause):
    plan = write("plan.json", '{"format": "lowtide-plan/1", "asleep": {}}')
    outcome = cli("replay", *FILES, "--plan", plan, *flags)
    assert outcome.code == 2
    assert cause in outcome.err


def test_watts_that_follow_load_are_counted_on_both_sides():
    triangle = network_of("AB BC CA")
    power = lowtide.PowerModel(name="mine", port_watts=((100, 1.0),), port_load_watts=2.0)
    plan = replace(sleeping("AB", protect="none"), power=power)
    (interval,) = lowtide.replay(triangle, series(triangle, AB=[50]), plan).intervals
    assert (interval.watts_before, interval.watts_after) == (6 + 1, 4 + 2)


def test_any_equipment_can_fail_and_what_that_cuts_off_is_said():
    network = network_of("AB BC CA CD")
    traffic = series(network, AB=[10.0] * 2)
    replayed = lowtide.replay(network, traffic, sleeping(), outages=[Outage("C", MONDAY)])
    assert replayed.intervals[0].failed == ("BC", "CA", "CD")
    assert any(x.startswith("Router C is down") and "cuts off D" in x for x in replayed.assumptions)
