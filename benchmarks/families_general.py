"""Stress problems with integers, or with continuous variables in rows. Their optima are planted.

Each objective is a sum of products of two linear forms that are nonnegative on the feasible set,
where one of the two is 0 at the planted point. All data are whole or dyadic, so that point meets
the rows exactly. Squares and multiples of the equalities change nothing about that.
"""

from dataclasses import dataclass

import numpy as np
from known import Case

from fixbound import Problem

#: Variables live on [0, R].
R = 8


@dataclass
class Polytope:
    """``least <= A x <= most``, which ``best`` meets."""

    best: np.ndarray
    A: np.ndarray
    least: np.ndarray
    most: np.ndarray

    @classmethod
    def around(cls, rng, n=None):
        n = n or int(rng.integers(5, 14))
        best = np.where(rng.random(n) < 0.4, R * rng.integers(2, size=n), rng.integers(1, R, n))
        return cls(best.astype(float), np.empty((0, n)), np.empty(0), np.empty(0))

    def draw(self, rng, count):
        shape = count, len(self.best)
        return rng.integers(-5, 6, shape) * (rng.random(shape) < 0.6)

    def add(self, A, below, above):
        """Rows that ``best`` meets with these slacks."""
        self.A = np.vstack([self.A, A])
        self.least = np.append(self.least, A @ self.best - below)
        self.most = np.append(self.most, A @ self.best + above)
        return self

    def cut(self, rng, tight, slack):
        self.add(self.draw(rng, tight), 0, np.inf)
        return self.add(self.draw(rng, slack), np.inf, rng.integers(1, 20, slack))

    def objective(self, rng):
        """``Q`` and ``c``, and the constant that makes the value at ``best`` 0."""
        n, eye = len(self.best), np.eye(len(self.best))
        forms = np.vstack([self.A, -self.A, eye, -eye])
        forms = np.column_stack([np.r_[-self.least, self.most, np.zeros(n), np.full(n, R)], forms])
        forms = np.vstack([forms[np.isfinite(forms[:, 0])], np.eye(1, n + 1)])
        z = np.r_[1, self.best]
        tight, M = forms[forms @ z == 0], np.zeros((n + 1, n + 1))
        for _ in range(3 * n if len(tight) else 0):
            M += rng.integers(1, 4) * np.outer(rng.choice(tight), rng.choice(forms))
        for a in self.draw(rng, n // 2):
            M += np.outer(np.r_[-a @ self.best, a], np.r_[-a @ self.best, a])
        M = M + M.T
        return M[1:, 1:], M[0, 1:], M[0, 0] / 2

    def case(self, rng, *, integer=0.0, scales=1.0, lower=0, upper=R, extra=None):
        """``integer`` is a share of the variables, and ``scales`` multiply the rows."""
        Q, c, constant = self.objective(rng)
        if extra is not None:
            self.add(*extra)
        sense, n = rng.choice([-1, 1]), len(self.best)
        scales = np.broadcast_to(scales, len(self.A))
        problem = Problem(
            sense * Q,
            sense * c,
            lower=lower,
            upper=upper,
            integer=rng.random(n) < integer,
            constraints=(self.A * scales[:, None], self.least * scales, self.most * scales),
            offset=sense * (constant + rng.integers(100, 1000)),
            maximize=bool(sense < 0),
        )
        return Case(problem, self.best)


def degenerate(rng):
    """Three times as many rows meet in the optimum as it has variables."""
    polytope = Polytope.around(rng)
    A = polytope.draw(rng, 3 * len(polytope.best))
    inward = np.sign(A @ (R / 2 + 0.25 - polytope.best))
    return polytope.add(A * inward[:, None], 0, np.inf).case(rng, integer=rng.choice([0, 0.5]))


def dependent(rng):
    """Equalities that are combinations of each other, and one that is given as two inequalities."""
    polytope = Polytope.around(rng).cut(rng, 1, 2)
    E, pair = polytope.draw(rng, 2), polytope.draw(rng, 1)
    polytope.add(np.vstack([E, rng.integers(-3, 4, (4, 2)) @ E]), 0, 0)
    polytope.add(np.vstack([pair, -2 * pair]), 0, np.inf)
    return polytope.case(rng, integer=rng.choice([0, 0.5]))


def thin(rng):
    """Slabs and wedges whose width is between 1e-3 and 1e-10 of the box's."""
    polytope = Polytope.around(rng).cut(rng, 1, 2)
    wedge, tilt = polytope.draw(rng, 1), polytope.draw(rng, 1) * 2.0 ** -rng.integers(10, 20)
    slabs = polytope.draw(rng, 2)
    extra = np.vstack([slabs, wedge, tilt - wedge])
    return polytope.case(
        rng, extra=(extra, 0, np.r_[2.0 ** -rng.integers(7, 30, 2), np.inf, np.inf])
    )


def single_point(rng):
    """Inequalities whose normals add up to 0 and span the space, so that they leave one point."""
    polytope = Polytope.around(rng)
    n = len(polytope.best)
    A = np.triu(polytope.draw(rng, n), 1) + np.diag(rng.integers(3, 9, n))
    rows = np.vstack([A, -A.sum(axis=0)])
    Q, c = rng.integers(-9, 10, (n, n)), rng.integers(-9, 10, n)
    constraints = rows, rows @ polytope.best, np.inf
    integer = rng.random(n) < rng.choice([0, 0.5])
    problem = Problem(Q + Q.T, c, upper=R, integer=integer, constraints=constraints, offset=0.5)
    return Case(problem, polytope.best)


def row_magnitudes(rng):
    """Rows from 1e-9 to 1e9, and some whose own entries span nine orders of magnitude."""
    polytope = Polytope.around(rng).cut(rng, 3, 3)
    polytope.add(polytope.draw(rng, 1), 0, 0)
    spread = polytope.draw(rng, 2) * 2.0 ** rng.integers(-15, 16, (2, len(polytope.best)))
    scales = 2.0 ** rng.integers(-30, 31, len(polytope.A) + 2)
    return polytope.case(
        rng, integer=rng.choice([0, 0.5]), scales=scales, extra=(spread, 0, np.inf)
    )


def implied_bounds(rng):
    """The box is given only by rows in a skew basis; the bounds are infinite or stand-ins."""
    polytope = Polytope.around(rng).cut(rng, 2, 2)
    inner = polytope.case(rng, integer=rng.choice([0, 1])).problem
    n, far = inner.n, rng.choice([1e6, 1e15, np.inf])
    T = np.eye(n) + np.triu(rng.integers(-1, 2, (n, n)) * (rng.random((n, n)) < 0.2), 1)
    rows = inner.rows
    A = np.vstack([rows.matrix.dense(), np.eye(n)]) @ T
    problem = Problem(
        T.T @ inner.Q @ T,
        T.T @ inner.c,
        lower=-far,
        upper=far,
        integer=inner.integer,
        constraints=(A, np.r_[rows.lower, inner.lower], np.r_[rows.upper, inner.upper]),
        offset=inner.offset,
        maximize=inner.maximize,
    )
    return Case(problem, np.rint(np.linalg.solve(T, polytope.best)))


def far_convex(rng):
    """A strictly convex objective with infinite or stand-in bounds, with rows or without."""
    polytope = Polytope.around(rng)
    n, far = len(polytope.best), rng.choice([1e5, 1e15, np.inf])
    best, F, A = polytope.best, polytope.draw(rng, n), polytope.draw(rng, rng.integers(3))
    Q = F.T @ F + np.eye(n)
    c = rng.integers(0, 9, len(A)) @ A - Q @ best
    integer = rng.random(n) < rng.choice([0, 0.5, 1])
    constraints = (A, A @ best, np.inf) if len(A) else None
    return Case(
        Problem(Q, c, lower=-far, upper=far, integer=integer, constraints=constraints), best
    )


def integers(rng):
    polytope = Polytope.around(rng).cut(rng, *rng.integers(1, 4, 2))
    return polytope.add(polytope.draw(rng, rng.integers(2)), 0, 0).case(rng, integer=1)


def no_point(rng):
    """Two rows whose sum contradicts a third, or an odd sum of even terms."""
    polytope = Polytope.around(rng).cut(rng, 1, 2)
    a, b = polytope.draw(rng, 2)
    if rng.random() < 0.5:
        extra, share = (np.array([a, b, -a - b]), np.array([0, 0, -0.25]), np.inf), 0.5
    else:
        extra, share = (np.array([2 * a + b, b]), np.array([-1, 0]), np.array([1, 0])), 1
        polytope = Polytope.around(rng, 5)
        extra = (extra[0][:, :5], *extra[1:])
    return Case(polytope.case(rng, integer=share, extra=extra).problem, None)


KINDS = {
    "degenerate": degenerate,
    "dependent": dependent,
    "thin-polytope": thin,
    "single-point": single_point,
    "row-magnitudes": row_magnitudes,
    "implied-bounds": implied_bounds,
    "far-convex": far_convex,
    "integers": integers,
    "no-point": no_point,
}
