"""The value and feasibility of a point in rational arithmetic, with no code of the solver's."""

from fractions import Fraction

import numpy as np
from data import Data

#: A row that is not all integers may be missed by a share of its largest term. Bounds cover the
#: discrete points within the first share, and a point is accepted within the second.
COVERED, ACCEPTED = Fraction(1e-9), Fraction(2e-9)
#: The error allowed in a reported value, as a share of the sum of its terms' magnitudes.
ROUNDING_SHARE = 1e-13


def value(data: Data, x: np.ndarray) -> Fraction:
    """The objective at ``x``."""
    (Q, q), (c, d), (z, e) = ratio(data.Q.values), ratio(data.c), ratio(x)
    quadratic = Fraction(sum(Q * z[data.Q.rows] * z[data.Q.columns]), 2 * q * e * e)
    return quadratic + Fraction(sum(c * z), d * e) + Fraction(data.offset)


def magnitude(data: Data, x: np.ndarray) -> float:
    """The sum of the magnitudes of the objective's terms at ``x``, without the offset."""
    (i, j, values), reach = data.Q, abs(x)
    return float(abs(values) @ (reach[i] * reach[j]) / 2 + abs(data.c) @ reach)


def point_fault(data: Data, x: np.ndarray, fun: float) -> str:
    """What is wrong with a point and the value reported for it, or nothing."""
    if violated := infeasibility(data, x):
        return f"the point violates {violated}"
    true = float(value(data, x))
    if not abs(fun - true) <= ROUNDING_SHARE * (magnitude(data, x) + abs(data.offset)):
        return f"fun is {fun!r}, but the point has the value {true!r}"
    return ""


def infeasibility(data: Data, x: np.ndarray, share: Fraction = ACCEPTED) -> str:
    """What ``x`` violates first, or nothing."""
    allowed = np.isfinite(x) & (data.lower <= x) & (x <= data.upper)
    allowed &= ~data.binary | (x == data.lower) | (x == data.upper)
    allowed &= ~data.integer | _whole(x)
    if not allowed.all():
        return f"variable {allowed.argmin()}"
    (a, d), (z, e) = ratio(data.A.values), ratio(x)
    sums = np.zeros(len(data.least), dtype=object)
    np.add.at(sums, data.A.rows, a * z[data.A.columns])
    sides = zip(data.least.tolist(), data.most.tolist(), _sizes(data, x).tolist(), strict=True)
    for row, (least, most, size) in enumerate(sides):
        activity, slack = Fraction(sums[row], d * e), share * Fraction(size)
        if activity + slack < least or activity - slack > most:
            return f"row {row}"
    return ""


def _sizes(data: Data, x: np.ndarray) -> np.ndarray:
    """Each row's documented size, or 0 if it is all integers and so must hold exactly."""
    rows, columns, values = data.A
    reach = np.maximum(abs(data.lower), abs(data.upper))
    reach = np.where(data.binary, reach, np.maximum(abs(x), np.minimum(1, reach)))
    discrete = data.binary | data.integer | (data.lower == data.upper)
    switches = discrete[columns] & np.isin(rows, rows[~discrete[columns]])
    sizes = np.zeros(len(data.least))
    np.maximum.at(sizes, rows, abs(values) * np.where(switches, abs(x)[columns], reach[columns]))
    steps = abs(values) * np.minimum(data.upper - data.lower, 1)[columns]
    least, most = np.full(len(sizes), np.inf), np.zeros(len(sizes))
    np.minimum.at(least, rows, np.where(steps > 0, steps, np.inf))
    np.maximum.at(most, rows, np.where(discrete[columns], 0, steps))
    sizes = np.clip(1e3 * np.where(most > 0, most, least), sizes / 1e3, sizes)
    discrete &= _whole(data.lower) & _whole(data.upper)
    exact = _whole(data.least) & _whole(data.most)
    exact[rows[~(_whole(values) & discrete[columns])]] = False
    return np.where(exact, 0, sizes)


def _whole(numbers: np.ndarray) -> np.ndarray:
    return numbers == np.round(numbers)


def ratio(floats: np.ndarray) -> tuple[np.ndarray, int]:
    """Python integers and their common denominator."""
    pairs = [entry.as_integer_ratio() for entry in np.ravel(floats).tolist()]
    common = max((below for _, below in pairs), default=1)
    integers = [above * (common // below) for above, below in pairs]
    return np.array(integers, dtype=object).reshape(np.shape(floats)), common
