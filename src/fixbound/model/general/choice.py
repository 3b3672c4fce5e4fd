"""Whether a problem's integers are searched as they are, or expanded into two-valued pieces."""

import numpy as np

from fixbound.model.expanded import ExpandedModel
from fixbound.model.expansion import at_bounds, can_expand
from fixbound.model.general.model import GeneralModel
from fixbound.model.interface import Model
from fixbound.model.wide import ORDINARY
from fixbound.problem import Problem
from fixbound.settings import Settings

MODELS: dict[str, type[Model]] = {model.kind: model for model in (GeneralModel, ExpandedModel)}

#: The longest range that is expanded. Finer pieces are too small for the dense engine's precision.
LONGEST_RANGE = 31
#: Under rows, this many variables are left as they are: their products with the rows are cheap.
FEW_VARIABLES = 16
#: A Hessian is convex enough for the sieve down to this share of its largest eigenvalue.
CONVEX = -1e-3


def prepare_general(problem: Problem, settings: Settings, recorded: bool) -> Model:
    """The model of a problem that the dense one cannot take as it stands."""
    if expansion_wins(problem):
        return ExpandedModel.prepare(problem, settings, recorded)
    return GeneralModel.prepare(problem, settings)


def expansion_wins(problem: Problem) -> bool:
    """Whether the dense model should beat the general one, whose sieve needs convexity."""
    chosen, widths = problem.integer & ~problem.binary, problem.upper - problem.lower
    if not chosen.any() or not np.isfinite(widths).all():
        return False
    in_rows = np.bincount(problem.rows.matrix.columns, minlength=problem.n) > 0
    if (~problem.discrete & (widths > np.where(in_rows, 0, ORDINARY))).any():
        return False
    if not can_expand(problem) or (widths[chosen & ~at_bounds(problem)] > LONGEST_RANGE).any():
        return False
    free = widths > 0
    if len(problem.rows) and free.sum() <= FEW_VARIABLES:
        return False
    values = np.linalg.eigvalsh(problem.Q[np.ix_(free, free)] * (-1 if problem.maximize else 1))
    return bool(values[0] < CONVEX * values[-1])
