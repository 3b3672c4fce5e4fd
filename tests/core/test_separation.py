import itertools

import numpy as np
import pytest

from fixbound._core.crew import Crew
from fixbound._core.separation import Separator

from .naive import (
    all_signs,
    gram,
    identity,
    padded,
    pool_of,
    random_cuts,
    random_kinds,
    signs_of,
    unit_rows,
    violations,
)

pytestmark = pytest.mark.usefixtures("variant")

#: Triangles see Y in steps of 2**-13, and each pair of a clique to within about one of 2**-11.
FINE, COARSE = 4 * 2.0**-13, 0.75 * 2.0**-11
LEAST = 0.01


def loaded(factor, crew=None):
    separator = Separator(len(factor), 1, crew)
    separator.load(factor)
    return separator


def held(pool, n):
    return signs_of(pool.export()[0], n)


def triangles(n, rlt_only=False):
    triples = [t for t in itertools.combinations(range(n), 3) if t[0] == 0 or not rlt_only]
    cuts = 2 * np.array(triples)[:, None] + (all_signs(3) < 0)
    return signs_of(cuts.reshape(-1, 3), n)


def simplex(rng, n, size):
    """A factor in which `size` signed rows sum to 0, and their cut, violated by a half."""
    factor = np.zeros((n, 96), np.float32)
    factor[:, : size - 1 + n] = np.eye(n, size - 1 + n, size - 1)
    chosen, signs = rng.choice(n, size, replace=False), rng.choice([-1, 1], size)
    corners = np.linalg.svd(np.eye(size) - 1 / size)[0][:, :-1] * np.sqrt(size / (size - 1))
    factor[chosen] = 0
    factor[chosen, : size - 1] = corners * signs[:, None]
    return factor, 2 * chosen + (signs < 0)


@pytest.mark.parametrize("rlt_only", [False, True])
@pytest.mark.parametrize("continuous", [0, 0.5])
@pytest.mark.parametrize(("n", "width"), [(8, 8), (16, 5), (17, 16), (32, 24), (33, 8), (41, 72)])
def test_triangles(rng, n, width, continuous, rlt_only):
    factor = unit_rows(rng, random_kinds(rng, n, continuous), width, rank=2)
    Y, pool, every = gram(factor), pool_of([]), triangles(n, rlt_only)
    added, worst = loaded(factor).add_triangles(pool, n * n, LEAST, rlt_only)
    S, truth = held(pool, n), violations(every, Y)
    assert added == len(S) > 0
    assert not pool.export()[1].any()
    assert worst == pytest.approx(truth.max(), abs=FINE)
    assert {*map(identity, S)} <= {*map(identity, every[truth > LEAST - FINE])}

    # The last two vertices of any violated triangle are in one that was added and is as violated.
    best = np.zeros((n, n))
    for signs, violation in zip(S, violations(S, Y), strict=True):
        block = np.ix_(signs != 0, signs != 0)
        best[block] = np.maximum(best[block], violation)
    wanted = truth > LEAST + FINE
    _, j, i = np.nonzero(every[wanted])[1].reshape(-1, 3).T
    assert (best[i, j] > truth[wanted] - 2 * FINE).all()


@pytest.mark.parametrize("limit", [1, 10, 100])
def test_a_limit_keeps_the_most_violated(rng, limit):
    factor = unit_rows(rng, np.zeros(40), 8, rank=3)
    Y, few, many = gram(factor), pool_of([]), pool_of([])
    assert loaded(factor).add_triangles(few, limit, LEAST)[0] == limit
    loaded(factor).add_triangles(many, 1600, LEAST)
    cutoff = np.sort(violations(held(many, 40), Y))[-limit]
    assert violations(held(few, 40), Y).min() > cutoff - 0.005  # they are ranked in levels


def test_cuts_already_held_are_kept_and_not_added_again(rng):
    factor = unit_rows(rng, np.zeros(20), 8, rank=2)
    separator, pool = loaded(factor), pool_of(random_cuts(rng, 20, 200))
    before = {*map(identity, held(pool, 20))}
    added, _ = separator.add_triangles(pool, 400, LEAST)
    after = [*map(identity, held(pool, 20))]
    assert len(after) == len(set(after)) == len(before) + added > len(before)
    assert {*itertools.compress(after, pool.export()[1])} == before
    assert separator.add_triangles(pool, 400, LEAST)[0] == 0


def test_a_stride_scans_a_share_of_the_rows(rng):
    factor = unit_rows(rng, np.zeros(70), 8, rank=2)
    part, whole = pool_of([]), pool_of([])
    loaded(factor).add_triangles(part, 4900, LEAST, stride=3)
    loaded(factor).add_triangles(whole, 4900, LEAST)
    assert {*map(identity, held(part, 70))} < {*map(identity, held(whole, 70))}
    assert len(whole) / 4 < len(part) < len(whole) / 2


@pytest.mark.parametrize("n", [1, 2, 3, 6, 31, 64, 100])
def test_a_mixture_of_points_of_the_box_violates_nothing(rng, n):
    points = np.clip(rng.normal(0, 3, (n, 8)), -1, 1).astype(np.float32)
    points[0] = 1
    separator = loaded(points / np.float32(np.sqrt(7)))
    pool = pool_of(random_cuts(rng, n, 100))
    assert separator.add_triangles(pool, 100, FINE) == (0, 0)
    for steps in (0, 10):
        assert separator.add_cliques(pool, 9, 2000, 100, 36 * COARSE, steps) == (0, 0)


@pytest.mark.parametrize("n", [12, 16, 40])
def test_walks_at_a_vertex_of_the_box_find_nothing(rng, n):
    """There the sums of long cliques wrap round."""
    factor = np.zeros((n, 8), np.float32)
    factor[:, 0] = rng.choice([-1, 1], n)
    pool = pool_of(random_cuts(rng, n, 100))
    assert loaded(factor).add_cliques(pool, 9, 2000, 100, 36 * COARSE, 20) == (0, 0)


def test_memory_separates_at_a_mixture(rng):
    old, new = (unit_rows(rng, np.zeros(20), 8, rank=2) for _ in range(2))
    separator = loaded(old)
    separator.load(new, 0.25)
    worst = violations(triangles(20), 0.25 * gram(old) + 0.75 * gram(new)).max()
    assert separator.add_triangles(pool_of([]), 400, LEAST)[1] == pytest.approx(worst, abs=2 * FINE)


def test_a_crew_finds_the_same_whoever_works(rng):
    factor, found = unit_rows(rng, np.zeros(70), 8, rank=4), []
    with Crew(3) as working:
        for crew in (working, Crew(3)):
            separator, pool = loaded(factor, crew), pool_of([])
            assert separator.add_triangles(pool, 200, LEAST)[0] == 200
            assert separator.add_cliques(pool, 9, 900, 200, LEAST, 5)[0] == 200
            found.append(held(pool, 70))
    assert np.array_equal(*found)
    assert violations(found[0], gram(factor)).min() > 0


@pytest.mark.parametrize("largest", [5, 7, 9])
@pytest.mark.parametrize("n", [10, 12, 32, 33, 100, 300])
@pytest.mark.parametrize("steps", [0, 8])
def test_cliques_are_valid_and_violated(rng, n, largest, steps):
    factor = unit_rows(rng, random_kinds(rng, n, 0.2), 8, rank=4)
    Y, separator = gram(factor), loaded(factor)
    pool = pool_of(random_cuts(rng, n, 90, sizes=range(3, largest + 1, 2)))
    added, worst = separator.add_cliques(pool, largest, 1000, 1000, 0.05, steps)
    S = held(pool, n)[pool.export()[1] == 0]
    sizes, found = (S != 0).sum(axis=1), violations(S, Y)
    assert added == len({*map(identity, S)}) == len(S)
    assert (sizes == (pool.export()[0] >= 0).sum(axis=1)[pool.export()[1] == 0]).all()
    assert set(sizes) == set(range(5, largest + 1, 2))
    assert (found > 0.05 - COARSE * sizes * (sizes - 1) / 2).all()
    most = violations(held(pool, n), Y).max()
    assert found.max() - 36 * COARSE < worst < most + 36 * COARSE
    assert separator.add_cliques(pool_of(pool.export()[0][:20]), largest, 1000, 3, 0.05)[0] == 3


@pytest.mark.parametrize("size", [5, 7, 9])
@pytest.mark.parametrize("n", [11, 40, 70])
def test_a_planted_clique_is_grown_from_its_part(rng, n, size):
    factor, planted = simplex(rng, n, size)
    pool = pool_of([planted[:-2]], lam=1)
    added, worst = loaded(factor).add_cliques(pool, size, 200, 10, 0.1)
    assert (added, worst) == (1, pytest.approx(0.5, abs=36 * COARSE))
    assert identity(held(pool, n)[-1]) == identity(signs_of(padded([planted]), n)[0])


def test_a_factor_of_another_size_is_refused():
    with pytest.raises(ValueError, match="rows"):
        Separator(5, 0).load(np.zeros((6, 8), np.float32))
