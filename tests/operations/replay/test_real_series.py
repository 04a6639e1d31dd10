from datetime import datetime, timedelta

import pytest

import lowtide
from lowtide import ControllerTuning
from lowtide._model.traffic import series

GEANT = "geant-2005/network-derived.csv"


@pytest.mark.long
def test_geant_scheduled_on_one_week_holds_on_the_next_two(data):
    network = lowtide.read_network(data / GEANT)
    weeks = lowtide.read_traffic(data / "geant-2005/IntraTM-2005-01-31_2005-02-20.tar.xz", network)
    assert weeks.warnings == ()
    second_week = datetime(2005, 2, 7)
    made = lowtide.schedule(network, series.between(weeks, None, second_week))
    unseen, within = series.between(weeks, second_week, None), ControllerTuning(within_plan=True)
    summary = lowtide.replay(network, unseen, made, tuning=within).summary
    assert summary.intervals == 1344
    assert summary.mean_links_asleep >= 7.5
    assert summary.unsafe_intervals <= 0.01 * summary.intervals
    assert summary.unsafe_intervals_after == 0
    assert summary.changes_per_link_per_day <= 2

    further = lowtide.replay(network, unseen.select(range(192)), made).summary
    assert further.mean_links_asleep >= 8.5
    assert further.unsafe_intervals_after == 0

    # The labels are in disguise, and only after this shift is the night quiet.
    true = series.shifted(weeks, timedelta(days=123, hours=15))
    assert true.times[true.totals[:96].argmin()].hour in range(3, 7)
