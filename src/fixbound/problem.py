"""The user's problem, validated once and never changed."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fixbound._core.standard import evaluate, evaluate_sparse
from fixbound.inputs import constraints as linear_constraints
from fixbound.inputs import labels, matrices, validation, variables
from fixbound.inputs.rows import Rows
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint


class Problem:
    """Optimise ``0.5 x'Qx + c'x + offset`` over ``lower <= x <= upper``.

    ``Q`` is an array, a SciPy sparse matrix, a pandas frame, a dict ``{(u, v): entry}`` or a
    NetworkX graph, which stands for its adjacency matrix. It means what the formula says, so a
    triangular ``Q`` is symmetrised, not mirrored. ``c`` and the bounds are scalars, arrays, or
    series and dicts by label. ``binary`` picks the variables that may take only their two bounds:
    True for all, a mask, indices or labels. Bad input raises ``InputError``.

    Attributes hold read-only copies: ``Q`` is dense and symmetric, ``binary`` is a mask, ``names``
    labels the variables or is None, and ``notes`` says how a file was understood.

    >>> Problem([[0, 2], [0, 0]], [1, 0], lower=-1).evaluate([1, -1])
    0.0
    """

    def __init__(
        self,
        Q: Any,
        c: Any = None,
        *,
        lower: Any = 0,
        upper: Any = 1,
        binary: Any = None,
        integer: Any = None,
        constraints: Any = None,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        matrix, names = labels.quadratic("Q", Q, names, c)
        n = matrix.shape[0]
        matrix = matrices.adjacency(matrix) if labels.is_graph(Q) else matrices.symmetrised(matrix)
        self.c: Floats = labels.linear("c", c, Q, n, names)
        self.lower, self.upper = variables.box(lower, upper, n, names)
        self.binary: Mask = variables.mask("binary", binary, n, names)
        self.integer: Mask = variables.mask("integer", integer, n, names)
        if integer is not None:
            variables.round_inwards(self.lower, self.upper, self.binary, self.integer, names)
        self.rows: Rows = linear_constraints.parse(constraints, n, names)
        self.offset = validation.scalar("offset", offset)
        self.maximize = validation.flag("maximize", maximize)
        self.names = names
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes or ())
        self._check_range(matrix)
        self.is_sparse = not isinstance(matrix, np.ndarray)
        if isinstance(matrix, np.ndarray):
            self.Q = matrix
        else:
            self.entries = matrices.compressed(matrix)
        _freeze(self)

    @classmethod
    def qubo(
        cls,
        Q: Any,
        *,
        constraints: Any = None,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """Optimise ``x'Qx + offset`` over ``{0,1}^n``. Each entry, key or edge counts once."""
        Q, names = labels.quadratic("Q", Q, names)
        return cls(
            Q + Q.T,
            binary=True,
            constraints=constraints,
            offset=offset,
            maximize=maximize,
            names=names,
            notes=notes,
        )

    @classmethod
    def maxcut(
        cls,
        W: Any,
        *,
        constraints: Any = None,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """Maximise the weight of the edges between the sides ``x = 0`` and ``x = 1``.

        ``W`` is symmetric or holds each edge once: a triangular matrix, a dict or a graph.
        Parallel edges of a multigraph add up, and loops are ignored.
        """
        weights, names = labels.quadratic("W", W, names)
        once = True if labels.is_graph(W) else None if labels.is_dict(W) else False
        weights = matrices.edge_weights(weights, names, once=once)
        degrees: Floats = weights.sum(axis=1)
        return cls(
            0 - 2 * weights,
            degrees,
            binary=True,
            constraints=constraints,
            maximize=True,
            names=names,
            notes=notes,
        )

    @classmethod
    def ising(
        cls,
        h: Any,
        J: Any,
        *,
        constraints: Any = None,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """Optimise ``h's + s'Js + offset`` over ``{-1,1}^n``. Each entry of ``J`` counts once."""
        couplings, names = labels.quadratic("J", J, names, h)
        return cls(
            couplings + couplings.T,
            labels.linear("h", h, J, couplings.shape[0], names),
            lower=-1,
            binary=True,
            constraints=constraints,
            offset=offset,
            maximize=maximize,
            names=names,
            notes=notes,
        )

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.c)

    @cached_property
    def Q(self) -> Floats:
        """The symmetric matrix. A sparse problem builds it when it is first read."""
        validation.check_size("Q", self.n)
        matrix = self.entries.dense()
        matrix.setflags(write=False)
        return matrix

    @cached_property
    def entries(self) -> Csr:
        """The nonzeros of ``Q``, in both triangles. ``entries.scipy()`` is a sparse array."""
        entries = Csr.from_dense(self.Q)
        _freeze(entries)
        return entries

    @property
    def discrete(self) -> Mask:
        """The variables that are binary or integer."""
        return self.binary | self.integer

    @property
    def constraints(self) -> "LinearConstraint":
        """A copy of all the rows, with a sparse matrix. It has no rows if the problem has none."""
        from scipy.optimize import LinearConstraint

        rows = self.rows
        return LinearConstraint(rows.matrix.scipy(), rows.lower.copy(), rows.upper.copy())

    def evaluate(self, x: Any) -> float:
        """The objective at ``x``, an array or values by label. It need not be feasible."""
        values = labels.in_order("x", x, self.n, self.names)
        return self.value(validation.vector("x", values, self.n, self.names), self.offset)

    def value(self, x: Floats, offset: float) -> float:
        """`evaluate` for the solver: ``x`` is not checked, and the offset is the caller's."""
        if not self.is_sparse:
            return evaluate(self.Q, self.c, x, offset)
        Q = self.entries
        return evaluate_sparse(Q.starts, Q.columns, Q.values, self.c, x, offset)

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        parts = [f"{sense} over {self.n} variables", f"{self.binary.sum()} two-valued"]
        if integers := (self.integer & ~self.binary).sum():
            parts.append(f"{integers} integer")
        if m := len(self.rows):
            parts.append(f"{m} constraint{'s' * (m > 1)}")
        return f"<Problem: {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        """The matrix travels only in the form in which it is stored."""
        derived = "Q" if self.is_sparse else "entries"
        return {name: value for name, value in vars(self).items() if name != derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copying and pickling make arrays writable again. Release 0.1.0 had fewer attributes."""
        n = len(state["c"])
        vars(self).update(integer=np.zeros(n, bool), rows=Rows.empty(n), is_sparse=False)
        vars(self).update(state)
        _freeze(self)

    def _check_range(self, matrix: matrices.Matrix) -> None:
        """Refuses an objective or a row that has no limit on the box, or that could overflow."""
        reach = np.maximum(-self.lower, self.upper)
        if reach.max(initial=0) == np.inf:
            variables.check_infinite(self, matrix.diagonal())
            sides = np.abs([self.lower, self.upper])
            reach = np.where(np.isinf(sides), 1, sides).max(axis=0)
        matrices.check_range(matrix, self.c, reach, self.names)
        if len(self.rows):
            linear_constraints.check_range(self.rows, reach)


def _freeze(holder: Problem | Rows | Csr) -> None:
    """Makes every array within read-only, and aligned: Dask may deliver one that is not."""
    attributes = vars(holder)
    for name, value in attributes.items():
        if isinstance(value, np.ndarray):
            attributes[name] = value = value if value.flags.aligned else value.copy()
            value.setflags(write=False)
        elif isinstance(value, Rows | Csr):
            _freeze(value)
