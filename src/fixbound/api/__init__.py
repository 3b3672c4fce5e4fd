"""The functions that a user calls."""

from fixbound.api.solving import solve, solve_boxqp, solve_ising, solve_maxcut, solve_qp, solve_qubo

__all__ = ["solve", "solve_boxqp", "solve_ising", "solve_maxcut", "solve_qp", "solve_qubo"]
