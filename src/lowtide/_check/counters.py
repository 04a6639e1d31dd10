"""The limits on loads, for every matrix that fits the link counters."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from lowtide._check import reach
from lowtide._check.areas import arrivals
from lowtide._check.bundles import adjacencies, member_shares
from lowtide._check.capacity import SLACK
from lowtide._check.certificates import MatrixSet, Row, Weights
from lowtide._check.result import CheckResult, Violation
from lowtide._check.shortest import ShortestPaths
from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.counters import Certificate, Demand, Proof, demands_in_words, require_provable
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.routing import RoutingKind
from lowtide._model.state import State, all_awake, direction_ref
from lowtide._model.summary import Peak
from lowtide._model.traffic import Traffic

_REUSED = 3  # of a direction's latest certificates are tried on each further failure
_ROUNDING = 1e-6  # by which a saved certificate may miss a pair's share


class _Case(NamedTuple):
    """One failure or none: shares `[direction, pair]`, and each direction's quickest bound."""

    failure: str | None
    planned: csr_array
    today: csr_array
    limit: Floats
    bound: Floats
    directions: Ints  # those to look at: one of each bundle's like members

    def row(self, direction: int) -> Row:
        at, then = (slice(*x.indptr[direction : direction + 2]) for x in (self.planned, self.today))
        pairs, today = self.planned.indices[at], np.zeros(self.planned.shape[1])
        today[self.today.indices[then]] = self.today.data[then]
        return Row(pairs, self.planned.data[at], today[pairs])


class CounterCheck:
    """`possible` has one bit/s for each pair that may have traffic."""

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        state: State,
        policy: Policy,
        routing: RoutingKind,
        given: Proof | None,
    ) -> None:
        require_provable(network, routing)
        assert traffic.counters is not None
        self._network, self._state, self._policy = network, state, policy
        self._counters, self._labels, self._ecmp = traffic.counters, traffic.labels, routing.ecmp
        arrives = arrivals(network, all_awake(network), network.metric, ecmp=self._ecmp)
        targets, sources = np.nonzero(arrives & ~np.eye(len(arrives), dtype=bool))
        self.possible = Traffic(network.router_names, sources, targets, np.ones((1, len(sources))))
        seen = self._seen_by_counters()
        keep = MatrixSet(seen, self._counters.bounds.max(axis=0, keepdims=True)).most[:, 0] > 0
        self.possible = Traffic(
            network.router_names, sources[keep], targets[keep], np.ones((1, keep.sum()))
        )
        self._seen = seen[:, keep]
        self._set = MatrixSet(self._seen, self._counters.bounds)
        self._most = self._set.most.max(axis=1)
        self._capacity = network.capacity
        if policy.shared_capacity:
            self._capacity = np.repeat(network.capacity.reshape(-1, 2).min(axis=1), 2)
        self._names = [
            f"out:{network.links[d // 2].id}:{network.router_names[r]}"
            for d, r in enumerate(network.tail)
        ]
        self._names += [
            f"{side}:{name}" for side in ("enter", "leave") for name in network.router_names
        ]
        if origin := self._counters.origin:
            edges = len(origin.rows) - len(origin.network.tail)
            failed = range(len(origin.network.tail) - len(network.tail))
            self._names[len(network.tail) + edges :] = [f"failed:{each}" for each in failed]
        self._latest: defaultdict[int, list[Weights]] = defaultdict(list)
        self._found: list[Certificate] = []
        self._digest = self._digest_of_counters()
        self._given: defaultdict[object, list[Certificate]] = defaultdict(list)
        # Those for other counters may rest on other pairs or edge counters, so they are found anew.
        for each in given.certificates if given and given.counters == self._digest else ():
            self._given[each.failure, f"out:{each.link}:{each.source}"].append(each)

    def _digest_of_counters(self) -> str:
        counters, policy = self._counters, self._policy
        terms = policy.max_util, policy.max_util_failure, policy.imbalance, policy.shared_capacity
        arrays = counters.bounds, counters.unexplained, counters.awake, counters.metric
        content = (
            b"".join(array.tobytes() for array in arrays) + repr((terms, self._names)).encode()
        )
        return "sha256:" + hashlib.sha256(content).hexdigest()

    def _shares(self, up: Bools, metric: Ints) -> csr_array:
        return (
            ShortestPaths(self._network, self.possible, up, metric, ecmp=self._ecmp)
            .shares()
            .tocsr()
        )

    def _seen_by_counters(self) -> csr_array:
        (network, awake, metric, rows), pairs = self._counters.read_on(self._network), self.possible
        seen = ShortestPaths(network, pairs, awake, metric, ecmp=self._ecmp).shares()
        shape, places = (len(pairs.routers), len(pairs.sources)), np.arange(len(pairs.sources))
        edges = (
            csr_array((pairs.rates[0], (x, places)), shape)
            for x in (pairs.sources, pairs.destinations)
        )
        return vstack([seen, *edges], format="csr")[rows]

    def _drawn(self, live: Bools) -> csr_array:
        """From the loads of adjacencies to what draws on each direction's capacity."""
        size, share = len(live), member_shares(self._network, live, self._policy.imbalance)
        drawing = np.arange(size) & ~1 if self._policy.shared_capacity else np.arange(size)
        spread = csr_array((share, (drawing, self._network.bundling.hop)), (size, size))
        spread.eliminate_zeros()
        return spread

    def _cases(self, other_metric: Ints | None = None) -> Iterator[_Case]:
        network, state, policy = self._network, self._state, self._policy
        failures = reach.failures(network, policy) if policy.protect in ("link", "node") else ()
        highest, size = self._counters.bounds.max(axis=0), len(network.tail)

        @lru_cache(maxsize=4)  # most failures of members change no route
        def routed(up: bytes, is_planned: bool) -> csr_array:
            live = np.frombuffer(up, dtype=bool)[network.bundling.hop]
            return self._shares(live, state.metric if is_planned else network.metric)

        for failure, surviving in chain([(None, all_awake(network))], failures):
            live = state.awake & surviving
            spread, shares = self._drawn(live), routed(adjacencies(network, live).tobytes(), True)
            if other_metric is not None:
                shares = shares.maximum(self._shares(live, other_metric))
            today = self._drawn(surviving) @ routed(
                adjacencies(network, surviving).tobytes(), False
            )
            share = policy.max_util if failure is None else policy.max_util_failure
            limit = np.maximum(share * self._capacity - spread @ self._counters.unexplained, 0)
            # Its own counter covers the pairs that crossed a direction when that was read.
            added = (shares - self._seen[:size]).maximum(0) @ self._most
            kinds = np.column_stack([network.bundling.hop, self._capacity, spread.sum(axis=1)])
            directions = np.sort(np.unique(kinds, axis=0, return_index=True)[1])
            yield _Case(
                failure,
                spread @ shares,
                today,
                limit,
                spread @ (highest[:size] + added),
                directions,
            )

    def verdict(self, rest: CheckResult, with_peaks: bool) -> CheckResult:
        """The result of all other rules, with the loads added."""
        violations, peaks = [*rest.violations, *self._held_asleep()], dict[bool, Peak]()
        for case in self._cases():
            violations += self._overloads(case)
            if with_peaks:
                peaks[case.failure is None] = self._peak(case, peaks.get(case.failure is None))
        return replace(
            rest,
            violations=tuple(violations),
            matrices=len(self._labels),
            peak=peaks.get(True),
            worst_failure=peaks.get(False),
            proved_for="counters",
            proof=Proof(counters=self._digest, certificates=tuple(self._found)),
        )

    def in_transit(self, metric: Ints) -> list[Violation]:
        """With nothing failed, while each pair may be routed by these metrics instead."""
        return self._overloads(next(self._cases(metric)))

    def _overloads(self, case: _Case) -> list[Violation]:
        gained = (case.planned - case.today).maximum(0) @ self._most
        unsure = (case.bound > case.limit * SLACK) & (gained > case.limit * (SLACK - 1))
        faults: dict[int, Violation] = {}
        for direction in case.directions[unsure[case.directions]].tolist():
            if fault := self._prove(case, direction):
                faults.setdefault(self._network.bundling.hop[direction], fault)
        return list(faults.values())

    def _held_asleep(self) -> Iterator[Violation]:
        for index in np.unique(np.flatnonzero(self._counters.held & ~self._state.awake) // 2):
            link = self._network.links[index].id
            message = (
                f"link {link} sleeps, but carries traffic that the IGP's routes do not explain"
            )
            yield Violation(rule="keep", message=message, link=link)

    def _prove(self, case: _Case, direction: int) -> Violation | None:
        row, limit, ref = (
            case.row(direction),
            case.limit[direction],
            direction_ref(self._network, direction),
        )
        unproved = np.ones(len(self._labels), dtype=bool)

        def covers(weights: Weights) -> Bools:
            return self._set.bound(row, weights) <= (SLACK - weights.today) * limit

        saved = self._given.get((case.failure, self._names[direction]), [])
        for weights in map(self._read, saved):
            if weights is None or self._set.lacking(row, weights).max() > _ROUNDING:
                return self._fault(
                    case, direction, "certificate", "has a certificate that is not valid"
                )
            unproved &= ~covers(weights)
        self._found += saved
        for weights in self._latest[direction][-_REUSED:][::-1]:
            if unproved.any():
                unproved &= ~covers(weights)
        self._latest[direction] += filter(None, map(self._read, saved))
        if saved and unproved.any():
            return self._fault(case, direction, "certificate", "has a certificate that falls short")
        likely = row.planned @ self._set.most[row.pairs] if unproved.any() else np.zeros(0)
        while unproved.any():
            interval = int(np.argmax(np.where(unproved, likely, -1)))
            rates, weights = self._set.solve(row, interval)
            if not (covered := covers(weights))[interval]:
                return self._refute(case, direction, interval, rates)
            unproved &= ~covered
            likely = self._set.bound(row, weights)
            self._latest[direction].append(weights)
            named = {
                self._names[c]: v
                for c, v in zip(weights.counters, weights.values.tolist(), strict=True)
            }
            self._found.append(
                Certificate(
                    link=ref.link,
                    source=ref.source,
                    failure=case.failure,
                    today=weights.today,
                    weights=named,
                )
            )
        return None

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._names)}

    def _read(self, saved: Certificate) -> Weights | None:
        values = np.array(list(saved.weights.values()), dtype=float)
        if not (0 <= saved.today <= 1 and (np.isfinite(values) & (values >= 0)).all()):
            return None
        counters = np.array(
            [self._positions.get(name, -1) for name in saved.weights], dtype=np.int64
        )
        return None if (counters < 0).any() else self._set.weights(counters, values, saved.today)

    def _refute(self, case: _Case, direction: int, interval: int, rates: Floats) -> Violation:
        row, limit, label = case.row(direction), case.limit[direction], self._labels[interval]
        rates = self._set.counterexample(row, interval, rates, limit)
        load, allowed = float(row.planned @ rates), max(limit, float(row.today @ rates))
        if load <= allowed:
            return self._fault(
                case, direction, "certificate", f"is too near its limit in {label} for a proof"
            )
        pairs, names, capacity = (
            self.possible,
            self._network.router_names,
            self._capacity[direction],
        )
        demands = tuple(
            Demand(names[pairs.sources[pair]], names[pairs.destinations[pair]], rate)
            for pair, rate in zip(row.pairs.tolist(), rates.tolist(), strict=True)
            if rate > 0
        )
        percent = f" ({load / capacity:.1%})" if capacity else ""
        what = (
            f"could carry {text.rate(load)}{percent} in {label}, above its limit of "
            f"{text.rate(allowed)}: the counters allow {demands_in_words(demands)}"
        )
        return replace(
            self._fault(case, direction, "load" if case.failure is None else "failure-load", what),
            matrix=label,
            matrices=1,
            load_bps=load,
            limit_bps=float(allowed),
            utilization=float(load / capacity) if capacity else None,
            demands=demands,
        )

    def _fault(self, case: _Case, direction: int, rule: str, what: str) -> Violation:
        ref = direction_ref(self._network, self._network.bundling.hop[direction])
        bundle = self._network.bundling.describe(direction // 2)
        place = f"a member of bundle {bundle}" if bundle else f"link {ref.link}"
        when = f"if {case.failure} fails, " if case.failure else ""
        message = f"{when}{place} ({ref.source} -> {ref.target}) {what}"
        return Violation(rule=rule, message=message, failure=case.failure, **vars(ref))

    def _peak(self, case: _Case, best: Peak | None) -> Peak:
        """The highest utilisation that any matrix gives, here or in the cases before."""
        capacity = np.where(self._capacity > 0, self._capacity, np.inf)
        quick = case.bound / capacity
        best = best or Peak(
            utilization=0.0,
            **vars(direction_ref(self._network, 0)),
            matrix=self._labels[0],
            failure=case.failure,
        )
        for direction in sorted(case.directions.tolist(), key=lambda d: -quick[d]):
            if quick[direction] <= best.utilization * SLACK:
                break
            row = case.row(direction)
            row, most = row._replace(today=0 * row.today), row.planned @ self._set.most[row.pairs]
            for weights in (x for x in self._latest[direction][-_REUSED:] if x.today == 0):
                most = np.minimum(most, self._set.bound(row, weights))
            while most.max() > best.utilization * capacity[direction] * SLACK:
                weights = self._set.solve(row, interval := int(most.argmax()))[1]
                most = np.minimum(most, self._set.bound(row, weights))
                if (used := float(most[interval] / capacity[direction])) > best.utilization:
                    ref = direction_ref(self._network, direction)
                    best = Peak(
                        utilization=used,
                        **vars(ref),
                        matrix=self._labels[interval],
                        failure=case.failure,
                    )
        return best
