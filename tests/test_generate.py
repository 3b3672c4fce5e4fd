import numpy as np
import pytest

from fixbound import InputError, generate

N = 200
PAIRS = np.triu_indices(N, 1)


@pytest.mark.parametrize("name", generate.__all__)
def test_the_seed_fixes_the_instance(name):
    first, again, other = (getattr(generate, name)(12, seed=seed) for seed in (1, 1, 2))
    assert (first.Q == again.Q).all()
    assert (first.c == again.c).all()
    assert (first.Q != other.Q).any()
    assert getattr(generate, name)(0).n == 0


@pytest.mark.parametrize(
    ("family", "scale", "low", "high"),
    [(generate.spar, 1, -50, 50), (generate.interior, 1, 1, 51), (generate.be, 2, -100, 100)],
)
def test_ranges_and_density(family, scale, low, high):
    problem = family(N, 0.25, seed=3)
    Q = problem.Q / scale
    assert set(Q[PAIRS]) == set(range(-50, 51))
    assert np.mean(Q[PAIRS] != 0) == pytest.approx(0.25, abs=0.015)
    assert low <= Q.diagonal().min() < low + 10
    assert high - 10 < Q.diagonal().max() <= high
    assert problem.binary.all() == (family is generate.be)


def test_g05_has_half_of_all_edges():
    problem = generate.g05(100)
    assert problem.maximize
    assert set(problem.Q.flat) == {0, -2}
    assert problem.c.sum() == 2 * 2475


@pytest.mark.parametrize("bad", [{"n": -1}, {"n": 2.5}, {"density": 75}, {"seed": -1}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))} must"):
        generate.spar(**{"n": 5} | bad)
