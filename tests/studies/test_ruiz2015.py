import csv

import numpy as np
import pytest

import lowtide
from lowtide._admission.random_requests import draw
from lowtide._studies.reproduce import run_task
from lowtide._studies.ruiz2015 import study as ruiz2015


@pytest.fixture(scope="module")
def overall(data):
    rows = lowtide.reproduce("ruiz2015", data).rows
    return {(row.network, row.method, row.metric): row for row in rows}


@pytest.mark.parametrize("network", ruiz2015.NETWORKS)
def test_acceptance_is_the_published_one_except_for_offline_r(overall, network):
    for method in ("offline-mo", "online-mo", "online-r", "online-minh", "online-random"):
        row = overall[network, method, "lar"]
        assert row.measured == pytest.approx(row.published, abs=1.5)
    described = overall[network, "offline-r", "lar"]
    assert "fewest-new" in described.note
    assert overall[network, "fewest-new", "lar"].measured == pytest.approx(
        described.published, abs=1.5
    )


@pytest.mark.parametrize(("network", "shut"), [("Abilene", 8.6), ("AttMpls", 31)])
def test_green_accepts_as_many_as_fewest_hops_and_shuts_more_than_any(overall, network, shut):
    accepted = {m: overall[network, m, "lar"].measured for m in ("green", "online-minh")}
    assert accepted["green"] >= accepted["online-minh"] - 1
    assert overall[network, "green", "psl"].measured >= shut


def test_the_study_measures_what_admit_does(data):
    task = next(c for c in ruiz2015.tasks(data, quick=True) if c.key == ("Abilene", 300, 1000))
    network, measured = lowtide.read_network(task.arguments[0], capacity="10G"), run_task(task)
    for method in set(ruiz2015.METHODS) - {"online-random"}:
        figures = []
        for run in range(2):
            drawn = zip(*draw(11, 300, 1e9, np.random.default_rng([300, 1000, run])), strict=True)
            names = network.router_names
            requests = [lowtide.Request(names[s], names[t], rate) for s, t, rate in drawn]
            made = lowtide.admit(network, requests, method=method, preset="ruiz2015").summary
            figures.append((made.accepted_percent, made.directions_asleep_percent))
        assert measured[method][:2] == pytest.approx(np.mean(figures, axis=0))


@pytest.mark.long
def test_the_command_prints_rows_and_saves_tables_and_plots(cli, data, tmp_path):
    command = ("reproduce", "ruiz2015", "--data", data, "--quick")
    rows = cli(*command, "--json").json["rows"]
    assert list(rows[0]) == ["network", "method", "metric", "published", "measured", "note"]
    assert "Table 9" in cli(*command, "--out", tmp_path / "new").out
    with (tmp_path / "new" / "ruiz2015.csv").open() as file:
        assert [float(r["measured"]) for r in csv.DictReader(file)] == [r["measured"] for r in rows]
    page = (tmp_path / "new" / "ruiz2015.html").read_text()
    assert "Figure 11: rho, Abilene" in page
    assert "<script src=" not in page


def test_a_missing_data_set_is_named(cli, tmp_path):
    outcome = cli("reproduce", "ruiz2015", "--data", tmp_path)
    assert outcome.code == 2
    assert "Abilene.graphml: the study needs this file" in outcome.err
