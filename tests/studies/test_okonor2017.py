import pytest

import lowtide
from lowtide._studies.okonor2017 import study as okonor2017
from lowtide._studies.okonor2017.week import run_week


@pytest.fixture(scope="module")
def abilene(data):
    return okonor2017.week(data, "Abilene")


@pytest.mark.parametrize(
    ("method", "directions", "percent"), [("dfte", 2, 6.75), ("invcap-dfte", 3, 8.81)]
)
def test_abilene_gives_the_published_figures(abilene, method, directions, percent):
    plan = lowtide.plan(*abilene, method=method, preset="okonor2017")
    assert (len(plan.order), round(plan.summary.saved_percent, 2)) == (directions, percent)


@pytest.mark.long
def test_search_beats_the_published_milp_ewo_without_disruption_or_congestion(abilene):
    week = run_week(*abilene, "search", None)
    assert week["saved_percent"] > 37.75
    assert week["remote_fib_changes"] == week["congested_intervals_after"] == 0


def test_a_sample_has_every_method(data):
    rows = lowtide.reproduce("okonor2017", data, quick=True).rows
    figures = {(row.method, row.metric): row.measured for row in rows}
    assert all(0 <= figures[method, "saved_percent"] < 100 for method in okonor2017.METHODS[1:])
    assert figures["lwo-dfte", "remote_fib_changes"] == 0
    assert figures["lwo-dfte", "metric_switches"] == 0
