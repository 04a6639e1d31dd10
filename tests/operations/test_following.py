"""Coverage, sleeping beyond the plan, and tariffs."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import lowtide
from lowtide import Calendar, ControllerTuning, Policy, Tariff, TariffSeries
from tests.support.days import MONDAY, series
from tests.support.networks import network_of

TRIANGLE, POLICY = network_of("AB BC CA"), Policy(protect="none")


def hourly(rates):
    """Above 36, which with the headroom makes 40, no link can sleep."""
    return series(TRIANGLE, minutes=60, AB=rates, BC=rates, CA=rates, BA=rates, CB=rates, AC=rates)


def made(rates, **options):
    calendar = Calendar(periods=["00:00"])
    return lowtide.schedule(TRIANGLE, hourly(rates), POLICY, calendar=calendar, **options)


def test_coverage_leaves_a_rare_surge_to_the_controller(tmp_path):
    rates = np.full(24 * 21, 10.0)
    rates[30] = 60
    whole, most = made(rates), made(rates, coverage=0.9)
    assert most.summary.mean_links_asleep == 1 > whole.summary.mean_links_asleep
    assert hourly(rates).labels[30] in most.not_covered
    for schedule, version in ((whole, "schedule/1"), (most, "schedule/2")):
        lowtide.write_schedule(schedule, tmp_path / "saved.json")
        assert version in (tmp_path / "saved.json").read_text()
        assert lowtide.read_schedule(tmp_path / "saved.json") == schedule
    summary = lowtide.replay(TRIANGLE, hourly(rates[:48]), most).summary
    assert (summary.unsafe_intervals, summary.unsafe_intervals_after) == (1, 0)
    with pytest.raises(lowtide.InputError, match="leaves some traffic to a controller"):
        lowtide.export_schedule(TRIANGLE, None, most, to="json")


def test_the_frozen_sample_of_version_2_opens():
    schedule = lowtide.read_schedule(Path(__file__).parents[1] / "samples/schedule-2.json")
    assert (schedule.coverage, len(schedule.forecast)) == (0.9, 168)
    assert schedule.not_covered


@pytest.mark.parametrize("observe", ["matrices", "counters"])
def test_the_controller_uses_a_quiet_spell_that_the_schedule_did_not_foresee(observe):
    busy, quiet = made([60.0] * 48), hourly([10.0] * 24)
    further, within, barred = (
        lowtide.replay(TRIANGLE, quiet, busy, tuning=tuning, observe=observe).summary
        for tuning in (None, ControllerTuning(within_plan=True), ControllerTuning(max_changes=0))
    )
    assert (within.mean_links_asleep, barred.mean_links_asleep) == (0, 0)
    assert further.mean_links_asleep > 0.9
    assert further.unsafe_intervals == 0


def test_it_wakes_ahead_of_the_rise_that_history_shows():
    day = [10.0] * 12 + [60.0] * 12
    summary = lowtide.replay(TRIANGLE, hourly(day * 2), made(day * 7)).summary
    assert summary.unsafe_intervals == 0
    assert 0.3 < summary.mean_links_asleep < 0.5


def test_each_hour_is_priced_at_its_own_rate():
    times = tuple(MONDAY + timedelta(hours=hour) for hour in (0, 12))
    tariff = Tariff(TariffSeries(times, (0.1, 0.5)), carbon=200, currency="EUR", pue=1.5)
    quiet = hourly([10.0] * 24)
    summary = lowtide.replay(TRIANGLE, quiet, made([10.0] * 48), tariff=tariff).summary
    kwh = 1.5 * (summary.kwh_before - summary.kwh_after)
    assert kwh > 0
    assert (summary.money_saved, summary.co2_kg_saved) == pytest.approx((0.3 * kwh, 0.2 * kwh))


def test_a_real_series_of_carbon_intensity_steers_a_schedule(cli, data):
    inputs = ["examples/network.csv", "examples/fortnight.csv", "--until", "2025-03-19"]
    carbon = ["--carbon", data / "carbon/carbon_intensity_24h.csv", "--objective", "carbon"]
    document = cli("schedule", *inputs, *carbon, "--json").json
    assert document["summary"]["co2_kg_saved_per_year"] > 0
    assert max(document["weights"]) > 1 > min(document["weights"])
    assert cli("schedule", *inputs, "--objective", "money").code == 2


def test_a_timetable_names_the_change_that_it_could_not_check_or_make():
    calendar, day = Calendar(periods=["00:00", "12:00"]), [10.0] * 12 + [60.0] * 12
    schedule = lowtide.schedule(TRIANGLE, hourly(day), POLICY, calendar=calendar)
    changes = lowtide.export_schedule(TRIANGLE, hourly([10.0] * 2), schedule, to="json").changes
    for change in changes:
        stood_in = f"No matrix given is in {change.after}" in change.runbook.assumptions[-1]
        assert stood_in == (change.after == "Mon-Sun 12:00-00:00")
    with pytest.raises(lowtide.NoPlanError, match="from Mon-Sun 12:00-00:00 to Mon-Sun 00:00"):
        lowtide.export_schedule(TRIANGLE, hourly([60.0] * 24), schedule, to="json")


def test_a_runbook_says_when_it_starts_from_a_breach():
    night, awake = made([10.0] * 24).periods[0].plan, lowtide.Plan(policy=POLICY)
    for rate, breaks in ((10.0, False), (60.0, True)):
        runbook = lowtide.export(TRIANGLE, hourly([rate]), awake, to="json", current=night)
        assert breaks == any("breaks the policy already" in x for x in runbook.assumptions)
