"""The checker's own placement of broken paths."""

import numpy as np
import pytest

from lowtide import Policy, Traffic
from lowtide._check.routes.cspf import cspf
from lowtide._model.plan import all_awake
from tests.support.networks import network_of

# From A to C: over B, or else directly, or else over D.
THREE_WAYS = network_of("AB BC AC AD DC", AC={"metric": 3}, AD={"metric": 9})


def placed(taken=(0, 0), **rates):
    """With `taken` on the way from B to C already."""
    ends = np.array([[THREE_WAYS.router_index[end] for end in pair] for pair in rates]).T
    traffic = Traffic(THREE_WAYS.router_names, *ends, np.array([*rates.values()], dtype=float).T)
    loads, every = np.zeros((10, 2)), np.arange(len(rates))
    loads[2] = taken
    paths = cspf(THREE_WAYS, traffic, Policy(), all_awake(THREE_WAYS), loads, every)
    return [" ".join(THREE_WAYS.links[d // 2].id for d in paths[demand]) for demand in every]


@pytest.mark.parametrize(
    ("taken", "rate", "path"),
    [((0, 0), 100, "AB BC"), ((0, 1), 100, "AC"), ((0, 0), 101, "AB BC")],
)
def test_the_shortest_path_with_room_in_every_matrix_or_else_the_shortest(taken, rate, path):
    assert placed(taken, AC=(1, rate)) == [path]


def test_the_largest_demand_goes_first_and_takes_up_room():
    assert placed(AB=(50, 50), AC=(1, 60)) == ["AC BC", "AB BC"]
