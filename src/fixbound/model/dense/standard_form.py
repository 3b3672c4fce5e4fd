"""Every box problem as ``min y'Cy`` over ``[-1, 1]^n``, with ``y_0 = 1`` and integers in ``C``."""

from dataclasses import dataclass, replace

import numpy as np

from fixbound._core.standard import standardise
from fixbound.model import lattice
from fixbound.model.closing import is_discrete
from fixbound.model.dense.rows import integer_rows
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.proof.steps import IntegerRows, RowSources
from fixbound.system.arrays import Floats, Kinds

#: An entry of the matrix is a multiple of the data's step over this.
SUBSTEPS = 8
#: Smaller steps would underflow as units.
FINEST_STEP = 1e-250
#: A lattice is taken if it raises the error by at most this factor: fewer nodes, for more noise.
LATTICE_ERROR = 4.0


@dataclass(frozen=True, eq=False)
class StandardForm:
    """The matrix, and the ways between its variables and values and the user's."""

    problem: Problem
    C: Floats
    scaling: Scaling
    constraints: tuple[IntegerRows, RowSources] | None = None

    @classmethod
    def of(cls, problem: Problem) -> "StandardForm":
        """Round the objective and the rows."""
        form = cls._of_objective(problem)
        return replace(form, constraints=integer_rows(problem)) if len(problem.rows) else form

    @classmethod
    def _of_objective(cls, problem: Problem) -> "StandardForm":
        """Counts in the data's own step if they have one, so that ties stay ties."""
        form = cls._rounded(problem, 0.0)
        if form.scaling.error and is_discrete(problem):
            step = lattice.common_step(*lattice.coefficients(problem, squares=True))
            if step is not None and step > FINEST_STEP:
                stepped = cls._rounded(problem, step / SUBSTEPS)
                if stepped.scaling.error <= LATTICE_ERROR * form.scaling.error:
                    return stepped
        return form

    @classmethod
    def _rounded(cls, problem: Problem, step: float) -> "StandardForm":
        sense = -1.0 if problem.maximize else 1.0
        C, exponent, constant, error = standardise(
            problem.Q, problem.c, problem.lower, problem.upper, sense, step
        )
        return cls(problem, C, Scaling(sense, step or 1.0, exponent, constant, error))

    @property
    def kinds(self) -> Kinds:
        """Which variables are continuous. It is right only before presolve changes ``C``."""
        kinds = (self.C.diagonal() > 0).astype(np.int8)
        kinds[1:] &= ~self.problem.binary
        return kinds

    def to_user(self, y: Floats) -> Floats:
        """The point ``x``, which is exactly at a bound where ``y`` is."""
        lower, upper = self.problem.lower, self.problem.upper
        inside = np.clip((lower + upper) / 2 + y[1:] * ((upper - lower) / 2), lower, upper)
        return np.where(y[1:] >= 1, upper, np.where(y[1:] <= -1, lower, inside))

    def from_user(self, x: Floats) -> Floats:
        """The point ``y``."""
        lower, upper = self.problem.lower, self.problem.upper
        width = np.where(upper > lower, upper - lower, 1)
        return np.concatenate([[1.0], np.clip(2 * (x - lower) / width - 1, -1, 1)])
