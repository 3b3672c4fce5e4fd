"""Refuses whole numbers that floating point would round, where the lost digits may matter.

The solver is exact for the numbers that it is given, so it would call a point optimal that is
so only for the rounded ones. Data that are huge throughout are taken for measurements.
"""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.system.arrays import Floats

#: Up to here every whole number is a float.
EXACT = 2.0**53
#: A whole number below this shows that single units count; trades refusals against missed ones.
SMALL = 2.0**32
ADVICE = "use smaller numbers, such as a constraint in place of a large penalty"


class RoundingError(InputError):
    """Its message names no file."""


def check_conversion(
    given: NDArray[Any], numbers: Floats, describe: Callable[[tuple[int, ...]], str]
) -> None:
    """Integers must be their ``numbers`` if some are small, or if two would become one."""
    entries, floats = given.ravel().tolist(), numbers.ravel().tolist()
    if not all(isinstance(entry, Integral) for entry in entries):
        return
    entries = list(map(int, entries))
    lost = next((k for k, entry in enumerate(entries) if entry != floats[k]), None)
    if lost is not None and (
        _counts_units(numbers) or len(set(map(abs, entries))) > len(set(map(abs, floats)))
    ):
        index = tuple(map(int, np.unravel_index(lost, given.shape)))
        raise RoundingError(
            f"{describe(index)} is {entries[lost]}, which floating point would round to "
            f"{int(floats[lost])}; {ADVICE}, or pass floats to accept the rounding"
        )


def check_sums(what: str, terms: Floats, groups: NDArray[Any], sums: Floats | None = None) -> None:
    """The terms of each group must add up exactly: to its place in ``sums``, or in their order."""
    if not np.abs(terms).sum() >= EXACT or not _counts_units(terms):
        return
    keys, groups = np.unique(groups, return_inverse=True)
    totals: NDArray[Any] = np.bincount(groups, terms) if sums is None else sums[keys]
    risky = (np.bincount(groups, np.abs(terms)) >= EXACT)[groups]
    members: dict[int, list[int]] = {}
    for group, term in zip(groups[risky].tolist(), terms[risky].tolist(), strict=True):
        members.setdefault(group, []).append(int(term))
    for group, added in members.items():
        if sum(added) != totals[group].item():
            least, most = (pick(filter(None, added), key=abs) for pick in (min, max))
            raise RoundingError(
                f"{what} must be added, but floating point would round the sum that holds "
                f"{most:.17g} and {least:.17g}, and the optimum could be missed; {ADVICE}"
            )


def _counts_units(numbers: Floats) -> bool:
    """Whether all are whole, and some are small."""
    sizes = np.abs(numbers)
    whole = np.isfinite(sizes).all() and (np.rint(sizes) == sizes).all()
    return bool(whole and ((sizes > 0) & (sizes < SMALL)).any())
