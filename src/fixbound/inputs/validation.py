"""Turns the user's numbers into fresh float64 arrays, or says what is wrong and where."""

from collections import Counter
from collections.abc import Hashable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.system.arrays import Floats, Mask

Names = tuple[Hashable, ...] | None

#: The largest magnitude of a number or of the objective. The rest of float64 is room for sums.
LARGEST = 1e300
#: The most variables that sparse input may have. The dense matrix then takes 3.2 GB.
MOST_VARIABLES = 20_000


def place(argument: str, index: Iterable[Any], names: Names) -> str:
    """An entry as the user would write it, such as ``Q[0, 2]`` or ``lower['a']``."""
    labels = [str(i) if names is None else repr(names[i]) for i in index]
    return f"{argument}[{', '.join(labels)}]" if labels else argument


def scalar(argument: str, value: Any) -> float:
    """One finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, float | int | Real | Decimal | np.bool_):
        raise InputError(f"{argument} is {value!r:.40}, which is not a real number")
    try:
        number = float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{argument} does not fit in a float") from None
    if not abs(number) <= LARGEST:
        reason = "the objective could overflow" if np.isfinite(number) else "it must be finite"
        raise InputError(f"{argument} is {number}: {reason}")
    return number


def square(argument: str, value: Any, names: Names) -> Floats:
    """A square matrix, from anything that NumPy reads or from a SciPy sparse one."""
    if hasattr(value, "toarray"):
        check_size(argument, max(value.shape))
        value = value.toarray()
    array = _array(argument, value)
    if array.shape == (0,):
        array = array.reshape(0, 0)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        found = f"shape {array.shape}" if array.ndim else f"type {type(value).__name__}"
        raise InputError(f"{argument} must be a square matrix, but has {found}")
    if names is not None and len(names) != len(array):
        raise InputError(f"there are {len(names)} names, but {argument} has {len(array)} rows")
    return _floats(argument, array, names)


def vector(argument: str, value: Any, n: int, names: Names) -> Floats:
    """``n`` numbers, from as many or from a scalar."""
    if isinstance(value, int | float):
        return np.full(n, scalar(argument, value))
    array = _array(argument, value)
    if array.ndim == 0:
        return np.full(n, scalar(argument, array))
    if array.shape != (n,):
        raise InputError(f"{argument} must have shape ({n},), but has shape {array.shape}")
    return _floats(argument, array, names)


def box(lower: Any, upper: Any, n: int, names: Names) -> tuple[Floats, Floats]:
    """Finite bounds that do not cross."""
    low, high = _bounds("lower", lower, n, names), _bounds("upper", upper, n, names)
    crossed = low > high
    if crossed.any():
        i = int(crossed.argmax())
        raise InputError(
            f"the bounds cross: {place('lower', [i], names)} is {low[i]} "
            f"and {place('upper', [i], names)} is {high[i]}"
        )
    return low, high


def mask(value: Any, n: int) -> Mask:
    """The two-valued variables, from None, one bool, ``n`` bools or indices."""
    if value is None or isinstance(value, bool | np.bool_):
        return np.full(n, bool(value))
    array = _array("binary", list(value) if isinstance(value, set | frozenset) else value)
    if array.dtype == bool:
        if array.shape != (n,):
            raise InputError(f"binary must have shape ({n},), but has shape {array.shape}")
        return array.copy()
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError("binary must be True, False, a mask of bools or a list of indices")
    outside = array[(array < -n) | (array >= n)]
    if outside.size:
        raise InputError(f"binary holds the index {outside[0]}, but there are {n} variables")
    chosen = np.zeros(n, dtype=bool)
    chosen[array.astype(np.intp)] = True
    if chosen.sum() < array.size:
        raise InputError("binary repeats an index; if it is a mask, give it as bools")
    return chosen


def flag(argument: str, value: Any) -> bool:
    """True or False. Text is refused, as ``"false"`` would count as true."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"{argument} must be True or False, not {value!r:.40}")
    return bool(value)


def distinct(argument: str, labels: Iterable[Hashable]) -> tuple[Hashable, ...]:
    """Labels, no two of them equal."""
    try:
        names = tuple(labels)
        repeats = len(set(names)) < len(names)
    except TypeError:
        raise InputError(f"{argument} must be a sequence of hashable labels") from None
    if repeats:
        raise InputError(f"{Counter(names).most_common(1)[0][0]!r} is repeated in {argument}")
    return names


def edge_weights(W: Floats, names: Names) -> Floats:
    """The symmetric weights without loops, from a symmetric or a triangular matrix."""
    above, below = np.triu(W, 1), np.tril(W, -1).T
    if not above.any():
        above = below
    elif below.any() and (above != below).any():
        i, j = np.argwhere(above != below)[0]
        raise InputError(
            f"W must be symmetric, or triangular with each edge once, but "
            f"{place('W', (i, j), names)} is {W[i, j]} and {place('W', (j, i), names)} is {W[j, i]}"
        )
    return above + above.T


def check_size(argument: str, n: int) -> None:
    """Refuses sparse input whose dense matrix would exhaust the machine."""
    if n > MOST_VARIABLES:
        raise InputError(
            f"{argument} has {n:,} variables and would take {8e-9 * n * n:,.1f} GB as a dense "
            f"matrix; the limit is {MOST_VARIABLES:,} variables"
        )


def check_range(Q: Floats, c: Floats, lower: Floats, upper: Floats, names: Names) -> None:
    """Refuses data whose objective could overflow on the box."""
    reach = np.maximum(-lower, upper)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = (np.abs(Q) @ reach + np.abs(c)) * reach
        if terms.sum() <= LARGEST:
            return
    raise InputError(
        f"the objective could overflow: its terms in {place('x', [terms.argmax()], names)} "
        "are too large; scale down Q, c or the bounds"
    )


def _bounds(argument: str, value: Any, n: int, names: Names) -> Floats:
    """One side of the box. A single value is broadcast first, so an error names a variable."""
    if isinstance(value, int | float) and abs(value) <= LARGEST:
        return np.full(n, float(value))
    array = _array(argument, value)
    if array.shape in ((), (1,)):
        array = np.broadcast_to(array, n)
    return vector(argument, array, n, names)


def _array(argument: str, value: Any) -> np.ndarray[Any, Any]:
    """The value as an array of whatever type it holds."""
    if type(value) is np.ndarray:
        return value
    if hasattr(value, "filled"):  # masked entries are missing ones
        value = value.astype(object).filled(np.nan)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} is not a rectangular array of numbers") from error
    # One string or complex number converts its neighbours, and would hide among them.
    return np.asarray(value, dtype=object) if array.dtype.kind in "USc" else array


def _floats(argument: str, array: np.ndarray[Any, Any], names: Names) -> Floats:
    """A finite float64 copy in C order."""
    if array.dtype.kind in "biuf":
        numbers = array.astype(np.float64, order="C")
        if not np.abs(numbers).max(initial=0) <= LARGEST:
            index = tuple(np.argwhere(~(np.abs(numbers) <= LARGEST))[0])
            scalar(place(argument, index, names), numbers[index])
        return numbers
    if array.dtype.kind != "O":
        kind = "complex numbers" if array.dtype.kind == "c" else f"values of type {array.dtype}"
        raise InputError(f"{argument} must hold real numbers, but holds {kind}")
    entries = [scalar(place(argument, i, names), entry) for i, entry in np.ndenumerate(array)]
    return np.array(entries, dtype=np.float64).reshape(array.shape)
