"""The models of dimod, the modelling package of D-Wave's Ocean. It is not imported."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs import matrices, validation
from fixbound.inputs.collector import RowCollector
from fixbound.inputs.rows import Rows

#: dimod has no infinite bounds. These are the ones it gives a variable that was left without.
UNBOUNDED = {"INTEGER": 2.0**53 - 1, "REAL": 1e30}


def is_model(value: Any) -> bool:
    """Whether this is a binary, a general or a constrained quadratic model."""
    return hasattr(value, "iter_quadratic") or _is_constrained(value)


def arguments(model: Any) -> dict[str, Any]:
    """The arguments of the ``Problem`` that minimises a model's energy."""
    if not is_model(model):
        raise InputError(f"model must be one of dimod's, not a {type(model).__name__}")
    names = tuple(model.variables)
    if hasattr(model, "to_numpy_vectors"):
        c, entries, offset = model.to_numpy_vectors(names)[:3]
        rest = {"c": c, "offset": offset, "lower": min(model.vartype.value), "binary": True}
    else:
        position = {name: i for i, name in enumerate(names)}
        objective = model.objective if _is_constrained(model) else model
        terms = list(objective.iter_quadratic())
        ends = np.array([(position[u], position[v]) for u, v, _ in terms], np.intp).reshape(-1, 2)
        entries = *ends.T, validation.listed([bias for _, _, bias in terms])
        rest = {"c": dict(objective.iter_linear()), "offset": objective.offset}
        rest |= _domains(model, names)
        if _is_constrained(model):
            rest["constraints"] = _rows(model, position)
    down, across, biases = entries
    half = matrices.assemble("quadratic", down, across, biases, len(names), names)
    return {"Q": half + half.T, "names": names, **rest}


def with_offset(given: Any, length: int, offset: float) -> tuple[Any, ...]:
    """Unpacks the tuple of ``to_qubo()`` or ``to_ising()``, and adds its offset to ``offset``.

    Anything else comes back beside ``offset``.
    """
    if isinstance(given, tuple) and len(given) == length and isinstance(given[-2], dict):
        total = validation.scalar("offset", given[-1]) + validation.scalar("offset", offset)
        return *given[:-1], total
    return given, *(None,) * (length - 2), offset


def _is_constrained(value: Any) -> bool:
    return hasattr(value, "constraint_labels")


def _domains(model: Any, names: tuple[Hashable, ...]) -> dict[str, Any]:
    kinds = np.array([model.vartype(name).name for name in names], dtype=str)
    far = np.array([UNBOUNDED.get(kind, np.inf) for kind in kinds])
    lower = np.array([model.lower_bound(name) for name in names], dtype=np.float64)
    upper = np.array([model.upper_bound(name) for name in names], dtype=np.float64)
    return {
        "lower": np.where(lower <= -far, -np.inf, lower),
        "upper": np.where(upper >= far, np.inf, upper),
        "binary": np.isinf(far),
        "integer": kinds == "INTEGER",
    }


def _rows(model: Any, position: dict[Hashable, int]) -> Rows:
    collector = RowCollector()
    for label, constraint in model.constraints.items():
        lhs, sense, rhs = constraint.lhs, constraint.sense.value, float(constraint.rhs)
        if lhs.is_soft():
            raise InputError(f"the constraint {label!r} is soft; fixbound takes only hard ones")
        if any(bias for _, _, bias in lhs.iter_quadratic()):
            raise InputError(
                f"the constraint {label!r} is quadratic; fixbound takes only linear ones"
            )
        terms = [(position[name], float(bias)) for name, bias in lhs.iter_linear()]
        lower, upper = -np.inf if sense == "<=" else rhs, np.inf if sense == ">=" else rhs
        collector.add(label, terms, float(lhs.offset), lower, upper)
    return collector.rows(len(position))
