"""Admission as requests come and go."""

from dataclasses import replace

import numpy as np

from lowtide._admission.control import AdmissionControl
from lowtide._admission.table import OFFLINE
from lowtide._check.admission import AdmissionChecker
from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import Asleep, MethodOptions, Plan, Policy, State, routers_may_sleep
from lowtide._model.results import AdmissionDecision, Request
from lowtide._solve.run import Run


class Admitter:
    """Accepts or rejects each request at once. A link is awake only while a path uses it.

    The arguments are those of `admit`, for any method that needs no knowledge of the future. With
    `green`, a decision takes one shortest-path search. Use it from one thread at a time.

    >>> import lowtide, networkx as nx
    >>> ring = lowtide.Admitter(lowtide.from_networkx(nx.cycle_graph("ABCDE"), capacity=10e9))
    >>> lsp = ring.admit("A", "C", 2e9)
    >>> lsp.routers, len(ring.asleep.links)
    (('A', 'B', 'C'), 3)
    >>> ring.release(lsp)
    ('A-B', 'B-C')
    """

    def __init__(
        self,
        network: Network,
        policy: Policy | None = None,
        *,
        method: str = "green",
        options: MethodOptions | None = None,
        preset: str | None = None,
        seed: int = 0,
    ) -> None:
        if method in OFFLINE:
            raise InputError(f"{method} needs all requests in advance", "Call lowtide.admit.")
        self._control = AdmissionControl(network, policy, method, options, preset, Run(seed))
        self._checker = AdmissionChecker(network, self._control.policy)

    def admit(self, source: str, target: str, rate_bps: float) -> AdmissionDecision:
        """Reserve a path, which the independent checker has passed, or say why there is none."""
        decision = self._control.decide(Request(source, target, rate_bps))
        if decision.accepted and (faults := self._checker.take(decision)):
            self.release(decision)
            raise UnsafePlanError(f"what was accepted breaks the policy: {faults[0]}")
        return decision

    def release(self, decision: AdmissionDecision) -> tuple[str, ...]:
        """Free an accepted request's path, and return the ids of the links that go back to sleep.

        Where directions sleep singly, only the direction that the path took does.
        """
        asleep = self._control.release(decision)
        self._checker.release(decision)
        return asleep

    @property
    def asleep(self) -> Asleep:
        """What sleeps now. Where the policy lets routers sleep, those with no awake link do."""
        network, policy = self._control.whole, self._control.policy
        awake = ~self._control.reserved.asleep[self._control.place]
        state = State.today(network)
        if routers_may_sleep(policy):
            state.routers_awake[:] = [r.keep or r.name in policy.keep for r in network.routers]
            state.routers_awake[np.union1d(network.tail[awake], network.head[awake])] = True
        return replace(state, awake=awake).into(Plan(), network).asleep

    @property
    def utilization(self) -> Floats:
        """The share of each direction's capacity that is reserved. See `Network` for the order."""
        return self._control.reserved.utilization[self._control.place]
