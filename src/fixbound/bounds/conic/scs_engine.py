"""The SCS engine: the relaxation with fixed cuts, solved by operator splitting in short slices."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np
import scs

from fixbound.bounds.conic.cutting_planes import cut_and_solve
from fixbound.bounds.conic.form import ConicForm
from fixbound.bounds.conic.primal_dual import Iterate
from fixbound.bounds.conic.scs_isolation import Isolated
from fixbound.bounds.relaxation import Relaxation, Request
from fixbound.bounds.subproblem import Subproblem
from fixbound.system import blas
from fixbound.system.arrays import Ints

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
#: Modelled seconds for a node that is handed over. Where SCS helps at all, it helps soon.
HANDED_OVER_WORK = 0.15
#: Modelled seconds of a factorisation that may overrun a limit. A longer one gets a process, which
#: takes half a second to start.
LONGEST_FACTORISATION = 1.0

#: The data come scaled. SCS's own scaling and step rule leave safe bounds about ten times as far
#: from the estimate, and short slices give its acceleration no time to pay.
OPTIONS: dict[str, object] = {
    "normalize": False,
    "adaptive_scale": False,
    "acceleration_lookback": 0,
    "alpha": 1.8,
    "eps_abs": 1e-13,
    "eps_rel": 1e-13,
    "verbose": False,
}
if hasattr(scs, "LinearSolver"):  # before release 3.3 this is the default, and has no name
    OPTIONS["linear_solver"] = "qdldl"


def relax(request: Request) -> Relaxation:
    """Bound a subproblem with SCS."""
    with closing(Isolated(request.clock)) as solver:
        return cut_and_solve(request, partial(iterates, solver), HANDED_OVER_WORK)


def iterates(solver: Isolated, request: Request, point: Iterate) -> Iterator[Iterate]:
    """SCS as a `Solver`. Nothing can stop it from outside, so it runs in warm-started slices."""
    subproblem, clock = request.subproblem, request.clock
    if clock.expired():
        return
    form = ConicForm(subproblem, point.dual.cuts, request.settings.paper_lambda)
    cost = _iteration_work(subproblem.size, form.A.nnz)
    length = max(2, min(SLICE, int(SLICE_WORK / cost)))
    vectors, step, age = form.vectors(point), STEP, 0
    data = {"A": form.A, "b": form.b, "c": form.c}
    slow = _factorisation_work(subproblem, form, point.dual.cuts) > LONGEST_FACTORISATION

    def factorise() -> None:
        solver.factorise(data, form.cone, OPTIONS | {"scale": step, "max_iters": length}, slow)

    factorise()
    while not clock.expired() and (answer := solver.iterate(vectors)) is not None:
        status, x, y, s = answer["info"]["status_val"], answer["x"], answer["y"], answer["s"]
        request.stats["scs_iterations"] += max(answer["info"]["iter"], 0)
        age, work = age + 1, cost * length
        if status == scs.SIGINT:
            clock.interrupt()
        elif status in (scs.SOLVED, scs.SOLVED_INACCURATE) and np.isfinite(x @ x + y @ y + s @ s):
            vectors, residuals = (x, y, s), form.residuals(x, y, s)
            dual, Z = form.multipliers(y)
            point = Iterate(form.matrix(s), dual, Z, form.value(y), max(residuals), work)
            yield point
            if status == scs.SOLVED:
                return
            change = _step_change(*residuals[:2], point.estimate > request.goal.target)
            if change != 1 and age >= SETTLING:
                step, age = step * change, 0
                factorise()
        else:
            if status in (scs.INFEASIBLE, scs.INFEASIBLE_INACCURATE) and np.isfinite(y @ y):
                # Here y is a ray along which the dual objective rises. Far out, C hardly matters.
                y = y * (4 * subproblem.size * subproblem.magnitude / subproblem.scale + 1)
                dual, Z = form.multipliers(y)
                yield Iterate(point.Y, dual, Z, form.value(y), math.inf, work)
            guess = status in (scs.INFEASIBLE_INACCURATE, scs.UNBOUNDED_INACCURATE)
            if not guess or 2 * work > SLICE_WORK:
                request.stats["scs_failures"] += 1
                return
            length = 2 * length - 1  # the guess has proved nothing, so look for longer
            factorise()


def _iteration_work(size: int, nonzeros: int) -> float:
    """A model of an iteration's seconds: one eigendecomposition and one sparse solve."""
    return 3e-5 + 1.5e-7 * size**2 + 3e-10 * size**3 + 1.5e-8 * nonzeros


def _factorisation_work(subproblem: Subproblem, form: ConicForm, cuts: Ints) -> float:
    """A cautious model of its seconds. Fill comes from equations, and from cuts other than RLT."""
    rlt = (cuts >> 1 == 0).any(axis=1) & ((cuts >= 0).sum(axis=1) == 3)
    equations = len(subproblem.equations) * subproblem.size
    core = min(int(np.count_nonzero(~rlt) + equations), len(form.c))
    return float(6e-7 * form.A.nnz + 2e-11 * core**3)


def _step_change(primal: float, dual: float, proving: bool) -> float:
    """The factor on the step size that moves the residuals towards their balance."""
    ratio = (PROVING_BALANCE if proving else BALANCE) * (primal + 1e-15) / (dual + 1e-15)
    if 1 / IMBALANCE < ratio < IMBALANCE:
        return 1.0
    return min(max(math.sqrt(ratio), 1 / IMBALANCE), IMBALANCE)
