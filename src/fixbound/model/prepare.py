"""Chooses the kind of model for a problem. Each kind is imported when it is first needed."""

import numpy as np

from fixbound.model.dense.model import DenseModel
from fixbound.model.interface import Model
from fixbound.model.sparse.choice import is_graph
from fixbound.model.wide import is_far_too_wide
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.settings import Settings
from fixbound.system.clock import Clock


def prepare(
    problem: Problem, settings: Settings, recorded: bool = False, clock: Clock | None = None
) -> Model:
    """Presolve a problem. ``recorded`` keeps what `Model.record` needs."""
    if not fits_dense(problem) or is_far_too_wide(problem):
        from fixbound.model.general.choice import prepare_general

        return prepare_general(problem, settings, recorded)
    if is_graph(problem, settings):
        from fixbound.model.sparse.model import SparseModel

        return SparseModel.prepare(problem, settings, clock or Clock())
    return DenseModel.prepare(problem, settings, recorded)


def replay(kind: str, problem: Problem, settings: Settings, record: Members) -> Model:
    """The model that left a record."""
    if kind == DenseModel.kind:
        return DenseModel.replay(problem, settings, record)
    if kind in ("general", "expanded"):
        from fixbound.model.general.choice import MODELS

        return MODELS[kind].replay(problem, settings, record)
    if kind == "sparse":
        from fixbound.model.sparse.model import SparseModel

        return SparseModel.replay(problem, settings, record)
    if kind == "penalties":
        from fixbound.model.penalties.model import PenaltyModel

        return PenaltyModel.replay(problem, settings, record)
    raise ValueError(f"its kind of model, {kind!r:.40}, is unknown")


def fits_dense(problem: Problem) -> bool:
    """Whether the box is finite, and every integer or variable in a row has at most two values."""
    limited = problem.integer | (np.bincount(problem.rows.matrix.columns, minlength=problem.n) > 0)
    few_values = problem.binary | ((problem.lower == problem.upper) & ~problem.integer)
    return bool(np.isfinite(problem.upper - problem.lower).all() and few_values[limited].all())
