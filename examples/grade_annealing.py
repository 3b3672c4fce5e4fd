"""How long must simulated annealing run? Only the proven optimum tells when it has arrived."""

import numpy as np

import fixbound

n, runs = 60, 100
rng = np.random.default_rng(1)
upper = np.triu(rng.integers(-50, 51, size=(n, n)))
Q = upper + np.triu(upper, 1).T


def anneal(sweeps):
    """The final values of x'Qx in independent Metropolis runs, cooled geometrically."""
    x = rng.integers(2, size=(runs, n))
    for temperature in np.geomspace(300, 5, sweeps):
        for i in range(n):
            change = Q[i, i] + 2 * (1 - 2 * x[:, i]) * (x @ Q[i])
            x[:, i] ^= change < temperature * rng.exponential(size=runs)
    return np.einsum("ri,ij,rj->r", x, Q, x)


result = fixbound.solve_qubo(Q)
assert result.success
print(f"The optimum is {result.fun:g}, proven in {result.seconds:.2f} s.\n")

print("sweeps  runs at the optimum  mean excess")
for sweeps in (3, 10, 30, 100, 300):
    values = anneal(sweeps)
    assert values.min() >= result.bound
    excess = (values.mean() - result.fun) / abs(result.fun)
    print(f"{sweeps:6}  {np.mean(values == result.fun):19.0%}  {excess:11.2%}")
