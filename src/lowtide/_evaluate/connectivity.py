"""The connectivity that a policy demands, whatever the traffic."""

import numpy as np

from lowtide._evaluate import connectivity_kernels as kernels
from lowtide._evaluate.problem import Problem
from lowtide._kernels.graph import Graph
from lowtide._model.arrays import Bools, Ints
from lowtide._routing.reachability import components


class Connectivity:
    """Answers, in microseconds, whether a set of awake directions stays connected enough.

    `component[f]` labels today's components after failure `f`, and `component[-1]` with none.
    """

    def __init__(self, problem: Problem) -> None:
        network, failures = problem.network, problem.failures
        links = len(network.links)
        self._problem = problem
        self.graph = Graph.of(network)
        one_way = problem.policy.sleep == "directions"
        self._scratch = self.new_scratch()
        self._salt = np.random.default_rng(0).integers(1, 2**63, links)
        self.bridge_today = self.bridges(problem.all_awake())

        bundling = network.bundling
        by_count = bool((bundling.min_links > 1).any())  # one member may then take a bundle down
        covered = 0 if problem.policy.protect == "none" else len(failures)
        self.component: Ints = np.tile(components(network, problem.all_awake()), (covered + 1, 1))
        for failure in range(covered):
            if failure >= links or self.bridge_today[failure] or by_count:
                up = problem.all_awake()
                up[failures[failure]] = False
                self.component[failure] = components(network, up)
        self.required = kernels.Requirements(
            self.component,
            failures.first,
            failures.directions,
            0 if one_way or by_count else min(covered, links),
            self.bridge_today,
            problem.may_sleep,
            problem.router_may_sleep,
            bool(problem.router_may_sleep.any()),
            one_way,
            self._salt,
            bundling.hop[: None if bundling else 0].copy(),
            bundling.min_links.copy(),
            problem.policy.sleep == "members",
        )
        floods = 1 + (covered - self.required.by_label) * (1 + one_way)
        self._cost = floods * links // 5
        self.work = 0

    def new_scratch(self) -> kernels.Scratch:
        """Scratch space for one more thread that calls the kernels."""
        routers, links = len(self._problem.network.routers), len(self._problem.network.links)
        return kernels.Scratch(
            up=np.zeros(2 * links, dtype=bool),
            needed=np.zeros(routers, dtype=bool),
            seen=np.zeros(routers, dtype=np.int64),
            component_seen=np.zeros(routers, dtype=bool),
            queue=np.zeros(routers, dtype=np.int64),
            arrived_by=np.zeros(routers, dtype=np.int64),
            pending=np.zeros(routers, dtype=np.int64),
            label=np.zeros(links, dtype=np.int64),
            live_members=np.zeros(2 * links, dtype=np.int64),
            table=np.zeros(2 << links.bit_length(), dtype=np.int64),
        )

    def first_break(self, awake: Bools) -> int | None:
        """None if connected enough, or else the failure, BROKEN_INTACT or ADJACENCY_DOWN."""
        self.work += self._cost
        found = kernels.first_break(self.graph, self.required, awake, self._scratch)
        return None if found == kernels.HOLDS else found

    def holds(self, awake: Bools) -> bool:
        return self.first_break(awake) is None

    def bridges(self, awake: Bools) -> Bools:
        """The awake links that are the only way between two components, directions aside."""
        kernels.label_cuts(self.graph, awake, self._salt, self._scratch)
        found: Bools = (self._scratch.label == 0) & awake.reshape(-1, 2).any(axis=1)
        return found

    def removable(self, awake: Bools) -> Bools:
        """The awake directions that might be spared: a quick guess that leaves none out."""
        removable = np.empty_like(awake)
        kernels.mark_removable(self.graph, self.required, awake, removable, self._scratch)
        return removable

    def without(self, awake: Bools, direction: int) -> Bools:
        """A copy with a link or direction asleep, and any routers that this leaves useless."""
        fewer = awake.copy()
        kernels.put_to_sleep(self.graph, self.required, fewer, direction)
        if bundling := self._problem.network.bundling:  # too few members are of no use
            fewer &= bundling.is_up(fewer) | ~self._problem.may_sleep
        return fewer

    def connected(self, awake: Bools) -> Bools:
        """The set with as few more links awake as it takes, greedily, to be connected enough."""
        if self.holds(awake):
            return awake
        more = self._problem.all_awake()
        for direction in np.flatnonzero(~awake).tolist():
            fewer = self.without(more, direction)
            if more[direction] and self.holds(fewer):
                more = fewer
        return more
