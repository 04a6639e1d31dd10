"""How the live members of a bundle share its load."""

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Bundling


def shares(bundling: Bundling, live: Bools, imbalance: float) -> Floats:
    """Each member's share of its bundle's load, for masks indexed `[..., direction]`.

    Since any of several members could be the fullest, each gets the `imbalance` on top.
    """
    count = bundling.total(live)
    weight = bundling.weight * (live & (count >= bundling.min_links))
    total = bundling.total(weight)
    return weight * (1 + imbalance * (count > 1)) / np.where(total > 0, total, 1)


def spread(bundling: Bundling, loads: Floats, live: Bools, imbalance: float) -> Floats:
    """Loads indexed `[..., direction, matrix]`, moved from each first member to the live ones."""
    if not bundling:
        return loads
    on_members = loads[..., bundling.hop, :]
    on_members *= shares(bundling, live, imbalance)[..., None]
    return on_members


def live_capacity(bundling: Bundling, capacity: Floats, live: Bools, imbalance: float) -> Floats:
    """For each direction, the load on its bundle that would fill the fullest live member."""
    if not bundling:
        return capacity
    share = shares(bundling, live, imbalance)
    fullest = bundling.highest(share / np.where(capacity > 0, capacity, 1e-300))
    return np.where(fullest > 0, 1 / np.where(fullest > 0, fullest, 1), 0.0)
