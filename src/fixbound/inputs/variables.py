"""The values that each variable may take."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs import labels, validation
from fixbound.inputs.validation import LARGEST, Names, place
from fixbound.system.arrays import Floats, Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem


def box(lower: Any, upper: Any, n: int, names: Names) -> tuple[Floats, Floats]:
    """Bounds that do not cross. A dict may leave variables at 0 and 1."""
    low = _bounds("lower", labels.in_order("lower", lower, n, names, default=0), n, names)
    high = _bounds("upper", labels.in_order("upper", upper, n, names, default=1), n, names)
    crossed = low > high
    if np.count_nonzero(crossed):
        i = int(crossed.argmax())
        raise InputError(
            f"the bounds cross: {place('lower', [i], names)} is {low[i]} "
            f"and {place('upper', [i], names)} is {high[i]}"
        )
    return low, high


def mask(argument: str, value: Any, n: int, names: Names) -> Mask:
    """Some of the variables, from None, one bool, ``n`` bools, indices or labels."""
    if value is None or isinstance(value, (bool, np.bool_)):
        return np.ones(n, bool) if value else np.zeros(n, bool)
    value = labels.chosen(argument, value, n, names)
    array = validation.array(argument, list(value) if isinstance(value, set | frozenset) else value)
    if array.dtype == bool:
        if array.shape != (n,):
            raise InputError(f"{argument} must have shape ({n},), but has shape {array.shape}")
        return array.copy()
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{argument} must be True, False, a mask of bools or a list of indices")
    outside = array[(array < -n) | (array >= n)]
    if outside.size:
        raise InputError(f"{argument} holds the index {outside[0]}, but there are {n} variables")
    chosen = np.zeros(n, dtype=bool)
    chosen[array.astype(np.intp)] = True
    if chosen.sum() < array.size:
        raise InputError(f"{argument} repeats an index; if it is a mask, give it as bools")
    return chosen


def round_inwards(lower: Floats, upper: Floats, binary: Mask, integer: Mask, names: Names) -> None:
    """Tightens the bounds of integers in place, and marks those with two values as binary.

    Bounds that hold no integer stay, and the solver proves the problem infeasible.
    """
    low, high = np.ceil(lower) + 0.0, np.floor(upper) + 0.0
    clash = binary & integer & ((low != lower) | (high != upper))
    if clash.any():
        i = int(clash.argmax())
        raise InputError(
            f"{place('x', [i], names)} is both binary and integer, "
            f"but its two values are {lower[i]} and {upper[i]}"
        )
    rounded = integer & (low <= high)
    lower[rounded], upper[rounded] = low[rounded], high[rounded]
    binary |= rounded & (high - low <= 1)


def check_infinite(problem: "Problem", diagonal: Floats) -> None:
    """Refuses an infinite bound where nothing else could keep the variable finite."""
    reasons = {"for a binary variable": problem.binary}
    if not (len(problem.rows) or problem.integer.any()):
        shape = "concave" if problem.maximize else "convex"
        loose = diagonal >= 0 if problem.maximize else diagonal <= 0
        reasons[f"unless the objective is strictly {shape} in that variable"] = loose
    for reason, wrong in reasons.items():
        for argument, bounds in ("lower", problem.lower), ("upper", problem.upper):
            if (found := wrong & np.isinf(bounds)).any():
                i = int(found.argmax())
                where = place(argument, [i], problem.names)
                raise InputError(f"{where} is {bounds[i]}: it must be finite {reason}")


def feasible_point(argument: str, value: Any, problem: "Problem") -> Floats:
    """A point that keeps the bounds, the integers and the rows."""
    n, names, rows = problem.n, problem.names, problem.rows
    x = validation.vector(argument, labels.in_order(argument, value, n, names), n, names)
    at_bound = (x == problem.lower) | (x == problem.upper)
    outside = ~at_bound & (problem.binary | (x < problem.lower) | (x > problem.upper))
    if (wrong := outside | (problem.integer & (x != np.rint(x)))).any():
        i = int(wrong.argmax())
        low, high = problem.lower[i], problem.upper[i]
        allowed = f"be {low} or {high}" if problem.binary[i] else f"lie in [{low}, {high}]"
        allowed = allowed if outside[i] else "be an integer"
        raise InputError(f"{place(argument, [i], names)} is {x[i]}, but must {allowed}")
    if len(rows) and (violated := rows.violated(problem, x)).any():
        i = int(violated.argmax())
        low, high = rows.lower[i], rows.upper[i]
        allowed = f"be {low}" if low == high else f"lie in [{low}, {high}]"
        raise InputError(
            f"{argument} violates {rows.name(i)} of the constraints, "
            f"which is {(rows.matrix @ x)[i]} there but must {allowed}"
        )
    return x


def _bounds(argument: str, value: Any, n: int, names: Names) -> Floats:
    """One side of the box. A single value is broadcast first, so an error names a variable."""
    if isinstance(value, int | float) and abs(value) <= LARGEST:
        return np.full(n, float(value))
    array = validation.array(argument, value)
    if array.shape in ((), (1,)):
        array = np.broadcast_to(array, n)
    return validation.vector(argument, array, n, names, -np.inf if argument == "lower" else np.inf)
