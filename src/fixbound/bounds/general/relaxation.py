"""The semidefinite relaxation by products, as the engines see it.

    min <C, R>   over R psd,   R_00 = 1,   G R G' >= 0,   cuts(V R V') >= 0

The equalities are gone: ``V R V'`` stands for ``zz'``, and meets every product with them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.general.active_set import facets
from fixbound.bounds.general.cuts import Cuts
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.linear import TINY
from fixbound.bounds.general.safe import Multipliers
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: A factor that varies by less than this share on the equalities is left out.
CONSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where an engine stands. Nothing in it is safe."""

    #: Stands for ``zz'`` in the frame.
    Y: Floats
    multipliers: Multipliers
    #: The objective at ``Y``, and about how far that may be below the relaxation's value.
    value: float = -math.inf
    doubt: float = math.inf
    #: The first-order method's, and otherwise 0.
    penalty: float = 0.0


def essential(frame: Frame, factors: NDArray[np.intp], clock: Clock) -> NDArray[np.intp]:
    """The factor 1, and those that the others do not imply. Products of the rest add nothing."""
    G, sizes = frame.G[factors] @ frame.V, np.abs(frame.G[factors]).sum(axis=1)
    kept = (np.abs(G[:, 1:]).sum(axis=1) > CONSTANT * sizes) & (sizes > TINY) & (sizes < 1 / TINY)
    if len(frame.E) or len(frame.inequalities):
        kept[kept] = facets(G[kept] / np.linalg.norm(G[kept], axis=1)[:, None], clock)
    kept[0] = True
    return factors.compress(kept)


class Relaxation:
    """A frame's relaxation with these `essential` factors and cuts, each scaled to length 1."""

    def __init__(self, frame: Frame, factors: NDArray[np.intp], cuts: Cuts) -> None:
        self._distinct = cuts.distinct()
        self.frame, self.cuts, self.V = frame, cuts[self._distinct], frame.V
        self.factors, G = factors, frame.G[factors] @ self.V
        self.lengths = np.linalg.norm(G, axis=1)
        self.G = G / self.lengths[:, None]

        C = frame.C.copy()
        C[0, 0] = 0
        C = self.V.T @ C @ self.V
        self.constant, C[0, 0] = frame.C[0, 0] + C[0, 0], 0
        self.unit = float(np.linalg.norm(C)) or 1.0
        self.C = C / self.unit

        squares, diagonals = self.cuts.squares(frame.box)
        self.cut_lengths = (squares**2).sum(axis=1)
        #: Each cut is ``(squares @ z)**2 >= diagonals @ z**2``.
        self.squares = squares / np.sqrt(self.cut_lengths)[:, None]
        self.diagonals = diagonals / self.cut_lengths[:, None]

    def adopt(self, start: Iterate) -> Iterate | None:
        """A first-order iterate with this one's factors and cuts, which began with its cuts."""
        if not start.penalty:
            return None
        old = start.multipliers
        _, here, there = np.intersect1d(self.factors, old.factors, return_indices=True)
        N, lam = np.zeros((len(self.factors),) * 2), np.zeros(len(self.cuts))
        N[np.ix_(here, here)] = old.N[np.ix_(there, there)]
        inherited = self._distinct < len(old.lam)
        lam[inherited] = old.lam[self._distinct[inherited]]
        return replace(start, multipliers=Multipliers(self.factors, N, self.cuts, lam))

    def iterate(
        self, R: Floats, N: Floats, lam: Floats, doubt: float, penalty: float = 0
    ) -> Iterate:
        """An engine's matrices in the frame's terms."""
        N = np.maximum(N + N.T, 0) * (self.unit / 2) / np.outer(self.lengths, self.lengths)
        np.fill_diagonal(N, 0)
        lam = np.maximum(lam, 0) * self.unit / self.cut_lengths
        R = R / max(R[0, 0], 1e-9)
        value = self.constant + self.unit * float(np.vdot(self.C, R))
        multipliers = Multipliers(self.factors, N, self.cuts, lam)
        return Iterate(
            self.V @ R @ self.V.T, multipliers, value, self.unit * doubt, self.unit * penalty
        )
