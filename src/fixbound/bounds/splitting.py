"""The SCS engine: the relaxation with fixed cuts, solved by operator splitting in short slices."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scs

from fixbound import blas
from fixbound.bounds.conic import ConicForm
from fixbound.bounds.containment import contained
from fixbound.bounds.cutting import cut_and_solve
from fixbound.bounds.iterate import Iterate
from fixbound.bounds.relaxation import Relaxation, Request

blas.rescan()

#: SCS's step size at the start. Higher favours the primal residual, and lower the safe bound.
STEP = 2.0
#: The dual residual that the step aims at, relative to the primal one,
BALANCE = 1.0
#: and the same once the estimate has passed the target, so that only the safe bound is missing.
PROVING_BALANCE = 0.1
#: How far off the balance may be. Each new step size costs a factorisation.
IMBALANCE = 4.0
#: Slices between changes of the step size.
SETTLING = 2
#: Iterations in a slice. SCS looks for Ctrl-C in every 25th, so the last one is among those.
SLICE = 51
#: The most modelled seconds in a slice, which large problems reach with fewer iterations.
SLICE_WORK = 0.4

#: The data come scaled. SCS's own scaling and step rule leave safe bounds about ten times as far
#: from the estimate, and short slices give its acceleration no time to pay.
OPTIONS = {
    "linear_solver": "qdldl",
    "normalize": False,
    "adaptive_scale": False,
    "acceleration_lookback": 0,
    "alpha": 1.8,
    "eps_abs": 1e-13,
    "eps_rel": 1e-13,
    "verbose": False,
}


def relax(request: Request) -> Relaxation:
    """Bound a subproblem with SCS."""
    return cut_and_solve(request, iterates)


def iterates(request: Request, point: Iterate) -> Iterator[Iterate]:
    """SCS as a `Solver`. Nothing can stop it from outside, so it runs in warm-started slices."""
    subproblem = request.subproblem
    form = ConicForm(subproblem, point.dual.cuts, request.settings.paper_lambda)
    cost = 2e-5 + 1e-7 * subproblem.size**2 + 3e-10 * subproblem.size**3 + 1e-8 * form.A.nnz
    length = max(2, min(SLICE, int(SLICE_WORK / cost)))
    vectors, step, age = form.vectors(point), STEP, 0
    solver = None
    while not request.clock.expired():
        solver = solver or _set_up(form, step)
        solver.update(max_iters=length)
        with contained():
            answer = solver.solve(True, *vectors)
        status, age = answer["info"]["status_val"], age + 1
        request.stats["scs_iterations"] += max(answer["info"]["iter"], 0)
        x, y, s = answer["x"], answer["y"], answer["s"]
        if status == scs.SIGINT:
            request.clock.interrupt()
        elif status in (scs.SOLVED, scs.SOLVED_INACCURATE) and np.isfinite(x @ x + y @ y + s @ s):
            vectors, residuals = (x, y, s), form.residuals(x, y, s)
            dual, Z = form.multipliers(y)
            point = Iterate(form.matrix(s), dual, Z, form.value(y), max(residuals), cost * length)
            yield point
            if status == scs.SOLVED:
                return
            change = _step_change(*residuals[:2], point.estimate > request.goal.target)
            if change != 1 and age >= SETTLING:
                solver, step, age = None, step * change, 0
        elif status in (scs.INFEASIBLE, scs.INFEASIBLE_INACCURATE) and np.isfinite(y @ y):
            # Here y is a ray along which the dual objective rises. Far out, C no longer matters.
            y = y * (4 * subproblem.size * subproblem.magnitude / subproblem.scale + 1)
            dual, Z = form.multipliers(y)
            yield replace(
                point, dual=dual, Z=Z, estimate=form.value(y), error=math.inf, work=cost * length
            )
            if status == scs.INFEASIBLE or 2 * length * cost > SLICE_WORK:
                return
            length = 2 * length - 1  # a guess that proved nothing: look for longer
        elif status == scs.UNBOUNDED_INACCURATE and 2 * length * cost <= SLICE_WORK:
            length = 2 * length - 1  # Y is bounded, so that guess came too early
        else:
            request.stats["scs_failures"] += 1
            return


def _set_up(form: ConicForm, step: float) -> Any:
    with contained():
        return scs.SCS({"A": form.A, "b": form.b, "c": form.c}, form.cone, scale=step, **OPTIONS)


def _step_change(primal: float, dual: float, proving: bool) -> float:
    """The factor on the step size that moves the residuals towards their balance."""
    ratio = (PROVING_BALANCE if proving else BALANCE) * (primal + 1e-15) / (dual + 1e-15)
    if 1 / IMBALANCE < ratio < IMBALANCE:
        return 1.0
    return min(max(math.sqrt(ratio), 1 / IMBALANCE), IMBALANCE)
