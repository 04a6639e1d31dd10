"""A small case for reports, whose figures can be worked out by hand."""

from datetime import datetime, timedelta

import numpy as np

from lowtide import Traffic
from tests.support.networks import network_of


def square():
    """A ring A-B-C-D with a diagonal A-C and a second link A-B, all of capacity 100.

    Only the ring survives any one failure with four links. A sends 30 to C, and B sends 20 to C.
    """
    network = network_of("AB AB2 BC CD DA AC", AB2={"watts": 9.0}, DA={"metric": 2})
    return network, Traffic.from_demands(network, {("A", "C"): 30, ("B", "C"): 20})


def two_days(network, traffic):
    """Hourly matrices from a Monday: as given at night, and twice that from 08:00 to 20:00."""
    times = [datetime(2025, 3, 3) + timedelta(hours=hour) for hour in range(48)]
    factors = np.array([2 if 8 <= time.hour < 20 else 1 for time in times])
    return Traffic.from_array(network, factors[:, None, None] * traffic.to_array(), times)
