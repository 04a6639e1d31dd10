"""Deciding on one request at a time, by any method, and putting the answer into words."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from lowtide._admission.green import cheapest_path
from lowtide._admission.reservations import Choices, LspRequest, Reservations, is_short, reserve
from lowtide._admission.ruiz2015.heuristics import RULES, best_candidate
from lowtide._admission.table import METHODS
from lowtide._evaluate.merged import merged
from lowtide._evaluate.problem import Problem
from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import Network, require_flat
from lowtide._model.plan import MODERN, MethodOptions, Policy, direction_ref, find_preset, fitted
from lowtide._model.results import AdmissionDecision, Request
from lowtide._model.routing import MPLS
from lowtide._model.traffic import Traffic, router_position, traffic_on
from lowtide._routing.explicit.k_shortest import KShortestPaths
from lowtide._routing.explicit.path_limits import delay_limits
from lowtide._routing.explicit.placement import FIT_SLACK
from lowtide._routing.reachability import components
from lowtide._solve.run import Run

DEFAULT_K = 3


def admission_policy(preset: str | None) -> Policy:
    """The policy where none is given. Admission protects against no failure."""
    policy = find_preset(preset).policy
    kept = ("max_util", "sleep", "shared_capacity")
    return Policy(protect="none", **{name: getattr(policy, name) for name in kept})


class AdmissionControl:
    """Holds the reservations of one network, and the paths of the requests that it has accepted.

    Each bundle of the `whole` network is one link in `network`, where `place` has each direction.
    """

    def __init__(
        self,
        network: Network,
        policy: Policy | None,
        method: str,
        options: MethodOptions | None,
        preset: str | None,
        run: Run,
    ) -> None:
        self.whole, self.policy, self._run = network, policy or admission_policy(preset), run
        _require_usable(self.policy, method, options)
        require_flat(network, "admission")
        self.policy = fitted(self.policy, network, MPLS)
        self.place = np.arange(len(network.tail))
        if self.policy.sleep == "members":
            raise InputError("admission takes a bundle as one link", "Leave out --sleep members.")
        if network.bundling:
            problem = merged(Problem(network, traffic_on(network, None), self.policy, MODERN, MPLS))
            network, self.place = problem.network, problem.place
        self.network, self.reserved = network, Reservations.of(network, self.policy)
        self.k = (options or MethodOptions()).over(find_preset(preset).options).k_paths or DEFAULT_K
        self._rule = RULES.index(method) if method in RULES else None
        self._by_price = method == "green"
        self._candidates = KShortestPaths(network, np.ones_like(network.metric), self.k)
        self._choices: dict[tuple[int, int], Choices] = {}
        self._wanted = np.zeros(len(network.tail), dtype=np.int64)
        self._paths: dict[AdmissionDecision, list[int]] = {}
        self._heads = [network.router_names[router] for router in network.head]
        self._links = [link.id for link in network.links for _ in range(2)]

    def announce(self, requests: Iterable[Request]) -> None:
        """Tell an offline method of all requests, past and future."""
        for lsp in map(self._lsp, requests):
            np.add.at(self._wanted, self._choices_for(lsp).directions, 1)

    def candidates(self, request: Request) -> list[Ints]:
        """Those of the request's k shortest paths that are within its limits."""
        lsp = self._lsp(request)
        paths = map(np.array, self._candidates.between(lsp.source, lsp.target))
        return [path for path in paths if is_short(self.reserved, lsp, path, 0, len(path))]

    def decide(self, request: Request, path: list[int] | None = None) -> AdmissionDecision:
        """Accept a request on a path, by default the method's, or reject it if that is empty."""
        path = self._choose(self._lsp(request)) if path is None else path
        if not path:
            return self._rejection(request)
        reserved, links = self.reserved, self._links
        woken = tuple([links[direction] for direction in path if not reserved.holds[direction]])
        routers = (request.source, *[self._heads[direction] for direction in path])
        decision = AdmissionDecision(request, True, routers, tuple([links[d] for d in path]), woken)
        self._paths[decision] = path
        self._reserve(path, request, 1)
        return decision

    def release(self, decision: AdmissionDecision) -> tuple[str, ...]:
        """Free a path. Returns the links on which it held the last reservation."""
        if (path := self._paths.pop(decision, None)) is None:
            raise InputError("this decision holds no path", "Release each accepted request once.")
        self._reserve(path, decision.request, -1)
        return tuple(self._links[d] for d in path if not self.reserved.holds[d])

    def _reserve(self, path: Sequence[int], request: Request, sign: int) -> None:
        self.reserved.path[: len(path)] = path
        reserve(self.reserved, len(path), float(request.rate_bps), sign)

    def _lsp(self, request: Request) -> LspRequest:
        source = router_position(self.network, request.source)
        target = router_position(self.network, request.target)
        delay = self.policy.max_delay or math.inf
        if self.policy.max_stretch:
            delay = self._delay_limits[source, target]
        return LspRequest(source, target, 0, float(request.rate_bps), float(delay) * FIT_SLACK, 0.0)

    @cached_property
    def _delay_limits(self) -> Floats:
        most = np.ones((len(self.network.routers),) * 2)
        pairs = Traffic.from_array(self.network, most)
        most[pairs.sources, pairs.destinations] = delay_limits(self.network, pairs, self.policy)
        return most

    def _choices_for(self, lsp: LspRequest) -> Choices:
        if (pair := (lsp.source, lsp.target)) not in self._choices:
            self._choices[pair] = Choices.of([self._candidates.between(*pair)], self._wanted)
        return self._choices[pair]

    def _choose(self, lsp: LspRequest) -> list[int]:
        if self._rule is None:
            hops = cheapest_path(self.reserved, lsp)
        else:
            lsp = lsp._replace(uniform=self._run.rng.random())
            hops = best_candidate(self.reserved, self._choices_for(lsp), self._rule, lsp)
        return self.reserved.path[:hops].tolist()

    @cached_property
    def _components(self) -> Ints:
        return components(self.network, np.ones(len(self.network.tail), dtype=bool))

    def _rejection(self, request: Request) -> AdmissionDecision:
        lsp, reserved = self._lsp(request), self.reserved
        if self._components[lsp.source] != self._components[lsp.target]:
            message = "no links join its ends"
            return AdmissionDecision(request, False, reason="no-path", message=message)
        if self._by_price:
            none_of = "no path"
            path = reserved.path[: cheapest_path(reserved, lsp._replace(rate=0.0))]
        else:
            none_of = f"none of its {text.count(self.k, 'shortest path')}"
            path = next(iter(self.candidates(request)), reserved.path[:0])
        if not len(path):
            message = f"{none_of} is within the limits on delay and hops"
            return AdmissionDecision(request, False, reason="path-limit", message=message)
        free = reserved.capacity[path] * self.policy.max_util - reserved.load[path]
        ref = direction_ref(self.network, path[free.argmin()])
        message = (
            f"{none_of} has room; link {ref.link} ({ref.source} -> {ref.target}) has "
            f"{text.rate(max(0, free.min()))} free"
        )
        if free.min() >= lsp.rate:
            message = "its room goes to other requests"
        return AdmissionDecision(request, False, reason="capacity", message=message)


def _require_usable(policy: Policy, method: str, options: MethodOptions | None) -> None:
    if method not in METHODS:
        raise unknown("admission method", method, METHODS)
    if policy.protect != "none":
        cause = f"admission sets up no backup paths, so it cannot give {policy.protect} protection"
        raise InputError(cause, 'Set protect to "none", or use `lowtide plan --routing mpls`.')
    for given, default, names in (
        (policy, Policy(), ("max_util_failure", "rules", "disruption_free", "plan_for")),
        (options or MethodOptions(), MethodOptions(), ("alpha", "tune_metrics")),
    ):
        for name in names:
            if getattr(given, name) != getattr(default, name):
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} means nothing to admission", "Leave it out.")
    if method == "green" and options and options.k_paths:
        raise InputError("green chooses among all paths", "Leave out --k-paths, or set --method.")
