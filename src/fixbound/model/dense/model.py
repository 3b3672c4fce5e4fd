"""The presolved standard form, whose connected components are the parts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fixbound._core.presolve import Presolver
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.subproblem import Subproblem
from fixbound.model import closing
from fixbound.model.closing import Extent, Lattice
from fixbound.model.dense import rows
from fixbound.model.dense.standard_form import StandardForm
from fixbound.model.interface import Model, Part
from fixbound.model.lattice import EPSILON
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.proof.steps import (
    ROW_MEMBERS,
    TWO_VALUED,
    IntegerRows,
    Members,
    Preamble,
    RowSources,
    constraints_in,
)
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Ints

#: More than the rounding allowance of a safe bound, in roundoffs of ``size**1.5 * sum |C|``.
NOISE = 64.0


@dataclass(frozen=True, eq=False)
class DensePart(Part):
    """Its points are those of its root."""

    kind = "dense"

    root: Subproblem
    rows: IntegerRows | None = None

    def value(self, point: Floats) -> float:
        root = self.root
        if point.shape != (root.size,) or point[0] != 1:
            return math.inf
        sizes = np.abs(point)
        if not np.where(
            root.kinds == TWO_VALUED,
            sizes == 1,
            sizes <= 1,
        ).all():
            return math.inf
        constraints = root.constraints
        if constraints and (np.abs(constraints.matrix @ point) > constraints.widths).any():
            return math.inf
        return float(point @ root.C @ point)


def extent_of(root: Subproblem) -> Extent:
    """What the closing rule has to know of a dense part."""
    resolution = NOISE * EPSILON * math.pow(root.size, 1.5) * root.magnitude
    ceiling = math.inf if root.constraints is None else root.greatest_value() + 1
    if root.kinds.any():
        return Extent(root.magnitude, resolution, None, ceiling)
    C = root.C.astype(np.int64)
    anchor = int(C.sum())
    np.fill_diagonal(C, 0)
    step = math.gcd(8 * int(np.gcd.reduce(C[C != 0])), 4 * int(np.gcd.reduce(C.sum(axis=1))))
    return Extent(root.magnitude, resolution, Lattice(anchor, step or 1), ceiling)


class DenseModel(Model):
    """``reduce`` runs a presolver, and returns its steps and each vertex's component."""

    kind = "dense"
    parts: tuple[DensePart, ...]

    def __init__(
        self,
        form: StandardForm,
        gap: float | None,
        reduce: Callable[[Presolver], tuple[Ints, Ints]],
        recorded: bool,
    ) -> None:
        self.problem, self.form, self._kinds = form.problem, form, form.kinds
        self._original = form.C.copy() if recorded else None
        given = None if form.constraints is None else form.constraints[0]
        self._presolver = Presolver(form.C, self._kinds, *(rows.chains(given) if given else ()))
        self._reductions, labels = reduce(self._presolver)
        self.removed = len(self._reductions)
        #: What presolve has moved out of the parts.
        self.constant = float(form.C[0, 0])
        form.C[0, 0] = 0

        self._vertices: list[NDArray[np.intp]] = [
            np.flatnonzero((labels == first) | (labels == 0))
            for first in np.flatnonzero(labels == np.arange(len(labels)))[1:]
        ]
        shares = self._share_out(given, labels) if given else [None] * len(self._vertices)
        roots = list(map(self._root, self._vertices, shares))
        extents = [extent_of(root) for root in roots]
        rules = closing.tolerances(self.problem, gap, form.scaling, self.constant, extents)
        self.parts = tuple(map(DensePart, rules, roots, shares))
        self.noise = closing.noise_of(self.problem, form.scaling, rules)
        self.spread = form.scaling.unit * (sum(e.magnitude for e in extents) + abs(self.constant))

    @classmethod
    def prepare(cls, problem: Problem, settings: Settings, recorded: bool = False) -> Self:
        """Round and presolve a problem."""
        form = StandardForm.of(problem)
        return cls(form, settings.gap, lambda presolver: presolver.run(settings.presolve), recorded)

    @classmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        C = np.array(record["matrix"], np.float64, order="C")
        factor, constant, error = (float(record[name]) for name in ("factor", "constant", "error"))
        exponent = int(record["exponent"])
        if C.shape != (problem.n + 1,) * 2 or not np.abs(C).sum() < 2**52 or (C != C.T).any():
            raise ValueError("the matrix is not in standard form")
        if not (abs(exponent) < 1100 and factor > 0 and math.isfinite(factor + constant + error)):
            raise ValueError("the unit is out of range")
        scaling = Scaling(-1.0 if problem.maximize else 1.0, factor, exponent, constant, error)
        steps = np.ascontiguousarray(record["reductions"], np.int32).reshape(-1, 3)
        form = StandardForm(problem, C, scaling, _recorded_rows(problem, record))
        return cls(form, settings.gap, lambda presolver: presolver.replay(steps), recorded=True)

    def record(self) -> Members:
        assert self._original is not None
        scaling = self.form.scaling
        preamble = Preamble(
            self._original,
            scaling.exponent,
            self._reductions,
            scaling.factor,
            self.form.constraints,
        )
        hints = {"constant": np.array(scaling.constant), "error": np.array(scaling.error)}
        return preamble.members() | hints

    def _share_out(self, given: IntegerRows, labels: Ints) -> list[IntegerRows | None]:
        """Each part's rows. Those without a variable get a part of their own."""
        owners = rows.owners(given, labels)
        if not owners.all():
            self._vertices.append(np.zeros(1, np.intp))
        return [rows.share(given, owners == labels[own[-1]], own) for own in self._vertices]

    def _root(self, vertices: NDArray[np.intp], share: IntegerRows | None) -> Subproblem:
        C = self.form.C
        if len(vertices) < len(C):
            C = C.take(vertices, axis=0).take(vertices, axis=1)
        size = len(vertices)
        constraints = Constraints.of(share, np.arange(0, 2 * size, 2, dtype=np.int32), size)
        return Subproblem(C, self._kinds[vertices], np.empty((0, size)), constraints)

    def first_points(self, x0: Floats | None) -> list[Floats]:
        y = np.ones(len(self._kinds))
        if x0 is not None:
            y = self.form.from_user(x0)
            y = np.where(
                self._kinds == TWO_VALUED,
                np.where(y < 0, -1.0, 1.0),
                y,
            )
        points = [y[vertices] for vertices in self._vertices]
        for part, point in zip(self.parts, points, strict=True):
            if x0 is not None and part.rows is not None and part.value(point) == math.inf:
                point[1:] *= -1  # presolve may have kept only the mirror image
        return points

    def join(self, points: Sequence[Floats]) -> Floats:
        y = np.ones(len(self._kinds))
        for vertices, point in zip(self._vertices, points, strict=True):
            y[vertices] = point
        self._presolver.restore(y)
        return self.form.to_user(y)

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        rounded = (p.tolerance.round_up(b) for p, b in zip(self.parts, bounds, strict=True))
        return self.form.scaling.user_bound([self.constant, *rounded], offset)


def _recorded_rows(problem: Problem, record: Members) -> tuple[IntegerRows, RowSources] | None:
    if not len(problem.rows):
        return None
    members = {name: np.array(record[name], dtype).ravel() for name, dtype in ROW_MEMBERS.items()}
    given, sources = constraints_in(members, problem.n + 1)
    A = given.matrix
    sound = len(A.starts) == len(given.lows) + 1 == len(given.highs) + 1 and A.starts[0] == 0
    sound = sound and (A.lengths >= 0).all() and A.starts[-1] == len(A.columns) == len(A.values)
    if not (sound and ((A.columns > 0) & (A.columns < A.width)).all()):
        raise ValueError("the rows are out of range")
    if not (np.abs(np.concatenate([A.values, given.lows, given.highs])) < 2**51).all():
        raise ValueError("the rows are too large")
    return given, sources
