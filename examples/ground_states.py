"""Count the ground states of a +-J spin glass, and see how evenly annealing finds them."""

from collections import Counter

import numpy as np

import fixbound

side, runs, sweeps = 6, 10_000, 10
n, rng = side * side, np.random.default_rng(3)
sites = np.arange(n).reshape(side, side)
J = np.zeros((n, n))
for axis in (0, 1):  # a torus
    J[sites, np.roll(sites, 1, axis)] = rng.choice([-1, 1], (side, side))

glass = fixbound.Problem.ising(np.zeros(n), J)
result = fixbound.solve_all(glass, within=4)
assert result.complete
for energy, count in Counter(result.fun.tolist()).items():
    print(f"Energy {energy:g}: {count:,} states, mirror images included.")
print(f"No other state lies below {result.bound:g}; proven in {result.seconds:.2f} s.\n")

spins, couplings = rng.choice([-1.0, 1.0], (runs, n)), J + J.T
for temperature in np.geomspace(3, 0.3, sweeps):
    for i in range(n):
        change = -2 * spins[:, i] * (spins @ couplings[i])
        spins[change < temperature * rng.exponential(size=runs), i] *= -1

ends = Counter(map(tuple, spins.tolist()))
ground_states = result.x[result.fun == result.fun[0]].tolist()
hits = np.array([ends[tuple(state)] for state in ground_states])
print(f"{hits.sum():,} of {runs:,} annealing runs end in a ground state.")
print(f"Each is found {hits.min()} to {hits.max()} times, around a mean of {hits.mean():.1f}.")
print(f"The variance is {hits.var(ddof=1) / hits.mean():.1f} times that of a fair sampler.")
