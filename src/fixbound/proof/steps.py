"""The steps by which the search justifies its bound. Plain data, with no arithmetic.

**Standard form.** With ``x = (lower + upper) / 2 + y * (upper - lower) / 2`` and ``y_0 = 1``, the
objective to minimise is a constant plus ``y'Cy`` times a unit, up to a known error. ``C``
is symmetric, holds integers, and ``sum |C| < 2**52``, so every sum of its entries is exact. A
variable is *two-valued* if it is vertex 0, if the user says so, or if ``C_ii <= 0``.

**Presolve** replaces the problem by one whose minimum is no higher. What is left falls into
*parts*: the connected components without vertex 0, in the order of their first variables. Each part
has vertex 0 (with ``C_00 = 0``) and then its variables in order.

**The tree** of a part follows one point ``y*``: a minimiser with the most variables at a bound.
A *region* is a set of assumptions on ``y*``: merged variables, the kind of each remaining one, and
linear rows ``row @ y >= 0``. Merging ``y_i = s y_j`` adds ``s`` times row and column ``i`` of ``C``
to ``j`` (likewise in the rows) and deletes ``i``; the others keep their order. Indices in a step
refer to the region as it is before the step.

A *signed vertex* is ``2 * i`` for ``+y_i`` and ``2 * i + 1`` for ``-y_i``.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats, Ints
from fixbound.system.csr import Csr

#: Arrays by name, as a certificate or a checkpoint holds them.
Members = dict[str, NDArray[Any]]

#: Kinds of variable. An interior one lies strictly inside its bounds, so ``C[i] @ y = 0``.
TWO_VALUED, CONTINUOUS, INTERIOR = 0, 1, 2

#: Presolve rules. Indices are those of the whole standard form: a removed variable keeps its index
#: and leaves a zero row, and constants collect in ``C_00``.
#:
#: DOMINATE ``y_i = s y_j`` for a two-valued ``j``, if ``-s C_ij`` is at least the sum of
#: ``|C_ik|`` over ``k`` other than ``i`` and ``j``, plus ``C_ii`` if ``i`` is continuous.
#:
#: MIRROR ``y_i = 1`` for a two-valued ``i`` whose component has no edge to vertex 0.
#:
#: ELIMINATE a two-valued ``i`` with exactly three neighbours, all two-valued. With ``a = C[i]``,
#: each pair ``j, k`` of them (the third is ``l``) adds
#: ``-sign(a_j a_k) floor((|a_j| + |a_k| - |a_l|) / 2)`` to ``C_jk`` and ``C_kj``. ``C_00`` gains
#: ``C_ii`` and the largest constant that keeps the new terms below ``-2 |a @ y|`` at all signs.
DOMINATE, MIRROR, ELIMINATE = 0, 1, 2

#: A certificate may ask for all points to be evaluated exactly, with up to this many variables.
EXHAUSTIVE_VARIABLES = 22


@dataclass(frozen=True, eq=False)
class IntegerRows:
    """The constraints ``lows <= matrix @ y <= highs``, of integers over two-valued vertices.

    In a region each has a *canonical form* ``|a @ y| <= h``: after merging, the variables' terms
    are divided by their gcd, the sides move inwards to the nearest values of the right parity
    within the terms' reach, and ``a_0`` centres them. ``h < 0`` if no point meets the row. If all
    do, it is gone.

    With ``m`` rows, row ``m + k`` is the *count* of row ``k``, unless all its ``|a_j|`` are 1. It
    has their signs, and says how many terms can be positive, and how many negative.

    Presolve leaves their variables alone, but for MIRROR where every row of the component has
    ``low = -high``. Rows join components. A part has the rows of its variables, in their order, and
    rows without any make one last part.
    """

    matrix: Csr
    lows: Floats
    highs: Floats


@dataclass(frozen=True, eq=False)
class RowSources:
    """For each of the user's rows, the integer row (or -1) that is about ``scale`` times it."""

    targets: Ints
    scales: Floats


@dataclass(frozen=True, eq=False)
class Preamble:
    """The standard form and its presolve."""

    matrix: Floats  #: ``C`` before presolve, with ``C_00 = 0``
    exponent: int  #: one unit of ``C`` is ``factor * 2**exponent`` in the user's objective
    #: A row ``(rule, i, signed vertex that replaces y_i, or 0)`` for each, in order.
    reductions: Ints
    factor: float = 1.0
    constraints: tuple[IntegerRows, RowSources] | None = None

    def members(self) -> Members:
        """As a certificate holds it."""
        members = {
            "matrix": np.asarray(self.matrix, "<f8"),
            "exponent": np.array(self.exponent, "<i8"),
            "reductions": np.asarray(self.reductions, "<i8").reshape(-1, 3),
            "factor": np.array(self.factor, "<f8"),
        }
        if self.constraints is not None:
            rows, sources = self.constraints
            A = rows.matrix
            arrays = A.starts, A.columns, A.values, rows.lows, rows.highs, *vars(sources).values()
            for (name, dtype), array in zip(ROW_MEMBERS.items(), arrays, strict=True):
                members[name] = np.asarray(array, dtype)
        return members


#: The members that hold a preamble's constraints, and their types.
ROW_MEMBERS = {
    "row_starts": "<i8",
    "row_columns": "<i4",
    "row_values": "<f8",
    "row_lows": "<f8",
    "row_highs": "<f8",
    "row_targets": "<i4",
    "row_scales": "<f8",
}


def constraints_in(members: Members, size: int) -> tuple[IntegerRows, RowSources]:
    """The constraints of a preamble with this many vertices, unchecked."""
    starts, columns, values, lows, highs, targets, scales = (members[k] for k in ROW_MEMBERS)
    return IntegerRows(Csr(starts, columns, values, size), lows, highs), RowSources(targets, scales)


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers that give ``y'Cy >= b'lam + sum(d) + y'Zy`` on a region, where

    ``Z = C + sym(C[interior]' W) - sum lam (ss' - Diag(s*s)) / 2 - sym(e_0 nu' rows) - Diag(d)``,

    ``sym(M) = (M + M') / 2``, ``s`` is a cut's vector of signs and ``b = (1 - size) / 2``.
    In a proof ``Z`` has a Cholesky factor, with a margin for rounding.

    Constraints add products. A *side* ``2 k`` is ``t @ y = h - a @ y >= 0`` for the canonical row
    ``k``, and ``2 k + 1`` has a plus. With its row ``v`` of ``V``, ``Z`` loses ``sym(t v')``, and
    the bound gains ``2 h min(0, v_0 - sum of the other |v_j|)``. On an equation ``v`` is free.
    """

    cuts: Ints  #: a row of signed vertices for each cut: an odd number, distinct, padded with -1
    lam: Floats  #: one for each cut; at least 0, unless a row makes a triangle hold with equality
    d: Floats  #: one for each vertex; at most 0 unless it is two-valued
    nu: Floats  #: at least 0, one for each row of the region, then one for a step's trial row
    W: Floats  #: one row for each interior variable
    sides: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    V: Floats = field(default_factory=lambda: np.empty((0, 0)))  #: one row for each side


@dataclass(frozen=True, eq=False)
class Step:
    """One inference about a region. Each kind of model has its own, besides `Close`."""


@dataclass(frozen=True, eq=False)
class Bound(Step):
    """Raises the region's bound, which its descendants inherit."""

    dual: Dual


@dataclass(frozen=True)
class Enumerate(Step):
    """Raises the bound to the least value over all feasible signs. Every variable is two-valued."""


#: The format's limits on a `Backtrack`: on ``sum |C|`` over the gcd, so that no sum is rounded; on
#: the variables times themselves or the rows; and on the variables times the partial points.
BACKTRACK_MAGNITUDE, BACKTRACK_SIZE, BACKTRACK_WORK = 2**46, 2**20, 2**27


@dataclass(frozen=True, eq=False)
class Backtrack(Step):
    """Raises the bound, as a search that picks one variable of each one-hot row finds no less."""

    rows: Ints  #: they hold each variable once
    bound: float


#: The format's limits on an `Independent`: its vertices, and those that its search covers.
INDEPENDENT_SIZE, INDEPENDENT_WORK = 2**11, 2**27


@dataclass(frozen=True, eq=False)
class Independent(Step):
    """Raises the bound of a linear objective, as no picks without a conflict gain more.

    To pick a variable is to give it the sign that lowers the value.
    """

    variables: Ints  #: all with a cost, the greatest gains first
    bound: float


#: The format's limits on a `Decode`: its vertices, and the partial points that it visits.
MOST_DECODED_VERTICES, MOST_DECODED = 512, 2**23


@dataclass(frozen=True, eq=False)
class Decode(Step):
    """Raises the bound of a two-valued region to ``cutoff``, or to the least value below that.

    It follows a `Bound` of its record, with no merge between. A point lies above that bound by at
    least ``|L'y|**2`` plus the weighted slacks of the cuts, where ``L`` is the factor of ``Z`` that
    is triangular in ``order``. A partial point is dropped if a row cannot be met, or if the terms
    that it settles reach ``cutoff``. In a list, the points that are listed do not count.
    """

    order: Ints
    cutoff: float


@dataclass(frozen=True, eq=False)
class Monotone(Step):
    """Fixes each ``y_i = s`` for which ``-s C_0i`` exceeds the sum of the other ``|C_ij|``.

    The sum leaves out ``C_ii`` if ``i`` is two-valued. No constraint may hold ``i``.
    """

    fixed: Ints  #: signed vertices that equal 1


@dataclass(frozen=True, eq=False)
class TwoValued(Step):
    """Marks continuous variables as two-valued, since ``C`` is definite on those inside at ``y*``.

    For each, ``v'Cv <= 0`` where ``v`` is 1 on the variable and its witness on the interior ones.
    """

    variables: Ints
    witnesses: Floats  #: a row for each variable, a column for each interior variable


@dataclass(frozen=True, eq=False)
class SlackFix(Step):
    """Merges variables by the latest ``Bound`` of this record, with ``shift`` taken off its ``d``.

    Wherever ``|a @ y| >= r``, that dual's bound rises by ``r**2 / (a' inverse(Z) a)``. This bounds
    the region that each merge ``y_i = s y_j`` discards. For a two-valued ``i`` and ``j``,
    ``a = e_i - s e_j`` and ``r = 2``. For a continuous ``i``, ``j`` is 0, and ``y_i != s`` implies
    ``s C[i] @ y >= 0``, so ``a = s C[i] + r e_0``. No ``j`` is itself merged in the same step.
    """

    shift: float
    variables: Ints
    images: Ints  #: the signed vertex ``s y_j`` of each
    reaches: Floats  #: ``r`` of each


@dataclass(frozen=True, eq=False)
class Agreement(Step):
    """Discards the points at which fewer than ``least`` of these two-valued signed vertices are 1.

    The dual bounds them with the trial row ``2 (least - 1) - count - sum(vertices) >= 0``. If
    ``least`` is their count, all are fixed. If not, the region gains the row
    ``sum(vertices) + count - 2 least >= 0``.
    """

    vertices: Ints
    least: int
    dual: Dual


@dataclass(frozen=True, eq=False)
class GradientFix(Step):
    """Fixes a continuous ``y_i = s``. The dual bounds the rest, by the row ``s C[i] @ y >= 0``."""

    vertex: int  #: the signed vertex that equals 1
    dual: Dual


@dataclass(frozen=True, eq=False)
class Propagate(Step):
    """Merges each variable into its image, since its row is violated wherever the two differ."""

    variables: Ints
    images: Ints
    rows: Ints


@dataclass(frozen=True)
class Infeasible(Step):
    """Raises the bound to infinity, since no point of the region meets this row."""

    row: int


@dataclass(frozen=True)
class Branch(Step):
    """Replaces the region by child 0 with ``y_i = y_j`` and child 1 with ``y_i = -y_j``, ``j < i``.

    Both are two-valued, or ``i`` is continuous, ``j`` is 0, and child 2 has ``i`` interior.
    """

    i: int
    j: int


@dataclass(frozen=True)
class Close(Step):
    """Makes the region a leaf, at the bound that it has."""


@dataclass(frozen=True, eq=False)
class Record:
    """Work on one open region, which stays open unless the last step is ``Branch`` or ``Close``.

    A root starts at the bound ``-sum |C_ij|`` over ``i != j``, plus ``C_ii`` over its two-valued
    variables. The bound of a part is the least over its leaves, open regions and discarded regions.
    If all its variables are two-valued, that rounds up to ``sum(C)`` plus a multiple of the gcd of
    every ``8 C_ij`` and every ``4 sum_j C_ij``, over ``j != i``. A bound above every value of
    ``y'Cy`` on the box shows that the part has no point.
    """

    part: int
    path: bytes  #: the child taken at each branching from the root
    steps: tuple[Step, ...]
