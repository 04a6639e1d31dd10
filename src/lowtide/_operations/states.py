"""Comparing states, and reading a mask of directions as links."""

import hashlib

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._model.network import Network
from lowtide._model.plan import State


def state_key(state: State) -> bytes:
    """Equal for states that forward alike, so that they can be compared and grouped."""
    arrays = state.awake.tobytes() + state.routers_awake.tobytes() + state.metric.tobytes()
    explicit = repr((state.paths, state.backups or None, state.tables))
    return hashlib.sha256(arrays + explicit.encode()).digest()


def with_reverses(directions: Bools) -> Bools:
    """These directions and their reverses."""
    return np.repeat(directions.reshape(-1, 2).any(axis=1), 2)


def link_ids(network: Network, directions: Bools) -> tuple[str, ...]:
    """The links to which these directions belong."""
    return tuple(network.links[link].id for link in np.unique(np.flatnonzero(directions) // 2))
