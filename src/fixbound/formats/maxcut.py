"""Weighted graphs as rudy and Gset write them: ``n m``, then each edge once."""

import numpy as np

from fixbound.formats.biqmac import read_matrix
from fixbound.formats.model import Model, cut_model
from fixbound.formats.source import Source


def read(source: Source) -> Model:
    """Read a graph."""
    W = read_matrix(source)
    if W.diagonal().any():
        source.note("Loops were ignored, since no cut holds one.")
        np.fill_diagonal(W, 0)
    return cut_model(W)
