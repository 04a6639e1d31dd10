"""A network while some links are down, which then counts as today's network."""

from dataclasses import replace

import numpy as np

from lowtide._model.network import Network
from lowtide._model.plan.policy import Policy, with_members
from lowtide._model.plan.state import State, renumbered


class DegradedNetwork:
    """A network and policy without the failed links, and the translation of states both ways."""

    def __init__(self, network: Network, policy: Policy, failed: frozenset[int]) -> None:
        self._whole, self.network, self.policy = network, network, policy
        whole = np.repeat([index not in failed for index in range(len(network.links))], 2)
        self.up = whole & network.bundling.is_up(whole)  # a bundle below its min_links is down
        failed = frozenset(np.flatnonzero(~self.up[::2]).tolist())
        self._hop = network.bundling.hop
        self._gone = [network.links[index].id for index in sorted(failed)]
        if failed:
            gone = set(self._gone) - set(network.router_names)
            links = tuple(link for index, link in enumerate(network.links) if index not in failed)
            self.network = replace(network, links=links, _unbundled_metrics=None)
            keep = tuple(name for name in with_members(policy, network).keep if name not in gone)
            # A failure has made the network reconverge already, so safety alone counts.
            self.policy = replace(policy, keep=keep, disruption_free=False)
            if policy.sleep == "members" and not self.network.bundling:
                self.policy = replace(self.policy, sleep="links")

    def restrict(self, state: State) -> State:
        """A state without the failed links. A broken path takes its backup, or else is lost."""
        if not self._gone:
            return state
        if state.paths is not None:
            paths = dict(state.paths)
            for link in self._gone:
                paths.update((state.backups or {}).get(f"link {link}", {}))
            state = replace(state, paths=paths)
        state = replace(state, awake=state.awake[self.up], metric=state.metric[self.up])
        positions = np.full(len(self.up), -1)
        positions[self._hop[self.up]] = (
            self.network.bundling.hop
        )  # a bundle outlives its first member
        return renumbered(state, positions, np.where(self.up, np.cumsum(self.up) - 1, -1))

    def extend(self, state: State, whole: State) -> State:
        """The reverse of `restrict`. Failed links stay as they are in `whole`."""
        if not self._gone:
            return state
        awake, metric = whole.awake.copy(), whole.metric.copy()
        awake[self.up], metric[self.up] = state.awake, state.metric
        metric[self._hop[self.up]] = state.metric
        state = replace(state, awake=awake, metric=metric[self._hop])
        return renumbered(state, self._hop[self.up], np.flatnonzero(self.up))
