"""Turns the user's numbers into fresh float64 arrays, or says what is wrong and where."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.inputs import whole
from fixbound.system.arrays import Floats

Names = tuple[Hashable, ...] | None

#: The largest magnitude of a number or of the objective. The rest of float64 is room for sums.
LARGEST = 1e300
#: The most variables of a dense matrix, which then takes 3.2 GB.
MOST_VARIABLES = 20_000
#: The most variables of a sparse matrix, and the most rows. A shape costs its author nothing, but
#: a problem keeps five vectors of that length, which then take 340 MB.
MOST_SPARSE = 10_000_000


def place(argument: str, index: Iterable[Any], names: Names) -> str:
    """An entry as the user would write it, such as ``Q[0, 2]`` or ``lower['a']``."""
    labels = [str(i) if names is None else repr(names[i]) for i in index]
    return f"{argument}[{', '.join(labels)}]" if labels else argument


def scalar(argument: str, value: Any) -> float:
    """One finite real number."""
    if type(value) in (int, float) and abs(value) <= LARGEST:
        return float(value)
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


def vector(
    argument: str, value: Any, n: int, names: Names, infinity: float | None = None
) -> Floats:
    """``n`` numbers, from a row or column of as many or from a scalar."""
    if isinstance(value, int | float):
        return np.full(n, scalar(argument, value))
    if hasattr(value, "toarray") and value.shape in ((n,), (n, 1), (1, n)):
        value = value.toarray()
    numbers = array(argument, value)
    if numbers.ndim == 0:
        return np.full(n, scalar(argument, numbers))
    if numbers.shape not in ((n,), (n, 1), (1, n)):
        raise InputError(f"{argument} must have shape ({n},), but has shape {numbers.shape}")
    return floats(argument, numbers.ravel(), lambda i: place(argument, i, names), infinity)


def flag(argument: str, value: Any) -> bool:
    """True or False. Text is refused, as ``"false"`` would count as true."""
    if type(value) is bool:
        return value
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


def check_size(argument: str, n: int, *, sparse: bool = False) -> None:
    """Refuses a matrix that would exhaust the machine, before it is allocated."""
    if sparse and n > MOST_SPARSE:
        raise InputError(f"{argument} has {n:,} variables; the limit is {MOST_SPARSE:,}")
    if not sparse and n > MOST_VARIABLES:
        raise InputError(
            f"{argument} has {n:,} variables and would take {8e-9 * n * n:,.1f} GB as a dense "
            f"matrix; the limit is {MOST_VARIABLES:,} variables unless it stays sparse"
        )


def check_rows(argument: str, m: int) -> None:
    """Refuses more rows than the machine could hold."""
    if m > MOST_SPARSE:
        raise InputError(f"{argument} has {m:,} rows; the limit is {MOST_SPARSE:,}")


def array(argument: str, value: Any) -> NDArray[Any]:
    """The value as an array of whatever type it holds."""
    if type(value) is np.ndarray:
        return value
    if hasattr(value, "filled"):  # masked entries are missing ones
        value = value.astype(object).filled(np.nan)
    try:
        found = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} is not a rectangular array of numbers") from error
    # One string or complex number converts its neighbours, and would hide among them.
    hiding = found.dtype.kind in "USc" or (isinstance(value, list | tuple) and _overflowed(found))
    return np.asarray(value, dtype=object) if hiding else found


def listed(values: list[Any]) -> NDArray[Any]:
    """An array with one entry for each value, whatever the values are."""
    if all(
        issubclass(kind, int | float | np.integer | np.floating) for kind in set(map(type, values))
    ) and not _overflowed(found := np.array(values)):
        return found
    return np.fromiter(values, object, len(values))


def _overflowed(found: NDArray[Any]) -> bool:
    """Whether NumPy may have made floats of integers that neither int64 nor uint64 holds all of."""
    return found.dtype.kind == "f" and bool(2.0**63 <= found.max(initial=0) <= 2.0**64)


def floats(
    argument: str,
    given: NDArray[Any],
    describe: Callable[[tuple[int, ...]], str],
    infinity: float | None = None,
) -> Floats:
    """A float64 copy in C order, finite but for ``infinity``. ``describe`` names a bad entry.

    Limits, which have an ``infinity``, may be rounded: a huge one only stands for that.
    """
    if given.dtype.kind in "biuf":
        numbers = given.astype(np.float64, order="C")
        if not np.abs(numbers).max(initial=0) < whole.EXACT:
            wrong = ~(np.abs(numbers) <= LARGEST) & (numbers != (infinity or 0))
            if wrong.any():
                index = tuple(np.argwhere(wrong)[0])
                scalar(describe(index), numbers[index])
            if infinity is None and given.dtype.kind != "f":
                whole.check_conversion(given, numbers, describe)
        return numbers
    if given.dtype.kind != "O":
        kind = "complex numbers" if given.dtype.kind == "c" else f"values of type {given.dtype}"
        raise InputError(f"{argument} must hold real numbers, but holds {kind}")
    entries = [
        entry if isinstance(entry, float) and entry == infinity else scalar(describe(i), entry)
        for i, entry in np.ndenumerate(given)
    ]
    numbers = np.array(entries, dtype=np.float64).reshape(given.shape)
    if infinity is None:
        whole.check_conversion(given, numbers, describe)
    return numbers
