"""The functions that a user calls."""

from fixbound.api.binary import solve_ising, solve_maxcut, solve_qubo
from fixbound.api.solving import solve, solve_boxqp, solve_qp

__all__ = ["solve", "solve_boxqp", "solve_ising", "solve_maxcut", "solve_qp", "solve_qubo"]
