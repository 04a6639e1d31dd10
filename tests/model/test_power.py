import numpy as np
import pytest

import lowtide
from lowtide import InputError, Policy, PowerModel
from lowtide._model.plan import CISCO_12000, MAHADEVAN, Meter
from tests.support.networks import demands, network_of


def test_a_card_sleeps_with_its_last_live_port():
    network = network_of(" ".join(f"AB{i}" for i in range(14)))
    meter, routers = Meter(MAHADEVAN, network), np.ones(2, dtype=bool)
    for directions, cards in ((28, 4), (25, 4), (24, 2)):
        assert (
            meter.watts(np.arange(28) < directions, routers) == 2 * 53 + 40 * cards + 2 * directions
        )


def test_a_plan_counts_the_load_that_longer_paths_add():
    network = network_of("AB BC AC")
    traffic = demands(network, AB=10, AC=60, CB=20)
    summary = lowtide.plan(network, traffic, Policy(protect="none"), power="mahadevan").summary
    assert summary.watts_before == pytest.approx(3 * 93 + 6 * 2 + 1.73 * 0.9)
    assert summary.watts_after == pytest.approx(3 * 93 + 4 * 2 + 1.73 * 1.0)  # without AB
    assert summary.watts_lower_bound <= summary.watts_after


def test_inspect_gives_equations_2_and_3():
    summary = lowtide.inspect(network_of("AB", capacity=1e9), power="mahadevan").summary
    idle, full = 2 * 95, 2 * 96.73
    assert summary.epi_percent == pytest.approx(100 * (full - idle) / full)
    assert summary.normalized_watts_per_gbps == pytest.approx(full / 2)
    assert summary.joules_per_bit == pytest.approx(1.73e-9)


def test_cisco_12000_takes_the_nearest_card():
    speeds = (9.92e9, 5e9, 2.48e9, 155e6)
    assert [CISCO_12000.port(speed) for speed in speeds] == [174, 160, 140, 60]


@pytest.mark.parametrize(
    "bad", [{"ports_per_card": 0}, {"card_watts": -1}, {"port_load_watts": -1}]
)
def test_impossible_cards_are_refused(bad):
    with pytest.raises(InputError):
        PowerModel(name="bad", port_watts=((1e9, 1.0),), **bad)
