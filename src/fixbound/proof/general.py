"""The steps for integers, and for continuous variables in rows. ``docs/general.md`` proves them.

All numbers are in the user's variables, for the objective to minimise and without its offset. A
*region* is a box with some *stationary* variables, whose slope is 0. Its *rows* are the problem's,
then the slope of each stationary variable. A multiplier of a row weighs its lower side if it is
positive, and its upper side if it is negative.

A *limit* is ``2 * i`` for a new lower bound on variable ``i``, and ``2 * i + 1`` for an upper one.
"""

from dataclasses import dataclass

from fixbound.proof.steps import Step
from fixbound.system.arrays import Floats, Ints

#: Sums of a few whole numbers up to this size are exact.
LARGEST_WHOLE = 2.0**50
#: Multiplies the tolerance of a row, to cover the rounding of that product.
PLAY_MARGIN = 1 + 2.0**-20
#: The members of a cut.
CUT_WIDTH = 7
#: The most steps of a variable, rows, whole points and partial points in a `Sieve`.
SIEVE_RANGE, SIEVE_ROWS, SIEVE_POINTS, SIEVE_NODES = 255, 24, 200, 2**21


@dataclass(frozen=True, eq=False)
class Tighten(Step):
    """Sets limits, each of which follows from one combination of rows and the box before the step.

    The combinations are a sparse matrix with a row for each limit.
    """

    limits: Ints
    values: Floats
    lengths: Ints
    rows: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Refute(Step):
    """Empties the region: no point of its box meets this combination of all its rows."""

    weights: Floats


@dataclass(frozen=True, eq=False)
class Enclose(Step):
    """Cuts the bounds of some variables down to ``radius``, where rows keep them below it.

    Every bound of theirs that is not below the radius is among the limits. Its combination shows
    that the variable is below the greatest size among them, if that reaches the radius.
    """

    radius: float
    limits: Ints
    lengths: Ints
    rows: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Confine(Step):
    """Discards the points at which a variable is beyond ``radius``, as far above ``bound``.

    The objective plus ``penalty`` times half the squared residual of each row has the Hessian
    ``LL'`` and a dominant diagonal on the ``curved`` variables. It is linear in the ``straight``.
    """

    radius: float
    bound: float
    curved: Ints
    straight: Ints
    penalty: Floats
    L: Floats


@dataclass(frozen=True, eq=False)
class Dual(Step):
    """Raises the bound, by writing ``weight`` times the objective as a sum of nonnegative terms.

    The free variables are mapped to ``y`` in ``[-1, 1]``, and ``z = (1, y)``. The *factors* are 1,
    each ``1 + y_i``, each ``1 - y_i``, each row's lower side and each row's upper side. The terms
    are products of two factors, cuts, equalities times ``W z``, and ``|L'z|**2``. What they miss
    is bounded over the box. With a weight of 0, a positive bound empties the region.
    """

    weight: int
    #: Two factors for each product, and its multiplier.
    pairs: Ints
    products: Floats
    #: For each cut `CUT_WIDTH` signed variables, padded with -1; a level; and a multiplier.
    #: A split says that the members' sum is not between ``level`` and ``level + 1``. A triangle has
    #: the level 1/2, and says that the products of three signed ``y`` add up to at least -1.
    members: Ints
    levels: Floats
    cuts: Floats
    equalities: Ints
    W: Floats
    L: Floats


@dataclass(frozen=True, eq=False)
class Narrow(Step):
    """Sets limits by the `Dual` just before it, and discards the rest as at least ``bound``.

    For each limit, a row of ``tangents`` holds ``w`` and then ``mu``. The objective is at least
    the dual's bound plus ``2 w'L'z - w'w``, plus ``mu`` times its equalities, plus its products of
    1 with the bounds of all variables.
    """

    bound: float
    limits: Ints
    values: Floats
    tangents: Floats


@dataclass(frozen=True, eq=False)
class Sieve(Step):
    """Raises the bound by the `Dual` just before it, whose free variables are all discrete.

    Let ``t`` count each variable's steps from its lower bound, in this order. Then entry ``j`` of
    ``L'z`` is ``2**exponent`` times a form in ``1, t_0 .. t_j`` with whole coefficients. Every
    point is evaluated at which these squares, with the dual's products of 1 and a bound, leave the
    dual's bound below this one, and at which no row of ``forms`` is negative.
    """

    bound: float
    order: Ints
    exponent: int
    #: A form has whole coefficients for ``(1, t)``, none below those of its side times its scale.
    #: The lower sides of all rows are numbered first, and then the upper ones.
    sides: Ints
    scales: Floats
    forms: Floats


@dataclass(frozen=True, eq=False)
class Evaluate(Step):
    """Raises the bound to the value of the region's only point, or empties it if a row fails."""


@dataclass(frozen=True, eq=False)
class Split(Step):
    """Makes child 0 with ``x_i <= value``, and child 1 with the rest.

    That is ``x_i >= value`` if the variable is continuous, and otherwise ``x_i > value``.
    """

    i: int
    value: float


@dataclass(frozen=True, eq=False)
class Trisect(Step):
    """For a continuous variable in no row: child 0 is at its lower bound, 1 at its upper bound,
    and in child 2 it is stationary."""

    i: int
