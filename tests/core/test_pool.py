from collections import Counter

import numpy as np
import pytest

from fixbound._core.pool import Pool

from .naive import identity, padded, pool_of, random_cuts, signs_of


def totals(S, lam):
    total = Counter()
    for signs, weight in zip(S, lam, strict=True):
        total[identity(signs)] += weight
    return dict(total)


def contents(pool, n):
    cuts, lam = pool.export()
    held = totals(signs_of(cuts, n), lam)
    assert len(held) == len(pool) == len(cuts), "a cut is held twice"
    return held


def multipliers(rng, count):
    """Small integers, so that their sums are exact in any order."""
    return rng.integers(4, size=count).astype(np.float32)


@pytest.mark.parametrize(("n", "count"), [(3, 0), (3, 40), (6, 500), (10, 3000), (5000, 60)])
def test_equal_cuts_merge_whatever_their_order_and_sign(rng, n, count):
    cuts = random_cuts(rng, n, count)
    negated = padded(rng.permutation(cut[cut >= 0]) ^ 1 for cut in cuts[::2])
    cuts = np.vstack([cuts, negated])
    lam = multipliers(rng, len(cuts))
    assert contents(Pool(cuts, lam), n) == totals(signs_of(cuts, n), lam)


def test_cuts_are_grouped_by_size_and_signs(rng):
    cuts, _ = pool_of(random_cuts(rng, 20, 500)).export()
    S = signs_of(cuts, 20)
    groups = list(zip((S != 0).sum(axis=1), (S > 0).sum(axis=1), strict=True))
    assert groups == sorted(groups)
    assert set(groups) == {
        (size, k) for size in (3, 5, 7, 9) for k in range(size // 2 + 1, size + 1)
    }


@pytest.mark.parametrize("merges", [0, 1, 3, 9])
def test_carrying_into_a_smaller_space(rng, merges):
    n, size = 14, 14 - merges
    targets = rng.permutation([*range(size), *rng.integers(size, size=merges)])
    image = (2 * targets + rng.integers(2, size=n)).astype(np.int32)
    cuts, lam = random_cuts(rng, n, 2000), multipliers(rng, 2000)
    P = signs_of(image[:, None], size)
    S = signs_of(cuts, n) @ P
    is_cut = (np.abs(S).max(axis=1) == 1) & (np.abs(S).sum(axis=1) >= 3)
    # Where three vertices meet, whether a cut is kept may depend on their order.
    certain = is_cut & ((np.abs(signs_of(cuts, n)) @ np.abs(P)).max(axis=1) <= 2)
    least, most = totals(S[certain], lam[certain]), totals(S[is_cut], lam[is_cut])
    carried = contents(Pool(cuts, lam, image), size)
    assert least
    assert least.keys() <= carried.keys() <= most.keys()
    assert all(least.get(cut, 0) <= weight <= most[cut] for cut, weight in carried.items())


def test_purging_drops_exactly_the_cuts_without_a_multiplier(rng):
    pool = Pool(random_cuts(rng, 30, 400), multipliers(rng, 400))
    before = contents(pool, 30)
    pool.purge()
    assert contents(pool, 30) == {cut: weight for cut, weight in before.items() if weight}
    assert 0 < len(pool) < len(before)


def test_cuts_need_no_padding(rng):
    cuts, lam = random_cuts(rng, 8, 50, sizes=[3])[:, :3].copy(), multipliers(rng, 50)
    assert contents(Pool(cuts, lam), 8) == totals(signs_of(cuts, 8), lam)


@pytest.mark.parametrize(("shape", "count"), [((2, 9), 3), ((2, 11), 2)])
def test_wrong_shapes_are_refused(shape, count):
    with pytest.raises(ValueError, match="do not match"):
        Pool(np.full(shape, -1, np.int32), np.ones(count, np.float32))
