"""What a bare matrix means, in whichever file it came."""

import numpy as np

from fixbound.formats.model import Model, Names, cut_model, ising_model, qubo_model
from fixbound.formats.parsing.entries import first_uneven, mirrored
from fixbound.formats.parsing.source import Source
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

MEANINGS = ("qubo", "maxcut", "ising", "boxqp")
ASK_FOR_MEANING = f"say what it means with meaning= (--meaning): {', '.join(MEANINGS)}"


def interpret(source: Source, matrix: Floats | Csr, names: Names = None) -> Model:
    """The model that the user says the matrix stands for."""
    if source.meaning is None:
        raise source.error(f"this is a bare matrix; {ASK_FOR_MEANING}")
    shape = (len(matrix), matrix.width) if isinstance(matrix, Csr) else matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise source.error(f"the matrix must be square, not of shape {shape}")
    if not isinstance(matrix, Csr):
        matrix = np.asarray(matrix, dtype=float)
    if not np.isfinite(matrix.values if isinstance(matrix, Csr) else matrix).all():
        listed = _sparse(matrix)
        k = np.isfinite(listed.values).argmin()
        place = f"row {listed.rows[k] + 1}, column {listed.columns[k] + 1}"
        raise source.error(f"{place} holds {listed.values[k]}")
    if source.meaning == "maxcut":
        return cut_model(source, _weights(source, _sparse(matrix)), names)
    if source.meaning == "ising":
        return ising_model(_sparse(matrix), "every entry of J counted once", names)
    if source.meaning == "qubo":
        return qubo_model(matrix, "with every entry counted once", names)
    return Model("0.5 x'Qx over [0,1]^n, with every entry counted once", matrix, names=names)


def _sparse(matrix: Floats | Csr) -> Csr:
    return matrix if isinstance(matrix, Csr) else Csr.from_dense(matrix)


def _weights(source: Source, matrix: Csr) -> Csr:
    if (uneven := first_uneven(matrix)) is None:
        return matrix
    if (matrix.rows < matrix.columns).any() and (matrix.rows > matrix.columns).any():
        i, j = uneven[0] + 1, uneven[1] + 1
        raise source.error(
            f"row {i}, column {j} differs from row {j}, column {i}; "
            "the weights of a graph must be symmetric or triangular"
        )
    source.note("The matrix is triangular, so each entry was taken as one edge.")
    return mirrored(matrix)
