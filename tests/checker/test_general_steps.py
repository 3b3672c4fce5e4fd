"""Each step of the general model is refused as soon as it claims too much."""

import math
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest
from polytopes import WEAK, certified, draw, optimum
from proofs import at, ints

from fixbound import Problem, Settings
from fixbound.checker.decoding import decode
from fixbound.checker.dyadic import Dyadic
from fixbound.checker.general.numbers import Ball, Exact
from fixbound.checker.general.region import Data
from fixbound.checker.general.tree import Tree
from fixbound.checker.reader import open_certificate
from fixbound.checker.verdict import InvalidProof
from fixbound.proof import general as proof
from fixbound.proof.steps import Close, Enumerate

INF = np.inf


def reals(*values):
    return np.array(values, dtype=float)


def proven(problem, *records, numbers=Exact):
    tree = Tree(Data(problem), numbers)
    with np.errstate(all="ignore"):
        for record in records:
            tree.follow(record)
    return tree.bound()


def dual(weight=1, pairs=(), products=(), cuts=(), equalities=(), W=(), L=()):
    members = np.full((len(cuts), proof.CUT_WIDTH), -1, np.int32)
    for row, (signed, _, _) in zip(members, cuts, strict=True):
        row[: len(signed)] = signed
    levels, lam = (reals(*(cut[k] for cut in cuts)) for k in (1, 2))
    pairs, products, members = ints(*pairs), reals(*products), members.ravel()
    return proof.Dual(
        weight, pairs, products, members, levels, lam, ints(*equalities), reals(*W), reals(*L)
    )


#: x0 + x1 <= 3 on [0, 4]**2, where x0 is an integer.
ROW = Problem(np.zeros((2, 2)), [-1, -1], upper=4, integer=[0], constraints=([1, 1], -INF, 3))
#: (x - 1/2)**2 - 1/4 on -1, 0, 1; and without integrality.
WHOLE, REAL = (Problem([[2]], [-1], lower=-1, integer=integer) for integer in (True, False))
FREE = Problem([[2]], [-4], lower=-INF, upper=INF)
SIMPLEX = Problem(-np.eye(2), upper=INF, constraints=([1, 1], -INF, 3))
SQUARE = dual(L=[-0.5, 1])
NONE = ints(), reals(), reals()


def upper_limit(value, weight=-1):
    return proof.Tighten(ints(3), reals(value), ints(1), ints(0), reals(weight))


def enclose(radius, limits=(1, 3)):
    count = len(limits)
    return proof.Enclose(
        radius, ints(*limits), ints(*[1] * count), ints(*[0] * count), -np.ones(count)
    )


def confine(radius, bound, L=1):
    return proof.Confine(radius, bound, ints(0), ints(), reals(), reals(L))


@pytest.mark.parametrize("numbers", [Ball, Exact])
@pytest.mark.parametrize(
    ("problem", "steps", "bound"),
    [
        (ROW, [upper_limit(3), dual(pairs=[0, 6], products=[1])], -3),
        (REAL, [SQUARE], -0.25),
        (WHOLE, [dual(cuts=[([0], 0, 0.25)])], 0),
        (WHOLE, [SQUARE, proof.Sieve(0, ints(0), -1, *NONE)], 0),
        (REAL, [SQUARE, proof.Narrow(-0.01, ints(0), reals(0), reals(-0.5))], -0.25),
        (FREE, [confine(16, 63.5), dual(L=[-2, 16])], -4),
        (SIMPLEX, [enclose(3.5)], -12.25),
    ],
)
def test_steps_by_hand(problem, steps, bound, numbers):
    assert bound - 1e-9 < proven(problem, at([], *steps), numbers=numbers) <= bound


@pytest.mark.parametrize(
    ("problem", "steps", "complaint"),
    [
        (ROW, [upper_limit(math.nextafter(3, 0))], "does not follow"),
        (ROW, [upper_limit(3, weight=1)], "infinite"),
        (ROW, [upper_limit(math.nan)], "no value"),
        (ROW, [proof.Refute(reals(-1))], "does not refute"),
        (ROW, [proof.Evaluate()], "not one point"),
        (ROW, [proof.Trisect(1)], "in a row"),
        (ROW, [dual(pairs=[0, 6], products=[-1])], "negative"),
        (ROW, [dual(pairs=[0, 5], products=[1])], "infinite side"),
        (ROW, [dual(pairs=[0, 7], products=[1])], "does not exist"),
        (ROW, [dual(equalities=[0], W=[1, 0, 0])], "used as an equality"),
        (ROW, [dual(weight=0)], "does not refute"),
        (ROW, [dual(cuts=[([0, 2], 1, 1)])], "continuous"),
        (ROW, [dual(cuts=[([0, 2], 0.5, 1)])], "not of three"),
        (ROW, [dual(cuts=[([0, 2, 3], 0.5, 1)])], "repeats"),
        (ROW, [Enumerate()], "another kind"),
        (WHOLE, [dual(cuts=[([0], 0.25, 1)])], "not whole"),
        (WHOLE, [proof.Trisect(0)], "discrete"),
        (WHOLE, [SQUARE, proof.Sieve(0.5, ints(0), -1, *NONE)], "is better"),
        (WHOLE, [SQUARE, proof.Sieve(0, ints(0), 0, *NONE)], "whole numbers"),
        (REAL, [SQUARE, proof.Sieve(0, ints(0), -1, *NONE)], "not short"),
        (REAL, [SQUARE, proof.Narrow(0.01, ints(0), reals(0), reals(-0.5))], "does not follow"),
        (REAL, [proof.Narrow(0, ints(0), reals(0), reals(-0.5))], "no dual"),
        (FREE, [confine(16, 65)], "not large enough"),
        (FREE, [confine(16, 0, L=1.5)], "not convex"),
        (FREE, [SQUARE], "finite box"),
        (FREE, [proof.Split(0, 0)], "infinite box"),
        (SIMPLEX, [enclose(3)], "does not follow"),
        (SIMPLEX, [enclose(4, limits=(1, 2))], "without a proof"),
    ],
)
def test_false_steps_are_refused(problem, steps, complaint):
    with pytest.raises(InvalidProof, match=complaint):
        proven(problem, at([], *steps))


def test_a_missing_child_keeps_its_parents_bound():
    records = at([], SQUARE, proof.Split(0, 0)), at([1], proof.Evaluate(), Close())
    assert proven(Problem([[2]], [-1.125], lower=-1, integer=True), *records) == Fraction(-3, 8)


def test_a_row_keeps_its_tolerance_over_discrete_variables_only():
    def refuted(side, integer):
        problem = Problem(np.eye(2), upper=2, integer=integer, constraints=([0.1, 0.2], side, INF))
        try:
            return proven(problem, at([], proof.Refute(reals(1)))) == INF
        except InvalidProof:
            return False

    assert [refuted(0.6 + 3e-10, True), refuted(0.6 + 5e-10, True)] == [False, True]
    assert refuted(0.6 + 3e-10, [0])


def test_balls_hold_the_exact_result():
    rng = np.random.default_rng(0)
    A, B, c = (rng.normal(size=s) * 10.0 ** rng.integers(-9, 9, s) for s in [(6, 9), (9, 6), 6])

    def formula(of):
        M = of(A) @ of(B) - of(c)
        return (M.T * of(c)) @ (M + of(c)[:, None])

    (centre, radius), (true, _) = formula(Ball.of).parts(), formula(Exact.of).parts()
    assert ((radius - abs(centre - true)).ints >= 0).all()
    assert radius.sum() < 1e-12 * abs(true).sum()
    assert Dyadic.of(A).sum() == sum(map(Fraction, A.ravel()))


def spoilt(step, rng):
    """The step with one field changed in its size, its sign, its length or one entry."""
    name = rng.choice([field.name for field in fields(step)])
    value = np.array(getattr(step, name))
    if value.ndim and (not value.size or rng.random() < 0.15):
        return replace(step, **{name: np.append(value, value.dtype.type(1))[rng.integers(2) * 2 :]})
    whole = value.dtype.kind == "i"
    changes = [value + 1, -value - 1, value * 0] + ([] if whole else [value * 3, value + np.nan])
    chosen = rng.random(value.shape) < rng.choice([0.3, 1])
    value = np.where(chosen, changes[rng.integers(len(changes))], value)
    return replace(step, **{name: value if value.ndim else value.item()})


@pytest.mark.parametrize("seed", range(4))
def test_no_change_of_a_proof_proves_too_much(seed, tmp_path):
    problem = draw(2 * seed, 4, seed % 2)
    certified(problem, tmp_path, settings=WEAK if seed % 2 else Settings(heuristics=False))
    with open_certificate(tmp_path / "proof.npz") as certificate:
        opening = decode(certificate.array("opening", "|u1", 1).tobytes()[8:])
        records = [opening, *certificate.records]
    places = [(k, j) for k, r in enumerate(records) for j, s in enumerate(r.steps) if fields(s)]
    rng, best, refused = np.random.default_rng(seed), optimum(problem) - problem.offset, 0
    for k, j in rng.choice(places, 30):
        steps = list(records[k].steps)
        steps[j] = spoilt(steps[j], rng)
        try:
            changed = [*records[:k], replace(records[k], steps=tuple(steps)), *records[k + 1 :]]
            assert proven(problem, *changed, numbers=Ball) <= best + 1e-9
        except InvalidProof:
            refused += 1
    assert refused > 10
