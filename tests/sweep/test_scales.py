"""Sweeps over scales, and the options of all sweeps."""

import csv
from dataclasses import replace

import pytest

import lowtide
from tests.support.sweeps import FILES, small, timeless


def test_each_scale_has_the_results_and_the_bound_that_it_has_alone():
    network, traffic = small()
    given = {"methods": ["search", "ead"], "seeds": [0, 1]}
    swept = lowtide.compare(network, traffic, scales=[0.1, 3], **given)
    low, high = (lowtide.compare(network, traffic.scaled(scale), **given) for scale in (0.1, 3))
    assert timeless(swept) == timeless(replace(low, results=low.results + high.results))
    assert [result.scale for result in swept.results] == [0.1] * 4 + [3] * 4
    assert low.results[0].summary.watts_lower_bound < high.results[0].summary.watts_lower_bound
    assert not any("scaled by" in line for line in swept.assumptions)


def test_the_table_and_the_rows_name_the_scale(cli, tmp_path):
    flags = ("--methods", "ead", "--seeds", 2, "--scales", "0.5, 2", "--csv", tmp_path / "runs.csv")
    words = cli("compare", *FILES, *flags).words
    for part in ("1 method ", "Scale Method", "0.5 ead", "2 ead", "Today at scale 2:", "2 seeds"):
        assert part in words
    rows = csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines())
    tasks = [(float(row["scale"]), row["seed"]) for row in rows]
    assert tasks == [(0.5, "0"), (0.5, "1"), (2, "0"), (2, "1")]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--scales", "1;2"], "--scales is '1;2'"),
        (["--scales", ""], "--scales is ''"),
        (["--scales", "1,0"], "numbers above zero"),
        (["--scales", "nan"], "numbers above zero"),
        (["--scales", "1,2", "--scale", "2"], "both given"),
        (["--jobs", "0"], "--jobs is 0"),
        (["--jobs", "2", "--scheduler", "tcp://127.0.0.1:0"], "--jobs means nothing"),
        (["--scheduler", ""], "--scheduler is empty"),
        (["--scheduler", "pigeon://127.0.0.1:0"], "Give tcp://HOST:PORT"),
    ],
)
def test_bad_options_are_named(cli, flags, cause):
    outcome = cli("compare", *FILES, "--methods", "ead", *flags)
    assert outcome.code == 2
    assert cause in outcome.err
