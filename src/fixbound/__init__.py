"""Proven global optima of nonconvex quadratic programs, QUBO and Max-Cut."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fixbound.api.batch import solve_many
    from fixbound.api.binary import solve_ising, solve_maxcut, solve_qubo
    from fixbound.api.checking import verify
    from fixbound.api.listing import solve_all
    from fixbound.api.root import RootBound, bound
    from fixbound.api.solving import solve, solve_boxqp, solve_qp
    from fixbound.checker.verdict import Verdict
    from fixbound.errors import InputError
    from fixbound.formats import read, write
    from fixbound.problem import Problem
    from fixbound.result import Progress, Result, Status
    from fixbound.settings import Settings
    from fixbound.solutions import Solutions

__all__ = [
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "RootBound",
    "Settings",
    "Solutions",
    "Status",
    "Verdict",
    "bound",
    "read",
    "solve",
    "solve_all",
    "solve_boxqp",
    "solve_ising",
    "solve_many",
    "solve_maxcut",
    "solve_qp",
    "solve_qubo",
    "verify",
    "write",
]

#: Each name is imported when it is first used, so that the checker loads none of the solver.
_HOMES = {
    "api.batch": ("solve_many",),
    "api.binary": ("solve_ising", "solve_maxcut", "solve_qubo"),
    "api.checking": ("verify",),
    "api.listing": ("solve_all",),
    "api.root": ("RootBound", "bound"),
    "api.solving": ("solve", "solve_boxqp", "solve_qp"),
    "checker.verdict": ("Verdict",),
    "errors": ("InputError",),
    "formats": ("read", "write"),
    "problem": ("Problem",),
    "result": ("Progress", "Result", "Status"),
    "settings": ("Settings",),
    "solutions": ("Solutions",),
}
_MODULES = ("api", "errors", "formats", "generate", "problem", "progress", "result", "settings")

if not TYPE_CHECKING:  # or a type checker would accept every misspelt name

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f"{__name__}.{home}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_MODULES})
