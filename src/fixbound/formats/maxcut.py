"""Weighted graphs as rudy and Gset write them: ``n m``, then each edge once."""

from collections.abc import Iterator

import numpy as np

from fixbound.formats.biqmac import read_matrix
from fixbound.formats.entries import entry_lines
from fixbound.formats.losses import refuse, require_plain
from fixbound.formats.model import Model, cut_model
from fixbound.formats.source import Source
from fixbound.problem import Problem


def read(source: Source) -> Model:
    """Read a graph."""
    return cut_model(source, read_matrix(source))


def lines(problem: Problem) -> Iterator[str]:
    """The file's text, if each linear term is its vertex's weighted degree, as in a cut."""
    require_plain(problem, "maxcut", binary=True, maximize=True)
    W = -problem.Q / 2
    linear = problem.c - W.diagonal()
    np.fill_diagonal(W, 0)
    rounding = problem.n * np.finfo(float).eps * np.abs(W).sum(axis=1)
    if (np.abs(linear - W.sum(axis=1)) > rounding).any():
        refuse("maxcut", "the linear terms, since this objective is not the weight of a cut")
    return entry_lines(W)
