"""From readings of the devices to loads, a matrix, and signs of trouble."""

from collections.abc import Mapping

import numpy as np

from lowtide._devices.delta import links
from lowtide._devices.live.driver import Reading
from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._model.plan import Config, Pair
from lowtide._model.traffic import Traffic
from lowtide._operations.change.fallback import carried

_FITTING_ROUNDS = 50


class Monitor:
    """Compares each reading with the one before.

    An IGP's hellos keep every counter moving, so there one that rests for `patience` seconds is
    stale. Without an IGP, `patience` is None.
    """

    def __init__(self, network: Network, patience: float | None) -> None:
        self._network, self._patience = network, patience
        self._last: Reading | None = None
        self._moved = np.full(len(network.tail), np.nan)
        self.loads: Floats | None = None

    def forget(self) -> None:
        """After a change, so that no load mixes two routings."""
        self._last = None
        self._moved[:] = np.nan

    def see(self, reading: Reading, expected: Config) -> str | None:
        """Take in a reading, and say what is wrong with it, if anything is."""
        last, self._last, self.loads = self._last, reading, None
        if reading.silent:
            return f"the counters are stale, as {reading.silence}"
        up, config = expected.up, reading.config
        growth = reading.sent - (last or reading).sent
        still = (self._network.bundling.total(growth != 0) == 0) & up  # a member may be idle
        self._moved = np.where(still, np.fmin(self._moved, reading.clock), reading.clock)
        resting = reading.clock - self._moved > (self._patience or np.inf)
        for directions, fault in (
            (up & ~reading.working, "{} is down"),
            (np.isnan(reading.sent) | (growth < 0) | resting, "the counters of {} are stale"),
            (~up & config.up | up & (config.metric != expected.metric), "{} was changed by others"),
        ):
            if directions.any():
                return fault.format(links(self._network, directions))
        if (config.steered, config.tables) != (expected.steered, expected.tables):
            return "flow entries were lost, or changed by others"
        if last is not None and not last.silent:
            self.loads = np.where(up, 8 * growth / (reading.clock - last.clock), 0.0)
        return None


def explicit_traffic(
    network: Network, loads: Floats, config: Config, planned: Mapping[Pair, float], margin: float
) -> Traffic:
    """The planned rates, scaled in turn until on the paths in force they explain the loads."""
    routes = carried(network, config, planned)
    crossings = np.zeros((len(loads), len(routes)))
    for column, directions in enumerate(routes.values()):
        crossings[list(directions), column] = 1
    rates = np.array([max(planned[pair], 1.0) for pair in routes])
    for _ in range(_FITTING_ROUNDS):
        rates *= crossings.T @ (loads / (crossings @ rates + 1e-9)) / crossings.sum(axis=0)
    matrix = np.zeros((len(network.routers),) * 2)
    for pair, rate in zip(routes, rates, strict=True):
        matrix[pair] = rate * (1 + margin)
    return Traffic.from_array(network, matrix)
