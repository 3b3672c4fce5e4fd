"""The files and the JSON of dimod's binary, general and constrained quadratic models."""

import json
import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.formats.model import Model
from fixbound.formats.parsing.archive import repacked, zip_archive
from fixbound.formats.parsing.opening import BLOCK
from fixbound.formats.parsing.source import Source
from fixbound.formats.qubos import dimod_layout
from fixbound.inputs import ocean
from fixbound.inputs.extras import needing
from fixbound.inputs.rows import Rows

CONSTRAINT = re.compile(r"constraints/([^/]+)/lhs")


def read(source: Source) -> Model:
    """Read what ``to_file`` wrote, or ``to_serializable`` as JSON."""
    source.admit_bytes(source.stream.seek(0, os.SEEK_END))
    with needing("dimod", "Reading dimod's files"):
        from dimod.serialization.fileview import load
        from dimod.variables import deserialize_variable

    order: list[Any] = []
    try:
        start = source.rewound().read(8)
        if start == b"DIMODCQM":
            content, labels = _constrained(source)
            order = [deserialize_variable(json.loads(label)) for label in labels]  # type: ignore[no-untyped-call]
            model = load(content)  # type: ignore[no-untyped-call]
        elif start.startswith(b"DIMOD"):
            content = source.rewound().read()
            dimod_layout.check(source, content)
            model = load(content)  # type: ignore[no-untyped-call]
        else:
            model = _from_json(source)
    except (InputError, MemoryError, OSError, EOFError):
        raise
    except Exception as error:  # its loaders let almost any kind through
        cause = f"{type(error).__name__}: {error!s:.200}"
        raise source.error(f"this is not a model of dimod's, or it is damaged ({cause})") from error
    try:
        arguments = ocean.arguments(model)
    except InputError as error:
        raise source.error(f"{error!s:.300}") from error
    rows = arguments.pop("constraints", None)
    return Model("the model's energy", rows=_in_order(rows, order) if rows else None, **arguments)


def _constrained(source: Source) -> tuple[bytes, list[str]]:
    """A checked copy of the file, and the labels of its constraints in the file's order."""
    start = source.rewound().read(BLOCK)
    header, length = dimod_layout.header(source, start)
    source.admit(n := header["num_variables"])
    with zip_archive(source, "a constrained model") as archive:
        content = repacked(source, archive, archive.infolist(), prefix=start[:length]).getvalue()
        names = archive.namelist()
    dimod_layout.check_members(source, content, n)
    return content, [found[1] for found in map(CONSTRAINT.fullmatch, names) if found]


def _in_order(rows: Rows, labels: list[Any]) -> Rows:
    """dimod loads constraints in an order that differs from run to run."""
    position = {name: k for k, name in enumerate(rows.names or ())}
    order = np.array([position[label] for label in labels], dtype=np.intp)
    lower, upper = rows.lower[order], rows.upper[order]
    return replace(
        rows, matrix=rows.matrix.take(order), lower=lower, upper=upper, names=tuple(labels)
    )


def _from_json(source: Source) -> Any:
    from dimod import BinaryQuadraticModel

    record = source.json("".join(source.blocks()).lstrip("\ufeff"))
    if not isinstance(record, dict) or "linear_biases" not in record:
        raise source.error("JSON must hold a BinaryQuadraticModel, as to_serializable gives it")
    source.admit(n := len(record["linear_biases"]))
    for key in ("quadratic_head", "quadratic_tail"):
        if not all(type(index) is int and 0 <= index < n for index in record[key]):
            raise source.error(f"{key} must hold integers from 0 to {n - 1}")
    if len(record["variable_labels"]) != n:
        raise source.error(f"there are {n} linear biases, but not as many labels")
    model = BinaryQuadraticModel.from_serializable(record)
    for label in model.variables:
        source.label(str(label), 0)
    if model.num_variables != n:
        raise source.error("a label is repeated")
    return model
