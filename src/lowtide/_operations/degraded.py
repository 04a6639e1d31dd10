"""A network while some links are down, which then counts as today's network."""

from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.network import Network
from lowtide._model.paths import Paths
from lowtide._model.policy import Policy
from lowtide._model.state import State


class DegradedNetwork:
    """A network and policy without the failed links, and the translation of states both ways."""

    def __init__(self, network: Network, policy: Policy, failed: frozenset[int]) -> None:
        self.network, self.policy = network, policy
        self.up = np.repeat([index not in failed for index in range(len(network.links))], 2)
        self._gone = [network.links[index].id for index in sorted(failed)]
        if failed:
            gone = set(self._gone) - set(network.router_names)
            links = tuple(link for index, link in enumerate(network.links) if index not in failed)
            self.network = replace(network, links=links)
            keep = tuple(name for name in policy.keep if name not in gone)
            # A failure has made the network reconverge already, so safety alone counts.
            self.policy = replace(policy, keep=keep, disruption_free=False)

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
        return _renumbered(state, np.where(self.up, np.cumsum(self.up) - 1, -1))

    def extend(self, state: State, whole: State) -> State:
        """The reverse of `restrict`. Failed links stay as they are in `whole`."""
        if not self._gone:
            return state
        awake, metric = whole.awake.copy(), whole.metric.copy()
        awake[self.up], metric[self.up] = state.awake, state.metric
        return _renumbered(replace(state, awake=awake, metric=metric), np.flatnonzero(self.up))


def _renumbered(state: State, positions: Ints) -> State:
    """Paths and rules with each direction at its new position, and without those at -1."""
    new = positions.tolist()

    def moved(paths: Paths) -> Paths:
        return {
            ends: path._replace(directions=directions)
            for ends, path in paths.items()
            if -1 not in (directions := tuple(new[direction] for direction in path.directions))
        }

    tables = {
        router: tuple(r._replace(link=new[2 * r.link] // 2) for r in rules if new[2 * r.link] >= 0)
        for router, rules in (state.tables or {}).items()
    }
    return replace(
        state,
        order=tuple(new[direction] for direction in state.order if new[direction] >= 0),
        paths=state.paths and moved(state.paths),
        backups=state.backups and {name: moved(paths) for name, paths in state.backups.items()},
        tables=state.tables and tables,
    )
