"""A problem as the peers take it, whose two-valued variables are all 0 or 1."""

from typing import Any

import numpy as np
from data import Data
from scipy import sparse


class ZeroOne:
    """The problem as ``z'Hz + c'z + offset``, with every two-valued variable moved to {0, 1}."""

    def __init__(self, data: Data) -> None:
        self.shift = np.where(data.binary, data.lower, 0)
        self.data, scale = data, np.where(data.binary, data.upper - self.shift, 1)
        Q, A = data.Q.matrix(data.n, data.n), data.A.matrix(len(data.least), data.n)
        D, slope = sparse.diags_array(scale), Q @ self.shift
        self.H = sparse.coo_array(D @ (sparse.triu(Q) - sparse.diags_array(Q.diagonal() / 2)) @ D)
        self.c = scale * (data.c + slope)
        self.offset = data.offset + (data.c + slope / 2) @ self.shift
        self.A = sparse.csr_array(A @ D)
        self.least, self.most = data.least - A @ self.shift, data.most - A @ self.shift
        self.lower = np.where(data.binary, 0, data.lower)
        self.upper = np.where(data.binary, 1, data.upper)
        self.kinds = np.where(data.binary, "B", np.where(data.integer, "I", "C"))

    def point(self, z: Any) -> np.ndarray:
        """Back in the problem's variables, without the solver's tolerance on bounds."""
        data, z = self.data, np.where(self.kinds == "C", z, np.round(z))
        x = np.where(data.binary, np.where(z, data.upper, data.lower), z)
        return x.clip(data.lower, data.upper)
