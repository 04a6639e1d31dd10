"""Deciding on one request at a time, by any method, and putting the answer into words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError, unknown
from lowtide._model.network import Network
from lowtide._model.options import MethodOptions
from lowtide._model.policy import Policy, require_fit
from lowtide._model.presets import find_preset
from lowtide._model.requests import AdmissionDecision, Request
from lowtide._model.state import direction_ref
from lowtide._model.traffic import Traffic, router_position
from lowtide._planners.admission.book import Ask, Book, Choices, is_short, reserve
from lowtide._planners.admission.green import cheapest_path
from lowtide._planners.admission.methods import METHODS
from lowtide._planners.admission.published import RULES, best_candidate
from lowtide._planners.run import Run
from lowtide._routing.candidates import Candidates
from lowtide._routing.connectivity import components
from lowtide._routing.engineered import most_delay
from lowtide._routing.placement import FIT_SLACK

DEFAULT_K = 3


def admission_policy(preset: str | None) -> Policy:
    """The policy where none is given. Admission protects against no failure."""
    policy = find_preset(preset).policy
    kept = ("max_util", "sleep", "shared_capacity")
    return Policy(protect="none", **{name: getattr(policy, name) for name in kept})


class Desk:
    """Holds the book of one network, and the paths of the requests that it has accepted."""

    def __init__(
        self,
        network: Network,
        policy: Policy | None,
        method: str,
        options: MethodOptions | None,
        preset: str | None,
        run: Run,
    ) -> None:
        self.network, self.policy, self._run = network, policy or admission_policy(preset), run
        _require_usable(self.policy, method, options)
        require_fit(self.policy, network)
        self.book = Book.of(network, self.policy)
        self.k = (options or MethodOptions()).over(find_preset(preset).options).k_paths or DEFAULT_K
        self._rule = RULES.index(method) if method in RULES else None
        self._by_price = method == "green"
        self._candidates = Candidates(network, np.ones(len(network.tail), dtype=np.int64), self.k)
        self._choices: dict[tuple[int, int], Choices] = {}
        self._wanted = np.zeros(len(network.tail), dtype=np.int64)
        self._paths: dict[AdmissionDecision, list[int]] = {}
        self._heads = [network.router_names[router] for router in network.head]
        self._links = [link.id for link in network.links for _ in range(2)]

    def foresee(self, requests: Iterable[Request]) -> None:
        """Tell an offline method of all requests, past and future."""
        for ask in map(self._ask, requests):
            np.add.at(self._wanted, self._choices_for(ask).ways, 1)

    def candidates(self, request: Request) -> list[Ints]:
        """Those of the request's k shortest paths that are within its limits."""
        ask = self._ask(request)
        paths = map(np.array, self._candidates.between(ask.source, ask.target))
        return [path for path in paths if is_short(self.book, ask, path, 0, len(path))]

    def decide(self, request: Request) -> AdmissionDecision:
        return self.answer(request, self._choose(self._ask(request)))

    def answer(self, request: Request, path: list[int]) -> AdmissionDecision:
        """Accept a request on this path, or reject it if the path is empty."""
        if not path:
            return self._rejection(request)
        book, links = self.book, self._links
        woken = tuple([links[way] for way in path if not book.holds[way]])
        routers = (request.source, *[self._heads[way] for way in path])
        decision = AdmissionDecision(
            request, True, routers, tuple([links[way] for way in path]), woken
        )
        self._paths[decision] = path
        self._reserve(path, request, 1)
        return decision

    def release(self, decision: AdmissionDecision) -> tuple[str, ...]:
        """Free a path. Returns the links on which it held the last reservation."""
        if (path := self._paths.pop(decision, None)) is None:
            raise InputError(
                "this decision holds no path here", "Release each accepted request once."
            )
        self._reserve(path, decision.request, -1)
        return tuple(self._links[way] for way in path if not self.book.holds[way])

    def _reserve(self, path: Sequence[int], request: Request, sign: int) -> None:
        self.book.path[: len(path)] = path
        reserve(self.book, len(path), float(request.rate_bps), sign)

    def _ask(self, request: Request) -> Ask:
        source = router_position(self.network, request.source)
        target = router_position(self.network, request.target)
        delay = self.policy.max_delay or math.inf
        if self.policy.max_stretch:
            delay = self._most_delay[source, target]
        return Ask(source, target, 0, float(request.rate_bps), float(delay) * FIT_SLACK, 0.0)

    @cached_property
    def _most_delay(self) -> Floats:
        most = np.ones((len(self.network.routers),) * 2)
        pairs = Traffic.from_array(self.network, most)
        most[pairs.sources, pairs.destinations] = most_delay(self.network, pairs, self.policy)
        return most

    def _choices_for(self, ask: Ask) -> Choices:
        if (pair := (ask.source, ask.target)) not in self._choices:
            self._choices[pair] = Choices.of([self._candidates.between(*pair)], self._wanted)
        return self._choices[pair]

    def _choose(self, ask: Ask) -> list[int]:
        if self._rule is None:
            hops = cheapest_path(self.book, ask)
        else:
            ask = ask._replace(luck=self._run.rng.random())
            hops = best_candidate(self.book, self._choices_for(ask), self._rule, ask)
        return self.book.path[:hops].tolist()

    @cached_property
    def _islands(self) -> Ints:
        return components(self.network, np.ones(len(self.network.tail), dtype=bool))

    def _rejection(self, request: Request) -> AdmissionDecision:
        ask, book = self._ask(request), self.book
        if self._islands[ask.source] != self._islands[ask.target]:
            return AdmissionDecision(
                request, False, reason="no-path", message="no links join its ends"
            )
        if self._by_price:
            none_of, path = "no path", book.path[: cheapest_path(book, ask._replace(rate=0.0))]
        else:
            none_of = f"none of its {text.count(self.k, 'shortest path')}"
            path = next(iter(self.candidates(request)), book.path[:0])
        if not len(path):
            message = f"{none_of} is within the limits on delay and hops"
            return AdmissionDecision(request, False, reason="path-limit", message=message)
        free = book.capacity[path] * self.policy.max_util - book.load[path]
        way = direction_ref(self.network, path[free.argmin()])
        message = (
            f"{none_of} has room; link {way.link} ({way.source} -> {way.target}) has "
            f"{text.rate(max(0, free.min()))} free"
        )
        if free.min() >= ask.rate:
            message = "its room goes to other requests"
        return AdmissionDecision(request, False, reason="capacity", message=message)


def _require_usable(policy: Policy, method: str, options: MethodOptions | None) -> None:
    if method not in METHODS:
        raise unknown("admission method", method, METHODS)
    if policy.protect != "none":
        raise InputError(
            f"admission sets up no backup paths, so it cannot give {policy.protect} protection",
            'Set protect to "none", or use `lowtide plan --routing mpls`.',
        )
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
