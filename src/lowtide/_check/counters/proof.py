"""The limits on loads, for every matrix that fits the link counters."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from lowtide._check.bundles import adjacencies, to_members
from lowtide._check.capacity import SLACK, Capacity
from lowtide._check.counters.book import CertificateBook
from lowtide._check.counters.certificates import Row
from lowtide._check.counters.premises import Premises
from lowtide._check.result import Violation
from lowtide._check.routes.forwarding import CheckerForwarding
from lowtide._model import text
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import Policy, State, direction_ref
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Demand, Proof, Traffic, demands_in_words, require_provable


class CounterSet:
    """The `TrafficSet` of link counters. `read_at` has each direction's place among them."""

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        state: State,
        policy: Policy,
        routing: RoutingKind,
        given: Proof | None,
        *,
        exhaustive: bool,
    ) -> None:
        require_provable(network, routing)
        assert traffic.counters is not None
        self.network, self.policy, self.labels = network, policy, traffic.labels
        self.premises, readings = (
            Premises(traffic.counters, routing.ecmp),
            traffic.counters.readings,
        )
        self.demands, self.capacity = self.premises.pairs, Capacity(network, traffic, policy)
        self.demands = replace(self.demands, local_routers=traffic.local_routers)
        self.read_at = readings.positions(network)
        self.counter_of = readings.network.bundling.hop[self.read_at]
        limits = policy.max_util, policy.max_util_failure, policy.imbalance, policy.shared_capacity
        terms = limits, routing.name, state.awake.tobytes(), state.metric.tobytes()
        self.book = CertificateBook(self.premises, readings, terms, given)
        self._kind = CounterCase if exhaustive else ScreenedCase

    def under(self, forwarding: CheckerForwarding, scenario: Scenario) -> CounterCase:
        return self._kind(self, forwarding, scenario)

    def bounded(self, loads: Floats | None) -> None:
        return None

    def faults(self, state: State) -> list[Violation]:
        held = self.premises.held[self.read_at].reshape(-1, 2).any(axis=1)
        asleep = np.flatnonzero(held & ~state.awake.reshape(-1, 2).all(axis=1))
        why = "sleeps, but carries traffic that the IGP's routes do not explain"
        links = (self.network.links[index].id for index in asleep)
        return [Violation(rule="keep", message=f"link {x} {why}", link=x) for x in links]

    def proof(self) -> Proof:
        return self.book.proof()


class CounterCase:
    """The shares `[direction, column]` in one scenario, under the plan and today."""

    def __init__(self, counted: CounterSet, planned: CheckerForwarding, scenario: Scenario) -> None:
        self._counted, self._network, self.scenario = counted, counted.network, scenario
        self._matrices, self._limit = counted.premises.matrices, counted.capacity.limit(scenario)
        self._spread = to_members(self._network, planned.live(scenario), counted.policy.imbalance)
        self._planned = self._shares(planned, lands_anywhere=True)
        self._today = self._shares(planned.today, lands_anywhere=planned.routes_as_today(scenario))

    def _shares(self, forwarding: CheckerForwarding, *, lands_anywhere: bool) -> csr_array:
        """Stray load stays on its link. Once that is down, it may cross any other.

        Today's network is known to do as badly with it only if its routes are the plan's.
        """
        counted, shares = self._counted, forwarding.shares(self.scenario)
        if len(stray := counted.premises.stray):
            live = forwarding.live(self.scenario)
            up = adjacencies(self._network, live)[:, None]
            stays = up & (counted.counter_of[:, None] == stray)
            moved = up & ~stays.any(axis=0) & counted.premises.moves & lands_anywhere
            spread = to_members(self._network, live, counted.policy.imbalance)
            shares = hstack([shares, spread @ csr_array((stays | moved) * 1.0)], format="csr")
        return counted.capacity.drawn(shares)

    def _suspects(self) -> list[int]:
        """The directions that could be overloaded."""
        return list(range(len(self._limit)))

    def _at_most(self) -> Floats:
        """A bound on each direction's load."""
        return np.full(len(self._limit), np.inf)

    def _row(self, direction: int) -> Row:
        at, then = (
            slice(*x.indptr[direction : direction + 2]) for x in (self._planned, self._today)
        )
        columns, today = self._planned.indices[at], np.zeros(self._planned.shape[1])
        today[self._today.indices[then]] = self._today.data[then]
        return Row(columns, self._planned.data[at], today[columns])

    def overloads(self) -> list[Violation]:
        faults: dict[int, Violation] = {}
        for direction in self._suspects():
            if (hop := int(self._network.bundling.hop[direction])) not in faults:
                ref, row = direction_ref(self._network, direction), self._row(direction)
                gap = self._counted.book.prove(row, self._limit[direction], ref, self.scenario)
                if isinstance(gap, str):
                    faults[hop] = self._fault(direction, "certificate", gap)
                elif gap is not None:
                    faults[hop] = self._refuted(direction, row, *gap)
        return list(faults.values())

    def utilization(self, floor: float) -> Floats:
        bps, book = self._counted.capacity.bps, self._counted.book
        used = np.zeros((len(bps), len(self._counted.labels)))
        at_most = np.divide(self._at_most(), bps, np.zeros(len(bps)), where=bps > 0)
        for direction in np.argsort(-at_most, kind="stable").tolist():
            if at_most[direction] <= floor * SLACK:
                break
            ref, row = direction_ref(self._network, direction), self._row(direction)
            if found := book.highest(row, floor * bps[direction], ref):
                floor = used[direction, found[0]] = found[1] / bps[direction]
        return used

    def _refuted(self, direction: int, row: Row, interval: int, rates: Floats) -> Violation:
        counted, limit = self._counted, self._limit[direction]
        rates, label = (
            self._matrices.counterexample(row, interval, rates, limit),
            counted.labels[interval],
        )
        load, allowed = float(row.planned @ rates), max(limit, float(row.today @ rates))
        if load <= allowed:
            what = f"is too near its limit in {label} for a proof"
            return self._fault(direction, "certificate", what)
        pairs, capacity = counted.demands, counted.capacity.bps[direction]
        is_pair = row.pairs < len(pairs.sources)
        demands = tuple(
            Demand(
                pairs.routers[pairs.sources[pair]], pairs.routers[pairs.destinations[pair]], rate
            )
            for pair, rate in zip(row.pairs[is_pair].tolist(), rates[is_pair].tolist(), strict=True)
            if rate > 0
        )
        causes = [demands_in_words(demands)] if demands else []
        if stray := rates[~is_pair].sum():
            causes.append(f"{text.rate(stray)} that no route explains, and that may go anywhere")
        percent = f" ({load / capacity:.1%})" if capacity else ""
        what = (
            f"could carry {text.rate(load)}{percent} in {label}, above its limit of "
            f"{text.rate(allowed)}: the counters allow {', and '.join(causes)}"
        )
        return replace(
            self._fault(direction, "failure-load" if self.scenario.failed else "load", what),
            matrix=label,
            matrices=1,
            load_bps=load,
            limit_bps=float(allowed),
            utilization=float(load / capacity) if capacity else None,
            demands=demands,
        )

    def _fault(self, direction: int, rule: str, what: str) -> Violation:
        ref = direction_ref(self._network, self._network.bundling.hop[direction])
        bundle = self._network.bundling.describe(direction // 2)
        place = f"a member of bundle {bundle}" if bundle else f"link {ref.link}"
        message = f"{self.scenario.condition}{place} ({ref.source} -> {ref.target}) {what}"
        return Violation(rule=rule, message=message, failure=self.scenario.name, **vars(ref))


class ScreenedCase(CounterCase):
    """The shortcut from counters: two plain certificates, tried on all directions at once."""

    def _suspects(self) -> list[int]:
        gained = (self._planned - self._today).maximum(0) @ self._matrices.ceiling
        unsure = (self._bound > self._limit * SLACK) & (gained > self._limit * (SLACK - 1))
        return list(np.flatnonzero(unsure & self._is_first).tolist())

    def _at_most(self) -> Floats:
        return self._bound * self._is_first

    @cached_property
    def _bound(self) -> Floats:
        """Its own counter covers the pairs that crossed a direction when that was read."""
        counted, matrices = self._counted, self._matrices
        weights = counted.capacity.drawn(self._spread)
        added = (self._planned - weights @ matrices.seen[counted.counter_of]).maximum(0)
        return weights @ matrices.bounds.max(axis=0)[counted.counter_of] + added @ matrices.ceiling

    @cached_property
    def _is_first(self) -> Bools:
        """Of a bundle's members with one capacity and one share, the first answers for all."""
        share = self._counted.capacity.drawn(self._spread).sum(axis=1)
        kinds = zip(self._network.bundling.hop, self._counted.capacity.bps, share, strict=True)
        first: dict[object, int] = {}
        return np.array([first.setdefault(kind, at) == at for at, kind in enumerate(kinds)])
