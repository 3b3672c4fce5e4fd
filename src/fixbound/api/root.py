"""The root relaxation alone, for those who want a bound or a relaxed point and no search."""

import math
import signal
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fixbound.api.models import as_problem
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.engines import engines
from fixbound.bounds.relaxation import Request
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.dense.standard_form import StandardForm
from fixbound.model.prepare import fits_dense
from fixbound.model.wide import is_far_too_wide
from fixbound.node.dense.node import identity
from fixbound.problem import Problem
from fixbound.search.monitor import stopping_on
from fixbound.search.options import parse
from fixbound.settings import Settings
from fixbound.system import blas
from fixbound.system.arrays import Floats, Singles
from fixbound.system.clock import Clock


@dataclass(frozen=True, eq=False)
class RootBound:
    """A relaxation's bound and solution, in the user's variables, sense and offset."""

    #: No feasible point is better. It holds in spite of rounding, converged or not. It is
    #: infinite if the relaxation shows that there is none.
    bound: float
    #: The relaxed point. It lies in the box, but two-valued variables may be fractional.
    x: Floats
    #: What stands for ``outer(x, x)``. ``X - outer(x, x)`` is positive semidefinite.
    X: Floats
    #: False if the engine was stopped or lacked accuracy, so that the relaxation may be stronger.
    converged: bool
    seconds: float


@dataclass(frozen=True)
class _Convergence:
    """The `Goal` that no bound reaches, so that an engine converges fully."""

    best: float
    origin: float
    target: float = math.inf

    def offer(self, vectors: Singles) -> None:
        """No points are sought."""


def bound(
    problem: Problem,
    *,
    cuts: Literal["none", "shor", "rlt", "triangles", "cliques"] = "triangles",
    engine: Literal["auto", "lowrank", "scs"] = "auto",
    time_limit: float | None = None,
    seed: int | None = None,
    settings: Settings | None = None,
) -> RootBound:
    """Solve a problem's semidefinite relaxation, without presolve, fixing or branching.

    Parameters
    ----------
    cuts
        ``"shor"`` (or ``"none"``) is Shor's relaxation with the products of each variable's two
        bounds. ``"rlt"`` adds those of all pairs, ``"triangles"`` the triangle inequalities too,
        and ``"cliques"`` larger cuts too, which a heuristic finds. With general integers or
        continuous variables in rows, the bounds are tightened first, all products of rows and
        bounds are always taken, and the last two both add triangles and split cuts.
    engine
        ``"lowrank"`` is fast, and ``"scs"`` is the reference. Those problems have their own.
    time_limit
        Stop early, with a bound that is valid but weaker. Ctrl-C does the same.
    seed
        Of the random choices; 0 by default.
    settings
        The finer `Settings` of the engines. ``cuts`` and ``engine`` override its fields.

    Examples
    --------
    >>> triangle = Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> [round(bound(triangle, cuts=cuts).bound, 2) for cuts in ("shor", "triangles")]
    [2.25, 2.0]
    """
    problem = as_problem("problem", problem)
    options = parse(
        problem, {"engine": engine, "time_limit": time_limit, "seed": seed, "settings": settings}
    )
    family = "none" if isinstance(cuts, str) and cuts == "shor" else cuts
    settings = replace(options.settings, cuts=family)
    clock = Clock(options.time_limit)
    with stopping_on(signal.SIGINT, clock), blas.single_threaded():
        if not fits_dense(problem) or is_far_too_wide(problem):
            from fixbound.node.general.root_bound import root_bound

            return RootBound(*root_bound(problem, settings, clock), clock.elapsed())
        form = StandardForm.of(problem)
        scaling = form.scaling
        rows, size = form.constraints and form.constraints[0], problem.n + 1
        constraints = Constraints.of(rows, identity(size), size)
        root = Subproblem(form.C, form.kinds, np.empty((0, size)), constraints)
        origin = -(scaling.constant + scaling.sense * problem.offset) / scaling.unit
        goal = _Convergence(best=float(form.C.sum()), origin=origin)
        rng = np.random.default_rng(options.seed)
        request = Request(root, None, goal, settings, clock, rng, Counter())
        value, U, converged = _converge(request)
        x, X = _moments(form, U)
    return RootBound(scaling.user_bound([value], problem.offset), x, X, converged, clock.elapsed())


def _converge(request: Request) -> tuple[float, Floats, bool]:
    """The safe bound, a factor of ``Y``, and whether the engine converged."""
    root = request.subproblem
    value = root.trivial_bound()
    centre = np.diag((root.kinds == 0).astype(np.float64))
    if root.constraints is not None and root.constraints.hopeless is not None:
        return math.inf, centre, True
    if root.constraints is None and not root.row_sums[0].any():  # each variable is at its own best
        return value, centre, True
    _, engine = next(engines(request.settings, root))
    while True:
        relaxation = engine(request)
        if relaxation.bound is not None:
            value = max(value, relaxation.bound.value)
        if value > root.greatest_value():
            return math.inf, centre, True
        stopped = request.clock.expired()
        if relaxation.finished or stopped:
            U = relaxation.warm.vectors.astype(np.float64)
            return value, U, relaxation.accurate and not stopped
        request = replace(request, warm=relaxation.warm)


def _moments(form: StandardForm, U: Floats) -> tuple[Floats, Floats]:
    """``(x, X)`` from ``Y = UU'``."""
    first = U[0] / (np.linalg.norm(U[0]) or 1.0)
    y = U @ first
    x = form.to_user(y)
    spread = (U - np.outer(y, first))[1:] * ((form.problem.upper - form.problem.lower) / 2)[:, None]
    return x, np.outer(x, x) + spread @ spread.T
