"""Proven global optima of box-constrained quadratic programs, QUBO and Max-Cut."""

from fixbound.api import solve, solve_boxqp, solve_ising, solve_maxcut, solve_qubo
from fixbound.batch import solve_many
from fixbound.certificate.checker import verify
from fixbound.certificate.verdict import Verdict
from fixbound.errors import InputError
from fixbound.formats import read, write
from fixbound.problem import Problem
from fixbound.result import Progress, Result, Status
from fixbound.root import RootBound, bound
from fixbound.settings import Settings

__all__ = [
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "RootBound",
    "Settings",
    "Status",
    "Verdict",
    "bound",
    "read",
    "solve",
    "solve_boxqp",
    "solve_ising",
    "solve_many",
    "solve_maxcut",
    "solve_qubo",
    "verify",
    "write",
]
