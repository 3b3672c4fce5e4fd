"""The reduced graph, whose biconnected blocks are the parts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from fixbound._core.graph import identify
from fixbound._core.reduction import Reducer
from fixbound.bounds.sparse.graph import Graph
from fixbound.model import closing
from fixbound.model.interface import Model
from fixbound.model.scaling import Scaling
from fixbound.model.sparse.part import SparsePart, divide, extent_of, split
from fixbound.model.sparse.standard_form import PRESOLVE_BITS, SEARCH_BITS, standardise
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Ints
from fixbound.system.clock import Clock

#: Arcs between two looks at the clock, and the most of the time left that reductions may take.
SLICE, PRESOLVE_SHARE = 2_000_000, 0.3


class SparseModel(Model):
    """``division``, if known, is the kernel's shift, each edge's block and each block's part."""

    kind = "sparse"
    parts: tuple[SparsePart, ...]

    def __init__(
        self,
        problem: Problem,
        gap: float | None,
        form: tuple[Graph, Scaling],
        reducer: Reducer,
        division: tuple[int, Ints, Ints] | None = None,
    ) -> None:
        self.problem, self._form, self._reducer = problem, form, reducer
        self._steps, (tails, heads, weights) = reducer.finish()
        self.removed = len(self._steps)
        needed = max(int(np.abs(weights).sum()).bit_length() - SEARCH_BITS, 0)
        shift = needed if division is None else division[0]
        if not needed <= shift <= PRESOLVE_BITS:
            raise ValueError("the unit is out of range")
        rounded = 2 * ((weights + (1 << shift)) >> (shift + 1))
        lost = int(np.abs(weights - (rounded << shift)).sum())
        scaling = form[1]
        error = scaling.error + lost * scaling.unit * (1 + 1e-6) + (lost and math.ulp(0.0))
        self._scaling = scaling = replace(scaling, exponent=scaling.exponent + shift, error=error)
        #: What presolve has moved out of the parts, as two floats that hold it exactly.
        head = float(reducer.constant)
        self._constants = [math.ldexp(c, -shift) for c in (head, reducer.constant - int(head))]

        kernel = Graph.of(problem.n + 1, tails, heads, rounded)
        self._division = division or (shift, *divide(kernel))
        graphs, self._vertices, self._firsts = split(kernel, *self._division[1:])
        extents = [extent_of(graph) for graph in graphs]
        rules = closing.tolerances(problem, gap, scaling, self._constants[0], extents)
        self.parts = tuple(map(SparsePart, rules, graphs))
        self.noise = closing.noise_of(problem, scaling, rules)
        self.spread = scaling.unit * (kernel.magnitude + abs(self._constants[0]))

    @classmethod
    def prepare(cls, problem: Problem, settings: Settings, clock: Clock) -> Self:
        """Round a problem, and reduce it as far as there is time."""
        graph, _ = form = standardise(problem)
        reducer = Reducer(graph.size, graph.tails, graph.heads, graph.weights)
        reducing = clock.within(PRESOLVE_SHARE * clock.remaining())
        while settings.presolve and not reducer.run(SLICE) and not reducing.expired():
            pass
        return cls(problem, settings.gap, form, reducer)

    @classmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        edges, steps = (np.asarray(record[name], np.int32) for name in ("edges", "reductions"))
        blocks, parts = (np.asarray(record[name], np.int32) for name in ("blocks", "parts"))
        weights = np.array(record["weights"], np.int64)
        factor, constant, error = (float(record[name]) for name in ("factor", "constant", "error"))
        exponent, shift = int(record["exponent"]), int(record["shift"])
        if weights.ndim != 1 or edges.shape != (2, len(weights)) or steps.shape[1:] != (4,):
            raise ValueError("the graph has the wrong shape")
        inside = ((edges >= 0) & (edges <= problem.n)).all() and (edges[0] < edges[1]).all()
        if not inside or np.abs(weights * 1.0).sum() > 2 ** (PRESOLVE_BITS + 1):
            raise ValueError("the graph is not in standard form")
        if not (abs(exponent) < 1100 and factor > 0 and math.isfinite(factor + constant + error)):
            raise ValueError("the unit is out of range")
        graph = Graph.of(problem.n + 1, edges[0].copy(), edges[1].copy(), weights)
        scaling = Scaling(-1.0 if problem.maximize else 1.0, factor, exponent, constant, error)
        reducer = Reducer(graph.size, graph.tails, graph.heads, graph.weights)
        reducer.replay(steps.copy())
        return cls(problem, settings.gap, (graph, scaling), reducer, (shift, blocks, parts))

    def record(self) -> Members:
        (graph, scaling), (shift, blocks, parts) = self._form, self._division
        return {
            "edges": np.array([graph.tails, graph.heads], "<i4"),
            "weights": np.asarray(graph.weights, "<i8"),
            "exponent": np.array(scaling.exponent, "<i8"),
            "factor": np.array(scaling.factor, "<f8"),
            "reductions": np.asarray(self._steps, "<i4"),
            "shift": np.array(shift, "<i8"),
            "blocks": np.asarray(blocks, "<i4"),
            "parts": np.asarray(parts, "<i4"),
            "constant": np.array(scaling.constant),
            "error": np.array(scaling.error),
        }

    def first_points(self, x0: Floats | None) -> list[Floats]:
        problem, y = self.problem, np.ones(self.problem.n + 1)
        if x0 is not None:
            y[1:][x0 - problem.lower < problem.upper - x0] = -1
        stops = np.cumsum([part.graph.size for part in self.parts], dtype=np.intp)
        return [point * point[0] for point in np.split(y[self._vertices], stops)[:-1]]

    def join(self, points: Sequence[Floats]) -> Floats:
        """Blocks meet in single vertices and form no cycle, so each can be turned to fit."""
        copies, vertices = np.concatenate([np.empty(0), *points]), self._vertices
        images = 2 * vertices[self._firsts] + (copies != copies[self._firsts])
        y = 1.0 - 2.0 * (identify(self.problem.n + 1, vertices, images) & 1)
        self._reducer.restore(y)
        return np.where(y[1:] == y[0], self.problem.upper, self.problem.lower)

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        rounded = (p.tolerance.round_up(b) for p, b in zip(self.parts, bounds, strict=True))
        return self._scaling.user_bound([*self._constants, *rounded], offset)
