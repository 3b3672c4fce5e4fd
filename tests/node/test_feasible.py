"""Points under rows, against a plain list of all points."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fixbound._core.chains import descend_chains, search_chains
from fixbound._core.oscillation import oscillate
from fixbound._core.partial import round_in_order
from fixbound._core.walk import Walk
from fixbound.node.dense.feasible import FeasibleSearch, enumerate_feasible
from fixbound.node.dense.first_point import first_point
from fixbound.system.clock import Clock
from fixbound.system.csr import Csr


def costs(rng, size, most=50):
    C = rng.integers(-most, most + 1, (size, size)).astype(float)
    return C + C.T


def centred(A, lower, upper):
    """Rows ``lower <= Ax <= upper`` on zeros and ones, as rows on signs."""
    A = np.array(A, float)
    return np.column_stack([A.sum(axis=1) - lower - upper, A]), np.full(
        len(A), upper - lower, float
    )


def assignment(k):
    return centred(np.vstack([np.kron(np.eye(k), np.ones(k)), np.tile(np.eye(k), k)]), 1, 1)


def random_case(seed):
    """With no variables, no rows, empty rows and no feasible point among them."""
    rng = np.random.default_rng(seed)
    size, height = rng.integers(1, 12), rng.integers(0, 5)
    A = rng.integers(-4, 5, (height, size)) * (rng.random((height, size)) < 0.6)
    return costs(rng, size), A.astype(float), rng.integers(0, 6, height).astype(float)


def all_signs(size):
    return np.array([(1.0, *rest) for rest in itertools.product((1, -1), repeat=size - 1)])


def least_value(C, A, widths):
    Y = all_signs(len(C))
    Y = Y[(np.abs(Y @ A.T) <= widths).all(axis=1)]
    return ((Y @ C) * Y).sum(axis=1).min(initial=np.inf)


def check(found, C, A, widths):
    value, y = found[:2]
    assert y[0] == 1
    assert (np.abs(y) == 1).all()
    assert (np.abs(A @ y) <= widths).all()
    assert value == y @ C @ y
    return value


def walk_on(C, A, widths):
    return Walk(C, Csr.from_dense(A), Csr.from_dense(A.T), widths, 0)


def test_enumeration_gives_the_least_value_and_counts_partial_points():
    for seed in range(150):
        C, A, widths = random_case(seed)
        count = sum(
            (np.abs(all_signs(i) @ A[:, :i].T) <= widths + np.abs(A[:, i:]).sum(axis=1))
            .all(axis=1)
            .sum()
            for i in range(1, len(C) + 1)
        )
        found = enumerate_feasible(C, Csr.from_dense(A), widths, count)
        assert (found[0], found[2]) == (least_value(C, A, widths), count)
        if found[0] < np.inf:
            check(found, C, A, widths)
        else:
            assert found[1] is None
        assert enumerate_feasible(C, Csr.from_dense(A), widths, count - 1) is None


def test_enumeration_is_exact_at_the_standard_form_s_size():
    C = costs(np.random.default_rng(0), 10, 2**42)
    A, widths = centred(np.ones((1, 9)), 4, 4)
    assert enumerate_feasible(C, Csr.from_dense(A), widths)[0] == least_value(C, A, widths)


def test_enumeration_and_search_agree_with_all_permutations():
    rng, (A, widths) = np.random.default_rng(1), assignment(7)
    C = costs(rng, 50)
    X = np.eye(7)[list(itertools.permutations(range(7)))].reshape(-1, 49)
    Y = np.column_stack([np.ones(len(X)), 2 * X - 1])
    least = ((Y @ C) * Y).sum(axis=1).min()
    assert check(enumerate_feasible(C, Csr.from_dense(A), widths, 10**6), C, A, widths) == least
    found = FeasibleSearch(C, Csr.from_dense(A), widths).improve(rng.uniform(-1, 1, (4, 50)), 30, 0)
    assert check(found, C, A, widths) == least


@pytest.mark.parametrize("effort", [0, 1])
def test_search_returns_only_feasible_points(effort):
    for seed in range(150):
        C, A, widths = random_case(seed)
        points = np.random.default_rng(seed).uniform(-1, 1, (3, len(C)))
        found = FeasibleSearch(C, Csr.from_dense(A), widths).improve(points, effort, seed)
        value = np.inf if found is None else check(found, C, A, widths)
        least = least_value(C, A, widths)
        assert value == least if effort else value >= least


def test_both_searches_keep_their_sums_true():
    for seed in range(60):
        C, A, widths = random_case(seed)
        if len(C) > 1:
            walk = walk_on(C, A, widths)
            walk.start(np.ones(len(C)))
            oscillate(walk, 20_000, 3, 0.02, 0.02, 0.1)
            y = walk.point()
            assert (walk.value, walk.violated) == (y @ C @ y, (np.abs(A @ y) > widths).sum())
            if walk.best_value < np.inf:
                walk.start(walk.best_point())
                search_chains(walk, 20_000, 3)
                check((walk.value, walk.point()), C, A, widths)


def test_rounding_follows_the_surest_entries():
    A, widths = assignment(3)
    point = np.array([1, 0.8, 0.9, 0.1, 0.2, 0.7, 0.3, 0.1, 0.1, 0.1])
    y = round_in_order(walk_on(np.zeros((10, 10)), A, widths), point, (-point).argsort())
    assert (y[1:].reshape(3, 3) > 0).argmax(axis=1).tolist() == [1, 2, 0]
    assert not (A @ y).any()


@pytest.mark.parametrize(
    ("rows", "flips"), [(assignment(4), 4), (centred(np.ones((1, 16)), 5, 5), 2)]
)
def test_no_exchange_improves_on_a_descent(rows, flips):
    A, widths = rows
    Y = all_signs(17)
    Y = Y[~(Y @ A.T).any(axis=1)]
    for seed in range(10):
        C = costs(np.random.default_rng(seed), 17)
        walk = walk_on(C, A, widths)
        walk.start(Y[seed])
        descend_chains(walk, np.arange(1, 17), 10**7)
        near = Y[(walk.point() != Y).sum(axis=1) <= flips]
        assert walk.value == ((near @ C) * near).sum(axis=1).min()


def test_threads_share_a_search_and_runs_repeat():
    rng, (A, widths) = np.random.default_rng(2), assignment(10)
    search = FeasibleSearch(costs(rng, 101), Csr.from_dense(A), widths)
    points = rng.uniform(-1, 1, (2, 101))
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: search.improve(points, 5, 7), range(3)))
    assert all(np.array_equal(run[1], runs[0][1]) for run in runs)


def test_an_expired_clock_ends_the_search():
    C, (A, widths) = costs(np.random.default_rng(3), 17), assignment(4)
    found = FeasibleSearch(C, Csr.from_dense(A), widths).improve(np.ones((1, 17)), 1e9, 0, Clock(0))
    check(found, C, A, widths)


def test_highs_finds_a_point_where_there_is_one():
    for seed in range(40):
        C, A, widths = random_case(seed)
        y = first_point(Csr.from_dense(A), widths, Clock(), 1000)
        assert (y is None) == (least_value(C, A, widths) == np.inf)
        if y is not None:
            check((y @ C @ y, y), C, A, widths)
    A, widths = assignment(3)
    assert first_point(Csr.from_dense(A), widths, Clock(0), 1000) is None


def test_a_search_ends_once_its_best_value_repeats():
    C, (A, widths) = costs(np.random.default_rng(3), 17), assignment(4)
    found = FeasibleSearch(C, Csr.from_dense(A), widths).improve(
        np.ones((1, 17)), 1e9, 0, repeats=3
    )
    assert check(found, C, A, widths) == least_value(C, A, widths)


def test_conflicts_alone_are_searched_as_penalties():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        C, A, widths = costs(rng, 13), np.zeros((12, 13)), np.ones(12)
        for row in A:
            row[[0, *rng.choice(range(1, 13), 2, False)]] = [1, *rng.choice([-1, 1, 1], 2)]
        search, least = FeasibleSearch(C, Csr.from_dense(A), widths), least_value(C, A, widths)
        assert check(search.improve(np.ones((1, 13)), 1, seed), C, A, widths) == least
