"""The kinds of problem in the stress benchmark. `make` builds one from its kind and seed.

Every model in this file is a sum of terms that one point minimises all at once, and so the sum.
Each function's docstring says why its terms are least there.
"""

import zlib

import families_binary
import families_general
import families_penalty
import families_rows
import numpy as np
from enumeration import vertices
from known import Case, Model, R, disguise
from scipy.linalg import block_diag

from fixbound import Problem


def blocks(rng, count, size, *, spread=20, binary=0.5, weights=None):
    """Independent blocks, concave in every variable, so that enumerating vertices solves them."""
    parts = []
    points = R * (1 - 2 * vertices(size))
    for weight in np.ones(count, dtype=int) if weights is None else weights:
        A = np.triu(rng.integers(-spread, spread + 1, (size, size)))
        np.fill_diagonal(A, -abs(A.diagonal()))
        b = R * rng.integers(-spread, spread + 1, size)
        best = points[((points @ A + b) * points).sum(axis=1).argmin()]
        parts.append((weight * A, weight * b, best))
    A, b, best = zip(*parts, strict=True)
    mask = rng.random(count * size) < binary
    return Model(block_diag(*A), np.concatenate(b), np.concatenate(best), mask)


def couple(model, rng, count, weight=3):
    """Add products ``(R - s z_i)(R +- z_j)``, for ``best_i = s R``: nonnegative, and 0 at best."""
    units = np.eye(len(model.b), dtype=int)
    for i in rng.choice(np.flatnonzero(abs(model.best) == R), count):
        u, v = -np.sign(model.best[i]) * units[i], rng.choice([-1, 1]) * rng.choice(units)
        model.add_product(rng.integers(1, weight + 1), u, R, v, R)
    return model


def add_squares(model, rng, rank, weight=1):
    """Add squares ``(u'(z - best))^2``: nonnegative, and 0 at best."""
    for u in rng.integers(-2, 3, (rank, len(model.b))):
        model.add_product(weight, u, -u @ model.best, u, -u @ model.best)
    return model


def flat(rng, n, inside):
    """The zero objective, and any point of which about that share lies inside the box."""
    best = np.where(rng.random(n) < inside, rng.integers(1 - R, R, n), rng.choice([-R, R], n))
    best[0] = R
    return Model(np.zeros((n, n), dtype=int), np.zeros(n, dtype=int), best, np.zeros(n, dtype=bool))


def coupled(rng, **options):
    model = blocks(rng, rng.integers(3, 6), rng.integers(8, 12), **options)
    return couple(model, rng, 2 * len(model.b))


def inner(rng, largest=40):
    n = rng.integers(21, largest + 1)
    return couple(add_squares(flat(rng, n, 0.7), rng, n), rng, 2 * n, weight=60)


def either(rng):
    return coupled(rng) if rng.random() < 0.5 else inner(rng)


def ties(rng):
    """Overlapping antiferromagnetic cliques, with many ground states.

    ``(sum of z over S)^2 - sum of z_i^2 over S`` is linear in each variable, so least at a vertex:
    at any that balances ``S`` as well as its size allows, which best does.
    """
    n = rng.integers(22, 37)
    model = flat(rng, n, 0)
    model.best[:] = np.where(np.arange(n) % 2, -R, R)
    model.binary[:] = rng.random(n) < rng.choice([0, 0.5, 1])
    for _ in range(rng.integers(n // 3, n)):
        u, half = np.zeros(n, dtype=int), rng.integers(1, 4)
        for side, size in enumerate(rng.permutation([half, half + rng.integers(2)])):
            u[rng.choice(np.arange(side, n, 2), size, replace=False)] = 1
        model.A += np.outer(u, u) - np.diag(u)
    return disguise(model, rng)


def singular(rng):
    """A convex part of low rank, whose minimisers fill a face, and at most a few products."""
    model = add_squares(flat(rng, rng.integers(21, 51), 0.6), rng, rng.integers(1, 11))
    return disguise(couple(model, rng, rng.integers(0, 6)), rng)


def nearly_convex(rng):
    """Heavy squares that leave a few directions to light nonconvex products."""
    n = rng.integers(21, 41)
    model = add_squares(flat(rng, n, 0.5), rng, n - rng.integers(1, 6), 10 ** rng.integers(2, 7))
    return disguise(couple(model, rng, n), rng)


def magnitudes(rng):
    """Blocks whose weights run from 1 to 1e12, coupled at the weight of the lightest."""
    model = blocks(rng, 5, 6, spread=3, weights=1000 ** np.arange(5))
    return disguise(couple(model, rng, 60), rng, shift=0, scales=(-40, 0))


def zero(rng):
    """The constant cancels the optimum."""
    model = either(rng)
    model.constant = -model.value(model.best)
    return disguise(model, rng)


def rounded(rng):
    """A scale that is no power of two. The planted point is then optimal up to rounding only.

    Its exact value still limits every valid bound, so the judge raises no false alarm.
    """
    case = disguise(either(rng), rng)
    old, scale = case.problem, 10 ** rng.uniform(-9, 9)
    box = {name: getattr(old, name) for name in ("lower", "upper", "binary", "maximize")}
    return Case(Problem(scale * old.Q, scale * old.c, offset=scale * old.offset, **box), case.best)


KINDS = {
    "binary": lambda rng: disguise(coupled(rng, binary=1), rng, widths=(0, 0), scales=(0, 0)),
    "mixed": lambda rng: disguise(add_squares(coupled(rng), rng, 2), rng),
    "ties": ties,
    "singular": singular,
    "nearly-convex": nearly_convex,
    "interior": lambda rng: disguise(inner(rng, 100), rng),
    "magnitudes": magnitudes,
    "thin": lambda rng: disguise(either(rng), rng, shift=2**15, widths=(-30, -15)),
    "wide": lambda rng: disguise(either(rng), rng, widths=(0, 30)),
    "zero": zero,
    "tight-gap": lambda rng: disguise(either(rng), rng, gap=1e-8),
    "rounded": rounded,
    **families_binary.KINDS,
    **families_general.KINDS,
    **families_penalty.KINDS,
    **families_rows.KINDS,
}


def make(kind, seed):
    return KINDS[kind](np.random.default_rng([zlib.crc32(kind.encode()), seed]))
