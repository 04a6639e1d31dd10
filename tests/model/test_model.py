from datetime import datetime, timedelta

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import InputError, Network, Policy, Traffic
from lowtide._model.plan import Meter
from lowtide._model.traffic import series
from tests.support.networks import demands, network_of, random_case


def test_the_fingerprint_ignores_order_but_not_content():
    network = network_of("AB BC CA")
    assert Network(network.routers[::-1], network.links[::-1]).fingerprint == network.fingerprint
    for change in ({"metric": 2}, {"capacity": 99}, {"srlgs": ("duct",)}):
        assert network_of("AB BC CA", AB=change).fingerprint != network.fingerprint


@pytest.mark.parametrize("seed", range(10))
def test_a_network_survives_networkx(seed):
    network, _ = random_case(seed)
    again = lowtide.from_networkx(network.to_networkx())
    assert again.fingerprint == network.fingerprint
    assert {link.id: link.watts for link in again.links} == {x.id: x.watts for x in network.links}


def test_a_graph_without_capacity_names_the_link():
    with pytest.raises(InputError, match="link 0-1 has no capacity"):
        lowtide.from_networkx(nx.path_graph(3))


def test_traffic_follows_names_onto_a_network_in_another_order():
    network = network_of("AB BC")
    other = Network(network.routers[::-1], network.links)
    assert lowtide.loads(other, demands(network, AB=7)).tolist() == [[7, 0, 0, 0]]


@pytest.mark.parametrize("rate", [-1, np.nan, np.inf])
def test_traffic_refuses_impossible_rates(rate):
    with pytest.raises(InputError, match="negative or not a number"):
        demands(network_of("AB"), AB=rate)


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_util": 80},
        {"max_util": np.nan},
        {"protect": "links"},
        {"max_stretch": 0.5},
        {"max_delay": 40},
        {"max_delay": "40ms"},
    ],
)
def test_a_policy_refuses_impossible_values(wrong):
    with pytest.raises(InputError):
        Policy(**wrong)


@pytest.mark.parametrize(
    ("capacity", "watts"),
    [(155e6, 1.05), (9.92e9, 1.55), (100e9, 4.53), (400e9, 13.82), (800e9, 27.64)],
)
def test_modern_takes_the_slowest_port_that_fits(capacity, watts):
    assert lowtide.read_power("modern").port(capacity) == pytest.approx(watts)


def test_a_links_own_watts_override_the_model_and_are_named():
    network = network_of("AB BC", AB={"watts": 10})
    meter = Meter(lowtide.read_power("carrier-ethernet"), network)
    assert meter.watts(np.ones(4, bool), np.ones(3, bool)) == 10 + 300 + 3 * 1200 + 4
    assert meter.name == "carrier-ethernet with the network's own watts"


def test_a_series_names_and_drops_its_flaws():
    network, hours = network_of("AB"), [0, 1, 2, 3, 7, 8]
    times = [datetime(2025, 1, 1) + timedelta(hours=hour) for hour in hours]
    traffic = Traffic.from_array(network, [[[0, r], [0, 0]] for r in (5, 0, 6, 900, 5, 4)], times)
    outlier, empty, gap = series.series_warnings(traffic)
    assert "03:00" in outlier
    assert "01:00" in empty
    assert "03:00 to 2025-01-01 07:00" in gap
    assert series.without_outliers(traffic).totals.tolist() == [5, 6, 5, 4]
    assert series.between(traffic, times[2], times[4]).totals.tolist() == [6, 900]


def test_one_shared_risk_group_may_be_given_as_its_name():
    direction = lowtide.Direction(1e9)
    assert lowtide.Link("AB", "A", "B", direction, direction, srlgs="duct").srlgs == ("duct",)


@pytest.mark.parametrize(("sources", "destinations"), [([0], [2]), ([-1], [0]), ([0], [1, 1])])
def test_traffic_refuses_demands_outside_its_routers(sources, destinations):
    with pytest.raises(InputError, match="among the routers"):
        Traffic(("A", "B"), sources, destinations, [[1.0]])


@pytest.mark.parametrize("given", ["traffic.csv", {("A", "B"): 1.0}, [[0, 1], [1]]])
def test_what_is_no_traffic_is_refused_with_a_remedy(given):
    with pytest.raises(InputError, match="no array of numbers"):
        lowtide.inspect(network_of("AB"), given)


def test_an_empty_selection_is_refused():
    with pytest.raises(InputError, match="no matrix is selected"):
        demands(network_of("AB"), AB=1).select([])


def test_a_file_name_in_place_of_a_network_is_refused_with_a_remedy():
    with pytest.raises(InputError, match="read_network"):
        lowtide.plan("network.csv", "traffic.csv")
