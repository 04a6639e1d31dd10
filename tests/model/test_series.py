import pytest

from lowtide._model.traffic import series
from tests.support import days
from tests.support.networks import network_of

PAIR = network_of("AB")
FLAWED = days.series(PAIR, AB=[5, 6, 0, 5, 7, 60_000, 6, 5, 6]).select([0, 1, 2, 5, 6, 7, 8])


def test_each_flaw_of_a_series_is_named():
    outliers, empty, gaps = series.series_warnings(FLAWED)
    assert "10,000 times the usual total: 2025-03-17 01:15" in outliers
    assert empty.startswith("Empty matrices: 2025-03-17 00:30.")
    assert gaps == "The series has 1 gap: 2025-03-17 00:30 to 2025-03-17 01:15."


def test_dropping_outliers_says_what_went():
    kept = series.without_outliers(FLAWED)
    assert kept.totals.tolist() == [5, 6, 6, 5, 6]
    assert kept.notes == ("Dropped as outliers or empty: 2025-03-17 00:30, 2025-03-17 01:15.",)


@pytest.mark.parametrize(("chosen", "seconds"), [([0], [3600]), ([0, 2, 3], [900, 900, 900])])
def test_a_matrix_stands_for_the_usual_step_at_most(chosen, seconds):
    traffic = days.series(PAIR, AB=[1] * 4).select(chosen)
    assert series.durations(traffic, "replay") == seconds
