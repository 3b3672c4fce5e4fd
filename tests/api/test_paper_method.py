from collections import Counter

import numpy as np
import pytest
from small_problems import optimum, random_problem

import fixbound
from fixbound import Problem, Settings

KINDS = {
    "mixed": lambda seed: random_problem(seed, 11),
    "binary": lambda seed: random_problem(seed, 14, binary=range(14)),
    "ties": lambda seed: random_problem(seed, 14, spread=1, binary=range(14)),
    "interior": lambda seed: random_problem(seed, 9, diagonal=(1, 120)),
}


def solve_and_check(problem, folder, **options):
    """The result's statistics, once its value, bound and certificate have been checked."""
    result = fixbound.solve(problem, certificate=folder / "proof.npz", **{"threads": 1} | options)
    best = optimum(problem)
    assert result.status == "optimal"
    assert result.bound <= best + 1e-12 * abs(best)
    assert result.fun == pytest.approx(best, rel=1e-4)
    assert fixbound.verify(problem, folder / "proof.npz").valid
    return Counter(result.stats | {"nodes": result.nodes})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{"method": "paper"}, {"engine": "scs"}], ids=["paper", "scs"])
def test_enumerated_optima(kind, options, tmp_path):
    for seed in range(3):
        solve_and_check(KINDS[kind](seed), tmp_path, **options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("threads", [1, 2])
def test_branching_carries_the_result(kind, threads, tmp_path):
    settings = Settings.paper(cuts="none", heuristics=False, fixing=False)
    stats = solve_and_check(KINDS[kind](3), tmp_path, settings=settings, threads=threads)
    assert stats["nodes"] > 3


@pytest.mark.parametrize("kind", ["mixed", "binary", "ties"])
@pytest.mark.parametrize("rule", ["alpha", "ell"])
def test_multiple_fixing_keeps_the_optimum(kind, rule, tmp_path):
    settings = Settings.paper(cuts="none", multiple_fixing=rule, fixing_gap=1.0, eps2=0.1)
    stats = Counter()
    for seed in range(4):
        stats += solve_and_check(KINDS[kind](seed), tmp_path, settings=settings)
    assert stats["fixed_variables"] > 0
    if kind == "binary":  # on these, l_T falls short of |T| somewhere
        assert (stats["linear_cuts"] > 0) == (rule == "ell")


@pytest.mark.parametrize("spread", [2, 50])
def test_single_fixing_keeps_the_optimum(spread, tmp_path):
    settings = Settings.paper(cuts="none", multiple_fixing="off", single_fixing=True, fixing_gap=1)
    stats = Counter()
    for seed in range(3):
        problem = random_problem(seed, 9, spread=spread, diagonal=(1, spread + 1))
        stats += solve_and_check(problem, tmp_path, settings=settings)
    assert stats["fixed_variables"] > 0


@pytest.mark.parametrize("rule", ["alpha", "ell"])
def test_fixing_keeps_an_optimum_that_the_incumbent_has_missed(rule, tmp_path):
    """The search starts from the second best value, and only its leaves can find a better one."""
    settings = Settings.paper(
        cuts="none", heuristics=False, multiple_fixing=rule, fixing_gap=1.0, eps2=0.1
    )
    corners = (np.arange(2**12)[:, None] >> np.arange(12) & 1).astype(float)
    stats = Counter()
    for seed in range(4):
        problem = random_problem(seed, 12, spread=2, binary=range(12))
        values = ((corners @ problem.Q / 2 + problem.c) * corners).sum(axis=1)
        x0 = corners[np.where(values > values.min(), values, np.inf).argmin()]
        stats += solve_and_check(problem, tmp_path, settings=settings, x0=x0)
    assert stats["fixed_variables"] > 0


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_data_does_not_matter(scale, tmp_path):
    problem = KINDS["mixed"](0)
    solve_and_check(Problem(scale * problem.Q, scale * problem.c), tmp_path, method="paper")


def test_one_thread_repeats_itself():
    first, second = (
        fixbound.solve(random_problem(1, 30), method="paper", threads=1) for _ in range(2)
    )
    assert first.bound == second.bound
    assert first.stats["scs_iterations"] == second.stats["scs_iterations"]


def test_a_time_limit_leaves_a_valid_bound():
    problem = random_problem(0, 80)
    stopped = fixbound.solve(problem, method="paper", time_limit=0.05)
    assert stopped.status == "time_limit"
    assert stopped.bound <= fixbound.solve(problem).fun
