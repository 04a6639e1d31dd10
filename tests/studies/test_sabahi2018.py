from lowtide._studies import sabahi2018


def test_extended_abilene_has_the_published_counts_and_a_sample_hour_runs(data):
    cells = sabahi2018.cells(data, quick=True)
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
