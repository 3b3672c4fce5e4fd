"""The user's problem, validated once and never changed."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from fixbound._core.standard import evaluate
from fixbound.inputs import labels, validation
from fixbound.system.arrays import Floats, Mask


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
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        matrix, names = labels.quadratic("Q", Q, names, c)
        n = len(matrix)
        if labels.is_graph(Q):
            matrix += matrix.T - np.diag(matrix.diagonal())
        elif (matrix != matrix.T).any():
            matrix = (matrix + matrix.T) / 2
        self.Q: Floats = matrix
        self.c: Floats = labels.linear("c", c, Q, n, names)
        self.lower, self.upper = validation.box(
            labels.in_order("lower", lower, n, names, default=0),
            labels.in_order("upper", upper, n, names, default=1),
            n,
            names,
        )
        self.binary: Mask = validation.mask(labels.chosen(binary, n, names), n)
        self.offset = validation.scalar("offset", offset)
        self.maximize = validation.flag("maximize", maximize)
        self.names = names
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes or ())
        validation.check_range(self.Q, self.c, self.lower, self.upper, names)
        self._freeze()

    @classmethod
    def qubo(
        cls,
        Q: Any,
        *,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """Optimise ``x'Qx + offset`` over ``{0,1}^n``. Each entry, key or edge counts once."""
        Q, names = labels.quadratic("Q", Q, names)
        return cls(Q + Q.T, binary=True, offset=offset, maximize=maximize, names=names, notes=notes)

    @classmethod
    def maxcut(
        cls, W: Any, *, names: Sequence[Hashable] | None = None, notes: Sequence[str] = ()
    ) -> "Problem":
        """Maximise the weight of the edges between the sides ``x = 0`` and ``x = 1``.

        ``W`` is symmetric or holds each edge once: a triangular matrix, a dict or a graph.
        Parallel edges of a multigraph add up, and loops are ignored.
        """
        weights, names = labels.quadratic("W", W, names)
        np.fill_diagonal(weights, 0)
        if labels.is_graph(W) or (
            labels.is_dict(W) and not np.logical_and(weights, weights.T).any()
        ):
            weights = weights + weights.T
        weights = validation.edge_weights(weights, names)
        degrees = weights.sum(axis=1)
        return cls(0 - 2 * weights, degrees, binary=True, maximize=True, names=names, notes=notes)

    @classmethod
    def ising(
        cls,
        h: Any,
        J: Any,
        *,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """Optimise ``h's + s'Js + offset`` over ``{-1,1}^n``. Each entry of ``J`` counts once."""
        couplings, names = labels.quadratic("J", J, names, h)
        return cls(
            couplings + couplings.T,
            labels.linear("h", h, J, len(couplings), names),
            lower=-1,
            binary=True,
            offset=offset,
            maximize=maximize,
            names=names,
            notes=notes,
        )

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.c)

    def evaluate(self, x: Any) -> float:
        """The objective at ``x``, an array or values by label. It need not be feasible."""
        values = labels.in_order("x", x, self.n, self.names)
        point = validation.vector("x", values, self.n, self.names)
        return evaluate(self.Q, self.c, point, self.offset)

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        return f"<Problem: {sense} over {self.n} variables, {self.binary.sum()} two-valued>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copying and pickling make arrays writable again, and Dask may misalign them."""
        for name, value in state.items():
            is_array = isinstance(value, np.ndarray)
            setattr(self, name, np.require(value, requirements="A") if is_array else value)
        self._freeze()

    def _freeze(self) -> None:
        for array in (self.Q, self.c, self.lower, self.upper, self.binary):
            array.setflags(write=False)
