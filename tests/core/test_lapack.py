import subprocess
import sys

import numpy as np
import pytest

from fixbound._core.lapack import solve_factored, solve_lower
from fixbound._core.matrix import cholesky


@pytest.mark.parametrize(("n", "count"), [(1, 1), (7, 0), (7, 3), (70, 90)])
def test_substitution(n, count):
    rng = np.random.default_rng(n)
    A, rows, b = rng.normal(size=(n, n)), rng.normal(size=(count, n)), rng.normal(size=n)
    A = A @ A.T + np.eye(n)
    factor = cholesky(A, np.zeros(n))
    assert solve_lower(factor, rows) @ np.tril(factor).T == pytest.approx(rows)
    assert A @ solve_factored(factor, b) == pytest.approx(b)


def test_a_small_solve_loads_nothing_heavy_and_leaves_scipy_whole():
    code = """
import sys, fixbound.cli, fixbound.generate
assert fixbound.solve(fixbound.generate.spar(30)).success
assert fixbound.solve(fixbound.generate.g05(30)).success
print(*{"scipy.linalg", "scipy.sparse", "scs", "highspy", "rich"} & set(sys.modules))
import scipy.linalg
assert scipy.linalg.cython_lapack.__pyx_capi__ and scipy.linalg.det([[2]]) == 2
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
