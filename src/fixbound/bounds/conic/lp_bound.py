"""The paper's safe bound: project ``Z``, and let a linear program find the other multipliers.

With ``Z`` fixed, the best multipliers are the duals of ``min <C - Z, Y>`` over the linear
constraints. The program holds the cuts that have a multiplier, and ``|Y_ij| <= 1`` stands in for
the rest: that loses little, is always feasible, and is solved many times faster.
"""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from fixbound.bounds.conic.primal_dual import Iterate, projected
from fixbound.bounds.conic.triangle import Triangle
from fixbound.bounds.safe import Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import Dual
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock
from fixbound.system.highs import Highs

#: Simplex iterations for each row and column before the program is given up. Most need under one.
PIVOTS = 2


def repaired(subproblem: Subproblem, point: Iterate, clock: Clock) -> Dual | None:
    """Multipliers whose slack is the projection of ``point.Z`` plus a diagonally dominant matrix.

    None if HiGHS fails. Like any others, they are a bound only once `Slack` has checked them.
    """
    Z, dual, scale = projected(point.Z), point.dual, subproblem.scale
    triangle = Triangle(subproblem.size)
    cuts = dual.cuts[dual.lam > 0]
    cut_matrix, sides = triangle.cuts(cuts)
    norms = np.abs(subproblem.rows).max(axis=1, initial=1.0)
    rows = triangle.products(subproblem.rows / norms[:, None], 1)
    product = subproblem.equations.T @ dual.W
    cost = triangle.pack(subproblem.C + (product + product.T) / 2 - Z) * triangle.counts / scale
    matrix = sparse.vstack([cut_matrix, rows], format="csr")
    sides = np.concatenate([sides, np.zeros(len(norms))])
    duals = _row_duals(cost, matrix, sides, clock)
    if duals is None:
        return None
    lam, nu = np.split(scale * np.maximum(duals, 0), [len(cuts)])
    dual = replace(dual, cuts=cuts, lam=lam, nu=nu / norms)
    rest = Slack(subproblem, dual).matrix - Z
    diagonal = rest.diagonal()
    return replace(dual, d=diagonal + np.abs(diagonal) - np.abs(rest).sum(axis=1))


def _row_duals(
    cost: Floats, matrix: sparse.csr_array, sides: Floats, clock: Clock
) -> Floats | None:
    """The duals of ``min cost @ x`` with ``matrix @ x >= sides`` and ``|x| <= 1``."""
    if not len(sides):
        return sides
    highs = Highs(
        solver="simplex",
        presolve="off",
        simplex_iteration_limit=PIVOTS * sum(matrix.shape),
        time_limit=max(clock.remaining(), 0.0),
    )
    count, ones = len(cost), np.ones(len(cost))
    highs.addVars(count, -ones, ones)
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost)
    starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    upper = np.full(len(sides), np.inf)
    highs.addRows(len(sides), sides, upper, matrix.nnz, starts, columns, matrix.data)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.interrupted))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(highs.getSolution().row_dual)
