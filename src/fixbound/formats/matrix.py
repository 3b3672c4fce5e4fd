"""What a bare matrix means, in whichever file it came."""

from collections.abc import Hashable, Sequence

import numpy as np

from fixbound.formats.model import Model, cut_model, ising_model, qubo_model
from fixbound.formats.source import Source
from fixbound.system.arrays import Floats

MEANINGS = ("qubo", "maxcut", "ising", "boxqp")
ASK_FOR_MEANING = f"say what it means with meaning= (--meaning): {', '.join(MEANINGS)}"


def interpret(source: Source, matrix: Floats, names: Sequence[Hashable] | None = None) -> Model:
    """The model that the user says the matrix stands for."""
    if source.meaning is None:
        raise source.error(f"this is a bare matrix; {ASK_FOR_MEANING}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(f"the matrix must be square, not of shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise source.error(f"row {i + 1}, column {j + 1} holds {matrix[i, j]}")
    matrix = np.asarray(matrix, dtype=float)
    if source.meaning == "maxcut":
        return cut_model(source, _weights(source, matrix), names)
    if source.meaning == "ising":
        return ising_model(matrix, "every entry of J counted once", names)
    if source.meaning == "qubo":
        return qubo_model(matrix, "with every entry counted once", names)
    return Model("0.5 x'Qx over [0,1]^n, with every entry counted once", matrix, names=names)


def _weights(source: Source, matrix: Floats) -> Floats:
    uneven = matrix != matrix.T
    if not uneven.any():
        return matrix.copy()
    if np.tril(matrix, -1).any() and np.triu(matrix, 1).any():
        i, j = np.argwhere(uneven)[0] + 1
        raise source.error(
            f"row {i}, column {j} differs from row {j}, column {i}; "
            "the weights of a graph must be symmetric or triangular"
        )
    source.note("The matrix is triangular, so each entry was taken as one edge.")
    return matrix + matrix.T
