"""The ground state of an Edwards-Anderson spin glass: a square torus with random +-1 bonds."""

import itertools

import numpy as np

import fixbound

side = 8
rng = np.random.default_rng(7)

# Any hashable label will do for a spin. Here it is the site (row, column).
J = {}
for row, column in itertools.product(range(side), repeat=2):
    J[(row, column), (row, (column + 1) % side)] = rng.choice([-1, 1])
    J[(row, column), ((row + 1) % side, column)] = rng.choice([-1, 1])

result = fixbound.solve_ising({}, J)
spin = result.sample

for row in range(side):
    print(*("+" if spin[row, column] > 0 else "-" for column in range(side)))
frustrated = sum(bond * spin[u] * spin[v] > 0 for (u, v), bond in J.items())
print(f"\nEnergy {result.fun:g} ({result.fun / side**2:.4f} per spin), {result.status}.")
print(f"{frustrated} of {len(J)} bonds are frustrated, and no state has fewer.")

assert result.success
assert result.bound == result.fun == 2 * frustrated - len(J)
