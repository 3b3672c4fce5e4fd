"""The rows that penalties stand for. Slack bits become inequalities, and are filled in again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.inputs.rows import Rows
from fixbound.model.penalties.qubo import Penalties
from fixbound.model.penalties.split import Split
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the penalties stand for."""

    penalties: Penalties
    slack: Mask
    #: One pair a row.
    pairs: NDArray[np.int64]

    @classmethod
    def of(cls, split: Split) -> "Conditions":
        """Those of a reading."""
        pairs = np.argwhere(np.triu(split.excluded)).astype(np.int64)
        return cls(split.penalties, _slack_bits(split), pairs)

    def rows(self) -> Rows:
        """The penalties' rows without their slack bits, and then one for each pair."""
        A, count = self.penalties.rows, len(self.pairs)
        bits, own = A[:, self.slack], Csr.from_dense(A * ~self.slack)
        matrix = Csr.from_entries(
            np.append(own.rows, len(A) + np.arange(count).repeat(2)),
            np.append(own.columns, self.pairs),
            np.append(own.values, np.ones(2 * count)),
            (len(A) + count, len(self.slack)),
        )
        lower = self.penalties.lower - np.maximum(bits, 0).sum(axis=1)
        upper = self.penalties.upper - np.minimum(bits, 0).sum(axis=1)
        return Rows(matrix, np.append(lower, np.zeros(count)), np.append(upper, np.ones(count)))

    def completed(self, z: Floats) -> Floats:
        """A point of `rows`, with slack bits that make all penalties 0."""
        z, A = z.copy(), self.penalties.rows
        for k in np.flatnonzero(A[:, self.slack].any(axis=1)):
            bits = np.flatnonzero(self.slack & (A[k] != 0))
            z[bits] = A[k, bits] < 0
            missing = self.penalties.lower[k] - A[k] @ z
            for bit in bits[np.argsort(-np.abs(A[k, bits]))]:
                if abs(A[k, bit]) <= missing:
                    z[bit], missing = 1 - z[bit], missing - abs(A[k, bit])
        return z


def _slack_bits(split: Split) -> Mask:
    """Variables that serve one row only, and together make every number up to their sum."""
    A, objective, excluded = split.penalties.rows, split.objective.matrix, split.excluded
    idle = ~objective.any(axis=1) & ~excluded.any(axis=1) & (np.count_nonzero(A, axis=0) == 1)
    slack = np.zeros(len(idle), bool)
    for row in np.abs(A[A[:, idle].any(axis=1)]):
        bits = np.flatnonzero(idle & (row > 0))
        bits = bits[row[bits].argsort(kind="stable")]
        bits = bits[np.logical_and.accumulate(2 * row[bits] <= row[bits].cumsum() + 1)]
        slack[bits] = len(bits) > 1  # with one, a one-hot group is better left as it is
    return slack
