"""Arithmetic in twice the precision, against fractions."""

from fractions import Fraction

import numpy as np
import pytest

from fixbound.model.penalties.precise import Precise

exact = np.vectorize(Fraction, otypes=[object])


@pytest.mark.parametrize("exponents", [(0, 1), (-60, 60), (-400, -300)])
@pytest.mark.parametrize("count", [1, 2, 7])
def test_what_is_lost_covers_sums_and_products(exponents, count):
    rng = np.random.default_rng(0)
    a, b, c, d = np.ldexp(rng.normal(size=(4, count, 20)), rng.integers(*exponents, (4, count, 20)))
    found = (Precise.of(a) * b * c + Precise.of(d) * a).total()
    true = (exact(a) * exact(b) * exact(c) + exact(d) * exact(a)).sum(axis=0)
    assert (abs(true - exact(found.head) - exact(found.tail)) <= exact(found.lost * 1.000001)).all()
    assert (found.lost <= 1e-29 * (np.abs(a * b * c) + np.abs(d * a)).sum(axis=0) + 1e-270).all()


def test_nothing_is_lost_where_nothing_is_rounded():
    found = Precise.of([2.0**80, 0]) + Precise.of([3, 0]) + Precise.of([-4, 0]) * 2.0**78
    assert found.head.tolist() == [3, 0]
    assert not found.errors.any()
    assert Precise.of(np.empty((0, 2))).total().head.tolist() == [0, 0]
