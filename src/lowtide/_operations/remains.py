"""What remains of a network while some links are down. It then stands for today's network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State


class Remains:
    """A network and policy without the failed links, and the translation of states both ways."""

    def __init__(self, network: Network, policy: Policy, failed: frozenset[int]) -> None:
        self.network, self.policy = network, policy
        self.up = np.repeat([index not in failed for index in range(len(network.links))], 2)
        if failed:
            gone = {network.links[index].id for index in failed} - set(network.router_names)
            links = tuple(link for index, link in enumerate(network.links) if index not in failed)
            self.network = replace(network, links=links)
            self.policy = replace(policy, keep=tuple(n for n in policy.keep if n not in gone))

    def narrowed(self, state: State) -> State:
        return replace(state, awake=state.awake[self.up], metric=state.metric[self.up])

    def widened(self, state: State, whole: State) -> State:
        """A state of the remains on the whole network. Failed links stay as they are in `whole`."""
        awake, metric = whole.awake.copy(), whole.metric.copy()
        awake[self.up], metric[self.up] = state.awake, state.metric
        return replace(state, awake=awake, metric=metric)
