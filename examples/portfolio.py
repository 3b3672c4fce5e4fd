"""Pick the 8 of 30 assets that, held in equal parts, best trade risk against return."""

import numpy as np
from scipy.optimize import LinearConstraint

import fixbound

n, k, sectors, aversion = 30, 8, 5, 4.0
rng = np.random.default_rng(3)

# Made-up yearly returns: a market factor, a factor for each sector, and noise of the asset's own.
sector = np.arange(n) % sectors
members = np.arange(sectors)[:, None] == sector
loadings = np.column_stack([rng.uniform(0.05, 0.2, n), members.T * rng.uniform(0.05, 0.15, (n, 1))])
covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, n) ** 2)
mean = rng.uniform(0.02, 0.14, n)

# With weights w = x / k, minimise aversion * w'Cw - mean'w. As x * x = x, mean joins the diagonal.
Q = aversion * covariance / k**2 - np.diag(mean) / k
pick = LinearConstraint(np.ones(n), k, k)
spread = LinearConstraint(members, 1, 2)  # one or two from each sector
result = fixbound.solve_qubo(Q, constraints=[pick, spread])

w = result.x / k
print("Assets", *np.flatnonzero(w), "from sectors", *sector[w > 0])
print(f"Expected return {mean @ w:.2%}, volatility {np.sqrt(w @ covariance @ w):.2%}.")
print(result.message)

assert result.success
assert result.x.sum() == k
