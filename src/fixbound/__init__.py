"""Proven global optima of box-constrained quadratic programs, QUBO and Max-Cut."""

from fixbound.certificate.checker import verify
from fixbound.certificate.verdict import Verdict
from fixbound.errors import InputError
from fixbound.formats import read, write
from fixbound.problem import Problem
from fixbound.result import Progress, Result, Status
from fixbound.settings import Settings

__all__ = [
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "Status",
    "Verdict",
    "read",
    "verify",
    "write",
]
