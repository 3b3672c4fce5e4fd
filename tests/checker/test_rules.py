"""Each rule, on a proof small enough to follow on paper: what it proves and what it refuses."""

import math
from functools import partial
from itertools import product

import numpy as np
import pytest
from proofs import at, dual, ints, judge

from fixbound.proof.steps import (
    DOMINATE,
    ELIMINATE,
    MIRROR,
    Agreement,
    Bound,
    Branch,
    Close,
    Enumerate,
    GradientFix,
    Monotone,
    SlackFix,
    TwoValued,
)

# 2 (y1 + y2 + y1 y2) has the minimum -2.
TRIANGLE = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
# (1 + y1 + ... + y4)**2 - 5 has the minimum -4 at signs. Its root starts at -20.
CLIQUE = 1 - np.eye(5)
CLIQUE_CUT = dual([0] * 5, cuts=[(0, 2, 4, 6, 8)], lam=[2])
# 2 y**2 + 2 y has the minimum -1/2, inside the box.
BOWL = [[0, 1], [1, 2]]
# y**2 - 6 y has the minimum -5, at 1.
SLOPE = [[0, -3], [-3, 1]]
# -2 y1 - 2 y2 - 2 y1 y2 has the minimum -6 at (1, 1), and is 2 elsewhere.
FRIENDS = -np.array(TRIANGLE)


@pytest.fixture(params=[False, True], ids=["float", "exact"])
def check(request, tmp_path):
    return partial(judge, tmp_path, exact=request.param)


def proves(verdict, bound):
    return verdict.valid and bound - 1e-7 <= verdict.lower <= bound


def refuses(verdict, reason):
    return not verdict.valid and reason in verdict.message


def least_over_signs(C):
    points = np.array(list(product([1], *[(1, -1)] * (len(C) - 1))))
    return ((points @ C) * points).sum(axis=1).min()


def test_a_part_without_records_has_the_trivial_bound(check):
    assert proves(check(BOWL, binary=False), -2)


def test_a_cut_closes_the_clique(check):
    assert check(CLIQUE, at([], Bound(CLIQUE_CUT), Close())).lower == -4
    assert check(CLIQUE, at([], Close())).lower == -20


def test_a_bound_rounds_up_only_if_every_variable_is_two_valued(check):
    assert check(CLIQUE, at([], Bound(dual([-1] * 5)))).lower == -4
    assert proves(check(BOWL, at([], Bound(dual([-0.75, 0]))), binary=False), -0.75)


def test_an_indefinite_slack_is_charged(check):
    assert check(BOWL, at([], Bound(dual([5, 0]))), binary=False).lower <= -0.5


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (dual([0, 0, 0], cuts=[(0, 2)], lam=[1]), "even"),
        (dual([0, 0, 0], cuts=[(0, 2, 3)], lam=[1]), "repeats"),
        (dual([0, 0, 0], cuts=[(0, 2, 6)], lam=[1]), "out of range"),
        (dual([0, 0, 0], cuts=[(0, 2, 4)], lam=[-1]), "negative"),
        (dual([0, 0, 0], cuts=[(0, 2, 4)], lam=[1e300]), "out of range"),
        (dual([0, math.nan, 0]), "NaN"),
        (dual([0, 0]), "misshapen"),
        (dual([0, 0, 0], nu=[1]), "misshapen"),
        (dual([0, 0, 0], W=[[1, 1, 1]]), "misshapen"),
    ],
)
def test_inadmissible_multipliers(check, bad, reason):
    assert refuses(check(TRIANGLE, at([], Bound(bad))), reason)


def test_a_continuous_variable_takes_no_positive_d(check):
    assert refuses(check(BOWL, at([], Bound(dual([-1, 1]))), binary=False), "d is positive")


def test_ternary_branching_needs_its_interior_child(check):
    ends = [at([], Branch(1, 0)), at([0], Enumerate(), Close()), at([1], Enumerate(), Close())]
    inside = at([2], Bound(dual([-0.5, 0], W=[[-0.5, -1]])), Close())
    assert proves(check(BOWL, *ends, inside, binary=False), -0.5)
    assert proves(check(BOWL, *ends, binary=False), -2)


def test_branching_on_a_pair(check):
    leaves = [at([k], Enumerate(), Close()) for k in (1, 0)]
    assert check(CLIQUE, at([], Branch(2, 1)), *leaves).lower == -4
    assert check(CLIQUE, at([], Branch(2, 1)), leaves[0]).lower == -20


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ([at([0], Close())], "not open"),
        ([at([], Close()), at([], Close())], "not open"),
        ([at([], Branch(2, 1)), at([2], Close())], "not open"),
        ([at([], Close(), Enumerate())], "follows the end"),
        ([at([], Branch(1, 1))], "j < i"),
        ([at([], Branch(3, 1))], "out of range"),
        ([at([], Close(), part=1)], "does not exist"),
        ([at([], Close(), part=-1)], "does not exist"),
    ],
)
def test_malformed_trees(check, records, reason):
    assert refuses(check(TRIANGLE, *records), reason)


def test_a_continuous_variable_is_neither_paired_nor_enumerated(check):
    C = np.array(TRIANGLE) + np.diag([0, 1, 0])
    assert refuses(check(C, at([], Branch(2, 1)), binary=False), "not two-valued")
    assert refuses(check(C, at([], Enumerate()), binary=False), "not two-valued")
    C = np.array(TRIANGLE) + np.diag([0, 0, 1])
    assert refuses(check(C, at([], Branch(2, 1)), binary=False), "against another")


@pytest.mark.parametrize("n", [1, 2, 5, 12])
def test_enumeration_finds_the_minimum(check, n):
    C = np.triu(np.random.default_rng(n).integers(1, 2**40, (n + 1, n + 1)), 1)
    C = C + C.T
    assert check(C, at([], Enumerate())).lower == least_over_signs(C)


def test_enumeration_has_a_limit(tmp_path):
    assert judge(tmp_path, 1 - np.eye(25), at([], Enumerate())).lower == -24
    assert refuses(judge(tmp_path, 1 - np.eye(26), at([], Enumerate())), "too many")


def test_monotone_fixing_is_strict_and_counts_a_continuous_diagonal(check):
    fix = at([], Monotone(ints(2)), Enumerate())
    assert proves(check(SLOPE, fix, binary=False), -5)
    assert refuses(check(SLOPE, at([], Monotone(ints(3))), binary=False), "not monotone")
    assert refuses(check([[0, -3], [-3, 3]], fix, binary=False), "not monotone")
    assert check([[0, -3], [-3, 3]], fix).lower == -3
    assert refuses(check(FRIENDS, fix), "not monotone")


def test_a_witness_is_judged_exactly(check):
    def marking(witness):
        step = TwoValued(ints(1), np.array([[witness]]))
        C = [[0, 1, 1], [1, 4, 2], [1, 2, 1]]
        return check(C, at([], Branch(2, 0)), at([2], step), binary=False)

    assert marking(-2.0).valid
    assert refuses(marking(math.nextafter(-2.0, 0)), "positive curvature")
    assert refuses(marking(math.nan), "NaN")


def test_slack_fixing_charges_the_region_that_it_discards(check):
    def merging(image):
        fix = SlackFix(0.125, ints(2), ints(image), np.array([2.0]))
        return check(FRIENDS, at([], Bound(dual([-2, -2, -2])), fix, Enumerate()))

    assert merging(2).lower == -6
    assert merging(3).lower == -6  # the enumeration alone would give 2


def test_slack_fixing_gains_what_its_formula_says(check):
    # The shift gives d = (-4, -2) and Z = [[4, -3], [-3, 3]].
    fix = SlackFix(0.125, ints(1), ints(0), np.array([4.0]))
    wrong = SlackFix(0.125, ints(1), ints(1), np.array([4.0]))
    bound = Bound(dual([-3.875, -1.875]))
    C = np.array(SLOPE)
    assert proves(check(C, at([], bound, fix, Enumerate()), binary=False), -5)
    # Fixing at -1 leaves 7, so the discarded region decides. There a = (7, -1).
    a, Z = np.array([7, -1]), C + np.diag([4, 2])
    expected = -6 + 16 / (a @ np.linalg.solve(Z, a))
    verdict = check(C, at([], bound, wrong, Enumerate()), binary=False)
    assert verdict.lower == pytest.approx(expected, abs=1e-9)


def test_slack_fixing_needs_a_dual_of_the_present_region(check):
    bound = Bound(dual([-2, -2, -2]))
    first, second = (SlackFix(0.0, ints(i), ints(0), np.array([2.0])) for i in (2, 1))
    assert refuses(check(FRIENDS, at([], bound), at([], first)), "no dual")
    assert refuses(check(FRIENDS, at([], bound, first, second)), "no dual")
    chain = SlackFix(0.0, ints(1, 2), ints(0, 2), np.array([2.0, 2.0]))
    assert refuses(check(FRIENDS, at([], bound, chain)), "an image is merged")


def test_a_negative_shift_cannot_make_d_positive(check):
    fix = SlackFix(-2.0, ints(1), ints(0), np.array([4.0]))
    assert refuses(check(SLOPE, at([], Bound(dual([-3, -1])), fix), binary=False), "d is positive")


def test_agreement_bounds_the_other_side_with_its_trial_row(check):
    # y = 1 gives -5. The trial row is -1 - y >= 0, which with nu = 6 cancels C_01.
    step = Agreement(ints(2), 1, dual([6, 1], nu=[6]))
    assert check(SLOPE, at([], step, Enumerate())).lower == -5
    wrong = Agreement(ints(3), 1, dual([6, 1], nu=[6]))
    assert check(SLOPE, at([], wrong, Enumerate())).lower == -5
    negative = Agreement(ints(3), 1, dual([6, 1], nu=[-6]))
    assert refuses(check(SLOPE, at([], negative)), "negative")


def test_a_partial_agreement_leaves_a_row_that_follows_merges(check):
    # -2 - y1 - y2 >= 0 on the discarded side, where the value is 2; y1 + y2 >= 0 on the other.
    step = Agreement(ints(2, 4), 1, dual([3, -1, -1], nu=[2]))
    children = [at([k], Bound(dual([-4, -2], nu=[0])), Enumerate()) for k in (0, 1)]
    assert check(FRIENDS, at([], step, Branch(2, 0)), *children).lower == -6
    rowless = at([0], Bound(dual([-4, -2])))
    assert refuses(check(FRIENDS, at([], step, Branch(2, 0)), rowless), "misshapen")


def test_gradient_fixing_bounds_the_other_side_with_its_trial_row(check):
    # The trial row y - 3 >= 0 with nu = 1 gives Z = [[3, -3.5], [-3.5, 1]] - Diag(d).
    step = GradientFix(2, dual([-0.625, -2.5], nu=[1]))
    assert proves(check(SLOPE, at([], step, Enumerate()), binary=False), -5)
    # Fixing at -1 leaves 7, so the discarded side decides, where 3 - y >= 0.
    wrong = GradientFix(3, dual([-3.375, -1.9375], nu=[0.125]))
    assert proves(check(SLOPE, at([], wrong, Enumerate()), binary=False), -5.3125)
    assert refuses(check(SLOPE, at([], step)), "wrong kind")


@pytest.mark.parametrize("scale", [1, 2**40])
def test_presolve_rules_keep_the_minimum(check, scale):
    C = np.zeros((5, 5))
    C[1, 2:], C[2, 3:], C[3, 4] = (4, -6, 8), (10, 2), -2
    C = scale * (C + C.T)
    for reductions in (
        [(MIRROR, 3, 0)],
        [(ELIMINATE, 1, 0)],
        [(ELIMINATE, 1, 0), (DOMINATE, 2, 7)],
    ):
        assert check(C, at([], Enumerate()), reductions=reductions).lower == least_over_signs(C)


@pytest.mark.parametrize(
    ("C", "binary", "reduction", "reason"),
    [
        (FRIENDS, True, (DOMINATE, 1, 1), "does not dominate"),
        (BOWL, False, (DOMINATE, 1, 1), "does not dominate"),
        ([[0, 0, 0], [0, 0, -1], [0, -1, 1]], False, (DOMINATE, 1, 4), "does not dominate"),
        (FRIENDS, True, (DOMINATE, 1, 2), "into nothing"),
        (FRIENDS, True, (DOMINATE, 0, 2), "no variable"),
        ([[0, 0, 1], [0, 0, 1], [1, 1, 0]], True, (MIRROR, 1, 0), "mirrored"),
        ([[0, 0], [0, 1]], False, (MIRROR, 1, 0), "mirrored"),
        (FRIENDS, True, (ELIMINATE, 1, 0), "eliminated"),
        (1 - np.diag([1, 1, 1, 0]), False, (ELIMINATE, 1, 0), "eliminated"),
        (FRIENDS, True, (3, 1, 0), "no rule"),
    ],
)
def test_unjustified_presolve(check, C, binary, reduction, reason):
    assert refuses(check(C, binary=binary, reductions=[reduction]), reason)


def test_the_bounds_of_parts_add_up(check):
    C = np.zeros((9, 9))
    for part in ([0, 1, 3, 5, 7], [0, 2, 4, 6, 8]):
        C[np.ix_(part, part)] += CLIQUE
    assert check(C, at([], Bound(CLIQUE_CUT), part=1)).lower == -24
    assert check(C, *(at([], Bound(CLIQUE_CUT), part=k) for k in (1, 0))).lower == -8
