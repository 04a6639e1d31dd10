import json
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

import lowtide
from lowtide import InputError, Period, Plan, Policy, Schedule
from tests.support.networks import EXAMPLES, SAMPLES

WEEKDAYS, WEEKEND = ("mon", "tue", "wed", "thu", "fri"), ("sat", "sun")


def daily(*starts, timezone="UTC"):
    ends = (*starts[1:], starts[0])
    periods = [Period(start=a, end=b, plan=Plan()) for a, b in zip(starts, ends, strict=True)]
    return Schedule(periods=periods, timezone=timezone)


@pytest.mark.parametrize(
    ("moment", "name"),
    [
        ("2025-03-17 05:59", "Mon-Fri 22:00-06:00"),
        ("2025-03-17 06:00", "Mon-Fri 06:00-22:00"),
        ("2025-03-21 23:59", "Mon-Fri 22:00-06:00"),
        ("2025-03-22 00:00", "Sat-Sun all day"),
        ("2025-03-22 00:30+01:00", "Mon-Fri 22:00-06:00"),
    ],
)
def test_a_period_holds_on_its_own_calendar_days(moment, name):
    schedule = Schedule(
        periods=(
            Period(days=WEEKDAYS, start=time(22), end=time(6), plan=Plan()),
            Period(days=WEEKDAYS, start=time(6), end=time(22), plan=Plan()),
            Period(days=WEEKEND, plan=Plan()),
        )
    )
    assert schedule.period_at(datetime.fromisoformat(moment)).name == name


@pytest.mark.parametrize(
    ("day", "switches"),
    [
        ("2025-03-29", ["01:30", "11:00"]),
        ("2025-03-30", ["01:00", "10:00"]),  # 02:30 never comes, so its period starts at the jump
        ("2025-10-26", ["00:30", "01:00", "01:30", "11:00"]),  # and here it comes twice
    ],
)
def test_boundaries_follow_the_wall_clock_across_its_changes(day, switches):
    schedule = daily(time(2, 30), time(12), timezone="Europe/Berlin")
    start = datetime.fromisoformat(day)
    found = schedule.switches(start, start + timedelta(hours=20))
    assert [f"{moment:%H:%M}" for moment in found] == switches


@pytest.mark.parametrize("timezone", ["America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu"])
@pytest.mark.parametrize("start", ["2025-03-06", "2025-04-03", "2025-10-02", "2025-10-30"])
def test_switches_are_where_a_look_at_every_minute_finds_them(timezone, start):
    starts = (time(1, 45), time(2, 15), time(19))
    minutes = [
        datetime.fromisoformat(start).replace(tzinfo=UTC) + timedelta(minutes=minute)
        for minute in range(5 * 1440)
    ]
    local = (minute.astimezone(ZoneInfo(timezone)).time() for minute in minutes)
    period = [sum(clock >= start for start in starts) % 3 for clock in local]
    expected = [minutes[at] for at in range(1, len(minutes)) if period[at] != period[at - 1]]
    assert list(daily(*starts, timezone=timezone).switches(minutes[0], minutes[-1])) == expected


def test_plans_of_one_schedule_share_their_policy():
    removable = Period(days=WEEKEND, plan=Plan(policy=Policy(protect="none")))
    with pytest.raises(InputError, match="differ in policy"):
        Schedule(periods=(Period(days=WEEKDAYS, plan=Plan()), removable))


def test_the_frozen_sample_opens_and_is_safe(tmp_path):
    schedule = lowtide.read_schedule(SAMPLES / "schedule-1.json")
    assert schedule.timezone == "Europe/Berlin"
    assert [period.name for period in schedule.periods] == [
        "Mon-Sun 00:00-09:00",
        "Mon-Sun 09:00-00:00",
    ]
    network = lowtide.read_network(EXAMPLES / "network.csv")
    traffic = lowtide.read_traffic(EXAMPLES / "traffic.csv", network)
    assert lowtide.check(network, traffic, schedule).safe
    lowtide.write_schedule(schedule, tmp_path / "again.json")
    assert lowtide.read_schedule(tmp_path / "again.json") == schedule


def test_check_sets_each_matrix_against_the_plan_of_its_time():
    schedule = lowtide.read_schedule(SAMPLES / "schedule-1.json")
    network = lowtide.read_network(EXAMPLES / "network.csv")
    traffic = lowtide.read_traffic(EXAMPLES / "traffic.csv", network)
    for spoilt in (replace(traffic, times=traffic.times[::-1]), replace(traffic, times=None)):
        violations = lowtide.check(network, spoilt, schedule).violations
        assert {violation.message[:19] for violation in violations} == {"Mon-Sun 00:00-09:00"}


def test_check_proves_connectivity_in_periods_without_a_matrix():
    schedule = lowtide.read_schedule(SAMPLES / "schedule-1.json")
    network = lowtide.read_network(EXAMPLES / "network.csv")
    evening = lowtide.read_traffic(EXAMPLES / "traffic.csv", network).select([1])
    cut = lowtide.Asleep((lowtide.LinkRef("fra-zur", "Frankfurt", "Zürich"),))
    night, day = schedule.periods
    night = replace(night, plan=replace(night.plan, asleep=cut))
    result = lowtide.check(network, evening, replace(schedule, periods=(night, day)))
    assert {violation.rule for violation in result.violations} == {"failure-connectivity"}
    assert "No matrix falls in Mon-Sun 00:00-09:00" in result.assumptions[-1]


@pytest.mark.parametrize(
    ("old", "new", "marker", "cause"),
    [
        ("lowtide-schedule/1", "lowtide-schedule/3", "lowtide-schedule", "Upgrade"),
        ('Berlin",', 'Berlim",', '"timezone"', "Did you mean 'Europe/Berlin'"),
        ('"end": "09:00"', '"end": "08:00"', '"periods": [', "no period covers Mon 08:00"),
        ('"end": "09:00"', '"end": "10:00"', '"periods": [', "several periods cover Mon 09:00"),
        ('"end": "09:00"', '"end": "9 am"', None, "'9 am' is not a time of day"),
        ('"days"', '"day"', '"day"', "Did you mean 'days'"),
        ('"mon"', '"monday"', None, "unknown day 'monday'"),
        ('"max_util": 0.8', '"max_util": "high"', '"high"', "max_util"),
        ('"id": "ams-fra-1"', '"id": "nowhere"', None, "no link 'nowhere'"),
    ],
)
def test_a_spoilt_file_is_refused_at_its_line(cli, write, old, new, marker, cause):
    before, found, after = (SAMPLES / "schedule-1.json").read_text().rpartition(old)
    assert found
    path = write("schedule.json", before + new + after)
    outcome = cli("check", EXAMPLES / "network.csv", "--plan", path)
    assert outcome.code == 2
    assert cause in outcome.err
    line = int(outcome.err.split(", line ")[1].split(":")[0])
    assert line > 1
    assert (marker or "{") in path.read_text().splitlines()[line - 1]


def test_a_schedule_can_be_written_by_hand(write):
    plan = {"format": "lowtide-plan/1", "asleep": {}}
    periods = [{"start": "0:00", "end": "24:00", "plan": plan}]
    document = {"format": "lowtide-schedule/1", "timezone": "UTC", "periods": periods}
    assert lowtide.read_schedule(write("s.json", json.dumps(document))) == Schedule.of(Plan())
