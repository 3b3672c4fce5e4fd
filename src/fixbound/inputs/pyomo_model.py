"""A Pyomo model as the arguments of a problem. Needs Pyomo."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.repn import generate_standard_repn

from fixbound.errors import InputError
from fixbound.inputs import matrices, validation
from fixbound.inputs.collector import RowCollector

#: The components that are read here or that constrain nothing. Any other must not be ignored.
UNDERSTOOD = {
    *("Block", "Objective", "Constraint", "Var", "BooleanVar", "Param", "Expression", "Suffix"),
    *("Set", "SetOf", "RangeSet", "BuildAction", "BuildCheck", "Port", "ExternalFunction"),
}


class Translation:
    """The active part of a model. Its variables are those in use that are not fixed."""

    def __init__(self, model: Any) -> None:
        _check(model)
        self.variables: list[Any] = []
        self._position: dict[int, int] = {}
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; keep one")
        objective = generate_standard_repn(objectives[0].expr if objectives else 0)
        if objective.nonlinear_expr is not None:
            raise InputError(f"the objective {objectives[0].name!r} is not linear or quadratic")
        linear = self._linear(objective)
        ends = [self._index(variable) for pair in objective.quadratic_vars for variable in pair]
        collector = RowCollector()
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            self._add(constraint, collector)

        n, names = len(self.variables), tuple(variable.name for variable in self.variables)
        down, across = np.array(ends, np.intp).reshape(-1, 2).T
        products = validation.listed(list(objective.quadratic_coefs))
        half = matrices.assemble("the objective", down, across, products, n, names)
        #: What ``Problem`` takes.
        self.arguments: dict[str, Any] = {
            "Q": matrices.with_transpose("Q", half),
            "c": {names[j]: coefficient for j, coefficient in linear},
            "lower": [_side(variable.lb, -np.inf) for variable in self.variables],
            "upper": [_side(variable.ub, np.inf) for variable in self.variables],
            "integer": np.array([variable.is_integer() for variable in self.variables], bool),
            "constraints": collector.rows(n),
            "offset": objective.constant,
            "maximize": bool(objectives) and not objectives[0].is_minimizing(),
            "names": names,
        }

    def _add(self, constraint: Any, collector: RowCollector) -> None:
        body = generate_standard_repn(constraint.body)
        if body.nonlinear_expr is not None or any(body.quadratic_coefs):
            kind = "quadratic" if body.nonlinear_expr is None else "nonlinear"
            raise InputError(
                f"the constraint {constraint.name!r} is {kind}; fixbound takes only linear ones"
            )
        lower, upper = _side(constraint.lb, -np.inf), _side(constraint.ub, np.inf)
        collector.add(constraint.name, self._linear(body), float(body.constant), lower, upper)

    def _linear(self, form: Any) -> list[tuple[int, float]]:
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return [(self._index(variable), float(coefficient)) for variable, coefficient in pairs]

    def _index(self, variable: Any) -> int:
        """The position of a variable, which it gets when it is first seen."""
        if id(variable) not in self._position:
            if not (variable.is_continuous() or variable.is_integer()):
                raise InputError(
                    f"the domain of {variable.name!r} is no interval of reals or of integers"
                )
            self._position[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._position[id(variable)]


def _check(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise InputError(f"model must be a ConcreteModel or a Block, not a {type(model).__name__}")
    if not model.is_constructed():
        raise InputError("the model is abstract; solve model.create_instance(...)")
    for kind in model.collect_ctypes(active=True):
        if kind.__name__ not in UNDERSTOOD:
            name = next(model.component_objects(kind, active=True)).name
            raise InputError(
                f"{name!r} is a {kind.__name__}, which fixbound does not take; "
                "reformulate it with linear constraints"
            )


def _side(value: float | None, absent: float) -> float:
    return absent if value is None else float(value)
