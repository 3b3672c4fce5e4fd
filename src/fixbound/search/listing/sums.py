"""The smallest sums of one entry from each of many sorted lists, without forming the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sums:
    """Ascending sums, and how each came about."""

    totals: Floats
    #: For each list that has mattered: the earlier sum, and the list's entry, of each new sum.
    stages: dict[int, tuple[Ints, Ints]]
    count: int

    @classmethod
    def smallest(cls, lists: Sequence[Floats], room: int, most: float) -> "Sums":
        """Up to ``room`` of them, which end with the first above ``most``.

        The lists hold integers and start at 0.
        """
        totals, stages = np.zeros(1), {}
        for index, entries in enumerate(lists):
            full = len(totals) == room or totals[-1] > most
            if len(entries) > 1 and (not full or entries[1] < totals[-1]):
                wanted = 1 + int(np.searchsorted(totals, most - entries, side="right").sum())
                earlier, chosen = _pairs(totals, entries, min(wanted, room))
                totals, stages[index] = totals[earlier] + entries[chosen], (earlier, chosen)
        return cls(totals, stages, len(lists))

    def choices(self, count: int) -> list[Ints]:
        """For each list, its entry in each of the first sums."""
        places = np.arange(count, dtype=np.int32)
        choices = [np.broadcast_to(np.int32(0), count)] * self.count
        for index, (earlier, chosen) in reversed(self.stages.items()):
            choices[index], places = chosen[places], earlier[places]
        return choices


def _pairs(first: Floats, second: Floats, room: int) -> tuple[Ints, Ints]:
    """The indices of the smallest sums of two lists, in order. Bisection finds the last value."""
    if len(second) > len(first):
        return _pairs(second, first, room)[::-1]

    def counts(most: float) -> NDArray[np.intp]:
        return np.searchsorted(first, most - second, side="right")

    low, high = -1, int(first[-1] + second[-1])
    taken = counts(high)
    if taken.sum() > room:
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if counts(middle).sum() >= room else (middle, high)
        below = counts(low)
        tied = np.minimum(np.cumsum(counts(high) - below), room - below.sum())
        taken = below + np.diff(tied, prepend=0)
    j = np.repeat(np.arange(len(second), dtype=np.int32), taken)
    i = (np.arange(len(j)) - (np.cumsum(taken) - taken)[j]).astype(np.int32)
    order = np.argsort(first[i] + second[j], kind="stable")
    return i[order], j[order]
