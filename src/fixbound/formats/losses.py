"""What a problem would lose in a format that cannot hold all of it."""

import re
from collections.abc import Hashable, Sequence
from typing import NoReturn

from fixbound.errors import InputError
from fixbound.problem import Problem


def refuse(format: str, loss: str) -> NoReturn:
    """Stop a conversion."""
    raise InputError(f"the {format} format would lose {loss}; npz can hold it")


def only_numbered(names: Sequence[Hashable]) -> bool:
    """Whether names such as ``0, 1, 2`` or ``x1, x2, x3`` say no more than the order does."""
    first = re.fullmatch(r"([A-Za-z_]*)([01])", str(names[0])) if names else None
    if first is None:
        return not names
    return all(str(name) == f"{first[1]}{k}" for k, name in enumerate(names, int(first[2])))


def require_plain(problem: Problem, format: str, *, binary: bool, maximize: bool) -> None:
    """Refuse all but a problem on the unit box, of one kind of variable and the given sense."""
    losses = {
        f"the sense (it always {'maximises' if maximize else 'minimises'})": (
            problem.maximize != maximize
        ),
        f"which variables are {'continuous' if binary else 'two-valued'}": (
            problem.binary != binary
        ).any(),
        "bounds other than 0 and 1": (problem.lower != 0).any() or (problem.upper != 1).any(),
        "the constraints": len(problem.rows) > 0,
        "which variables are integers": (problem.integer & ~problem.binary).any(),
        "the constant term": problem.offset != 0,
        "the variables' names": not only_numbered(problem.names or ()),
    }
    if any(losses.values()):
        refuse(format, " and ".join(loss for loss, lost in losses.items() if lost))
