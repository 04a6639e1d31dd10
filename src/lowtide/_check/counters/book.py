"""The certificates of one proof: those that a plan brings, and those found as it is checked."""

import hashlib
from collections import defaultdict

import numpy as np

from lowtide._check.capacity import SLACK
from lowtide._check.counters.certificates import Row, Weights
from lowtide._check.counters.premises import Premises
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Scenario
from lowtide._model.plan import DirectionRef
from lowtide._model.traffic import Certificate, Proof, Readings

_REUSED = 3  # of a direction's latest certificates are tried in each further scenario
_ROUNDING = 1e-6  # by which a saved certificate may miss a pair's share


class CertificateBook:
    """`terms` are the limits and the state that the certificates are for."""

    def __init__(
        self, premises: Premises, readings: Readings, terms: object, given: Proof | None
    ) -> None:
        self._matrices, self._names = premises.matrices, premises.names
        self._positions = {name: position for position, name in enumerate(self._names)}
        arrays = self._matrices.bounds, premises.stray, readings.awake, readings.metric
        content = b"".join(x.tobytes() for x in arrays) + repr((terms, self._names)).encode()
        self._digest = "sha256:" + hashlib.sha256(content).hexdigest()
        self._latest: defaultdict[DirectionRef, list[Weights]] = defaultdict(list)
        self._no_worse = self._matrices.weights(np.zeros(0, np.int64), np.zeros(0), today=1.0)
        self._found: list[Certificate] = []
        self._given: defaultdict[object, list[Certificate]] = defaultdict(list)
        # Those for other counters may rest on other pairs or edge counters, so they are found anew.
        for each in given.certificates if given and given.counters == self._digest else ():
            self._given[each.failure, each.link, each.source].append(each)

    def proof(self) -> Proof:
        return Proof(counters=self._digest, certificates=tuple(self._found))

    def prove(
        self, row: Row, limit: float, ref: DirectionRef, scenario: Scenario
    ) -> str | tuple[int, Floats] | None:
        """None if a direction fits. Else what is wrong, or an interval with the worst rates."""
        matrices, latest = self._matrices, self._latest[ref]

        def covers(weights: Weights) -> Bools:
            return matrices.bound(row, weights) <= (SLACK - weights.today) * limit

        unproved = ~covers(self._no_worse)
        # A plan holds certificates for FRR's attached bit alone.
        saved = [] if scenario.strict else self._given[scenario.name, ref.link, ref.source]
        known = [self._read(each) for each in saved]
        if not all(x and matrices.lacking(row, x).max(initial=0) <= _ROUNDING for x in known):
            return "has a certificate that is not valid"
        self._found += saved
        for weights in (*filter(None, known), *latest[-_REUSED:][::-1]):
            if unproved.any():
                unproved &= ~covers(weights)
        latest += filter(None, known)
        if saved and unproved.any():
            return "has a certificate that falls short"
        likely = row.planned @ matrices.most[row.pairs] if unproved.any() else np.zeros(0)
        while unproved.any():
            interval = int(np.argmax(np.where(unproved, likely, -1)))
            rates, weights = matrices.solve(row, interval)
            if not (covered := covers(weights))[interval]:
                return interval, rates
            unproved &= ~covered
            likely = matrices.bound(row, weights)
            latest.append(weights)
            self._found += [] if scenario.strict else [self._written(weights, ref, scenario)]
        return None

    def highest(self, row: Row, floor: float, ref: DirectionRef) -> tuple[int, float] | None:
        """The interval and the load that any matrix gives a direction at most, if above `floor`."""
        matrices, row, found = self._matrices, row._replace(today=0 * row.today), None
        most = row.planned @ matrices.most[row.pairs]
        for weights in (x for x in self._latest[ref][-_REUSED:] if x.today == 0):
            most = np.minimum(most, matrices.bound(row, weights))
        while most.max() > floor * SLACK:
            weights = matrices.solve(row, interval := int(most.argmax()))[1]
            most = np.minimum(most, matrices.bound(row, weights))
            if most[interval] > floor:
                found = interval, (floor := float(most[interval]))
        return found

    def _written(self, weights: Weights, ref: DirectionRef, scenario: Scenario) -> Certificate:
        names = (self._names[counter] for counter in weights.counters)
        return Certificate(
            link=ref.link,
            source=ref.source,
            failure=scenario.name,
            today=weights.today,
            weights=dict(zip(names, weights.values.tolist(), strict=True)),
        )

    def _read(self, saved: Certificate) -> Weights | None:
        values = np.array(list(saved.weights.values()), dtype=float)
        if not (0 <= saved.today <= 1 and (np.isfinite(values) & (values >= 0)).all()):
            return None
        counters = np.array([self._positions.get(name, -1) for name in saved.weights], np.int64)
        return (
            None if (counters < 0).any() else self._matrices.weights(counters, values, saved.today)
        )
