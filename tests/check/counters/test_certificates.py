"""Certificates on small sets of matrices, against SciPy's linear programs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from lowtide._check.counters.book import CertificateBook
from lowtide._check.counters.certificates import MatrixSet, Row
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import DirectionRef
from lowtide._model.traffic import Certificate

HERE = DirectionRef("AB", "A", "B")
STRICT = NO_FAILURE._replace(strict=("A",))
# Each of three pairs has a counter to itself. The first two cross the direction: 30 at most.
APART = MatrixSet(csr_array(np.eye(3)), np.array([[10.0, 20, 30], [15, 5, 30]]))
NEW = Row(np.array([0, 1]), np.ones(2), np.zeros(2))


def book_of(matrices, given=None, terms=None):
    names, nothing = list("abcdefgh"[: matrices.seen.shape[0]]), np.zeros(0)
    premises = SimpleNamespace(matrices=matrices, names=names, stray=nothing)
    return CertificateBook(premises, SimpleNamespace(awake=nothing, metric=nothing), terms, given)


def holding(*weights, today=0.0):
    saved = tuple(Certificate(link="AB", source="A", today=today, weights=x) for x in weights)
    return replace(book_of(APART).proof(), certificates=saved)


def drawn(seed):
    """Counters of some Gbit/s, and a direction that gains a pair and loses part of others."""
    rng = np.random.default_rng(seed)
    seen = rng.choice([0, 0, 0.5, 1], (5, 7))
    seen[rng.integers(5, size=7), range(7)] = 1
    planned, today = rng.choice([0.25, 0.5, 1], 5), rng.choice([0, 1, 1, 1], 5) * 1.0
    today[seed % 5] = 0
    row = Row(np.sort(rng.choice(7, 5, replace=False)), planned, today)
    return MatrixSet(csr_array(seen), rng.uniform(1, 9, (3, 5)) * 1e9), row


def most(matrices, row, *, above_today):
    seen = [*matrices.seen.toarray()[:, row.pairs], (row.today - row.planned) * above_today]
    return [-linprog(-row.planned, seen, [*each / 1e9, 0]).fun * 1e9 for each in matrices.bounds]


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_is_proved_exactly_when_no_matrix_beats_both_it_and_today(seed):
    matrices, row = drawn(seed)
    least = max(most(matrices, row, above_today=True))
    book = book_of(matrices)
    assert book.prove(row, least * 1.001, HERE, NO_FAILURE) is None
    again = book_of(matrices, book.proof())
    assert again.prove(row, least * 1.001, HERE, NO_FAILURE) is None
    assert again.proof() == book.proof()

    interval, rates = book.prove(row, least * 0.999, HERE, NO_FAILURE)
    rates = matrices.counterexample(row, interval, rates, least * 0.999)
    assert (matrices.seen[:, row.pairs] @ rates <= matrices.bounds[interval] * (1 + 1e-12)).all()
    assert row.planned @ rates > max(least * 0.999, row.today @ rates * (1 + 1e-6))


@pytest.mark.parametrize("seed", range(8))
def test_the_highest_load_is_that_of_the_worst_interval(seed):
    matrices, row = drawn(seed)
    expected, book = most(matrices, row, above_today=False), book_of(matrices)
    book.prove(row, max(expected), HERE, NO_FAILURE)
    assert book.highest(row, 0, HERE) == (np.argmax(expected), pytest.approx(max(expected)))
    assert book.highest(row, max(expected) * 1.001, HERE) is None


def test_each_pair_is_bounded_by_its_tightest_counter_and_the_ceiling_by_the_worst_interval():
    seen = csr_array([[1, 0, 0.5], [0.5, 0, 0]])
    matrices = MatrixSet(seen, np.array([[10.0, 4], [6, 9]]))
    assert matrices.most.tolist() == [[8, 6], [0, 0], [20, 12]]
    assert matrices.ceiling.tolist() == [8, 0, 20]
    assert not MatrixSet(seen, np.zeros((1, 2))).ceiling.any()
    assert not MatrixSet(0 * seen[:, [1]], np.ones((1, 2))).ceiling.any()


def test_a_counterexample_is_cut_down_to_fit_every_counter():
    matrices = MatrixSet(csr_array([[1.0, 0], [1, 1]]), np.array([[10.0, 40]]))
    assert matrices.counterexample(NEW, 0, np.array([20.0, 30]), 5).tolist() == [10, 24]


def test_a_direction_that_gains_nothing_needs_no_certificate():
    book = book_of(APART)
    assert book.prove(NEW._replace(today=NEW.planned), 1, HERE, NO_FAILURE) is None
    assert book.proof().certificates == ()


@pytest.mark.parametrize(
    ("proof", "limit", "wrong"),
    [
        (holding({"a": 1, "b": 1, "c": 0}), 30, None),
        (holding({"a": 1, "b": 1}), 29, "falls short"),
        (holding({"a": 1, "b": 1, "c": 1}), 30, "falls short"),
        (holding({"a": 1, "b": 1, "c": 1}, {"a": 1, "b": 1}), 30, None),
        (holding({"a": 1, "b": 0.9}), 99, "not valid"),
        (holding({"a": 1, "b": 1, "c": -1}), 29, "not valid"),
        (holding({"a": 1, "b": 1, "c": np.inf}), 99, "not valid"),
        (holding({"a": 1, "b": 1, "z": 0}), 99, "not valid"),
        (holding({"a": 1, "b": 1}, today=-0.5), 29, "not valid"),
        (holding({"a": 1, "b": 1}, today=1.5), 99, "not valid"),
        (holding({"a": 1, "b": 1}, today=1.0), 99, "falls short"),
    ],
)
def test_a_saved_certificate_is_checked_and_never_believed(proof, limit, wrong):
    found = book_of(APART, proof).prove(NEW, limit, HERE, NO_FAILURE)
    assert wrong in found if wrong else found is None


def test_certificates_for_other_terms_or_another_vendor_are_found_anew():
    useless = holding({})
    assert book_of(APART, useless, terms="other").prove(NEW, 30, HERE, NO_FAILURE) is None
    book = book_of(APART, useless)
    assert book.prove(NEW, 30, HERE, STRICT) is None
    assert book.proof().certificates == ()
