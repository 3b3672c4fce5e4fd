"""Weighted graphs as rudy and Gset write them: ``n m``, then each edge once."""

from collections.abc import Iterator

import numpy as np

from fixbound.formats.losses import refuse, require_plain
from fixbound.formats.model import Model, cut_model
from fixbound.formats.parsing.entries import diagonal_of, entry_lines, mirrored
from fixbound.formats.parsing.source import Source
from fixbound.formats.qubos.biqmac import read_matrix
from fixbound.problem import Problem


def read(source: Source) -> Model:
    """Read a graph."""
    return cut_model(source, read_matrix(source, graph=True))


def lines(problem: Problem) -> Iterator[str]:
    """The file's text, if each linear term is its vertex's weighted degree, as in a cut."""
    require_plain(problem, "maxcut", binary=True, maximize=True)
    Q = problem.entries
    linear = problem.c + diagonal_of(Q) / 2
    W = mirrored(Q, off_diagonal=-0.25, diagonal=0)
    rounding = problem.n * np.finfo(float).eps * W.sums(np.abs(W.values))
    if (np.abs(linear - W.sums(W.values)) > rounding).any():
        refuse("maxcut", "the linear terms, since this objective is not the weight of a cut")
    return entry_lines(W)
