"""The user's problem, validated once and never changed."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fixbound._core.standard import evaluate, evaluate_sparse
from fixbound.errors import InputError
from fixbound.inputs import constraints as linear_constraints
from fixbound.inputs import graphs, labels, matrices, ocean, validation, variables
from fixbound.inputs.rows import Rows
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint


class Problem:
    """A quadratic program, checked once and never changed.

    ::

        minimise (or maximise)  0.5 x'Qx + c'x + offset
        subject to              lower <= x <= upper
                                constraints.lb <= constraints.A @ x <= constraints.ub
                                x[i] is lower[i] or upper[i], for i in binary
                                x[i] is an integer, for i in integer

    `qubo`, `ising`, `maxcut` and `from_dimod` build one from other forms, and `fixbound.read` from
    a file.

    Parameters
    ----------
    Q : (n, n) array_like, sparse matrix, DataFrame, dict or graph
        It need not be definite or symmetric. It means what the formula says, so a triangular ``Q``
        is symmetrised, not mirrored. A dict ``{(u, v): entry}`` and a frame label the variables. A
        NetworkX or rustworkx graph stands for its adjacency matrix.
    c : float, (n,) array_like, Series or dict, optional
        The linear terms; 0 by default.
    lower, upper : float, (n,) array_like, Series or dict
        The bounds; 0 and 1 by default. A bound may be infinite if the problem has constraints or
        integers, or if the objective is strictly convex in that variable (concave, to maximise).
    binary : bool, mask, indices or labels, optional
        The variables that take only their two bounds. True means all.
    integer : bool, mask, indices or labels, optional
        The variables that take only integers. Their bounds are rounded inwards.
    constraints : LinearConstraint, tuple or a list of those, optional
        As in `scipy.optimize.milp`, dense or sparse. In a tuple ``(A, lb, ub)``, ``A`` may also be
        a frame whose columns are the variables, or a dict or series by label for one row.
    offset : float
        A constant in the objective.
    maximize : bool
        Whether to maximise.
    names : sequence of hashable, optional
        The labels of the variables. For labelled input they set the order.
    notes : sequence of str
        Remarks to keep with the problem, such as how a file was understood.

    Attributes
    ----------
    Q, c, lower, upper : ndarray
        Read-only copies in float64. ``Q`` is symmetric.
    binary, integer : ndarray of bool
        An integer with at most two values is in both.
    constraints : LinearConstraint
        All the rows.
    is_sparse : bool
        Whether ``Q`` is stored as its `entries`, as it is for large sparse input.
    offset, maximize, names, notes
        As given. ``names`` is a tuple, or None without labels.

    Raises
    ------
    InputError
        For bad input, with the argument and the entry or row in its message.

    Examples
    --------
    >>> problem = Problem([[0, 2], [0, 0]], [1, 0], lower=-1, constraints=([1, 1], 0, 0))
    >>> problem
    <Problem: minimise over 2 variables, 0 two-valued, 1 constraint>
    >>> problem.evaluate([-1, 1])
    -2.0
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
        matrix = matrices.adjacency(matrix) if graphs.is_graph(Q) else matrices.symmetrised(matrix)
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
        offset: float = 0,
        *,
        constraints: Any = None,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """The problem of optimising ``x'Qx + offset`` over ``{0,1}^n``.

        `fixbound.solve_qubo` describes the data, and `Problem` ``names`` and ``notes``.

        >>> Problem.qubo({("a", "a"): -1, ("a", "b"): 3}).evaluate({"a": 1, "b": 1})
        2.0
        """
        Q, offset = ocean.with_offset(Q, 2, offset)
        Q, names = labels.quadratic("Q", Q, names)
        return cls(
            matrices.with_transpose("Q", Q),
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
        weight: graphs.Weight = "weight",
        constraints: Any = None,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """The problem of maximising the weight of the edges between ``x = 0`` and ``x = 1``.

        `fixbound.solve_maxcut` describes the data, and `Problem` ``names`` and ``notes``.

        >>> Problem.maxcut([("a", "b", 2), ("b", "c", 3)]).evaluate({"a": 0, "b": 1, "c": 0})
        5.0
        """
        W = graphs.edges_or_matrix("W", W, weight)
        weights, names = labels.quadratic("W", W, names)
        once = True if graphs.is_graph(W) else None if labels.is_dict(W) else False
        weights = matrices.edge_weights(weights, names, once=once)
        return cls(
            0 - 2 * weights,
            matrices.degrees(weights),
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
        J: Any = None,
        offset: float = 0,
        *,
        constraints: Any = None,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """The problem of optimising ``h's + s'Js + offset`` over ``{-1,1}^n``.

        `fixbound.solve_ising` describes the data, and `Problem` ``names`` and ``notes``.

        >>> Problem.ising([1, 0], {(0, 1): 2}).evaluate([-1, 1])
        -3.0
        """
        if J is None:
            h, J, offset = ocean.with_offset(h, 3, offset)
        if J is None:
            raise InputError("J is missing; give h and J, or the tuple (h, J, offset)")
        couplings, names = labels.quadratic("J", J, names, h)
        return cls(
            matrices.with_transpose("J", couplings),
            labels.linear("h", h, J, couplings.shape[0], names),
            lower=-1,
            binary=True,
            constraints=constraints,
            offset=offset,
            maximize=maximize,
            names=names,
            notes=notes,
        )

    @classmethod
    def from_dimod(cls, model: Any, *, notes: Sequence[str] = ()) -> "Problem":
        """The problem of minimising the energy of a dimod model.

        Parameters
        ----------
        model : BinaryQuadraticModel, QuadraticModel or ConstrainedQuadraticModel
            Its variables keep their labels and their order. Constraints must be linear and hard.
        notes : sequence of str
            As in `Problem`.
        """
        return cls(**ocean.arguments(model), notes=notes)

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
        """The objective at a point, summed in twice the precision of a float.

        Parameters
        ----------
        x : (n,) array_like, Series or dict
            A value for every variable. It need not be feasible.
        """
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
        if np.count_nonzero(np.isinf(reach)):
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
        if type(value) is np.ndarray:
            if not value.flags.aligned:
                attributes[name] = value = value.copy()
            value.setflags(write=False)
        elif type(value) in (Rows, Csr) and len(value):
            _freeze(value)
