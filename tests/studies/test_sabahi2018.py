import pytest

from lowtide._studies.sabahi2018 import study as sabahi2018


@pytest.mark.long
def test_extended_abilene_has_the_published_counts_and_a_sample_hour_runs(data):
    cells = sabahi2018.tasks(data, quick=True)
    hours = [cell for cell in cells if cell.function is sabahi2018.run_hour]
    network, matrix, _ = hours[-1].arguments
    edge = {*matrix.sources.tolist(), *matrix.destinations.tolist()}
    assert (len(network.routers), len(network.tail), len(edge)) == (21, 52, 12)

    found = sabahi2018.findings({cell.key: cell.function(*cell.arguments) for cell in cells})
    saved = {
        row.method: row
        for row in found.rows
        if (row.network, row.metric) == ("Extended Abilene", "saved_percent")
    }
    assert saved["ead"].published == 32.5
    assert saved["ead"].measured > 5


def test_the_folder_of_data_comes_from_the_environment(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("LOWTIDE_DATA", str(tmp_path))
    outcome = cli("reproduce", "sabahi2018")
    assert outcome.code == 2
    assert f"{tmp_path}/abilene-2004/totem" in outcome.err
