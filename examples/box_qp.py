"""A nonconvex box QP, on which local descents end in many places. Finds and proves the best."""

import numpy as np
from scipy.optimize import minimize

import fixbound

n = 40
rng = np.random.default_rng(1)
A = rng.normal(size=(n, n))
Q, c = A + A.T + 8 * np.eye(n), rng.normal(size=n)

result = fixbound.solve_boxqp(Q, c, lower=-1, upper=2)
print(result)
print(f"\n{np.sum((result.x > -1) & (result.x < 2))} of {n} variables lie inside their bounds.")


def value_and_gradient(x):
    return 0.5 * x @ Q @ x + c @ x, Q @ x + c


starts = rng.uniform(-1, 2, size=(20, n))
local = [minimize(value_and_gradient, x, jac=True, bounds=[(-1, 2)] * n).fun for x in starts]
print(f"{len(starts)} runs of L-BFGS-B end between {min(local):.3f} and {max(local):.3f}.")
print(f"No point of the box is below {result.bound:.3f}.")

assert result.success
assert result.bound <= min(local)
